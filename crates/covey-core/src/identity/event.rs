//! What the primary appends after a charter.

use serde::{Deserialize, Serialize};

use super::{Certificate, Lineage, Succession};
use crate::{
    DeviceId, Did, ExchangeKey, Hash, VerifyingKey,
    address::Addresses,
    encoding::encode,
    entry::{Head, StoreId},
    signing::{Domain, Signature, Signed, Statement},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// 1 for the first after the charter.
    pub version: u32,
    /// The hash of the event or charter before.
    pub previous: Hash,
    pub issued_at: u64,
    /// An encoded [`Change`]. One that this version does not know is kept and has no effect.
    #[serde(with = "serde_bytes")]
    pub change: Vec<u8>,
}

impl Statement for Event {
    const DOMAIN: Domain = Domain::IdentityEvent;
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Change {
    /// Adds a device, or gives a listed one new keys or capabilities.
    Certify(Box<Certificate>),
    Revoke(DeviceId),
    HandOver(DeviceId),
    Cut(Cut),
    /// Nothing counts from a key that this epoch neither lists nor cuts.
    CutTheRest,
    AlsoKnownAs(OlderIdentity),
    /// Revokes an app's signing key at the [`PrivateHeads`] that have this commitment.
    CutApp(VerifyingKey, Hash),
    /// Whether the owner wants what lies past this key's cut in this store to stay hidden. If so, nothing moves
    /// that cut by itself, and they are not asked again. For an app's key the store is `social`.
    Undo(VerifyingKey, StoreId, bool),
    /// Whether a device that a recovery kept has yet to come back with its keys and its history.
    Awaited(DeviceId, bool),
    /// The devices that this recovery left out wrap their databases' keys to this.
    Keeper(ExchangeKey),
    NewPhrase(Box<Succession>),
    /// The person goes on under that DID. Their other devices wrap their databases' keys to the key beside it.
    MovedTo(Did, ExchangeKey),
    MovedFrom(Signed<Lineage>),
    /// The hosts that keep a room for this person, in place of any earlier ones.
    Couriers(Vec<(DeviceId, Addresses)>),
}

/// Its key has signed this DID.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OlderIdentity {
    pub key: VerifyingKey,
    pub proof: Signature,
    pub identifier: String,
}

/// The identifiers that an older identity's key stands for: `did:key`, then `did:icn`.
pub fn identifiers_of(key: &VerifyingKey) -> [String; 2] {
    [format!("did:key:{}", key.multikey()), format!("did:icn:z{}", bs58::encode(key.0).into_string())]
}

/// The last entries that count from a key which may no longer write.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Cut {
    pub key: VerifyingKey,
    pub social: Head,
    /// The commitment of a [`PrivateHeads`], since contacts read this log.
    pub private: Hash,
}

/// The part of a cut that only own devices get.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PrivateHeads {
    pub salt: [u8; 16],
    pub heads: Vec<(StoreId, Head)>,
}

impl PrivateHeads {
    pub fn salted(heads: Vec<(StoreId, Head)>, rng: &mut impl rand::CryptoRng) -> Self {
        let mut salt = [0; 16];
        rng.fill_bytes(&mut salt);
        Self { salt, heads }
    }

    pub fn commitment(&self) -> Hash {
        Hash::of("covey 1 private heads", &[&encode(self)])
    }
}
