//! The key files of older single-device identities. They are read and never changed.

use std::path::Path;

use covey_core::{
    Error, ErrorKind, Result, Secret, backup::AGE_MAGIC, failures::invalid, identity::identifiers_of,
    signing::SigningKey,
};
use covey_store::files;
use serde::Deserialize;
use zeroize::Zeroizing;

const MAX_KEY_FILE_BYTES: u64 = 1024 * 1024;
/// scrypt with 4 GiB. age fits the factor to the machine that wrote the file.
const MAX_WORK_FACTOR: u8 = 22;

/// ICN v1 to v2.1.
#[derive(Deserialize)]
struct IcnKey {
    secret_bytes: Secret,
    public_bytes: [u8; 32],
    did: String,
}

/// The key, and the identifier that it was known by. Blocks.
pub fn read_old_key(path: &Path, passphrase: Option<&str>) -> Result<(SigningKey, String)> {
    let bytes = Zeroizing::new(files::read(path, MAX_KEY_FILE_BYTES)?);
    if bytes.starts_with(AGE_MAGIC) && bytes.len() > 32 {
        return read_icn(&bytes, passphrase);
    }
    let text = Zeroizing::new(files::decode_text(&bytes));
    let hex = text.trim().trim_matches(['"', '\'']).trim_start_matches("0x");
    let hex = Zeroizing::new(hex.split_whitespace().collect::<String>());
    // 32 hex digits are half a key far more often than they are 32 raw bytes.
    let is_hex = !hex.is_empty() && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
    let secret = if is_hex {
        data_encoding::HEXLOWER_PERMISSIVE.decode(hex.as_bytes()).unwrap_or_default()
    } else {
        bytes.to_vec()
    };
    let secret: [u8; 32] = Zeroizing::new(secret).as_slice().try_into().map_err(|_| {
        invalid("This is neither iroh-social's identity.key (32 bytes, or 64 hex digits) nor ICN's identity.age. Choose one of those.")
    })?;
    let key = SigningKey::from(Secret::from_bytes(secret));
    let [did_key, _] = identifiers_of(&key.public());
    Ok((key, did_key))
}

fn read_icn(bytes: &[u8], passphrase: Option<&str>) -> Result<(SigningKey, String)> {
    let passphrase = passphrase.ok_or_else(|| {
        Error::new(ErrorKind::WrongPassphrase, "This file is encrypted. Give its passphrase.")
    })?;
    let mut identity = age::scrypt::Identity::new(passphrase.into());
    identity.set_max_work_factor(MAX_WORK_FACTOR);
    let json = Zeroizing::new(age::decrypt(&identity, bytes).map_err(|error| match error {
        age::DecryptError::DecryptionFailed => {
            Error::new(ErrorKind::WrongPassphrase, "That is not this file's passphrase. Try again.")
        }
        _ => invalid(
            "This age file is damaged, or is not protected by a passphrase. Choose ICN's identity.age.",
        ),
    })?);
    let not_icn = || {
        invalid("This file opens, but holds no ICN identity of version 1 to 2.1. Choose ICN's identity.age.")
    };
    let stored: IcnKey = serde_json::from_slice(&json).map_err(|_| not_icn())?;
    let key = SigningKey::from(stored.secret_bytes);
    let [_, did_icn] = identifiers_of(&key.public());
    if key.public().0 != stored.public_bytes || stored.did != did_icn {
        return Err(invalid(
            "The keys and the DID in this file do not belong together. Use an undamaged copy.",
        ));
    }
    Ok((key, did_icn))
}
