//! The charters that a phrase puts on top of what is known.

use super::{Occasion, SignedCharter, Terms};
use crate::{
    identity::{Certificate, DeviceKeys, Epoch, Identity},
    phrase::RecoveryKeys,
};

impl SignedCharter {
    /// Makes `keys` the primary, above all that is `known`. The trustees stay, but for those whom a later phrase chose.
    pub fn of_recovery(
        recovery: &RecoveryKeys,
        known: Option<&Identity>,
        keys: DeviceKeys,
        kept: &[Certificate],
        now: u64,
    ) -> Self {
        let own =
            known.and_then(|it| it.successor_with(recovery.signing.public())).map_or(&[][..], |it| &it.order);
        let mut charters = known.into_iter().flat_map(Identity::epochs).map(Epoch::start);
        let naming =
            charters.rfind(|it| it.successor.as_ref().is_none_or(|signer| own.starts_with(&signer.order)));
        let trustees = naming.map(|it| it.charter.terms.trustees.clone()).unwrap_or_default();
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
