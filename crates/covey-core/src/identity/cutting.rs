//! Where the primary cuts a key that stops writing, or that a new epoch leaves behind.

use std::collections::BTreeMap;

use super::{Certificate, Identity, Standing};
use crate::{
    VerifyingKey,
    entry::{Head, StoreId},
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
    /// the owner's own hand.
    pub fn recut_on_adoption(&self, old: &Certificate) -> Option<Recut> {
        let mut own = self.current().certificates().iter();
        own.all(|listed| listed.signing_key() != old.signing_key()).then_some(Recut::Held)
    }

    /// For each key for which `rule` has an answer, the stores that it no longer writes.
    pub fn reaches(
        &self,
        rule: impl Fn(&Certificate) -> Option<Recut>,
    ) -> Vec<(VerifyingKey, Vec<(StoreId, Reach)>)> {
        let rules: BTreeMap<_, _> =
            self.certificates().filter_map(|old| Some((old.signing_key(), rule(old)?))).collect();
        let reaches = |(key, rule)| {
            let reach = |store| match (self.earlier_standing(&key, store), rule) {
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
