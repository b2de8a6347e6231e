//! Putting files in and taking them out, in a stream: none is ever held in memory or on disk in the clear.

use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use covey_core::{
    Error, ErrorKind, Gauge, Result, Secret, failures::invalid, limits::MAX_FILE_BYTES, payload::Attachment,
};
use covey_runtime::blocking;
use covey_scrub::Plan;
use covey_store::keystore::{age_identity, age_recipient};
use tokio_util::io::SyncIoBridge;

use super::{PIPE_BYTES, Vault};
use crate::{Source, pictures};

const MAX_HEADER_BYTES: u64 = 4096;

impl Vault {
    /// Photos and videos lose their location, unless they go as `originals`. After a failure none is kept.
    pub async fn attach_all(
        &self,
        files: Vec<Source>,
        originals: bool,
        gauge: &Gauge,
    ) -> Result<Vec<Attachment>> {
        gauge.add_work(files.iter().map(|file| file.size).sum());
        let mut attachments = Vec::new();
        for file in files {
            match self.attach(file, originals, gauge.clone()).await {
                Ok(attachment) => attachments.push(attachment),
                Err(error) => {
                    self.discard(attachments.iter().map(|it| it.blob).collect()).await;
                    return Err(error);
                }
            }
        }
        gauge.finish();
        Ok(attachments)
    }

    /// Its size is the true one, whatever `file` claims. Each part is verified as it is read.
    pub async fn open(&self, file: &Attachment) -> Result<Source> {
        let (reader, Attachment { name, key, .. }) = (self.ciphertext(file.blob).await?, file.clone());
        let length = self.bytes_held(file.blob).await?;
        let mut ciphertext = OfLength { reader: SyncIoBridge::new(reader), length, position: 0 };
        let open = move || {
            // age would parse a header of any length, in quadratic time.
            age::Decryptor::new_buffered(BufReader::new((&mut ciphertext).take(MAX_HEADER_BYTES))).ok()?;
            ciphertext.rewind().ok()?;
            let decryptor =
                age::Decryptor::new_buffered(BufReader::with_capacity(PIPE_BYTES, ciphertext)).ok()?;
            let mut plaintext = decryptor.decrypt([&age_identity(&key).ok()? as _].into_iter()).ok()?;
            let size = plaintext.seek(SeekFrom::End(0)).ok()?;
            plaintext.rewind().ok().map(|()| Source::new(name, size, plaintext))
        };
        let unreadable =
            || Error::new(ErrorKind::Damaged, "This file does not open. Ask its sender to send it again.");
        blocking(move || open().ok_or_else(unreadable)).await
    }

    async fn attach(&self, mut file: Source, is_original: bool, gauge: Gauge) -> Result<Attachment> {
        let (key, (pipe, ciphertext)) = (Secret::random(&mut rand::rng()), tokio::io::duplex(PIPE_BYTES));
        let (public, pipe) = (key.exchange_key(), SyncIoBridge::new(pipe));
        let encrypting = blocking(move || {
            let plan = if is_original { None } else { scrubbing(&mut file)? };
            let encrypt = || {
                let encryptor = age::Encryptor::with_recipients([&age_recipient(&public)? as _].into_iter())
                    .map_err(io::Error::other)?;
                let mut output = encryptor.wrap_output(gauge.counting(pipe))?;
                let size = match plan {
                    Some(plan) => plan.apply(&mut file, &mut output)?,
                    None => io::copy(&mut (&mut file).take(MAX_FILE_BYTES), &mut output)?,
                };
                output.finish()?.flush().map(|()| size)
            };
            let size = { encrypt }().map_err(|error| file.failure(error))?;
            Ok((pictures::thumbnail(&mut file).unwrap_or_default(), file.name, size))
        });
        let (encrypted, blob) = tokio::join!(encrypting, self.put(ciphertext));
        let blob = blob?;
        if encrypted.is_err() {
            self.discard(vec![blob]).await;
        }
        let (thumbnail, name, size) = encrypted?;
        Ok(Attachment { name, size, blob, key, thumbnail })
    }
}

/// Leaves the file at its start.
fn scrubbing(file: &mut Source) -> Result<Option<Plan>> {
    match covey_scrub::plan(file).and_then(|plan| file.rewind().map(|()| plan)) {
        Err(error) if error.kind() == io::ErrorKind::InvalidData => Err(invalid(format!(
            "Covey cannot take the location out of “{}”, which may be damaged. Save a new copy of it, or send the \
             original, location and all.",
            file.name
        ))),
        planned => planned.map_err(|error| file.failure(error)),
    }
}

/// iroh-blobs' reader cannot seek from the end, which age needs.
struct OfLength<R> {
    reader: R,
    length: u64,
    position: u64,
}

impl<R: Read> Read for OfLength<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.position < self.length { self.reader.read(buffer)? } else { 0 };
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for OfLength<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
        };
        self.position = self.reader.seek(SeekFrom::Start(position.ok_or(io::ErrorKind::InvalidInput)?))?;
        Ok(self.position)
    }
}
