//! Putting files in and taking them out, in a stream: none is ever held in memory or on disk in the clear.

use std::{
    io::{self, Read, Write},
    path::PathBuf,
};

use covey_core::{
    Error, ErrorKind, Result, Secret,
    failures::invalid,
    limits::{MAX_ATTACHMENTS, MAX_FILE_BYTES},
    payload::Attachment,
};
use covey_runtime::blocking;
use covey_store::{
    files,
    keystore::{age_identity, age_recipient},
};
use tokio_util::io::SyncIoBridge;

use super::{PIPE_BYTES, Vault};
use crate::pictures;

const MAX_HEADER_BYTES: u64 = 4096;

impl Vault {
    pub async fn attach_all(&self, paths: Vec<String>) -> Result<Vec<Attachment>> {
        if paths.len() > MAX_ATTACHMENTS {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("Up to {MAX_ATTACHMENTS} files go at once. Send the rest separately."),
            ));
        }
        let mut attachments = Vec::new();
        for path in paths {
            attachments.push(self.attach(path.into()).await?);
        }
        Ok(attachments)
    }

    /// Runs `consume` on the plaintext. Reading it to the end proves that it is whole.
    pub async fn open<T: Send + 'static>(
        &self,
        file: &Attachment,
        consume: impl FnOnce(&mut dyn Read) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (mut ciphertext, key) = (SyncIoBridge::new(self.ciphertext(file.blob).await?), file.key.clone());
        blocking(move || {
            let unreadable = || {
                Error::new(ErrorKind::Damaged, "This file does not open. Ask its sender to send it again.")
            };
            let identity = age_identity(&key).map_err(|_| unreadable())?;
            // age would parse a header of any length, in quadratic time.
            let mut start = Vec::new();
            (&mut ciphertext).take(MAX_HEADER_BYTES).read_to_end(&mut start).map_err(|_| unreadable())?;
            age::Decryptor::new_buffered(start.as_slice()).map_err(|_| unreadable())?;
            let ciphertext = Read::chain(start.as_slice(), ciphertext);
            let decryptor =
                age::Decryptor::new_buffered(io::BufReader::with_capacity(PIPE_BYTES, ciphertext))
                    .map_err(|_| unreadable())?;
            consume(&mut decryptor.decrypt([&identity as _].into_iter()).map_err(|_| unreadable())?)
        })
        .await
    }

    async fn attach(&self, path: PathBuf) -> Result<Attachment> {
        let (key, (pipe, ciphertext)) = (Secret::random(&mut rand::rng()), tokio::io::duplex(PIPE_BYTES));
        let (public, pipe) = (key.exchange_key(), SyncIoBridge::new(pipe));
        let encrypting = blocking(move || {
            let file = files::open(&path)?;
            if file.metadata().map_err(files::at(&path))?.len() > MAX_FILE_BYTES {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    "Files of up to 16 GiB can be attached. Split this one.",
                ));
            }
            let name = path
                .file_name()
                .ok_or_else(|| invalid("That path names no file."))?
                .to_string_lossy()
                .into_owned();
            let (mut plaintext, thumbnail): (Box<dyn Read>, _) = match pictures::prepare(&path)? {
                Some(picture) => (Box::new(io::Cursor::new(picture.bytes)), picture.thumbnail),
                None => (Box::new(file.take(MAX_FILE_BYTES)), Vec::new()),
            };
            let encrypt = || {
                let encryptor = age::Encryptor::with_recipients([&age_recipient(&public)? as _].into_iter())
                    .map_err(io::Error::other)?;
                let mut output = encryptor.wrap_output(pipe)?;
                let size = io::copy(&mut plaintext, &mut output)?;
                output.finish()?.flush().map(|()| size)
            };
            Ok((name, { encrypt }().map_err(files::at(&path))?, thumbnail))
        });
        let (encrypted, blob) = tokio::join!(encrypting, self.put(ciphertext));
        let (blob, (name, size, thumbnail)) = (blob?, encrypted?);
        Ok(Attachment { name, size, blob, key, thumbnail })
    }
}
