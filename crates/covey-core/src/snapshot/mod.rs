//! The small part of the database that protocols consult at every step, held in memory.

mod changes;
mod hidden;
mod local;
mod moves;
mod rights;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use rpds::RedBlackTreeMapSync;
use serde::de::DeserializeOwned;

pub use self::{
    changes::{Appended, Changes, Origin},
    hidden::StrayVerdict,
    local::{Adoption, Local, SiblingRecord},
};
use crate::{
    DeviceId, Did, ExchangeKey, Hash, Invalid, Time, VerifyingKey,
    address::{Addresses, Whereabouts},
    app::{Installation, InstallationRecord, Installations},
    counting,
    encoding::decode,
    entry::{Batch, Head, LogId, StoreId},
    identity::{Identity, Standing},
    limits::MAX_DEVICES,
    payload::{Field, Message, Set},
    signing::Signed,
    verdict::{Precedence, Verdict},
};

/// As of one commit. Only a transaction changes one, on a copy that its commit publishes.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub me: Did,
    /// The endpoint and the link by which this device, or this app, holds the database.
    pub device: DeviceId,
    pub seal: ExchangeKey,
    /// Its history has been copied to a new identity, so a write here would be lost.
    pub is_retired: bool,
    /// The key that this device writes with. Its entries show here before the primary has listed it.
    pub own_key: VerifyingKey,
    /// The latest time among this person's own edits and posts.
    pub clock: Time,
    pub people: HashMap<Did, Arc<Person>>,
    pub addresses: Arc<BTreeMap<(Did, DeviceId), KnownAddresses>>,
    /// A few for each contact, so a change must not copy them all.
    pub fields: RedBlackTreeMapSync<(StoreId, String), Vec<u8>>,
    pub members: Arc<BTreeSet<(Set, Did)>>,
    pub siblings: Arc<BTreeMap<DeviceId, SiblingRecord>>,
    pub local: Arc<HashMap<String, Vec<u8>>>,
    /// The last batch that was appended, if small, and its head. Every peer is about to be sent it.
    pub latest: Option<Arc<(Batch, Head)>>,
}

#[derive(Clone)]
pub struct Person {
    pub identity: Identity,
    pub apps: Arc<Installations>,
    pub logs: BTreeMap<LogId, Log>,
}

impl Person {
    pub fn new(identity: Identity) -> Self {
        Self { identity, apps: Arc::default(), logs: BTreeMap::new() }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Log {
    /// Tells one branch of the log from another.
    pub row: i64,
    pub head: Head,
    /// Entries past this are hidden.
    pub shown: u64,
    pub bytes: u64,
}

impl Log {
    /// Whether it shows all that `earlier` did, on the same branch.
    pub fn continues(&self, earlier: &Self) -> bool {
        self.row == earlier.row && self.shown >= earlier.shown
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KnownAddresses {
    pub whereabouts: Whereabouts,
    /// `None` for a hint from a card or a code.
    pub signed: Option<Signed<Whereabouts>>,
}

impl KnownAddresses {
    pub fn hint(device: DeviceId, addresses: Addresses) -> Self {
        Self { whereabouts: Whereabouts { device, serial: 0, addresses }, signed: None }
    }

    pub fn open(signed: Signed<Whereabouts>) -> Result<Self, Invalid> {
        Ok(Self { whereabouts: signed.open()?, signed: Some(signed) })
    }
}

impl Snapshot {
    pub fn people(&self) -> impl Iterator<Item = (Did, &Person)> {
        self.people.iter().map(|(did, person)| (*did, person.as_ref()))
    }

    pub fn person(&self, did: Did) -> Option<&Person> {
        self.people.get(&did).map(Arc::as_ref)
    }

    pub fn identity(&self, did: Did) -> Option<&Identity> {
        self.person(did).map(|person| &person.identity)
    }

    /// The verdict that a message carries, if its sender's identity log bears it out.
    pub fn verdict_in(&self, message: &Message) -> Option<(Precedence, Verdict)> {
        Verdict::open(&message.verdict()?, self.identity(message.from)?, message.to)
    }

    pub fn installation(&self, did: Did, signing: &VerifyingKey) -> Option<&Installation> {
        self.person(did)?.apps.get(signing)
    }

    pub fn installations(&self, did: Did) -> impl Iterator<Item = &Installation> {
        self.person(did).into_iter().flat_map(|person| person.apps.iter())
    }

    pub fn is_active(&self, installation: &Installation) -> bool {
        self.identity(installation.certificate.did).is_some_and(|identity| installation.is_active(identity))
    }

    pub fn logs(&self, did: Did) -> impl Iterator<Item = (&LogId, &Log)> {
        self.person(did).into_iter().flat_map(|person| &person.logs)
    }

    /// Those that the views are made of.
    pub fn shown_entries(&self) -> u64 {
        let logs = self.people().flat_map(|(_, person)| &person.logs);
        logs.filter(|(id, _)| !id.store.is_apps()).map(|(_, log)| log.shown).sum()
    }

    /// An empty log if nothing of it is held.
    pub fn log(&self, id: &LogId) -> Log {
        self.person(id.owner).and_then(|person| person.logs.get(id)).copied().unwrap_or_default()
    }

    /// The batch that ends its log, if it is at hand.
    pub fn latest_batch(&self, id: &LogId) -> Option<&Batch> {
        let (batch, head) = self.latest.as_deref()?;
        (batch.log == *id && self.log(id).head == *head).then_some(batch)
    }

    pub fn standing(&self, log: &LogId) -> Standing {
        let Some(identity) = self.identity(log.owner) else { return Standing::AwaitingCut };
        if log.store.is_apps() {
            let installation = self.installation(log.owner, &log.key);
            return installation.map_or(Standing::AwaitingCut, |it| it.standing(identity, log.store));
        }
        counting::standing(identity, log, self.me, self.own_key)
    }

    /// One of this person's own fields.
    pub fn field<T: DeserializeOwned>(&self, field: Field) -> Option<T> {
        decode(self.fields.get(&(field.store(), field.name()))?).ok()
    }

    /// Every value of a field that is kept for each person.
    pub fn fields_by_person<T: DeserializeOwned>(&self, field: fn(Did) -> Field) -> Vec<(Did, T)> {
        let sample = field(self.me);
        let prefix = sample.name().replace(&Hash(self.me.0).to_string(), "");
        let named = self.fields.range((sample.store(), prefix.clone())..);
        named
            .map_while(|((_, name), value)| Some((name.strip_prefix(&prefix)?, value)))
            .filter_map(|(did, value)| Some((Did(did.parse::<Hash>().ok()?.0), decode(value).ok()?)))
            .collect()
    }

    pub fn is_in(&self, set: Set, did: Did) -> bool {
        self.members.contains(&(set, did))
    }

    pub fn members(&self, set: Set) -> impl Iterator<Item = Did> {
        self.members.range((set, Did([0; 32]))..=(set, Did([0xff; 32]))).map(|(_, did)| *did)
    }

    pub fn local<T: DeserializeOwned>(&self, name: Local) -> Option<T> {
        decode(self.local.get(&name.key())?).ok()
    }

    pub fn sibling(&self, device: DeviceId) -> SiblingRecord {
        self.siblings.get(&device).cloned().unwrap_or_default()
    }

    pub fn addresses(&self, owner: Did) -> impl Iterator<Item = &KnownAddresses> {
        self.addresses
            .range((owner, DeviceId([0; 32]))..=(owner, DeviceId([0xff; 32])))
            .map(|(_, known)| known)
    }

    pub fn known_addresses(&self, owner: Did, device: DeviceId) -> Option<&KnownAddresses> {
        self.addresses.get(&(owner, device))
    }

    pub fn addresses_of(&self, owner: Did, device: DeviceId) -> Addresses {
        self.addresses
            .get(&(owner, device))
            .map(|known| known.whereabouts.addresses.clone())
            .unwrap_or_default()
    }

    /// What to store once `record` is known, if it holds and is anything new.
    pub fn newer_installation(&self, record: InstallationRecord) -> Result<Option<Installation>, Invalid> {
        let person = self.person(record.certificate.unverified()?.did);
        person.map_or(Ok(None), |person| person.apps.merged(&person.identity, record))
    }

    pub fn newer_addresses(
        &self,
        identity: &Identity,
        signed: Vec<Signed<Whereabouts>>,
    ) -> Result<Vec<KnownAddresses>, Invalid> {
        let mut newer = Vec::new();
        for signed in signed.into_iter().take(MAX_DEVICES) {
            let claimed = signed.unverified()?;
            let known = self.known_addresses(identity.did(), claimed.device);
            let is_an_app =
                || self.installations(identity.did()).any(|it| it.certificate.endpoint == claimed.device);
            if (identity.device(&claimed.device).is_some() || is_an_app())
                && known.is_none_or(|known| known.whereabouts.serial < claimed.serial)
            {
                newer.push(KnownAddresses::open(signed)?);
            }
        }
        Ok(newer)
    }

    pub fn person_mut(&mut self, did: Did) -> Option<&mut Person> {
        self.people.get_mut(&did).map(Arc::make_mut)
    }
}
