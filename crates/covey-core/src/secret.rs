//! 32 secret bytes.

use std::fmt;

use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use x25519_dalek::{PublicKey, StaticSecret};
use zeroize::ZeroizeOnDrop;

use crate::ExchangeKey;

/// Wiped on drop and hidden from `Debug`.
#[derive(Clone, Serialize, Deserialize, ZeroizeOnDrop)]
pub struct Secret([u8; 32]);

impl Secret {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        let mut secret = Self([0; 32]);
        rng.fill_bytes(&mut secret.0);
        secret
    }

    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    pub(crate) fn derive(context: &str, material: &[u8]) -> Self {
        Self(blake3::derive_key(context, material))
    }

    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// The public half, taking this as an X25519 secret.
    pub fn exchange_key(&self) -> ExchangeKey {
        ExchangeKey(PublicKey::from(&StaticSecret::from(self.0)).to_bytes())
    }

    /// `None` for a key that would make the result the same whatever this secret is.
    pub(crate) fn agree(&self, other_half: ExchangeKey) -> Option<Self> {
        let shared = StaticSecret::from(self.0).diffie_hellman(&PublicKey::from(other_half.0));
        shared.was_contributory().then(|| Self(shared.to_bytes()))
    }

    /// The key of a device's database: agreed between a throwaway key, whose public half is the seal
    /// key in the device's certificate, and the recovery key. A device that forgets it has thereby
    /// wrapped it to the phrase.
    pub fn database_key(&self, other_half: ExchangeKey) -> Self {
        let shared = StaticSecret::from(self.0).diffie_hellman(&PublicKey::from(other_half.0));
        Self::derive("covey 1 database key", shared.as_bytes())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn debug_shows_no_byte() {
        assert_eq!(format!("{:?}", Secret::from_bytes([7; 32])), "Secret(..)");
    }

    #[test]
    fn only_the_recovery_key_finds_the_database_key_again() {
        let [seal, recovery, other] = [1, 2, 3].map(|n| Secret::from_bytes([n; 32]));
        let key = seal.database_key(recovery.exchange_key());
        assert_eq!(key.expose(), recovery.database_key(seal.exchange_key()).expose());
        assert_ne!(key.expose(), other.database_key(seal.exchange_key()).expose());
    }
}
