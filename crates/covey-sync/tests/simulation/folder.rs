//! A data folder in memory: what `covey-store` keeps in SQL, around the same rules.

use std::{collections::BTreeMap, rc::Rc, sync::Arc};

use covey_core::{
    DeviceId, Did, ExchangeKey, ItemId, VerifyingKey,
    address::{Addresses, Whereabouts},
    counting::{self, Fit},
    entry::{Batch, Chained, Entry, Head, LogId, StoreId, VerifiedBatch},
    identity::{Certificate, DeviceKeys, Identity, PublicKeys, Standing},
    signing::{Signature, Signed, SigningKey},
    snapshot::{Appended, KnownAddresses},
};
use rand::{RngExt, rngs::StdRng};

#[derive(Clone, Default)]
pub struct Log {
    pub entries: Vec<Rc<(Chained, Option<Signature>)>>,
    pub shown: u64,
}

impl Log {
    pub fn head_at(&self, seq: u64) -> Head {
        self.first(seq).next_back().map(|chained| chained.head).unwrap_or_default()
    }

    pub fn first(&self, count: u64) -> impl DoubleEndedIterator<Item = &Chained> {
        self.entries[..count.min(self.entries.len() as u64) as usize].iter().map(|stored| &stored.0)
    }

    pub fn all(&self) -> impl Iterator<Item = &Chained> {
        self.first(u64::MAX)
    }

    /// Every batch that starts past `after`, and ends by `until` at a signature or at the cut.
    pub fn batches(&self, log: LogId, after: u64, until: u64, cut: Option<u64>) -> Vec<Batch> {
        let (mut batches, mut entries) = (Vec::new(), Vec::new());
        for stored in self.entries.iter().take(until as usize).skip(after as usize) {
            let (Chained { entry, head, .. }, signature) = &**stored;
            entries.push(entry.clone());
            if signature.is_some() || cut == Some(head.seq) {
                batches.push(Batch {
                    log,
                    after: self.head_at(after),
                    entries: entries.clone(),
                    signature: *signature,
                });
            }
        }
        batches
    }
}

#[derive(Clone)]
pub struct Folder {
    pub me: Did,
    pub device: DeviceId,
    endpoint: SigningKey,
    pub seal: ExchangeKey,
    pub key: SigningKey,
    pub previous_key: Option<SigningKey>,
    pub identities: BTreeMap<Did, Identity>,
    pub logs: BTreeMap<LogId, Log>,
    /// Branches that lost a fork: the first and the latest.
    pub aside: BTreeMap<LogId, Vec<Log>>,
    pub latest: Option<Arc<(Batch, Head)>>,
    pub addresses: Arc<BTreeMap<(Did, DeviceId), KnownAddresses>>,
    pub rotation_wanted: bool,
    pub forked_key: Option<VerifyingKey>,
    pub unlisted_key: Option<VerifyingKey>,

    pub contact_to_meet: bool,

    /// What its user was told is saved, with the key that signed it.
    pub acknowledged: Vec<(VerifyingKey, ItemId)>,
}

impl Folder {
    pub fn new(me: Did, rng: &mut StdRng) -> Self {
        let endpoint = SigningKey::random(rng);
        let device = DeviceId(endpoint.public().0);
        let whereabouts = Whereabouts { device, serial: 1, addresses: Addresses::default() };
        let signed = Some(Signed::new(&whereabouts, &endpoint));
        Self {
            me,
            device,
            endpoint,
            seal: ExchangeKey(rng.random()),
            key: SigningKey::random(rng),
            previous_key: None,
            identities: BTreeMap::new(),
            logs: BTreeMap::new(),
            aside: BTreeMap::new(),
            latest: None,
            addresses: Arc::new([((me, device), KnownAddresses { whereabouts, signed })].into()),
            rotation_wanted: false,
            forked_key: None,
            unlisted_key: None,

            contact_to_meet: false,

            acknowledged: Vec::new(),
        }
    }

    pub fn public_keys(&self) -> DeviceKeys {
        let (signing, seal) = (self.key.public(), self.seal);
        DeviceKeys::new(&self.endpoint, PublicKeys { signing, encryption: seal, fallback: seal, seal })
    }

    pub fn identity(&self) -> &Identity {
        &self.identities[&self.me]
    }

    pub fn certificate(&self) -> Option<Certificate> {
        self.identity().device(&self.device).copied()
    }

    pub fn is_primary(&self) -> bool {
        self.identity().primary() == self.device
    }

    pub fn has_unlisted_keys(&self) -> bool {
        self.certificate().is_some_and(|listed| listed.signing_key() != self.key.public())
    }

    pub fn keys(&self) -> impl Iterator<Item = &SigningKey> {
        [&self.key].into_iter().chain(&self.previous_key)
    }

    pub fn switch_keys(&mut self, rng: &mut StdRng) {
        self.rotation_wanted = false;
        if !self.has_unlisted_keys() {
            self.previous_key = Some(std::mem::replace(&mut self.key, SigningKey::random(rng)));
        }
    }

    pub fn must_shut(&self) -> bool {
        let mut listed = self.identity().current().certificates().iter();
        self.certificate().is_none()
            || (self.has_unlisted_keys()
                && (!self.may_write() || listed.any(|old| old.signing_key() == self.key.public())))
    }

    pub fn may_write(&self) -> bool {
        self.forked_key != Some(self.key.public())
    }

    pub fn log_of(&self, key: VerifyingKey, store: StoreId) -> LogId {
        LogId { owner: self.me, store, key }
    }

    pub fn head_at(&self, id: &LogId, seq: u64) -> Head {
        self.logs.get(id).map(|log| log.head_at(seq)).unwrap_or_default()
    }

    pub fn head(&self, id: &LogId) -> Head {
        self.head_at(id, u64::MAX)
    }

    pub fn standing(&self, id: &LogId) -> Standing {
        let standing = |identity| counting::standing(identity, id, self.me, self.key.public());
        self.identities.get(&id.owner).map_or(Standing::AwaitingCut, standing)
    }

    pub fn save_identity(&mut self, identity: Identity) {
        let (did, epoch) = (identity.did(), identity.current().start().hash);
        let before = self.identities.insert(did, identity);
        if before.is_some_and(|before| before.current().start().hash != epoch) {
            for (id, branches) in self.aside.iter_mut().filter(|(id, _)| id.owner == did) {
                if !self.logs.contains_key(id) && !branches.is_empty() {
                    self.logs.insert(*id, branches.remove(0));
                }
            }
        }
        self.follow_cuts(did);
    }

    pub fn write(&mut self, store: StoreId, entries: Vec<Entry>) -> Vec<Chained> {
        let after = self.head(&self.log_of(self.key.public(), store));
        let batch = VerifiedBatch::write(&self.key, self.me, store, after, entries).unwrap();
        assert!(
            matches!(self.append(&batch), Appended::Entries(1..)),
            "a device could not extend its own log"
        );
        batch.entries
    }

    pub fn set_aside(&mut self, id: &LogId) {
        if let Some(log) = self.logs.remove(id) {
            let is_own = id.owner == self.me
                && counting::may_have_written_with(self.identity(), id.key, self.key.public());
            let branches = self.aside.entry(*id).or_default();
            if !is_own {
                branches.truncate(1);
            }
            branches.push(Log { shown: 0, ..log });
        }
    }

    pub fn append(&mut self, batch: &VerifiedBatch) -> Appended {
        let after = self.head_at(&batch.log, batch.head.seq);
        let fresh = match counting::fit(batch, after) {
            Fit::Gap => return Appended::Gap,
            Fit::Conflict => return Appended::Conflict,
            Fit::Fresh([]) => return Appended::Entries(0),
            Fit::Fresh(fresh) => fresh,
        };
        let entries = fresh.iter().map(|chained| chained.entry.clone()).collect();
        let latest = Batch { log: batch.log, after, entries, signature: batch.signature };
        self.latest = batch.signature.map(|_| Arc::new((latest, batch.head)));
        let stored = |it: &Chained| Rc::new((it.clone(), batch.signature.filter(|_| it.head == batch.head)));
        self.logs.entry(batch.log).or_default().entries.extend(fresh.iter().map(stored));
        self.follow_cut(&batch.log);
        Appended::Entries(fresh.len() as u64)
    }

    fn follow_cuts(&mut self, did: Did) {
        let ids: Vec<_> = self.logs.keys().filter(|id| id.owner == did).copied().collect();
        ids.iter().for_each(|id| self.follow_cut(id));
    }

    fn follow_cut(&mut self, id: &LogId) {
        let standing = self.standing(id);
        let log = self.logs.get_mut(id).unwrap();
        let held = log.head_at(standing.cut().map_or(u64::MAX, |cut| cut.seq));
        match counting::counted(standing, held, log.shown) {
            Some(count) => log.shown = count,
            None => self.set_aside(id),
        }
    }
}
