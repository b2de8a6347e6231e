//! Reading a backup. It is trusted no more than a peer: everything in it is verified on the way in.

use std::{
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use covey_core::{
    Did, Error, ErrorKind, Gauge, Result, Secret,
    backup::{AGE_MAGIC, FORMAT, MAGIC, Record},
    failures::{invalid, other_identitys_phrase},
    phrase::RecoveryKeys,
};
use covey_media::Vault;
use covey_runtime::blocking;
use covey_store::{Store, files, keystore::age_identity};
use tokio::sync::mpsc;

use super::records::{Shown, damaged, store_records};
use crate::{api::Work, events::Events};

#[derive(Clone)]
pub struct Backup {
    path: PathBuf,
    key: Secret,
    /// `None` for a phrase that trustees gave, which does not tell whose it is.
    did: Option<Did>,
    events: Events,
}

impl Backup {
    pub fn open(path: &Path, recovery: &RecoveryKeys, events: &Events) -> Self {
        Self {
            path: path.to_owned(),
            key: recovery.exchange.clone(),
            did: (!recovery.is_successor).then(|| recovery.did()),
            events: events.clone(),
        }
    }

    pub async fn owner(&self) -> Result<Did> {
        let backup = self.clone();
        blocking(move || backup.read(&Gauge::default(), |_| false)).await
    }

    /// Reads it to the end, so that a damaged one is refused before anything has changed.
    pub async fn check(&self, me: Did) -> Result<()> {
        let backup = self.clone();
        if blocking(move || backup.read(&backup.gauge(), |_| true)).await? == me {
            Ok(())
        } else {
            Err(other_identitys_phrase())
        }
    }

    /// Adds to what is held; a deletion that is held stays in force. Files are left out without `vault`.
    pub async fn restore(&self, store: &Store, vault: Option<&Vault>) -> Result<Shown> {
        let (backup, (records, queue)) = (self.clone(), mpsc::channel(2));
        let reading =
            blocking(move || backup.read(&backup.gauge(), |record| records.blocking_send(record).is_ok()));
        let (read, stored) = tokio::join!(reading, store_records(store, vault, queue));
        read.and(stored.map_err(|error| if error.kind == ErrorKind::Protocol { damaged() } else { error }))
    }

    /// For one reading of the whole file.
    fn gauge(&self) -> Gauge {
        let gauge = self.events.gauge(Work::Restore);
        gauge.add_work(self.path.metadata().map_or(0, |file| file.len()));
        gauge
    }

    /// Gives whose it is. Stops early when `take` says no.
    fn read(&self, gauge: &Gauge, mut take: impl FnMut(Record) -> bool) -> Result<Did> {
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
            age::Decryptor::new_buffered(BufReader::new(gauge.counting(files::open(&self.path)?)))
                .map_err(|_| damaged())?;
        let mut plaintext = decryptor.decrypt([&identity as _].into_iter()).map_err(|error| match error {
            age::DecryptError::NoMatchingKeys => Error::new(
                ErrorKind::PhraseOfAnotherIdentity,
                "This phrase does not open this backup: they belong to different identities, or the backup is \
                 damaged. Check both, or use another copy.",
            ),
            _ => damaged(),
        })?;
        let did = match Record::read(&mut plaintext) {
            Ok(Record::Start { magic: MAGIC, format: FORMAT, did })
                if self.did.is_none_or(|it| it == did) =>
            {
                did
            }
            Ok(Record::Start { magic: MAGIC, format, .. }) if format > FORMAT => {
                return Err(covey_store::Error::NewerVersion("backup").into());
            }
            _ => return Err(damaged()),
        };
        loop {
            match Record::read(&mut plaintext).map_err(|_| damaged())? {
                Record::End => {
                    return plaintext
                        .read(&mut [0])
                        .ok()
                        .filter(|read| *read == 0)
                        .map(|_| did)
                        .ok_or_else(damaged);
                }
                record => {
                    if !take(record) {
                        return Ok(did);
                    }
                }
            }
        }
    }
}
