//! Where the key that opens the keystore comes from: a key file, the OS keychain or a passphrase.

use std::{fs, path::Path};

use age::secrecy::SecretString;
use covey_core::text::{composed, decomposed};
use zeroize::Zeroizing;

use super::{AgeKey, keychain};
use crate::{Error, Result, files};

const MAX_KEY_FILE_BYTES: u64 = 64 * 1024;

/// Names this folder's keychain entry.
const KEYCHAIN_FILE: &str = "keychain-entry";
pub(super) const PASSPHRASE_FILE: &str = "passphrase.age";
/// scrypt with 256 MiB. Fixed, because age would fit it to this machine's speed at this moment.
const WORK_FACTOR: u8 = 18;

fn parse(text: &str) -> Vec<AgeKey> {
    let lines = text.split(['\n', '\r']).filter(|line| !line.trim_start().starts_with('#'));
    let words = lines.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '-'));
    words.filter_map(AgeKey::parse).collect()
}

pub(super) fn read_key_file(path: &Path) -> Result<Vec<AgeKey>> {
    let bytes = Zeroizing::new(files::read(path, MAX_KEY_FILE_BYTES)?);
    let keys = parse(&Zeroizing::new(files::decode_text(&bytes)));
    if keys.is_empty() { Err(Error::NotAKeyFile(path.to_owned())) } else { Ok(keys) }
}

pub(super) fn create_key_file(path: &Path) -> Result<AgeKey> {
    let key = AgeKey::generate();
    if let Some(parent) = path.parent().filter(|parent| !parent.as_os_str().is_empty()) {
        files::create_private_folder(parent)?;
    }
    let text = format!("# Unlocks a Covey data folder. Keep it secret.\n{}\n", key.text());
    files::write(path, Zeroizing::new(text).as_bytes())?;
    Ok(key)
}

/// `None` if the keychain is locked, refuses or is not there, and so may well hold the key.
pub(super) fn read_keychain(folder: &Path) -> Option<Vec<AgeKey>> {
    let Ok(name) = fs::read_to_string(folder.join(KEYCHAIN_FILE)) else { return Some(Vec::new()) };
    match keychain::entry(&name).and_then(|entry| entry.get_password()) {
        Ok(secret) => Some(parse(&Zeroizing::new(secret))),
        Err(keyring_core::Error::NoEntry) => Some(Vec::new()),
        Err(_) => None,
    }
}

/// `None` where there is no keychain.
pub(super) fn create_in_keychain(folder: &Path) -> Result<Option<AgeKey>> {
    let key = AgeKey::generate();
    let name = format!("{:032x}", rand::random::<u128>());
    if keychain::entry(&name).and_then(|entry| entry.set_password(key.text())).is_err() {
        return Ok(None);
    }
    files::write(&folder.join(KEYCHAIN_FILE), name.as_bytes())?;
    Ok(Some(key))
}

/// The passphrase wraps a key instead of the keystore, so that saving the keystore costs no scrypt.
pub(super) fn create_under_passphrase(folder: &Path, passphrase: &str) -> Result<AgeKey> {
    let key = AgeKey::generate();
    let mut recipient = age::scrypt::Recipient::new(SecretString::from(composed(passphrase)));
    recipient.set_work_factor(WORK_FACTOR);
    let wrapped = age::encrypt(&recipient, key.text().as_bytes())
        .map_err(std::io::Error::other)
        .map_err(files::at(folder))?;
    files::write(&folder.join(PASSPHRASE_FILE), &wrapped)?;
    Ok(key)
}

/// Keyboards spell an accent in either of Unicode's two ways, and version 1 kept the way that it was given.
pub(super) fn read_with_passphrase(folder: &Path, passphrase: &str) -> Result<Vec<AgeKey>> {
    let wrapped = files::read(&folder.join(PASSPHRASE_FILE), MAX_KEY_FILE_BYTES)?;
    let forms = [composed(passphrase), passphrase.into(), decomposed(passphrase)].map(Zeroizing::new);
    for form in forms.chunk_by(|one, other| one == other).filter_map(<[_]>::first) {
        let mut identity = age::scrypt::Identity::new(SecretString::from(form.as_str()));
        identity.set_max_work_factor(WORK_FACTOR + 2);
        match age::decrypt(&identity, &wrapped) {
            Ok(text) => return Ok(parse(&String::from_utf8_lossy(&Zeroizing::new(text)))),
            Err(age::DecryptError::DecryptionFailed) => {}
            Err(_) => return Err(Error::Damaged("keystore")),
        }
    }
    Err(Error::WrongPassphrase)
}

/// The files that lead to the keystore's key.
pub(super) const FILES: [&str; 2] = [KEYCHAIN_FILE, PASSPHRASE_FILE];
