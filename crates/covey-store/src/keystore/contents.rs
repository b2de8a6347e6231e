//! What the keystore holds.

pub use covey_core::identity::SpeakingKeys;
use covey_core::{
    DeviceId, Did, ExchangeKey, Secret, address::Addresses, encoding::Trailing, phrase::Phrase,
    signing::SigningKey,
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

#[derive(Clone, Serialize, Deserialize)]
pub struct Contents {
    pub endpoint: SigningKey,
    pub membership: Option<Membership>,
    /// A link whose outcome this device has not heard.
    pub pending_link: Option<PendingLink>,
    /// Keys made for a request that travels as a file: to be linked, or to the trustees.
    pub applicant: Option<Applicant>,
    /// In an app: the throwaway key of its request for access, which must outlive a switch to Covey.
    pub access_request: Option<Secret>,
    /// The latest last.
    pub sealed: Vec<Sealed>,
    /// [`lifeline_of`](crate::lifeline_of) the membership's database; empty without one.
    pub lifeline: Zeroizing<Vec<u8>>,
    /// The keeper keys of the endpoints that this device had before it moved.
    pub former_keepers: Trailing<Vec<Secret>>,
}

impl Contents {
    /// Other devices may have wrapped their databases' keys to any of these. The present endpoint's is the last.
    pub fn keeper_secrets(&self) -> Vec<Secret> {
        self.former_keepers.0.iter().flatten().cloned().chain([self.endpoint.keeper_secret()]).collect()
    }

    pub fn replace_endpoint(&mut self, endpoint: SigningKey) {
        self.former_keepers = Trailing(Some(self.keeper_secrets()));
        self.endpoint = endpoint;
    }

    /// The phrase of the identity that this device has, or last had, if it was never confirmed.
    pub fn pending_phrase(&self) -> Option<&Phrase> {
        self.membership
            .as_ref()
            .map_or_else(|| self.sealed.last()?.phrase.as_ref(), |membership| membership.phrase.as_ref())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Membership {
    pub did: Did,
    pub seal: ExchangeKey,
    pub database_key: Secret,
    pub keys: SpeakingKeys,
    /// Kept until the identity log lists `keys` in their place.
    pub previous_keys: Option<SpeakingKeys>,
    /// Until the person has shown that it is written down.
    pub phrase: Option<Phrase>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PendingLink {
    pub membership: Membership,
    pub primary: (DeviceId, Addresses),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Applicant {
    pub keys: SpeakingKeys,
    /// The secret half of the seal key, needed until the recovery key is known.
    pub seal: Secret,
    pub device_name: String,
    pub requested_at: u64,
}

/// What an unlinked device remembers.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sealed {
    pub did: Did,
    pub seal: ExchangeKey,
    /// Kept only where no phrase may open the database: it was never confirmed, or the device left with an only copy.
    pub database_key: Option<Secret>,
    /// Never confirmed, so this may be the only copy.
    pub phrase: Option<Phrase>,
    /// Whom to ask whether the owner has taken the identity back and kept this device.
    pub siblings: Vec<(DeviceId, Addresses)>,
    pub cause: Unlinking,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unlinking {
    Revoked,
    RecoveryByPhrase,
    RecoveryByTrustees,
    /// A copy of this data folder went on as this device.
    Superseded,
    /// The person moved to a new identity.
    Moved,
}
