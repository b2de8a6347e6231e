//! The charters that a phrase puts on top of what is known.

use super::{Occasion, SignedCharter, Terms};
use crate::{
    identity::{Certificate, DeviceKeys, Identity},
    phrase::RecoveryKeys,
};

impl SignedCharter {
    /// Makes `keys` the primary, above all that is `known`. The trustees stay.
    pub fn of_recovery(
        recovery: &RecoveryKeys,
        known: Option<&Identity>,
        keys: DeviceKeys,
        kept: &[Certificate],
        now: u64,
    ) -> Self {
        let trustees =
            known.map(|known| known.current().start().charter.terms.trustees.clone()).unwrap_or_default();
        let devices = [Certificate::full(keys, now)].into_iter().chain(kept.iter().copied()).collect();
        let terms = Terms { occasion: Occasion::Recovery, primary: keys.device, devices, trustees };
        match known {
            Some(known) => Self::above(recovery, known, terms, now),
            None => Self::by_phrase(recovery, now, terms, now),
        }
    }

    /// As far as that phrase can: one that trustees gave stays below a later word of an earlier phrase.
    pub fn above(recovery: &RecoveryKeys, known: &Identity, terms: Terms, now: u64) -> Self {
        let Some(successor) = known.successor_with(recovery.signing.public()) else {
            return Self::by_phrase(recovery, known.next_rank(now), terms, now);
        };
        let own = known.current().start().order.strip_prefix(successor.order.as_slice());
        let rank = own.and_then(<[_]>::first).map_or(now, |rank| rank.saturating_add(1).max(now));
        Self::signed(recovery, Some(&successor.succession), rank, terms, now)
    }
}
