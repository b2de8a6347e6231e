//! age keys, which the library takes only as text.

#![expect(
    deprecated,
    reason = "age prefers post-quantum keys; the recovery key is X25519, like every other key here"
)]

use std::io::{self, Read, Write};

use age::{IdentityFile, NoCallbacks, secrecy::ExposeSecret, x25519};
use bech32::{Bech32, Hrp};
use covey_core::{ExchangeKey, Secret};
use zeroize::Zeroizing;

/// An identity of any kind that age knows, since people bring their own key files.
#[derive(Clone)]
pub(super) struct AgeKey(Zeroizing<String>);

impl AgeKey {
    pub fn generate() -> Self {
        Self(x25519::Identity::generate().to_string().expose_secret().to_owned().into())
    }

    pub fn parse(word: &str) -> Option<Self> {
        Some(Self(word.to_ascii_uppercase().into()))
            .filter(|key| key.0.starts_with("AGE-SECRET-KEY-") && key.file().is_ok())
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    pub fn encrypt(&self, plaintext: &[u8]) -> io::Result<Vec<u8>> {
        let recipients = self.file()?.to_recipients().map_err(io::Error::other)?;
        let encryptor = age::Encryptor::with_recipients(recipients.iter().map(|recipient| &**recipient as _));
        let mut output = encryptor.map_err(io::Error::other)?.wrap_output(Vec::new())?;
        output.write_all(plaintext)?;
        output.finish()
    }

    pub fn decrypt(&self, ciphertext: &[u8]) -> Result<Vec<u8>, age::DecryptError> {
        let (identities, mut plaintext) =
            (self.file()?.into_identities()?, Vec::with_capacity(ciphertext.len()));
        age::Decryptor::new(ciphertext)?
            .decrypt(identities.iter().map(|identity| &**identity as _))?
            .read_to_end(&mut plaintext)?;
        Ok(plaintext)
    }

    fn file(&self) -> io::Result<IdentityFile<NoCallbacks>> {
        IdentityFile::from_buffer(self.0.as_bytes())
    }
}

pub fn age_identity(secret: &Secret) -> io::Result<impl age::Identity + Send + use<>> {
    let text = bech32::encode_upper::<Bech32>(Hrp::parse_unchecked("age-secret-key-"), secret.expose());
    Zeroizing::new(text.map_err(io::Error::other)?).parse::<x25519::Identity>().map_err(io::Error::other)
}

pub fn age_recipient(key: &ExchangeKey) -> io::Result<impl age::Recipient + Send + use<>> {
    let text = bech32::encode::<Bech32>(Hrp::parse_unchecked("age"), &key.0);
    text.map_err(io::Error::other)?.parse::<x25519::Recipient>().map_err(io::Error::other)
}
