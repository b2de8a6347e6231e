//! Ed25519 signing keys, and the statements that they sign.

use std::marker::PhantomData;

use ed25519_dalek::Signer as _;
use rand::CryptoRng;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

pub use crate::signature::{Domain, Signature};
use crate::{
    Hash, Invalid, Secret, VerifyingKey,
    address::Whereabouts,
    encoding::{decode, encode},
    require,
};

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

    /// Of an endpoint key: the X25519 secret to which the devices that a recovery leaves out wrap their keys.
    pub fn keeper_secret(&self) -> Secret {
        Secret::derive("covey 1 keeper key", self.0.as_bytes())
    }

    /// Of an endpoint key: the key of the database in which it keeps what it holds as a courier.
    pub fn depot_key(&self) -> Secret {
        Secret::derive("covey 1 depot key", self.0.as_bytes())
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

impl Statement for Whereabouts {
    const DOMAIN: Domain = Domain::Addresses;
}

impl Signed<Whereabouts> {
    pub fn open(&self) -> Result<Whereabouts, Invalid> {
        require(self.size() <= 1024, Invalid::Limit("addresses"))?;
        let whereabouts = self.verify(&self.unverified()?.device.verifying_key())?;
        whereabouts.addresses.check_limits()?;
        Ok(whereabouts)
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
