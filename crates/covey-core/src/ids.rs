//! Public keys, hashes and the identifiers made from them.

use std::{fmt, str::FromStr};

use data_encoding::HEXLOWER_PERMISSIVE as HEX;
use serde::{Deserialize, Serialize};

use crate::{
    Invalid, Time,
    signature::{Domain, Signature},
};

macro_rules! byte_id {
    ($(#[$doc:meta])* $name:ident, $length:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub [u8; $length]);

        impl TryFrom<&[u8]> for $name {
            type Error = Invalid;

            fn try_from(bytes: &[u8]) -> Result<Self, Invalid> {
                bytes.try_into().map(Self).map_err(|_| Invalid::Malformed)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

macro_rules! shown_as_hex {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&HEX.encode(&self.0))
            }
        }

        impl FromStr for $name {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                HEX.decode(text.trim().as_bytes()).map_err(|_| Invalid::Malformed)?.as_slice().try_into()
            }
        }
    )*};
}

byte_id!(/** BLAKE3. */ Hash, 32);
byte_id!(/** An Ed25519 public key. */ VerifyingKey, 32);
byte_id!(/** An X25519 public key. */ ExchangeKey, 32);
byte_id!(/** A device's endpoint key, by which it is dialled. */ DeviceId, 32);
byte_id!(/** A person: the hash of their recovery key. */ Did, 32);
byte_id!(/** Names a payload in whichever log it stands: its time, then its digest. Sorts by time. */ ItemId, 24);
shown_as_hex!(Hash, VerifyingKey, ExchangeKey, DeviceId, ItemId);

impl Hash {
    /// `context` keeps hashes made for different purposes apart.
    pub fn of(context: &str, parts: &[&[u8]]) -> Self {
        let mut hasher = blake3::Hasher::new_derive_key(context);
        for part in parts {
            hasher.update(&(part.len() as u64).to_be_bytes()).update(part);
        }
        Self(hasher.finalize().into())
    }

    /// Six digits for a person to carry from one screen to another.
    pub fn check_code(&self) -> String {
        format!("{:06}", big_endian(&self.0[..8]) % 1_000_000)
    }

    /// Twenty digits, for a request that travels slowly: whoever would swap it has time to try many.
    pub fn long_check_code(&self) -> String {
        let [high, low] = [&self.0[..8], &self.0[8..16]].map(|half| u128::from(big_endian(half)));
        format!("{:020}", (high << 64 | low) % 10u128.pow(20))
    }
}

pub(crate) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn multikey(codec: u8, key: &[u8; 32]) -> String {
    format!("z{}", bs58::encode([&[codec, 0x01], &key[..]].concat()).into_string())
}

impl VerifyingKey {
    pub fn verify(&self, domain: Domain, bytes: &[u8], signature: &Signature) -> Result<(), Invalid> {
        let signature = ed25519_dalek::Signature::from_bytes(&signature.0);
        ed25519_dalek::VerifyingKey::from_bytes(&self.0)
            .and_then(|key| key.verify_strict(&domain.message(bytes), &signature))
            .map_err(|_| Invalid::Signature)
    }

    pub fn multikey(&self) -> String {
        multikey(0xed, &self.0)
    }
}

impl ExchangeKey {
    pub fn multikey(&self) -> String {
        multikey(0xec, &self.0)
    }
}

impl DeviceId {
    pub fn verifying_key(&self) -> VerifyingKey {
        VerifyingKey(self.0)
    }
}

impl Did {
    const PREFIX: &str = "did:covey:";

    pub fn of(recovery_key: &VerifyingKey) -> Self {
        Self(Hash::of("covey 1 did", &[&recovery_key.0]).0)
    }

    /// Twelve groups of five digits. They depend on the two recovery keys alone, so no change of
    /// devices alters them.
    pub fn safety_number(self, other: Self) -> String {
        let halves =
            [self.min(other), self.max(other)].map(|did| Hash::of("covey 1 safety number", &[&did.0]));
        let groups = halves.iter().flat_map(|half| half.0.chunks_exact(5));
        groups.map(|group| format!("{:05}", big_endian(group) % 100_000)).collect::<Vec<_>>().join(" ")
    }
}

impl fmt::Display for Did {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", Self::PREFIX, bs58::encode(self.0).into_string())
    }
}

impl FromStr for Did {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        from_base58(text.trim().strip_prefix(Self::PREFIX).ok_or(Invalid::Malformed)?).map(Self)
    }
}

pub(crate) fn from_base58<const N: usize>(text: &str) -> Result<[u8; N], Invalid> {
    let mut bytes = [0; N];
    match bs58::decode(text).onto(&mut bytes[..]) {
        Ok(length) if length == N => Ok(bytes),
        _ => Err(Invalid::Malformed),
    }
}

impl ItemId {
    pub const LAST: Self = Self([0xff; 24]);

    pub fn new(time: Time, digest: &Hash) -> Self {
        let mut id = [0; 24];
        id[..8].copy_from_slice(&time.0.to_be_bytes());
        id[8..].copy_from_slice(&digest.0[..16]);
        Self(id)
    }

    /// Sorts as it would if it had been written then.
    pub fn at(mut self, time: Time) -> Self {
        self.0[..8].copy_from_slice(&time.0.to_be_bytes());
        self
    }

    pub fn time(&self) -> Time {
        Time(big_endian(&self.0[..8]))
    }
}
