//! The small part of the database that protocols consult at every step, held in memory.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use covey_core::{
    DeviceId, Did, Hash, Time, VerifyingKey,
    address::{Addresses, Whereabouts},
    app::{Installation, Installations},
    counting,
    encoding::{decode, encode},
    entry::{Batch, Head, LogId, StoreId},
    identity::{Identity, Standing},
    payload::{Field, Set},
    signing::Signed,
};
use serde::de::DeserializeOwned;
use sqlx::{Row, SqliteConnection, query};

use crate::{
    Result,
    device_state::{Local, SiblingRecord, load_siblings},
    sql::Columns,
};

/// As of one commit. It never changes; the next commit makes a new one.
#[derive(Clone)]
pub struct Snapshot {
    pub me: Did,
    /// The key that this device writes with. Its entries show here before the primary has listed it.
    pub own_key: VerifyingKey,
    /// The latest time among this person's own edits and posts.
    pub clock: Time,
    pub(crate) people: HashMap<Did, Arc<Person>>,
    pub(crate) addresses: Arc<BTreeMap<(Did, DeviceId), KnownAddresses>>,
    pub(crate) fields: Arc<BTreeMap<(StoreId, String), Vec<u8>>>,
    pub(crate) members: Arc<BTreeSet<(Set, Did)>>,
    pub(crate) siblings: Arc<BTreeMap<DeviceId, SiblingRecord>>,
    pub(crate) local: Arc<HashMap<String, Vec<u8>>>,
    /// The last batch that was appended, if small, and its head. Every peer is about to be sent it.
    pub(crate) latest: Option<Arc<(Batch, Head)>>,
}

/// This person's fields and sets that have changed in the database since the snapshot read them.
#[derive(Default)]
pub(crate) struct Stale {
    pub everything: bool,
    pub fields: BTreeSet<(StoreId, String)>,
    pub members: BTreeSet<(Set, Did)>,
}

/// More are read again all at once.
const FEW_CHANGES: usize = 64;

#[derive(Clone)]
pub struct Person {
    pub identity: Identity,
    pub apps: Arc<Installations>,
    pub logs: BTreeMap<LogId, Log>,
}

impl Person {
    pub(crate) fn new(identity: Identity) -> Self {
        Self { identity, apps: Arc::default(), logs: BTreeMap::new() }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Log {
    pub(crate) row: i64,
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

    pub(crate) fn person_mut(&mut self, did: Did) -> Option<&mut Person> {
        self.people.get_mut(&did).map(Arc::make_mut)
    }

    pub(crate) async fn load(db: &mut SqliteConnection, me: Did, own_key: VerifyingKey) -> Result<Self> {
        let mut snapshot = Self {
            me,
            own_key,
            clock: Time::default(),
            people: HashMap::new(),
            addresses: Arc::default(),
            fields: Arc::default(),
            members: Arc::default(),
            siblings: Arc::new(load_siblings(db).await?),
            local: Arc::default(),
            latest: None,
        };
        for row in query("SELECT epochs FROM identities").fetch_all(&mut *db).await? {
            let identity = Identity::from_records(row.decoded(0)?)?;
            snapshot.people.insert(identity.did(), Arc::new(Person::new(identity)));
        }
        for row in query("SELECT record FROM installations").fetch_all(&mut *db).await? {
            let installation = Installation::verify(row.decoded(0)?)?;
            if let Some(person) = snapshot.person_mut(installation.certificate.did) {
                Arc::make_mut(&mut person.apps).insert(installation);
            }
        }
        let logs =
            "SELECT id, owner, store, key, head_seq, head_hash, shown_seq, bytes FROM logs WHERE purpose = 0";
        for row in query(logs).fetch_all(&mut *db).await? {
            let id = LogId { owner: row.id(1)?, store: row.decoded(2)?, key: row.id(3)? };
            let head = Head { seq: row.number(4)?, hash: row.id(5)? };
            let log = Log { row: row.try_get(0)?, head, shown: row.number(6)?, bytes: row.number(7)? };
            snapshot.person_mut(id.owner).map(|person| person.logs.insert(id, log));
        }
        for row in
            query("SELECT owner, device, whereabouts, signed FROM addresses").fetch_all(&mut *db).await?
        {
            let known = KnownAddresses { whereabouts: row.decoded(2)?, signed: row.optional(3)? };
            Arc::make_mut(&mut snapshot.addresses).insert((row.id(0)?, row.id(1)?), known);
        }
        for row in query("SELECT name, value FROM local").fetch_all(&mut *db).await? {
            Arc::make_mut(&mut snapshot.local).insert(row.try_get(0)?, row.try_get(1)?);
        }
        snapshot.reload_own_views(db).await?;
        Ok(snapshot)
    }

    pub(crate) async fn refresh(&mut self, db: &mut SqliteConnection, stale: Stale) -> Result<()> {
        if stale.everything || stale.fields.len() + stale.members.len() > FEW_CHANGES {
            return self.reload_own_views(db).await;
        }
        for (store, name) in stale.fields {
            let find = query("SELECT value FROM fields WHERE owner = ? AND store = ? AND name = ?");
            let row = find.bind(&self.me.0[..]).bind(encode(&store)).bind(&name).fetch_one(&mut *db).await?;
            Arc::make_mut(&mut self.fields).insert((store, name), row.try_get(0)?);
        }
        for (set, did) in stale.members {
            let find = query("SELECT 1 FROM members WHERE set_id = ? AND did = ? AND entry IS NOT NULL");
            let is_member = find.bind(set.0).bind(&did.0[..]).fetch_optional(&mut *db).await?.is_some();
            let members = Arc::make_mut(&mut self.members);
            let _changed = if is_member { members.insert((set, did)) } else { members.remove(&(set, did)) };
        }
        Ok(())
    }

    async fn reload_own_views(&mut self, db: &mut SqliteConnection) -> Result<()> {
        let mut fields = BTreeMap::new();
        let own_fields = query("SELECT store, name, value FROM fields WHERE owner = ?").bind(&self.me.0[..]);
        for row in own_fields.fetch_all(&mut *db).await? {
            fields.insert((row.decoded(0)?, row.try_get(1)?), row.try_get(2)?);
        }
        let mut members = BTreeSet::new();
        for row in
            query("SELECT set_id, did FROM members WHERE entry IS NOT NULL").fetch_all(&mut *db).await?
        {
            members.insert((Set(row.try_get(0)?), row.id(1)?));
        }
        let latest =
            "SELECT max(id) FROM fields WHERE owner = ?1 UNION SELECT max(id) FROM posts WHERE author = ?1";
        let latest =
            sqlx::query_scalar::<_, Option<Vec<u8>>>(latest).bind(&self.me.0[..]).fetch_all(db).await?;
        let latest = latest.into_iter().flatten().max().map(|id| covey_core::ItemId::try_from(&id[..]));
        self.clock = latest.transpose()?.map(|id| id.time()).unwrap_or_default();
        (self.fields, self.members) = (Arc::new(fields), Arc::new(members));
        Ok(())
    }
}
