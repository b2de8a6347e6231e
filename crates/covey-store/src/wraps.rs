//! Further ways to a database's key than the phrase that its link was made under: an age file each, beside it.

use std::path::{Path, PathBuf};

use covey_core::{
    DeviceId, Did, ExchangeKey, Secret,
    encoding::{decode, encode},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    Result, files,
    keystore::{age_identity, age_recipient},
};

const MAX_WRAP_BYTES: u64 = 4096;

#[derive(Serialize, Deserialize)]
pub struct Wrap {
    pub did: Did,
    pub device: DeviceId,
    pub key: Secret,
}

pub fn write(link: &Path, recipient: ExchangeKey, wrap: &Wrap) -> Result<()> {
    let (path, plaintext) = (path(link, recipient), Zeroizing::new(encode(wrap)));
    let wrapped =
        age_recipient(&recipient).and_then(|it| age::encrypt(&it, &plaintext).map_err(std::io::Error::other));
    files::write(&path, &wrapped.map_err(files::at(&path))?)
}

pub fn read(link: &Path, recipient: ExchangeKey) -> Option<Vec<u8>> {
    files::read(&path(link, recipient), MAX_WRAP_BYTES).ok()
}

pub fn open(wrapped: &[u8], secret: &Secret) -> Option<Wrap> {
    let wrapped = Some(wrapped).filter(|it| it.len() as u64 <= MAX_WRAP_BYTES)?;
    decode(&Zeroizing::new(age::decrypt(&age_identity(secret).ok()?, wrapped).ok()?)).ok()
}

pub fn find(link: &Path, secret: &Secret) -> Option<Wrap> {
    open(&read(link, secret.exchange_key())?, secret)
}

/// The key of the database in `link` that a phrase with this exchange secret gives, right or wrong.
pub fn key_by_phrase(link: &Path, seal: ExchangeKey, exchange: &Secret) -> Secret {
    find(link, exchange).map_or_else(|| exchange.database_key(seal), |it| it.key)
}

fn path(link: &Path, recipient: ExchangeKey) -> PathBuf {
    link.join(format!("key-for-{recipient}.age"))
}
