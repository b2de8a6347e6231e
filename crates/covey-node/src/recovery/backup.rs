//! Writing a backup, which needs no phrase. It holds no device key and no ratchet.

use std::{
    io::{self, BufWriter, Read, Seek},
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::{
    ExchangeKey, Result, Secret,
    backup::{AGE_MAGIC, FORMAT, MAGIC, Record},
    failures::{invalid, not_allowed, shutting_down},
    snapshot::Local,
};
use covey_media::Vault;
use covey_replica::Replica;
use covey_runtime::{blocking, log_failure, now};
use covey_store::{
    Store, files,
    keystore::{age_identity, age_recipient},
};
use tokio::{io::AsyncReadExt, sync::mpsc};

use crate::{
    alerts::{Alerts, Concern},
    options::Options,
};

const CHUNK_BYTES: u64 = 1024 * 1024;
const DAY_MILLIS: u64 = 24 * 60 * 60 * 1000;

pub struct Backups {
    store: Store,
    vault: Arc<Vault>,
    alerts: Arc<Alerts>,
    options: Arc<Options>,
}

impl Backups {
    pub fn new(
        replica: &Replica,
        vault: Arc<Vault>,
        alerts: Arc<Alerts>,
        options: Arc<Options>,
    ) -> Arc<Self> {
        let Replica { store, .. } = replica.clone();
        Arc::new(Self { store, vault, alerts, options })
    }

    /// Whatever was at `path` stays until the new backup is whole and has been read back.
    pub async fn back_up(&self, path: PathBuf) -> Result<()> {
        let view = self.store.snapshot();
        if !view.holds_private() {
            return Err(not_allowed(
                "This device holds no messages or contacts. Make the backup on one that does.",
            ));
        }
        // It would put a part of the history in the place of all of it.
        view.check_refilled()?;
        self.options.check_outside_data_folder(&path)?;
        if path.exists() && !may_be_replaced(&path)? {
            return Err(invalid(
                "There is another kind of file at that path, and it was left alone. Choose another name.",
            ));
        }
        let recovery_key = view.own_identity()?.current().start().charter.recovery_exchange_key;
        let (records, queue) = mpsc::channel(2);
        let (read, written) = tokio::join!(
            self.send_records(records),
            blocking(move || write_checked(&path, recovery_key, queue))
        );
        // A failure to write also stops the reading, and is then the one to report.
        match (read, written) {
            (Err(error), _) if error != shutting_down() => return Err(error),
            (_, written) => written?,
        }
        let mut writer = self.store.begin(now()).await?;
        writer.set_local(Local::LastBackup, &now()).await?;
        Ok(writer.commit().await?)
    }

    /// One file for each day of the week, so that a bad day does not replace the only good backup.
    pub async fn back_up_if_due(&self) {
        let view = self.store.snapshot();
        let Some(folder) = view.local::<String>(Local::BackupFolder).filter(|_| !view.is_refilling()) else {
            return;
        };
        let path = Path::new(&folder).join(format!(
            "covey-{:.8}-{}.backup",
            view.device.to_string(),
            now() / DAY_MILLIS % 7 + 1
        ));
        let age = path.metadata().and_then(|file| file.modified()).ok().and_then(|at| at.elapsed().ok());
        if age.is_none_or(|age| age.as_millis() > DAY_MILLIS.into()) && self.back_up(path).await.is_err() {
            log_failure("raising an alert", self.alerts.raise(Concern::BackupFailed).await);
        }
    }

    async fn send_records(&self, records: mpsc::Sender<Record>) -> Result<()> {
        let send = async |record| records.send(record).await.map_err(|_| shutting_down());
        let view = self.store.snapshot();
        send(Record::Start { magic: MAGIC, format: FORMAT, did: view.me }).await?;
        // All identity logs before any entry, since a message's state depends on the other person's.
        for (did, person) in view.people() {
            for record in person.identity.records(true) {
                send(Record::Epoch(did, Box::new(record))).await?;
            }
            let listed = view
                .addresses(did)
                .filter(|known| person.identity.device(&known.whereabouts.device).is_some());
            send(Record::Addresses(did, listed.filter_map(|known| known.signed.clone()).collect())).await?;
            for app in person.apps.iter() {
                send(Record::Installation(Box::new(app.record().clone()))).await?;
            }
        }
        let logs: Vec<_> = view.people().flat_map(|(_, person)| person.logs.clone()).collect();
        for (id, log) in logs {
            let cut = view.standing(&id).cut().map(|cut| cut.seq);
            let (mut after, until) = (0, if id.owner == view.me { log.head.seq } else { log.shown });
            while let Some(batch) = self.store.batch(&view, &id, after, until, cut).await? {
                after += batch.entries.len() as u64;
                send(Record::Batch(batch)).await?;
            }
        }
        let blobs: std::collections::BTreeSet<_> =
            self.store.attachment_blobs().await?.into_iter().map(|(.., blob)| blob).collect();
        for blob in blobs {
            if !self.vault.has(blob).await? {
                continue;
            }
            send(Record::File(blob)).await?;
            let mut ciphertext = self.vault.ciphertext(blob).await?;
            loop {
                let mut chunk = Vec::new();
                if (&mut ciphertext)
                    .take(CHUNK_BYTES)
                    .read_to_end(&mut chunk)
                    .await
                    .map_err(files::at(&self.options.shell_folder()?))?
                    == 0
                {
                    break;
                }
                send(Record::Chunk(chunk.into())).await?;
            }
        }
        send(Record::End).await
    }
}

/// An empty file, or an age file for two keys as a backup is. A keystore is for one key or a passphrase.
fn may_be_replaced(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    files::open(path)?.take(1024).read_to_end(&mut start).map_err(files::at(path))?;
    let keys = start.split(|byte| *byte == b'\n').filter(|line| line.starts_with(b"-> X25519 ")).count();
    Ok(start.is_empty() || (start.starts_with(AGE_MAGIC) && keys == 2))
}

/// A second, throwaway recipient lets this device read back what only the phrase will open later.
fn write_checked(path: &Path, recovery_key: ExchangeKey, mut records: mpsc::Receiver<Record>) -> Result<()> {
    let (mut draft, throwaway) = (files::draft_for(path)?, Secret::random(&mut rand::rng()));
    let mut write_and_check = || -> io::Result<()> {
        let recipients = [age_recipient(&recovery_key)?, age_recipient(&throwaway.exchange_key())?];
        let encryptor = age::Encryptor::with_recipients(recipients.iter().map(|recipient| recipient as _))
            .map_err(io::Error::other)?;
        let (mut output, mut written) =
            (encryptor.wrap_output(BufWriter::new(draft.as_file_mut()))?, blake3::Hasher::new());
        loop {
            let record = records.blocking_recv().ok_or(io::ErrorKind::Interrupted)?;
            let mut bytes = Vec::new();
            record.write(&mut bytes)?;
            written.update(&bytes);
            io::Write::write_all(&mut output, &bytes)?;
            if matches!(record, Record::End) {
                break;
            }
        }
        let file = output.finish()?.into_inner()?;
        file.sync_all()?;
        file.rewind()?;
        let identity = age_identity(&throwaway)?;
        let plaintext = age::Decryptor::new(file)
            .and_then(|file| file.decrypt([&identity as _].into_iter()))
            .map_err(io::Error::other)?;
        if blake3::Hasher::new().update_reader(plaintext)?.finalize() != written.finalize() {
            return Err(io::Error::other("the backup did not read back as it was written"));
        }
        Ok(())
    };
    write_and_check().map_err(files::at(path))?;
    Ok(files::publish(draft, path)?)
}
