//! What the devices in a person's swarm say, beside iroh-gossip's own messages.

use serde::{Deserialize, Serialize};

use crate::{
    Did, Hash, VerifyingKey,
    identity::{Identity, Rank},
    signing::{Domain, Statement},
};

/// The dialler sends one for each topic that it keeps, the newest first, and gets one back.
#[derive(Serialize, Deserialize)]
pub struct Claim {
    pub name: Hash,
    pub proof: Hash,
    pub is_current: bool,
}

/// Ordered as epochs are, so that no number of events by a thief outranks a recovery.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version {
    rank: Rank,
    charter: Hash,
    events: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Announcement {
    pub did: Did,
    pub version: Version,
    /// Of the public part of the current epoch.
    pub digest: Hash,
    /// The signing key of one of the person's devices.
    pub signer: VerifyingKey,
}

impl Statement for Announcement {
    const DOMAIN: Domain = Domain::Announcement;
}

impl Version {
    pub fn of(identity: &Identity) -> Self {
        let epoch = identity.current();
        Self { rank: epoch.start().rank, charter: epoch.start().hash, events: epoch.event_count() as u64 }
    }
}

impl Announcement {
    /// Only these are kept and passed on, so that a claim of a high version can hide no true one.
    pub fn is_borne_out_by(&self, identity: &Identity) -> bool {
        let held = Version::of(identity);
        identity.devices().any(|listed| listed.signing_key() == self.signer)
            && (self.version < held
                || (self.version == held && self.digest == identity.current().digest(false)))
    }

    /// An unknown signer may be a device that only the newer log lists; a retired one cannot be.
    pub fn is_worth_fetching(&self, identity: &Identity) -> bool {
        let held = Version::of(identity);
        let is_retired = self.version.charter == held.charter
            && identity.current().certificates().iter().any(|old| old.signing_key() == self.signer)
            && identity.devices().all(|listed| listed.signing_key() != self.signer);
        self.version > held && !is_retired
    }
}
