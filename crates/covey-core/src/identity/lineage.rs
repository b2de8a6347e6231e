//! The identities that a person has moved from. Their apps' data stays in those identities' logs.

use serde::{Deserialize, Serialize};

use crate::{
    Did, Hash, VerifyingKey,
    limits::MAX_FORMERS,
    phrase::RecoveryKeys,
    signing::{Domain, Signed, Statement},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Former {
    pub did: Did,
    /// Where its identity log stood at the move. Whoever saw its phrase may have written what comes later.
    pub head: Hash,
}

/// Signed with the new phrase, so that no thief of a device can add to it and no recovery drops it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lineage {
    recovery_key: VerifyingKey,
    /// The oldest first.
    formers: Vec<Former>,
}

impl Statement for Lineage {
    const DOMAIN: Domain = Domain::Lineage;
}

impl Lineage {
    pub fn signed(recovery: &RecoveryKeys, formers: Vec<Former>) -> Signed<Self> {
        Signed::new(&Self { recovery_key: recovery.signing.public(), formers }, &recovery.signing)
    }

    /// `None` unless the phrase that made `did` has signed it.
    pub(super) fn formers_of(did: Did, signed: &Signed<Self>) -> Option<Vec<Former>> {
        let key = signed.unverified().ok()?.recovery_key;
        let Self { formers, .. } = signed.verify(&key).ok().filter(|_| Did::of(&key) == did)?;
        (formers.len() <= MAX_FORMERS && formers.iter().all(|it| it.did != did)).then_some(formers)
    }
}
