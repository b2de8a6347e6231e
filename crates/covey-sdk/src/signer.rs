//! Operations that a key of the user's own signs, so that any node can carry them.

use covey_core::{
    Secret,
    encoding::{decode, encode},
    entry::Entry,
    failures::invalid,
    signing::SigningKey,
};

use crate::Result;

const FORMAT: u8 = 1;

/// An Ed25519 key, wherever it lives: in memory, in hardware or on another machine.
pub trait Signer {
    /// Give [`User::of_key`](crate::User::of_key) of it a role.
    fn public_key(&self) -> [u8; 32];

    /// A plain Ed25519 signature of `message`, which starts with a label of Covey's own.
    fn sign(&self, message: &[u8]) -> impl Future<Output = Result<[u8; 64]>> + Send;
}

/// A [`Signer`] whose key is in memory, and is wiped when it is dropped.
pub struct KeySigner(SigningKey);

impl KeySigner {
    /// `seed` must be random and secret.
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(Secret::from_bytes(seed).into())
    }
}

impl Signer for KeySigner {
    fn public_key(&self) -> [u8; 32] {
        self.0.public().0
    }

    async fn sign(&self, message: &[u8]) -> Result<[u8; 64]> {
        let signature = self.0.sign_carried(message);
        signature.map(|signature| signature.0).ok_or_else(|| invalid("This key signs operations only."))
    }
}

/// Bound to one store. It counts once, however often and by whomever it is carried.
#[derive(Clone, Debug)]
pub struct SignedOperation(pub(crate) Entry);

impl SignedOperation {
    /// For handing it to another node.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&(FORMAT, &self.0))
    }

    /// Its signature is checked when it is carried.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match decode(bytes) {
            Ok((FORMAT, entry)) => Ok(Self(entry)),
            _ => Err(invalid("This is not a signed operation, or it is a later version's.")),
        }
    }
}
