//! Charters: statements that stand on their own and start an epoch.

mod recovery;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Certificate, DeviceKeys};
use crate::{
    DeviceId, Did, ExchangeKey, Hash, Invalid, VerifyingKey,
    encoding::{Trailing, encode},
    limits::{MAX_SUCCESSIONS, MAX_TRUSTEES},
    phrase::RecoveryKeys,
    require,
    signing::{Domain, Signature, Signed, SigningKey, Statement},
};

const FORMAT: u8 = 1;
/// By a phrase that trustees gave, which version 1 cannot follow.
const SUCCESSORS_FORMAT: u8 = 2;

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
    /// In format 2: by what right `recovery_key` signs.
    succession: Trailing<Box<Succession>>,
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
        self.verify_in(Domain::Approval, naming, &encode(&(naming.hash(), request.hash())))
    }

    pub fn of_key(trustee: &SigningKey, naming: &Signed<Charter>, key: &NewKey) -> Self {
        let signature = trustee.sign(Domain::NewKeyApproval, &encode(&(naming.hash(), key)));
        Self { trustee: trustee.public(), signature }
    }

    pub fn verify_key(&self, naming: &Signed<Charter>, key: &NewKey) -> Result<(), Invalid> {
        self.verify_in(Domain::NewKeyApproval, naming, &encode(&(naming.hash(), key)))
    }

    fn verify_in(&self, domain: Domain, naming: &Signed<Charter>, bytes: &[u8]) -> Result<(), Invalid> {
        let named = naming.unverified()?.terms.trustees.keys.contains(&self.trustee);
        require(named, Invalid::Rule("an approval is not a trustee's"))?;
        self.trustee.verify(domain, bytes, &self.signature)
    }
}

/// A further recovery key for the same identity. The asking device signs it with its endpoint key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewKey {
    pub signing: VerifyingKey,
    pub exchange: ExchangeKey,
    /// That of the request that it came with.
    pub rank: u64,
}

impl Statement for NewKey {
    const DOMAIN: Domain = Domain::NewKey;
}

/// A quorum of the trustees whom `naming` names has given the identity `key`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Succession {
    pub naming: Signed<Charter>,
    pub key: NewKey,
    pub approvals: Vec<Approval>,
}

/// A succession whose signatures hold.
#[derive(Clone, Debug)]
pub struct Successor {
    pub succession: Succession,
    pub did: Did,
    /// What the order of each of its charters begins with.
    pub order: Vec<u64>,
    first_exchange_key: ExchangeKey,
}

impl Succession {
    pub fn verify(&self) -> Result<Successor, Invalid> {
        self.verify_within(MAX_SUCCESSIONS)
    }

    fn verify_within(&self, depth: usize) -> Result<Successor, Invalid> {
        let depth = depth.checked_sub(1).ok_or(Invalid::Limit("new phrases"))?;
        let naming = SignedCharter::alone(self.naming.clone()).verify_within(depth)?;
        let VerifiedCharter { did, mut order, first_exchange_key, charter, .. } = naming;
        check_quorum(&charter.terms.trustees, &self.approvals, self.key.rank, |it| {
            it.verify_key(&self.naming, &self.key)
        })?;
        order.pop();
        order.push(self.key.rank);
        Ok(Successor { succession: self.clone(), did, order, first_exchange_key })
    }
}

fn check_quorum(
    Trustees { threshold, .. }: &Trustees,
    approvals: &[Approval],
    rank: u64,
    verify: impl Fn(&Approval) -> Result<(), Invalid>,
) -> Result<(), Invalid> {
    require(approvals.len() <= MAX_TRUSTEES, Invalid::Limit("trustees"))?;
    approvals.iter().try_for_each(verify)?;
    let distinct: BTreeSet<_> = approvals.iter().map(|approval| approval.trustee).collect();
    let quorum = *threshold > 0 && distinct.len() >= *threshold as usize;
    require(quorum && rank > 0, Invalid::Rule("too few trustees approved"))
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
    /// The start of `order`, as announcements give it.
    pub rank: Rank,
    /// Compared like words. Each phrase adds its charter's rank, and then its trustees' or 0.
    pub order: Vec<u64>,
    pub hash: Hash,
    pub charter: Charter,
    /// The phrase that signed it, unless that is the one that made the identity.
    pub successor: Option<Successor>,
    /// Of the phrase that made the identity.
    pub first_exchange_key: ExchangeKey,
}

impl SignedCharter {
    pub fn by_phrase(recovery: &RecoveryKeys, rank: u64, terms: Terms, now: u64) -> Self {
        Self::signed(recovery, None, rank, terms, now)
    }

    pub fn alone(by_phrase: Signed<Charter>) -> Self {
        Self { by_phrase, by_trustees: None }
    }

    fn signed(
        recovery: &RecoveryKeys,
        succession: Option<&Succession>,
        rank: u64,
        terms: Terms,
        now: u64,
    ) -> Self {
        let charter = Charter {
            format: if succession.is_some() { SUCCESSORS_FORMAT } else { FORMAT },
            succession: Trailing(succession.cloned().map(Box::new)),
            recovery_key: recovery.signing.public(),
            recovery_exchange_key: recovery.exchange.exchange_key(),
            rank,
            issued_at: now,
            terms,
        };
        Self::alone(Signed::new(&charter, &recovery.signing))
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
        self.verify_within(MAX_SUCCESSIONS)
    }

    fn verify_within(&self, depth: usize) -> Result<VerifiedCharter, Invalid> {
        // Before the rest is read, which a later format may lay out otherwise.
        require(
            matches!(self.by_phrase.body().first(), Some(&(FORMAT | SUCCESSORS_FORMAT))),
            Invalid::NewerVersion,
        )?;
        let mut charter = self.by_phrase.verify(&self.by_phrase.unverified()?.recovery_key)?;
        require(charter.terms.trustees.keys.len() <= MAX_TRUSTEES, Invalid::Limit("trustees"))?;
        let successor = charter.successor(depth)?;
        let (did, mut order, first_exchange_key) = match &successor {
            Some(it) => (it.did, it.order.clone(), it.first_exchange_key),
            None => (Did::of(&charter.recovery_key), Vec::new(), charter.recovery_exchange_key),
        };
        order.extend([charter.rank, self.by_trustees.as_ref().map_or(0, |(request, _)| request.rank)]);
        if let Some((request, approvals)) = &self.by_trustees {
            check_quorum(&charter.terms.trustees, approvals, request.rank, |it| {
                it.verify(&self.by_phrase, request)
            })?;
            charter.issued_at = request.issued_at;
            charter.terms.occasion = Occasion::Recovery;
            charter.terms.primary = request.keys.device;
            charter.terms.devices = vec![Certificate::full(request.keys, request.issued_at)];
        }
        let rank = Rank { phrase: order[0], trustees: order[1] };
        Ok(VerifiedCharter { did, rank, order, hash: self.hash(), charter, successor, first_exchange_key })
    }
}

impl Charter {
    fn successor(&self, depth: usize) -> Result<Option<Successor>, Invalid> {
        if self.format == FORMAT {
            return Ok(None);
        }
        let succession = self.succession.0.as_ref().ok_or(Invalid::Malformed)?;
        let NewKey { signing, exchange, .. } = succession.key;
        let is_its_own = (signing, exchange) == (self.recovery_key, self.recovery_exchange_key);
        require(is_its_own, Invalid::Rule("a charter is not by the key that the trustees gave"))?;
        succession.verify_within(depth).map(Some)
    }
}
