//! Reading a backup. It is trusted no more than a peer: everything in it is verified on the way in.

use std::{
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use covey_core::{
    Did, Error, ErrorKind, Result, Secret,
    backup::{AGE_MAGIC, FORMAT, MAGIC, Record},
    failures::invalid,
    phrase::RecoveryKeys,
};
use covey_media::Vault;
use covey_replica::take_batch;
use covey_runtime::{blocking, now};
use covey_store::{Store, files, keystore::age_identity};
use tokio::{io::AsyncWriteExt, sync::mpsc};

#[derive(Clone)]
pub struct Backup {
    path: PathBuf,
    key: Secret,
    did: Did,
}

fn damaged() -> Error {
    Error::new(
        ErrorKind::Damaged,
        "This backup is damaged or cut short. Use another copy, or recover with the phrase alone.",
    )
}

impl Backup {
    pub fn open(path: &Path, recovery: &RecoveryKeys) -> Self {
        Self { path: path.to_owned(), key: recovery.exchange.clone(), did: recovery.did() }
    }

    /// Reads it to the end, so that a damaged one is refused before anything has changed.
    pub async fn check(&self) -> Result<()> {
        let backup = self.clone();
        blocking(move || backup.read(|_| true)).await
    }

    /// Adds to what is held; a deletion that is held stays in force. Files are left out without `vault`.
    pub async fn restore(&self, store: &Store, vault: Option<&Vault>) -> Result<()> {
        let (backup, (records, queue)) = (self.clone(), mpsc::channel(2));
        let reading = blocking(move || backup.read(|record| records.blocking_send(record).is_ok()));
        let (read, stored) = tokio::join!(reading, store_records(store, vault, queue));
        read.and(stored.map_err(|error| if error.kind == ErrorKind::Protocol { damaged() } else { error }))
    }

    /// Stops early when `take` says no.
    fn read(&self, mut take: impl FnMut(Record) -> bool) -> Result<()> {
        let mut start = Vec::new();
        files::open(&self.path)?
            .take(AGE_MAGIC.len() as u64)
            .read_to_end(&mut start)
            .map_err(files::at(&self.path))?;
        if start != AGE_MAGIC {
            return Err(invalid("This file is not a Covey backup. Choose the file that Covey wrote."));
        }
        let identity = age_identity(&self.key).map_err(|_| damaged())?;
        let decryptor =
            age::Decryptor::new_buffered(BufReader::new(files::open(&self.path)?)).map_err(|_| damaged())?;
        let mut plaintext = decryptor.decrypt([&identity as _].into_iter()).map_err(|error| match error {
            age::DecryptError::NoMatchingKeys => Error::new(
                ErrorKind::PhraseOfAnotherIdentity,
                "This phrase does not open this backup: they belong to different identities, or the backup is \
                 damaged. Check both, or use another copy.",
            ),
            _ => damaged(),
        })?;
        match Record::read(&mut plaintext) {
            Ok(Record::Start { magic: MAGIC, format: FORMAT, did }) if did == self.did => {}
            Ok(Record::Start { magic: MAGIC, format, .. }) if format > FORMAT => {
                return Err(covey_store::Error::NewerVersion("backup").into());
            }
            _ => return Err(damaged()),
        }
        loop {
            match Record::read(&mut plaintext).map_err(|_| damaged())? {
                Record::End => {
                    return plaintext
                        .read(&mut [0])
                        .ok()
                        .filter(|read| *read == 0)
                        .map(drop)
                        .ok_or_else(damaged);
                }
                record => {
                    if !take(record) {
                        return Ok(());
                    }
                }
            }
        }
    }
}

async fn store_records(
    store: &Store,
    vault: Option<&Vault>,
    mut records: mpsc::Receiver<Record>,
) -> Result<()> {
    let (mut writer, mut next) = (store.begin(now()).await?, records.recv().await);
    while let Some(record) = next.take_if(|record| !matches!(record, Record::File(_))) {
        match record {
            Record::Epoch(did, record) => writer.merge_epoch::<Error>(did, *record).await?,
            Record::Addresses(did, signed) => writer.merge_addresses(did, signed).await?,
            Record::Installation(record) => writer.merge_installation(*record).await?,
            Record::Batch(batch) => take_batch(&mut writer, batch).await?,
            _ => return Err(damaged()),
        }
        next = records.recv().await;
    }
    writer.commit().await?;
    while let (Some(vault), Some(Record::File(_))) = (vault, &next) {
        let (mut pipe, ciphertext) = tokio::io::duplex(256 * 1024);
        let feeding = async {
            while let Some(Record::Chunk(chunk)) = {
                next = records.recv().await;
                &next
            } {
                let _ = pipe.write_all(chunk).await;
            }
            drop(pipe);
        };
        tokio::join!(vault.put(ciphertext), feeding).0?;
    }
    Ok(())
}
