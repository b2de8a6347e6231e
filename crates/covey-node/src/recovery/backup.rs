//! Writing a backup, which needs no phrase. It holds no device key and no ratchet.

use std::{
    collections::BTreeSet,
    io::{self, BufWriter, Read, Seek},
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::{
    Error, ErrorKind, ExchangeKey, Gauge, Result, Secret,
    backup::{AGE_MAGIC, Record},
    failures::{invalid, not_allowed, shutting_down},
    limits::DIAL_TIMEOUT,
    payload::Field,
    snapshot::{Local, Snapshot},
};
use covey_media::Vault;
use covey_replica::{Persona, Replica};
use covey_runtime::{blocking, log_failure, now};
use covey_store::{
    Store, files,
    keystore::{age_identity, age_recipient},
};
use tokio::{sync::mpsc, time::timeout};

use super::records::send_records;
use crate::{
    alerts::{Alerts, Concern},
    api::{LackedFiles, Work},
    events::Events,
    input::file_name,
    options::Options,
};

pub const DAY_MILLIS: u64 = 24 * 60 * 60 * 1000;
const NAMED_FILES: usize = 100;

pub struct Backups {
    store: Store,
    persona: Arc<Persona>,
    vault: Arc<Vault>,
    alerts: Arc<Alerts>,
    options: Arc<Options>,
    events: Events,
}

impl Backups {
    pub fn new(
        replica: &Replica,
        vault: Arc<Vault>,
        alerts: Arc<Alerts>,
        options: Arc<Options>,
        events: Events,
    ) -> Arc<Self> {
        let Replica { store, persona, .. } = replica.clone();
        Arc::new(Self { store, persona, vault, alerts, options, events })
    }

    /// Whatever was at `path` stays until the new backup is whole and has been read back.
    pub async fn write(&self, path: PathBuf) -> Result<LackedFiles> {
        self.wait_for_own_address().await;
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
        let identity = view.own_identity()?;
        if identity.has_lost_phrase() && view.field(Field::PhraseConfirmed) != Some(true) {
            let message = "A backup would open only with the phrase that you lost. Ask your trustees for a new phrase first. \
                           If you have found the old one, confirm it.";
            return Err(Error::new(ErrorKind::PhraseNeeded, message));
        }
        let phrases = BTreeSet::from([
            identity.current().recovery_exchange_key(),
            identity.current().start().first_exchange_key,
        ]);
        let (lacked, (records, queue)) = (self.lacked_files().await?, mpsc::channel(2));
        let gauge = self.events.gauge(Work::Backup);
        // It is written, and then read back.
        gauge.add_work(2 * self.likely_bytes(&view).await?);
        let (read, written) = tokio::join!(
            send_records(&self.store, &self.vault, records),
            blocking(move || write_checked(&path, phrases, queue, &gauge))
        );
        // A failure to write also stops the reading, and is then the one to report.
        match (read, written) {
            (Err(error), _) if error != shutting_down() => Err(error),
            (_, written) => written.map(|()| lacked),
        }
    }

    pub async fn back_up(&self, path: PathBuf) -> Result<()> {
        self.note_made(self.write(path).await?).await
    }

    pub async fn note_made(&self, lacked: LackedFiles) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        writer.set_local(Local::LastBackup, &now()).await?;
        writer.set_local(Local::BackupLacks, &lacked).await?;
        writer.commit().await?;
        self.alerts.withdraw(Concern::BackupFailed).await
    }

    async fn likely_bytes(&self, view: &Snapshot) -> Result<u64> {
        let mut bytes = view.people().flat_map(|(_, person)| person.logs.values()).map(|log| log.bytes).sum();
        for file in self.store.named_files().await? {
            bytes += if self.vault.has(file.blob).await? { file.size } else { 0 };
        }
        Ok(bytes)
    }

    async fn lacked_files(&self) -> Result<LackedFiles> {
        let mut lacked = LackedFiles::default();
        for (item, position, blob) in self.store.attachment_blobs().await? {
            if !self.vault.has(blob).await?
                && let Some(named) = self.store.attachment(item, position).await?
                && (named.is_own || !named.is_on_post)
            {
                lacked.count += 1;
                lacked.names.extend((lacked.names.len() < NAMED_FILES).then(|| file_name(&named.file.name)));
            }
        }
        Ok(lacked)
    }

    /// A device that has just joined has yet to sign its address, by which a recovery would find it.
    async fn wait_for_own_address(&self) {
        let has_signed = |view: &Arc<Snapshot>| {
            view.known_addresses(view.me, view.device).is_some_and(|it| it.signed.is_some())
        };
        if self.persona.current_network().is_some() {
            let _ =
                timeout(DIAL_TIMEOUT, async { self.store.watch().wait_for(has_signed).await.is_ok() }).await;
        }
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
}

/// An empty file, or an age file for two or three keys, as a backup is. A keystore is for one key or a passphrase.
fn may_be_replaced(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    files::open(path)?.take(1024).read_to_end(&mut start).map_err(files::at(path))?;
    let keys = start.split(|byte| *byte == b'\n').filter(|line| line.starts_with(b"-> X25519 ")).count();
    Ok(start.is_empty() || (start.starts_with(AGE_MAGIC) && (2..=3).contains(&keys)))
}

/// A further, throwaway recipient lets this device read back what only the phrase will open later.
fn write_checked(
    path: &Path,
    phrases: BTreeSet<ExchangeKey>,
    mut records: mpsc::Receiver<Record>,
    gauge: &Gauge,
) -> Result<()> {
    let (mut draft, throwaway) = (files::draft_for(path)?, Secret::random(&mut rand::rng()));
    let mut write_and_check = || -> io::Result<()> {
        let recipients: Vec<_> = phrases
            .iter()
            .chain([&throwaway.exchange_key()])
            .map(age_recipient)
            .collect::<io::Result<_>>()?;
        let encryptor = age::Encryptor::with_recipients(recipients.iter().map(|recipient| recipient as _))
            .map_err(io::Error::other)?;
        let (mut output, mut written) =
            (encryptor.wrap_output(BufWriter::new(draft.as_file_mut()))?, blake3::Hasher::new());
        loop {
            let record = records.blocking_recv().ok_or(io::ErrorKind::Interrupted)?;
            let mut bytes = Vec::new();
            record.write(&mut bytes)?;
            written.update(&bytes);
            gauge.advance(bytes.len() as u64);
            io::Write::write_all(&mut output, &bytes)?;
            if matches!(record, Record::End) {
                break;
            }
        }
        let file = output.finish()?.into_inner()?;
        files::flush(file)?;
        file.rewind()?;
        let identity = age_identity(&throwaway)?;
        let plaintext = age::Decryptor::new(file)
            .and_then(|file| file.decrypt([&identity as _].into_iter()))
            .map_err(io::Error::other)?;
        if blake3::Hasher::new().update_reader(gauge.counting(plaintext))?.finalize() != written.finalize() {
            return Err(io::Error::other("the backup did not read back as it was written"));
        }
        Ok(())
    };
    write_and_check().map_err(files::at(path))?;
    files::publish(draft, path)?;
    gauge.finish();
    Ok(())
}
