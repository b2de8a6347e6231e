//! Sealing a parcel to one device. Its key is wrapped to that device's Olm keys, which a rotation replaces, so a
//! copy of the old ones opens nothing new. No session is kept.

use covey_core::{
    Result, Secret,
    encoding::{decode, encode},
    failures::protocol,
    identity::Certificate,
    signing::SigningKey,
    wire::parcel::{Parcel, ParcelSignature, SealedParcel},
};
use covey_sync::Voice;
use vodozemac::olm::{Account, PreKeyMessage, SessionConfig};
use zeroize::Zeroizing;

use crate::keys::{new_olm_session, olm_account};

pub fn seal(parcel: &Parcel, signer: &SigningKey, to: &Certificate) -> Result<Vec<u8>> {
    let key = Secret::random(&mut rand::rng());
    let (_, wrapped_key) =
        new_olm_session(&Account::new(), to)?.encrypt(key.expose()).map_err(protocol)?.to_parts();
    Ok(encode(&SealedParcel {
        wrapped_key: wrapped_key.into(),
        ciphertext: parcel.seal(signer, &key)?.into(),
    }))
}

/// `None` unless it is for keys that this device still has.
pub fn open(bytes: &[u8], voice: &Voice) -> Option<(Parcel, ParcelSignature)> {
    let sealed: SealedParcel = decode(bytes).ok()?;
    let wrapped = PreKeyMessage::from_bytes(&sealed.wrapped_key).ok()?;
    let key = voice.all().find_map(|keys| {
        let opened = olm_account(keys).ok()?.create_inbound_session(
            SessionConfig::version_1(),
            wrapped.identity_key(),
            &wrapped,
        );
        Some(Secret::from_bytes(Zeroizing::new(opened.ok()?.plaintext).as_slice().try_into().ok()?))
    })?;
    Parcel::open(&sealed.ciphertext, &key).ok()
}
