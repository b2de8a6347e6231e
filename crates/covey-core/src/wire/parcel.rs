//! What one device leaves with a courier for another: frames of a session, signed and sealed.

use chacha20poly1305::{ChaCha20Poly1305, KeyInit, Nonce, aead::Aead};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    DeviceId, Did, Hash, Invalid, Secret, VerifyingKey,
    encoding::{at_most, decode, encode},
    limits::{MAX_PARCEL_FRAMES, MAX_WANTED_FILES},
    signing::{Domain, Signature, SigningKey},
};

/// Two devices have one series of parcels in each direction on each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Lane {
    /// What siblings or contacts swap.
    People,
    /// The stores that two people's apps share.
    Apps,
}

/// One series, as its sender knows it. Anyone can list another person's device, so the device alone names none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Pairing {
    /// The identity that this side writes as.
    pub persona: Did,
    pub did: Did,
    pub device: DeviceId,
    pub lane: Lane,
}

impl Pairing {
    /// Its name with a courier, and on the disk.
    pub fn series(&self) -> Hash {
        Hash::of("covey 1 series", &[&encode(self)])
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parcel {
    pub from: (Did, DeviceId),
    pub to: (Did, DeviceId),
    pub lane: Lane,
    /// Above every earlier one's, and no less than the sender's clock, so that a restored folder goes on.
    pub number: u64,
    /// The number of the one before, or 0 if the sender takes all earlier ones for lost.
    pub previous: u64,
    /// The highest number that the sender has had from the recipient.
    pub seen: u64,
    /// The number before which the sender found one of the recipient's missing, or 0.
    pub missed: u64,
    pub asks_answer: bool,
    /// The sender says anew what it holds of everyone, from this parcel on.
    pub restates: bool,
    /// Files that the sender lacks, and that no courier holds for it.
    #[serde(deserialize_with = "at_most::<MAX_WANTED_FILES, _, _>")]
    pub wanted: Vec<Hash>,
    #[serde(deserialize_with = "at_most::<MAX_PARCEL_FRAMES, _, _>")]
    pub frames: Vec<ByteBuf>,
}

/// All that a courier sees of one.
#[derive(Serialize, Deserialize)]
pub struct SealedParcel {
    /// The key of `ciphertext`, as the only message of an Olm session from a throwaway account.
    pub wrapped_key: ByteBuf,
    pub ciphertext: ByteBuf,
}

/// Which key must have made it is known only once the identity log inside has been read.
pub struct ParcelSignature(Hash, Signature);

impl ParcelSignature {
    pub fn is_by(&self, key: &VerifyingKey) -> bool {
        key.verify(Domain::Parcel, &self.0.0, &self.1).is_ok()
    }
}

impl Parcel {
    /// `key` seals this one parcel, so its nonce can be zero.
    pub fn seal(&self, signer: &SigningKey, key: &Secret) -> Result<Vec<u8>, Invalid> {
        let mut plaintext = encode(self);
        plaintext.extend(signer.sign(Domain::Parcel, &digest(&plaintext).0).0);
        cipher(key)?.encrypt(&Nonce::default(), &plaintext[..]).map_err(|_| Invalid::Malformed)
    }

    pub fn open(ciphertext: &[u8], key: &Secret) -> Result<(Self, ParcelSignature), Invalid> {
        let plaintext =
            cipher(key)?.decrypt(&Nonce::default(), ciphertext).map_err(|_| Invalid::Signature)?;
        let (body, signature) = plaintext.split_last_chunk().ok_or(Invalid::Malformed)?;
        Ok((decode(body)?, ParcelSignature(digest(body), Signature(*signature))))
    }
}

fn digest(body: &[u8]) -> Hash {
    Hash::of("covey 1 parcel", &[body])
}

fn cipher(key: &Secret) -> Result<ChaCha20Poly1305, Invalid> {
    ChaCha20Poly1305::new_from_slice(key.expose()).map_err(|_| Invalid::Malformed)
}
