//! The identity log: which devices are a person, and what counts from those that no longer are.

mod certificate;
mod charter;
mod cutting;
mod epoch;
mod event;
mod lineage;
#[cfg(test)]
mod succession_tests;
#[cfg(test)]
mod tests;

use std::{collections::BTreeSet, sync::Arc};

use rand::CryptoRng;

use crate::{
    DeviceId, Did, Hash, Invalid, VerifyingKey,
    address::Addresses,
    encoding::encode,
    entry::{Head, StoreId},
    limits::MAX_EPOCHS,
    phrase::RecoveryKeys,
    require,
    signing::SigningKey,
};

pub use self::{certificate::*, charter::*, cutting::*, epoch::*, event::*, lineage::*};

/// Every epoch that is known of one person. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Identity {
    current: Arc<Epoch>,
    /// The lowest first.
    lower: Vec<Arc<Epoch>>,
}

impl Identity {
    pub fn new(record: EpochRecord) -> Result<Self, Invalid> {
        let mut epoch = Epoch::begin(record.charter.clone())?;
        epoch.merge(record)?;
        Ok(Self { current: Arc::new(epoch), lower: Vec::new() })
    }

    pub fn from_records(records: Vec<EpochRecord>) -> Result<Self, Invalid> {
        require(records.len() <= MAX_EPOCHS, Invalid::Limit("epochs"))?;
        let mut records = records.into_iter();
        let mut identity = Self::new(records.next().ok_or(Invalid::Malformed)?)?;
        records.try_for_each(|record| identity.merge(record).map(drop))?;
        Ok(identity)
    }

    /// What to store of `did` once `record` is known, if that is anything new.
    pub fn merged(known: Option<&Self>, did: Did, record: EpochRecord) -> Result<Option<Self>, Invalid> {
        let Some(mut identity) = known.cloned() else {
            let identity = Self::new(record)?;
            // Under another name, it would replace the log of the person whose it is.
            require(identity.did() == did, Invalid::Rule("another person's identity log"))?;
            return Ok(Some(identity));
        };
        Ok(identity.merge(record)?.then_some(identity))
    }

    pub fn did(&self) -> Did {
        self.current.start().did
    }

    /// The epoch of the highest rank, which alone decides.
    pub fn current(&self) -> &Epoch {
        &self.current
    }

    /// The highest epoch that is more than a change of trustees.
    pub fn last_takeover(&self) -> &Epoch {
        self.epochs()
            .rfind(|it| it.start().charter.terms.occasion != Occasion::Trustees)
            .unwrap_or(&self.current)
    }

    /// Where `head` lies since the last takeover, by epoch and event, and the primary's key at that place.
    pub(crate) fn primary_after(&self, head: Hash) -> Option<((usize, usize), VerifyingKey)> {
        let takeover = self.last_takeover().start().hash;
        let mut since = self.epochs().skip_while(|epoch| epoch.start().hash != takeover).enumerate();
        since.find_map(|(index, epoch)| epoch.primary_after(head).map(|(count, key)| ((index, count), key)))
    }

    /// The lowest first.
    pub fn epochs(&self) -> impl DoubleEndedIterator<Item = &Epoch> {
        self.lower.iter().chain([&self.current]).map(Arc::as_ref)
    }

    /// The highest first.
    pub fn records(&self, with_private_heads: bool) -> Vec<EpochRecord> {
        self.epochs().rev().map(|epoch| epoch.record(with_private_heads)).collect()
    }

    pub fn digest(&self, with_private_heads: bool) -> Hash {
        let digests: Vec<_> = self.epochs().map(|epoch| epoch.digest(with_private_heads)).collect();
        Hash::of("covey 1 identity digest", &[&encode(&digests)])
    }

    /// How many charters and events are known.
    pub fn version(&self) -> u64 {
        self.epochs().map(|epoch| 1 + epoch.event_count() as u64).sum()
    }

    /// About what a contact stores of it.
    pub fn size(&self) -> usize {
        self.epochs().map(Epoch::stored_size).sum()
    }

    /// Whether any epoch has listed it at any time.
    pub fn has_listed(&self, device: DeviceId) -> bool {
        self.certificates().any(|certificate| certificate.device() == device)
    }

    pub fn device(&self, device: &DeviceId) -> Option<&Certificate> {
        self.current.devices().get(device)
    }

    pub fn devices(&self) -> impl Iterator<Item = &Certificate> {
        self.current.devices().values()
    }

    pub fn primary(&self) -> DeviceId {
        self.current.primary().device()
    }

    /// Every certificate of every epoch, oldest first.
    pub fn certificates(&self) -> impl DoubleEndedIterator<Item = &Certificate> {
        self.epochs().flat_map(Epoch::certificates)
    }

    /// The certificates of links that have ended, oldest first.
    pub fn removed(&self) -> impl DoubleEndedIterator<Item = &Certificate> {
        self.certificates()
            .filter(|old| self.device(&old.device()).is_none_or(|now| now.seal() != old.seal()))
    }

    /// Every key that could write to `store` at some time. A cut vouches for a key too: its certificate may
    /// lie on a branch of a forked epoch that is not held here.
    pub fn writers(&self, store: StoreId) -> BTreeSet<VerifyingKey> {
        let writers = self.certificates().filter(|certificate| certificate.capabilities.may_write(store));
        let counts = |key: &VerifyingKey| self.standing(key, store).cut().is_some_and(|cut| cut.seq > 0);
        writers.map(Certificate::signing_key).chain(self.current.cut_keys().filter(counts)).collect()
    }

    /// Cuts of lower epochs do not count: a thief may have written them.
    pub fn standing(&self, key: &VerifyingKey, store: StoreId) -> Standing {
        self.current.standing(key, store).unwrap_or(Standing::AwaitingCut)
    }

    /// The word of the highest lower epoch that has one, as a starting point for a new primary's cut.
    fn earlier_standing(&self, key: &VerifyingKey, store: StoreId) -> Standing {
        self.lower.iter().rev().find_map(|epoch| epoch.standing(key, store)).unwrap_or(Standing::AwaitingCut)
    }

    /// Whether the owner has undone what lies past that cut, if they have decided.
    pub fn undone(&self, key: VerifyingKey, store: StoreId) -> Option<bool> {
        self.undoing_epoch(key, store)?.undone(key, store)
    }

    /// Where an undo that is in force begins: at the cut of the epoch that recorded it, which a later epoch may fall short of.
    pub fn undone_after(&self, key: VerifyingKey, store: StoreId) -> Option<u64> {
        let epoch = self.undoing_epoch(key, store).filter(|it| it.undone(key, store) == Some(true))?;
        Some(epoch.standing(&key, store).and_then(Standing::cut).map_or(0, |cut| cut.seq))
    }

    /// An undo outlasts its epoch, but not one that lets the key write, or a recovery that keeps its link. A thief who
    /// was the primary can add to a lower epoch at any time.
    fn undoing_epoch(&self, key: VerifyingKey, store: StoreId) -> Option<&Epoch> {
        let is_its = |it: &&Certificate| it.signing_key() == key;
        let overrules = |epoch: &Epoch| {
            let terms = &epoch.start().charter.terms;
            let is_kept = |old: &Certificate| terms.devices.iter().any(|kept| kept.seal() == old.seal());
            epoch.certificates().iter().filter(is_its).any(|it| it.capabilities.may_write(store))
                || (terms.occasion == Occasion::Recovery && self.certificates().filter(is_its).any(is_kept))
        };
        let word = self.epochs().rev().position(|epoch| epoch.undone(key, store).is_some())?;
        let mut epochs = self.epochs().rev();
        if epochs.by_ref().take(word).any(overrules) { None } else { epochs.next() }
    }

    /// Whether that link still stands, with whatever keys and role.
    pub fn lists(&self, link: &Certificate) -> bool {
        self.device(&link.device()).is_some_and(|listed| listed.seal() == link.seal())
    }

    /// The identities that this one says it has moved from, the oldest first.
    pub fn formers(&self) -> &[Former] {
        self.epochs().rev().find_map(Epoch::lineage).map_or(&[], |(_, formers)| formers)
    }

    /// The hosts that keep a room for this person. They outlast a recovery, since a courier needs no trust.
    pub fn couriers(&self) -> &[(DeviceId, Addresses)] {
        self.epochs().rev().find_map(Epoch::couriers).unwrap_or_default()
    }

    /// What a new epoch is to repeat, since the lowest epochs are forgotten in time. A recovery that `has_history`
    /// also says that there is no courier, so that an ousted primary can name none later.
    pub fn unrepeated(&self, has_history: bool) -> Vec<Change> {
        let lineage = self
            .lower
            .iter()
            .rev()
            .find_map(|epoch| epoch.lineage())
            .filter(|_| self.current.lineage().is_none());
        let is_final = has_history && self.current.start().charter.terms.occasion == Occasion::Recovery;
        let couriers = Some(self.couriers())
            .filter(|it| (is_final || !it.is_empty()) && self.current.couriers().is_none());
        let lineage = lineage.map(|(signed, _)| Change::MovedFrom(signed.clone()));
        lineage.into_iter().chain(couriers.map(|it| Change::Couriers(it.to_vec()))).collect()
    }

    pub fn successor_with(&self, key: VerifyingKey) -> Option<&Successor> {
        let mut all = self
            .epochs()
            .rev()
            .flat_map(|epoch| epoch.successor().into_iter().chain(&epoch.start().successor));
        all.find(|it| it.succession.key.signing == key)
    }

    /// Whether these are the keys of the phrase that made it, or of one that its trustees gave it.
    pub fn has_phrase(&self, recovery: &RecoveryKeys) -> bool {
        recovery.did() == self.did() || self.successor_with(recovery.signing.public()).is_some()
    }

    /// Trustees have recovered it, and gave it no phrase.
    pub fn has_lost_phrase(&self) -> bool {
        let (epoch, start) = (self.current(), self.current().start());
        epoch.signed_charter().by_trustees.is_some()
            && epoch.recovery_exchange_key() == start.charter.recovery_exchange_key
    }

    /// A recovery did not know of the owner's last choice of trustees, and so put an earlier one in force.
    pub fn has_outdated_trustees(&self) -> bool {
        let mut terms =
            self.epochs().rev().filter_map(|it| Some(it.signed_charter().by_phrase.unverified().ok()?.terms));
        let chosen = terms.find(|terms| terms.occasion == Occasion::Trustees);
        chosen.is_some_and(|chosen| chosen.trustees != self.current.start().charter.terms.trustees)
    }

    /// A rank for the phrase to sign: above every known one, and no less than the clock.
    pub fn next_rank(&self, now: u64) -> u64 {
        self.current.start().rank.phrase.saturating_add(1).max(now)
    }

    /// Says whether anything was new. After an error nothing has changed.
    pub fn merge(&mut self, record: EpochRecord) -> Result<bool, Invalid> {
        let hash = record.charter.hash();
        let known = self.lower.iter_mut().chain([&mut self.current]).find(|epoch| epoch.start().hash == hash);
        if let Some(known) = known {
            let mut copy = Epoch::clone(known);
            let changed = copy.merge(record)?;
            *known = Arc::new(copy);
            return Ok(changed);
        }
        let mut epoch = Self::new(record)?.current;
        require(epoch.start().did == self.did(), Invalid::Rule("a charter is another identity's"))?;
        let order = |epoch: &Epoch| (epoch.start().order.clone(), epoch.start().hash);
        if order(&epoch) > order(&self.current) {
            std::mem::swap(&mut epoch, &mut self.current);
        }
        self.lower.push(epoch);
        self.lower.sort_by_key(|epoch| order(epoch));
        if self.lower.len() >= MAX_EPOCHS {
            return Ok(self.lower.remove(0).start().hash != hash);
        }
        Ok(true)
    }

    /// Fails, changing nothing, unless `key` is the primary's and the change keeps the rules.
    pub fn append(&mut self, key: &SigningKey, change: &Change, now: u64) -> Result<(), Invalid> {
        Arc::make_mut(&mut self.current).append(key, change, now)
    }

    /// Cuts the logs of `retired` at `heads`; a store without one is cut at nothing.
    pub fn cut(
        &mut self,
        key: &SigningKey,
        retired: VerifyingKey,
        heads: &[(StoreId, Head)],
        now: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<(), Invalid> {
        let (social, others): (Vec<_>, _) = heads.iter().copied().partition(|(id, _)| *id == StoreId::SOCIAL);
        let private = PrivateHeads::salted(others, rng);
        let social = social.first().map(|(_, head)| *head).unwrap_or_default();
        self.append(key, &Change::Cut(Cut { key: retired, social, private: private.commitment() }), now)?;
        Arc::make_mut(&mut self.current).learn_private_heads(vec![private]);
        Ok(())
    }

    /// As it was last listed, but with the expiry of its first listing and no capability that it
    /// lacked then: no thief can have set those.
    pub fn kept_certificate(&self, device: DeviceId) -> Option<Certificate> {
        let last = self.certificates().rfind(|listed| listed.device() == device)?;
        let first = self.certificates().find(|listed| listed.seal() == last.seal())?;
        Some(Certificate {
            expires_at: first.expires_at,
            capabilities: first.capabilities.common(last.capabilities),
            ..*last
        })
    }
}
