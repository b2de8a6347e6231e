//! The charter with which the phrase takes an identity back.

use super::{Certificate, DeviceKeys, Identity, Occasion, SignedCharter, Terms};
use crate::{DeviceId, phrase::RecoveryKeys};

impl Identity {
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
