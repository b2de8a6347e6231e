//! Putting files in and taking them out, in a stream: none is ever held in memory or on disk in the clear.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
};

use covey_core::{
    Error, ErrorKind, Result, Secret,
    failures::invalid,
    limits::{MAX_ATTACHMENTS, MAX_FILE_BYTES},
    payload::Attachment,
};
use covey_runtime::blocking;
use covey_scrub::Plan;
use covey_store::{
    files,
    keystore::{age_identity, age_recipient},
};
use tokio_util::io::SyncIoBridge;

use super::{PIPE_BYTES, Vault};
use crate::pictures;

const MAX_HEADER_BYTES: u64 = 4096;

impl Vault {
    /// Photos and videos lose their location, unless they go as `originals`. After a failure none is kept.
    pub async fn attach_all(&self, paths: Vec<String>, originals: bool) -> Result<Vec<Attachment>> {
        if paths.len() > MAX_ATTACHMENTS {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("Up to {MAX_ATTACHMENTS} files go at once. Send the rest separately."),
            ));
        }
        let mut attachments = Vec::new();
        for path in paths {
            match self.attach(path.into(), originals).await {
                Ok(attachment) => attachments.push(attachment),
                Err(error) => {
                    self.discard(attachments.iter().map(|it| it.blob).collect()).await;
                    return Err(error);
                }
            }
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

    async fn attach(&self, path: PathBuf, is_original: bool) -> Result<Attachment> {
        let (key, (pipe, ciphertext)) = (Secret::random(&mut rand::rng()), tokio::io::duplex(PIPE_BYTES));
        let (public, pipe) = (key.exchange_key(), SyncIoBridge::new(pipe));
        let encrypting = blocking(move || {
            let mut file = files::open(&path)?;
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
            let plan = if is_original { None } else { scrubbing(&mut file, &path, &name)? };
            let encrypt = || {
                let encryptor = age::Encryptor::with_recipients([&age_recipient(&public)? as _].into_iter())
                    .map_err(io::Error::other)?;
                let mut output = encryptor.wrap_output(pipe)?;
                let size = match plan {
                    Some(plan) => plan.apply(&mut file, &mut output)?,
                    None => io::copy(&mut file.take(MAX_FILE_BYTES), &mut output)?,
                };
                output.finish()?.flush().map(|()| size)
            };
            let size = { encrypt }().map_err(files::at(&path))?;
            Ok((name, size, pictures::thumbnail(&path).unwrap_or_default()))
        });
        let (encrypted, blob) = tokio::join!(encrypting, self.put(ciphertext));
        let blob = blob?;
        if encrypted.is_err() {
            self.discard(vec![blob]).await;
        }
        let (name, size, thumbnail) = encrypted?;
        Ok(Attachment { name, size, blob, key, thumbnail })
    }
}

/// Leaves the file at its start.
fn scrubbing(file: &mut File, path: &Path, name: &str) -> Result<Option<Plan>> {
    match covey_scrub::plan(file).and_then(|plan| file.rewind().map(|()| plan)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => Err(invalid(format!(
            "Covey cannot take the location out of “{name}”, which may be damaged. Save a new copy of it, or send the \
             original, location and all."
        ))),
        planned => Ok(planned.map_err(files::at(path))?),
    }
}
