//! Where the primary cuts a key that stops writing, or that a new epoch leaves behind.

use std::collections::BTreeMap;

use super::{Certificate, Epoch, Identity, Standing};
use crate::{
    VerifyingKey,
    entry::{Head, StoreId},
    limits::MAX_EPOCHS,
};

/// How a key's new cut relates to the one that a lower epoch gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recut {
    /// As it was.
    Same,
    /// What is held here, up to the earlier cut.
    Held,
    /// What is held here; the earlier cut may be a thief's.
    AllHeld,
}

impl Recut {
    /// For `old` in a recovery after which the devices in `staying` are listed. A device that
    /// `was_primary` made the earlier cuts itself.
    pub fn in_recovery(old: &Certificate, staying: &[Certificate], was_primary: bool) -> Self {
        let stays = staying.iter().any(|kept| kept.seal() == old.seal());
        if stays && !was_primary { Self::AllHeld } else { Self::Held }
    }
}

/// Where a new epoch wants one log cut.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    Exactly(Head),
    /// At what the primary holds, and no further than this sequence number.
    HeldUpTo(u64),
}

impl Identity {
    /// A store that is cut already stays so; the others are cut at what is `held`.
    pub fn cut_for(&self, key: &VerifyingKey, held: impl Fn(StoreId) -> Head) -> Vec<(StoreId, Head)> {
        let head = |store| self.standing(key, store).cut().unwrap_or_else(|| held(store));
        StoreId::BUILT_IN.map(|store| (store, head(store))).to_vec()
    }

    /// Whether its key may no longer write somewhere that it could, and so needs a cut.
    pub fn has_stopped(&self, before: &Certificate) -> bool {
        StoreId::BUILT_IN.into_iter().any(|store| {
            before.capabilities.may_write(store)
                && self.standing(&before.signing_key(), store) != Standing::Writing
        })
    }

    /// For history that arrives after a recovery. Keys that this epoch listed have had their cuts from
    /// the owner's own hand, but for that of a kept device which the charter gave a lesser role.
    pub fn recut_on_adoption(&self, old: &Certificate) -> Option<Recut> {
        let (epoch, key) = (self.current(), old.signing_key());
        let is_as_kept = |it: &Certificate| {
            self.device(&it.device()) == Some(it) && epoch.start().charter.terms.devices.contains(it)
        };
        let mut listings = epoch.certificates().iter().filter(|listed| listed.signing_key() == key);
        listings.all(is_as_kept).then_some(Recut::Held)
    }

    /// How far a backup that the owner gives may move a cut unasked. Only one that a recovery made at nothing
    /// gives way, since a thief may have made the backup later, and never past an undo or the cut of an epoch
    /// that listed the key.
    pub fn reach_of_backup(&self, key: VerifyingKey, store: StoreId) -> u64 {
        let lists_it = |epoch: &&Epoch| epoch.certificates().iter().any(|it| it.signing_key() == key);
        let is_set = self.current().undone(key, store).is_some()
            || self.standing(&key, store).cut().is_some_and(|cut| cut.seq > 0);
        let reach = match self.epochs().rev().find(lists_it).and_then(|epoch| epoch.standing(&key, store)) {
            _ if is_set => 0,
            Some(Standing::Writing) => u64::MAX,
            Some(Standing::Cut(cut)) => cut.seq,
            _ => 0,
        };
        reach.min(self.undone_after(key, store).unwrap_or(u64::MAX))
    }

    /// For each key for which `rule` has an answer, the stores that it no longer writes.
    pub fn reaches(
        &self,
        rule: impl Fn(&Certificate) -> Option<Recut>,
    ) -> Vec<(VerifyingKey, Vec<(StoreId, Reach)>)> {
        let mut rules: BTreeMap<_, _> =
            self.certificates().filter_map(|old| Some((old.signing_key(), rule(old)?))).collect();
        // Only so many epochs are kept, so a key may be known by nothing but its last cut.
        let is_unlisted = |key: &VerifyingKey| self.certificates().all(|it| it.signing_key() != *key);
        let has_dropped = self.epochs().count() >= MAX_EPOCHS;
        let last_cut = self.epochs().rev().skip(1).take(1).filter(|_| has_dropped).flat_map(Epoch::cut_keys);
        rules.extend(last_cut.filter(is_unlisted).map(|key| (key, Recut::Held)));
        let reaches = |(key, rule)| {
            let reach = |store| match (self.earlier_standing(&key, store), rule) {
                _ if self.current().undone(key, store) == Some(true) => Reach::HeldUpTo(0),
                (Standing::Cut(earlier), Recut::Same) => Reach::Exactly(earlier),
                (Standing::Cut(earlier), Recut::Held) => Reach::HeldUpTo(earlier.seq),
                _ => Reach::HeldUpTo(u64::MAX),
            };
            let stopped = |store: &StoreId| self.standing(&key, *store) != Standing::Writing;
            (key, StoreId::BUILT_IN.into_iter().filter(stopped).map(|store| (store, reach(store))).collect())
        };
        rules.into_iter().map(reaches).collect()
    }

    /// The cut that takes in `reached`, or `None` if the one in force does. It never moves back.
    pub fn advanced_cut(
        &self,
        key: &VerifyingKey,
        reached: &[(StoreId, Head)],
    ) -> Option<Vec<(StoreId, Head)>> {
        let current = |store| self.standing(key, store).cut().unwrap_or_default();
        let moves = |(store, head): &(StoreId, Head)| head.seq > current(*store).seq;
        let further = |it: &(StoreId, Head)| if moves(it) { *it } else { (it.0, current(it.0)) };
        reached.iter().any(moves).then(|| reached.iter().map(further).collect())
    }
}
