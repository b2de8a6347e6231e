//! Ed25519 signatures, each under a domain label so that none can pass for another.

use std::marker::PhantomData;

use ed25519_dalek::Signer as _;
use rand::CryptoRng;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    Hash, Invalid, Secret, VerifyingKey,
    encoding::{decode, encode},
};

#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Addresses,
    AlsoKnownAs,
    Announcement,
    AppCertificate,
    AppKeys,
    AppRevocation,
    Approval,
    CarriedOperation,
    Charter,
    Connection,
    DeviceKeys,
    DeviceRequest,
    IdentityEvent,
    LogHead,
    Move,
    Refill,
    Ticket,
}

impl Domain {
    pub(crate) fn message(self, bytes: &[u8]) -> Vec<u8> {
        let label = match self {
            Self::Addresses => "addresses",
            Self::AlsoKnownAs => "also known as",
            Self::Announcement => "announcement",
            Self::AppCertificate => "app certificate",
            Self::AppKeys => "app keys",
            Self::AppRevocation => "app revocation",
            Self::Approval => "trustee approval",
            Self::CarriedOperation => "carried operation",
            Self::Charter => "charter",
            Self::Connection => "connection",
            Self::DeviceKeys => "device keys",
            Self::DeviceRequest => "device request",
            Self::IdentityEvent => "identity event",
            Self::LogHead => "log head",
            Self::Move => "move",
            Self::Refill => "refill",
            Self::Ticket => "ticket",
        };
        [b"covey 1 ", label.as_bytes(), b"\0", bytes].concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature(#[serde(with = "serde_bytes")] pub [u8; 64]);

/// Wiped on drop; `Debug` shows the public half only.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Secret", into = "Secret")]
pub struct SigningKey(ed25519_dalek::SigningKey);

impl SigningKey {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Secret::random(rng).into()
    }

    pub fn public(&self) -> VerifyingKey {
        VerifyingKey(self.0.verifying_key().to_bytes())
    }

    /// `None` unless `message` is one of [`Carried::message`](crate::entry::Carried::message).
    pub fn sign_carried(&self, message: &[u8]) -> Option<Signature> {
        let statement = message.strip_prefix(Domain::CarriedOperation.message(&[]).as_slice())?;
        Some(self.sign(Domain::CarriedOperation, statement))
    }

    pub fn sign(&self, domain: Domain, bytes: &[u8]) -> Signature {
        Signature(self.0.sign(&domain.message(bytes)).to_bytes())
    }
}

impl From<Secret> for SigningKey {
    fn from(secret: Secret) -> Self {
        Self(ed25519_dalek::SigningKey::from_bytes(secret.expose()))
    }
}

impl From<SigningKey> for Secret {
    fn from(key: SigningKey) -> Self {
        Self::from_bytes(key.0.to_bytes())
    }
}

impl VerifyingKey {
    pub fn verify(&self, domain: Domain, bytes: &[u8], signature: &Signature) -> Result<(), Invalid> {
        let signature = ed25519_dalek::Signature::from_bytes(&signature.0);
        ed25519_dalek::VerifyingKey::from_bytes(&self.0)
            .and_then(|key| key.verify_strict(&domain.message(bytes), &signature))
            .map_err(|_| Invalid::Signature)
    }
}

/// Something that is signed whole.
pub trait Statement: Serialize + DeserializeOwned {
    const DOMAIN: Domain;
}

/// A statement in the bytes that were signed, which are kept and passed on as they came.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Signed<T> {
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
    signature: Signature,
    #[serde(skip)]
    statement: PhantomData<T>,
}

impl<T: Statement> Signed<T> {
    pub fn new(statement: &T, key: &SigningKey) -> Self {
        let body = encode(statement);
        Self { signature: key.sign(T::DOMAIN, &body), body, statement: PhantomData }
    }

    pub fn verify(&self, key: &VerifyingKey) -> Result<T, Invalid> {
        key.verify(T::DOMAIN, &self.body, &self.signature)?;
        self.unverified()
    }

    /// For finding out which key must have signed it.
    pub fn unverified(&self) -> Result<T, Invalid> {
        decode(&self.body)
    }

    /// Leaves the signature out.
    pub fn hash(&self) -> Hash {
        Hash::of("covey 1 statement", &[&T::DOMAIN.message(&self.body)])
    }

    pub(crate) fn body(&self) -> &[u8] {
        &self.body
    }

    pub(crate) fn size(&self) -> usize {
        self.body.len() + self.signature.0.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_holds_in_its_own_domain_only() {
        let key = SigningKey::from(Secret::from_bytes([1; 32]));
        let signature = key.sign(Domain::LogHead, b"head");
        assert_eq!(key.public().verify(Domain::LogHead, b"head", &signature), Ok(()));
        assert_eq!(key.public().verify(Domain::Connection, b"head", &signature), Err(Invalid::Signature));
    }

    #[test]
    fn debug_shows_no_secret() {
        let shown = format!("{:?}", SigningKey::from(Secret::from_bytes([171; 32])));
        assert!(!shown.contains("171, 171") && !shown.contains("abab"), "{shown}");
    }
}
