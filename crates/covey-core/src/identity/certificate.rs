//! What an identity log says about one device.

use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    DeviceId, ExchangeKey, Hash, Invalid, VerifyingKey,
    encoding::encode,
    entry::{Head, StoreId},
    signing::{Domain, Signature, SigningKey, Statement},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PublicKeys {
    pub signing: VerifyingKey,
    /// Olm's identity key.
    pub encryption: ExchangeKey,
    /// Olm's fallback key, with which a session starts while the device is off.
    pub fallback: ExchangeKey,
    /// With the phrase, gives the key of the device's database. It changes only when the device is
    /// linked anew, so it also tells one link of a device from the next.
    pub seal: ExchangeKey,
}

/// Keys that a device has signed with its endpoint key, so that not even the primary can swap them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceKeys {
    pub device: DeviceId,
    pub public: PublicKeys,
    endorsement: Signature,
}

impl DeviceKeys {
    pub fn new(endpoint: &SigningKey, public: PublicKeys) -> Self {
        let endorsement = endpoint.sign(Domain::DeviceKeys, &encode(&public));
        Self { device: DeviceId(endpoint.public().0), public, endorsement }
    }

    pub fn verify(&self) -> Result<(), Invalid> {
        self.device.verifying_key().verify(Domain::DeviceKeys, &encode(&self.public), &self.endorsement)
    }
}

/// The keys that speak for the person, which a device can rotate.
#[derive(Clone, Serialize, Deserialize)]
pub struct SpeakingKeys {
    pub signing: SigningKey,
    /// A pickled Olm account.
    pub account: Zeroizing<Vec<u8>>,
}

/// A bit each; unknown bits are kept. The primary's further powers follow from being the primary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capabilities(u32);

impl Capabilities {
    pub const NONE: Self = Self(0);
    pub const SIGN: Self = Self(1);
    pub const ENCRYPT: Self = Self(2);
    pub const FULL: Self = Self(3);

    pub fn include(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn common(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// It neither reads nor writes, whatever later versions let it do.
    pub fn is_courier(self) -> bool {
        self.common(Self::FULL) == Self::NONE
    }

    pub fn may_read(self, store: StoreId) -> bool {
        store == StoreId::SOCIAL || self.include(Self::ENCRYPT)
    }

    /// Whether it holds every store that a device with `other` does.
    pub fn can_fill(self, other: Self) -> bool {
        self.may_read(StoreId::PRIVATE) || !other.may_read(StoreId::PRIVATE)
    }

    pub fn may_write(self, store: StoreId) -> bool {
        self.include(Self::SIGN) && self.may_read(store)
    }
}

/// The charter or event that holds it names the identity and signs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    pub keys: DeviceKeys,
    pub capabilities: Capabilities,
    pub issued_at: u64,
    pub expires_at: Option<u64>,
}

impl Certificate {
    pub fn full(keys: DeviceKeys, now: u64) -> Self {
        Self { keys, capabilities: Capabilities::FULL, issued_at: now, expires_at: None }
    }

    pub fn device(&self) -> DeviceId {
        self.keys.device
    }

    pub fn signing_key(&self) -> VerifyingKey {
        self.keys.public.signing
    }

    pub fn seal(&self) -> ExchangeKey {
        self.keys.public.seal
    }

    /// Decides about connections only, never about entries.
    pub fn has_expired(&self, now: u64) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }

    pub fn may_be_primary(&self) -> bool {
        self.capabilities.include(Capabilities::FULL) && self.expires_at.is_none()
    }
}

/// A secondary asks the primary for new keys, or to leave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceRequest {
    /// Binds the request to one identity and one connection.
    pub connection: Hash,
    /// `None` to leave.
    pub new_keys: Option<DeviceKeys>,
    /// Where the key that is given up stopped writing. The primary must hold these entries first.
    pub final_heads: Vec<(StoreId, Head)>,
}

impl Statement for DeviceRequest {
    const DOMAIN: Domain = Domain::DeviceRequest;
}
