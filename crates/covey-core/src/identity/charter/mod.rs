//! Charters: statements that stand on their own and start an epoch.

mod recovery;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Certificate, DeviceKeys};
use crate::{
    DeviceId, Did, ExchangeKey, Hash, Invalid, VerifyingKey,
    encoding::encode,
    limits::MAX_TRUSTEES,
    phrase::RecoveryKeys,
    require,
    signing::{Domain, Signature, Signed, SigningKey, Statement},
};

const FORMAT: u8 = 1;

/// The phrase signs `(n, 0)`; the trustees whom that charter names sign `(n, 1)` and up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rank {
    pub phrase: u64,
    pub trustees: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trustees {
    /// Each made for this one purpose, so they do not reveal who the trustees are.
    pub keys: Vec<VerifyingKey>,
    pub threshold: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Occasion {
    Creation,
    Recovery,
    Trustees,
}

/// What the phrase signs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Charter {
    format: u8,
    pub recovery_key: VerifyingKey,
    /// Backups and sealed databases are encrypted to it.
    pub recovery_exchange_key: ExchangeKey,
    pub rank: u64,
    pub issued_at: u64,
    pub terms: Terms,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub occasion: Occasion,
    pub primary: DeviceId,
    pub devices: Vec<Certificate>,
    pub trustees: Trustees,
}

impl Statement for Charter {
    const DOMAIN: Domain = Domain::Charter;
}

/// A device asks the trustees to make it the only device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecoveryRequest {
    pub keys: DeviceKeys,
    /// The second half of the rank.
    pub rank: u64,
    pub issued_at: u64,
}

impl RecoveryRequest {
    pub fn hash(&self) -> Hash {
        Hash::of("covey 1 recovery request", &[&encode(self)])
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Approval {
    pub trustee: VerifyingKey,
    signature: Signature,
}

impl Approval {
    pub fn new(trustee: &SigningKey, naming: &Signed<Charter>, request: &RecoveryRequest) -> Self {
        let signature = trustee.sign(Domain::Approval, &encode(&(naming.hash(), request.hash())));
        Self { trustee: trustee.public(), signature }
    }

    pub fn verify(&self, naming: &Signed<Charter>, request: &RecoveryRequest) -> Result<(), Invalid> {
        let named = naming.unverified()?.terms.trustees.keys.contains(&self.trustee);
        require(named, Invalid::Rule("an approval is not a trustee's"))?;
        self.trustee.verify(Domain::Approval, &encode(&(naming.hash(), request.hash())), &self.signature)
    }
}

/// The phrase's charter, alone or with a request that its trustees approved.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignedCharter {
    pub by_phrase: Signed<Charter>,
    pub by_trustees: Option<(RecoveryRequest, Vec<Approval>)>,
}

/// A charter whose signatures hold. For the trustees', `charter.terms` are those of the request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifiedCharter {
    pub did: Did,
    pub rank: Rank,
    pub hash: Hash,
    pub charter: Charter,
}

impl SignedCharter {
    pub fn by_phrase(recovery: &RecoveryKeys, rank: u64, terms: Terms, now: u64) -> Self {
        let charter = Charter {
            format: FORMAT,
            recovery_key: recovery.signing.public(),
            recovery_exchange_key: recovery.exchange.exchange_key(),
            rank,
            issued_at: now,
            terms,
        };
        Self { by_phrase: Signed::new(&charter, &recovery.signing), by_trustees: None }
    }

    /// Leaves the approvals out, so that any quorum gives the same epoch.
    pub fn hash(&self) -> Hash {
        match &self.by_trustees {
            None => self.by_phrase.hash(),
            Some((request, _)) => {
                Hash::of("covey 1 takeover", &[&self.by_phrase.hash().0, &request.hash().0])
            }
        }
    }

    pub fn verify(&self) -> Result<VerifiedCharter, Invalid> {
        // Before the rest is read, which a later format may lay out otherwise.
        require(self.by_phrase.body().first() == Some(&FORMAT), Invalid::NewerVersion)?;
        let mut charter = self.by_phrase.verify(&self.by_phrase.unverified()?.recovery_key)?;
        let Trustees { keys, threshold } = &charter.terms.trustees;
        require(keys.len() <= MAX_TRUSTEES, Invalid::Limit("trustees"))?;
        let mut rank = Rank { phrase: charter.rank, trustees: 0 };
        if let Some((request, approvals)) = &self.by_trustees {
            require(approvals.len() <= MAX_TRUSTEES, Invalid::Limit("trustees"))?;
            approvals.iter().try_for_each(|approval| approval.verify(&self.by_phrase, request))?;
            let distinct: BTreeSet<_> = approvals.iter().map(|approval| approval.trustee).collect();
            let quorum = *threshold > 0 && distinct.len() >= *threshold as usize;
            require(quorum && request.rank > 0, Invalid::Rule("too few trustees approved"))?;
            rank.trustees = request.rank;
            charter.issued_at = request.issued_at;
            charter.terms.occasion = Occasion::Recovery;
            charter.terms.primary = request.keys.device;
            charter.terms.devices = vec![Certificate::full(request.keys, request.issued_at)];
        }
        Ok(VerifiedCharter { did: Did::of(&charter.recovery_key), rank, hash: self.hash(), charter })
    }
}
