//! The keystore: an age file that holds a format version and this device's keys. Every call blocks.

mod age_keys;
mod contents;
mod keychain;
mod protection;

use std::path::{Path, PathBuf};

use covey_core::{
    encoding::{Trailing, decode, encode},
    signing::SigningKey,
};
use zeroize::Zeroizing;

use self::age_keys::AgeKey;
pub use self::{
    age_keys::{age_identity, age_recipient},
    contents::*,
};
use crate::{Error, Result, aside, files};

const FILE: &str = "keystore.age";
const FORMAT: u8 = 1;
const MAX_BYTES: u64 = 16 * 1024 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Locked {
    ChoosePassphrase,
    Passphrase,
    KeyMissing,
    KeychainClosed,
    Damaged,
}

#[derive(Clone)]
pub struct Keystore {
    path: PathBuf,
    key: AgeKey,
    contents: Contents,
}

impl Keystore {
    /// Opens or makes the keystore as far as that needs no passphrase. One that does not open is
    /// never replaced.
    pub fn open(folder: &Path, key_file: Option<&Path>) -> Result<Result<Self, Locked>> {
        let present = key_file.filter(|path| path.exists());
        if !folder.join(FILE).exists() {
            // The way to a lost keystore's key is kept, in case a copy of it turns up.
            Self::set_aside(folder)?;
            let key = match (present, key_file) {
                (Some(path), _) => protection::read_key_file(path)?.into_iter().next(),
                (None, Some(path)) => Some(protection::create_key_file(path)?),
                (None, None) => protection::create_in_keychain(folder)?,
            };
            return Ok(key
                .map(|key| Self::create(folder, &key))
                .transpose()?
                .ok_or(Locked::ChoosePassphrase));
        }
        let keys = match present {
            Some(path) => Some(protection::read_key_file(path)?),
            None => protection::read_keychain(folder),
        };
        let locked = match keys {
            _ if Self::has_passphrase(folder) => Locked::Passphrase,
            Some(_) => Locked::KeyMissing,
            None => Locked::KeychainClosed,
        };
        Ok(Self::read(folder, keys.unwrap_or_default())?.ok_or(locked))
    }

    /// Makes the keystore if there is none.
    pub fn open_with_passphrase(folder: &Path, passphrase: &str) -> Result<Self> {
        if !folder.join(FILE).exists() {
            return Self::create(folder, &protection::create_under_passphrase(folder, passphrase)?);
        }
        Self::read(folder, protection::read_with_passphrase(folder, passphrase)?)?
            .ok_or(Error::Damaged("keystore"))
    }

    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).exists()
    }

    pub fn has_passphrase(folder: &Path) -> bool {
        folder.join(protection::PASSPHRASE_FILE).exists()
    }

    /// Moves the keystore into a folder of its own, from which it can be put back.
    pub fn set_aside(folder: &Path) -> Result<()> {
        let aside = aside::next(folder, "keystore-set-aside");
        for name in [FILE].into_iter().chain(protection::FILES).filter(|name| folder.join(name).exists()) {
            files::create_private_folder(&aside)?;
            files::rename(&folder.join(name), &aside.join(name))?;
        }
        Ok(())
    }

    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    /// As it is on disk now, which another process may have changed.
    pub fn read_again(&self) -> Result<Result<Self, Locked>> {
        let folder = self.path.parent().ok_or(Error::Damaged("keystore"))?;
        Ok(Self::read(folder, vec![self.key.clone()])?.ok_or(Locked::KeyMissing))
    }

    /// Takes effect only once it is on disk.
    pub fn save(&mut self, contents: Contents) -> Result<()> {
        let plaintext = Zeroizing::new(encode(&(FORMAT, &contents)));
        files::write(&self.path, &self.key.encrypt(&plaintext).map_err(files::at(&self.path))?)?;
        self.contents = contents;
        Ok(())
    }

    fn create(folder: &Path, key: &AgeKey) -> Result<Self> {
        let endpoint = SigningKey::random(&mut rand::rng());
        let contents = Contents {
            endpoint,
            membership: None,
            pending_link: None,
            applicant: None,
            access_request: None,
            sealed: vec![],
            lifeline: Zeroizing::default(),
            former_keepers: Trailing(None),
        };
        let mut keystore = Self { path: folder.join(FILE), key: key.clone(), contents: contents.clone() };
        keystore.save(contents)?;
        Ok(keystore)
    }

    /// `None` if it is encrypted to none of `keys`.
    fn read(folder: &Path, keys: Vec<AgeKey>) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        let ciphertext = files::read(&path, MAX_BYTES)?;
        for key in keys {
            let plaintext = match key.decrypt(&ciphertext) {
                Ok(plaintext) => Zeroizing::new(plaintext),
                Err(age::DecryptError::NoMatchingKeys) => continue,
                Err(_) => return Err(Error::Damaged("keystore")),
            };
            let contents = match plaintext.split_first() {
                Some((&FORMAT, rest)) => decode(rest).map_err(|_| Error::Damaged("keystore"))?,
                Some((format, _)) if *format > FORMAT => return Err(Error::NewerVersion("keystore")),
                _ => return Err(Error::Damaged("keystore")),
            };
            return Ok(Some(Self { path, key, contents }));
        }
        Ok(None)
    }
}
