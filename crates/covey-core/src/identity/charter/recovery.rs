//! The charter with which the phrase takes an identity back.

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
        Self::by_phrase(recovery, known.map_or(now, |known| known.next_rank(now)), terms, now)
    }
}
