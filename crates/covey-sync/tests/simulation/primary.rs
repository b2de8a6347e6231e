//! The primary's changes to the identity log, in the order in which `covey-node` makes them.

use covey_core::{
    DeviceId, VerifyingKey,
    entry::{Head, StoreId},
    identity::{Certificate, Change, Identity, Reach, Recut, SignedCharter, Standing},
    signing::SigningKey,
};
use rand::rngs::StdRng;

use crate::folder::Folder;

pub struct Roster<'a> {
    pub folder: &'a mut Folder,
    pub identity: Identity,
    key: SigningKey,
    now: u64,
    rng: &'a mut StdRng,
}

impl<'a> Roster<'a> {
    /// `None` unless the folder is a primary that can sign. Lists its new keys, if it has some.
    pub fn open(folder: &'a mut Folder, now: u64, rng: &'a mut StdRng) -> Option<Self> {
        let listed = folder.certificate().filter(|_| folder.is_primary() && folder.may_write())?;
        let key = folder.keys().find(|key| key.public() == listed.signing_key())?.clone();
        let mut roster = Self { identity: folder.identity().clone(), folder, key, now, rng };
        if roster.folder.has_unlisted_keys() {
            let heads = roster.cut_for(listed.signing_key());
            let keys = roster.folder.public_keys();
            roster.append(&Change::Certify(Box::new(Certificate { keys, ..listed })));
            roster.key = roster.folder.key.clone();
            roster.cut(listed.signing_key(), &heads);
        }
        Some(roster)
    }

    /// `None` if a charter that is known outranks this one.
    pub fn begin_epoch(
        folder: &'a mut Folder,
        charter: SignedCharter,
        now: u64,
        rng: &'a mut StdRng,
    ) -> Option<Self> {
        let (hash, known) = (charter.hash(), folder.identities.get(&folder.me).cloned());
        let mut identity = known.unwrap_or_else(|| Identity::new(charter.clone().into()).unwrap());
        identity.merge(charter.into()).unwrap();
        (identity.current().start().hash == hash).then(|| {
            folder.save_identity(identity.clone());
            Self { key: folder.key.clone(), folder, identity, now, rng }
        })
    }

    pub fn commit(self) {
        self.folder.save_identity(self.identity);
    }

    pub fn append(&mut self, change: &Change) {
        self.identity.append(&self.key, change, self.now).unwrap();
    }

    pub fn cut(&mut self, retired: VerifyingKey, heads: &[(StoreId, Head)]) {
        self.identity.cut(&self.key, retired, heads, self.now, self.rng).unwrap();
    }

    pub fn certify(&mut self, certificate: Certificate) {
        self.change_listing(certificate.device(), &Change::Certify(Box::new(certificate)));
    }

    pub fn revoke(&mut self, device: DeviceId) {
        self.change_listing(device, &Change::Revoke(device));
    }

    pub fn hand_over(&mut self, heir: DeviceId) {
        self.stop_adopting();
        self.append(&Change::HandOver(heir));
    }

    pub fn recut(&mut self, rule: impl Fn(&Certificate) -> Option<Recut>) {
        if !self.identity.current().rest_is_cut() {
            self.append(&Change::CutTheRest);
        }
        self.advance_cuts(rule);
    }

    pub fn cut_after_recovery(&mut self, before: Option<&Identity>, kept: &[Certificate]) {
        let own = *self.identity.current().primary();
        self.folder.contact_to_meet |= before.is_none();
        if self.folder.contact_to_meet {
            self.advance_cuts(|old| (old.seal() == own.seal()).then_some(Recut::AllHeld));
        } else {
            let was_primary = before.is_some_and(|before| before.primary() == own.device());
            let staying = [kept, &[own]].concat();
            self.recut(|old| Some(Recut::in_recovery(old, &staying, was_primary)));
        }
        kept.iter().for_each(|it| self.append(&Change::Awaited(it.device(), true)));
    }

    pub fn adopt(&mut self, is_from: impl Fn(DeviceId) -> bool) {
        let identity = self.identity.clone();
        self.recut(|old| identity.recut_on_adoption(old).filter(|_| is_from(old.device())));
    }

    pub fn close_earlier_epochs(&mut self) {
        if self.folder.contact_to_meet {
            self.adopt(|_| true);
        }
    }

    /// Makes the first `count` entries count in each log that `device` no longer writes.
    pub fn move_cuts(&mut self, device: DeviceId, count: u64) {
        self.stop_adopting();
        let certificates = self.identity.certificates().filter(|old| old.device() == device);
        for key in certificates.map(Certificate::signing_key).collect::<Vec<_>>() {
            let heads =
                StoreId::BUILT_IN.map(|it| (it, self.folder.head_at(&self.folder.log_of(key, it), count)));
            let moves = |(store, head): &(StoreId, Head)| {
                ![Standing::Writing, Standing::Cut(*head)].contains(&self.identity.standing(&key, *store))
            };
            if heads.iter().any(moves) {
                self.cut(key, &heads);
            }
            for (store, head) in heads {
                let is_undone = head != self.folder.head(&self.folder.log_of(key, store));
                if self.identity.standing(&key, store) != Standing::Writing
                    && self.identity.current().undone(key, store) != Some(is_undone)
                {
                    self.append(&Change::Undo(key, store, is_undone));
                }
            }
        }
    }

    fn stop_adopting(&mut self) {
        self.close_earlier_epochs();
        self.folder.contact_to_meet = false;
    }

    fn change_listing(&mut self, device: DeviceId, change: &Change) {
        let before = self.identity.device(&device).map(|old| (*old, self.cut_for(old.signing_key())));
        self.append(change);
        if let Some((before, heads)) = before.filter(|(before, _)| self.identity.has_stopped(before)) {
            self.cut(before.signing_key(), &heads);
        }
    }

    fn cut_for(&self, key: VerifyingKey) -> Vec<(StoreId, Head)> {
        self.identity.cut_for(&key, |store| self.folder.head(&self.folder.log_of(key, store)))
    }

    fn advance_cuts(&mut self, rule: impl Fn(&Certificate) -> Option<Recut>) {
        for (key, reaches) in self.identity.reaches(rule) {
            let reach = |(store, reach)| match reach {
                Reach::Exactly(head) => (store, head),
                Reach::HeldUpTo(seq) => (store, self.folder.head_at(&self.folder.log_of(key, store), seq)),
            };
            let reached: Vec<_> = reaches.into_iter().map(reach).collect();
            if let Some(heads) = self.identity.advanced_cut(&key, &reached) {
                self.cut(key, &heads);
            }
        }
    }
}
