//! Opening the database, and what its readers and its writer share.

mod read;
mod salvage;

use std::{path::Path, sync::Arc};

use covey_core::{DeviceId, Did, ExchangeKey, Gauge, Secret, VerifyingKey};
use sqlx::SqlitePool;
use tokio::sync::{mpsc, watch};

pub use self::{read::*, salvage::Salvaged};
use crate::{
    Changes, Findings, Result, Snapshot, Writer, check,
    connection::{self, check_version, connect_to_write, readers},
    files, snapshot,
    writer::WriteConnection,
};

/// Clones share it.
#[derive(Clone)]
pub struct Store {
    writer: WriteConnection,
    readers: SqlitePool,
    snapshot: watch::Sender<Arc<Snapshot>>,
    changes: mpsc::UnboundedSender<Changes>,
}

impl Store {
    pub fn exists(folder: &Path) -> bool {
        connection::exists(folder)
    }

    /// Makes the database if there is none. Each commit's changes come out of the receiver.
    pub async fn open(
        folder: &Path,
        key: &Secret,
        me: Did,
        own_key: VerifyingKey,
    ) -> Result<(Self, mpsc::UnboundedReceiver<Changes>)> {
        Self::open_showing(folder, key, me, own_key, &Gauge::default()).await
    }

    /// The same, telling how far an `upgrade` has come if there is one.
    pub async fn open_showing(
        folder: &Path,
        key: &Secret,
        me: Did,
        own_key: VerifyingKey,
        upgrade: &Gauge,
    ) -> Result<(Self, mpsc::UnboundedReceiver<Changes>)> {
        files::create_private_folder(folder)?;
        let readers = readers(folder, key);
        let writer = WriteConnection::new(connect_to_write(folder, key).await?, folder, readers.clone());
        let (changes, receiver) = mpsc::unbounded_channel();
        let store = Self { writer, readers, snapshot: Default::default(), changes };
        let published = (store.snapshot.clone(), store.changes.clone());
        if let Err(error) = Writer::upgrade(&store.writer, published, me, own_key, upgrade).await {
            // Dropped, it would close in the background, when the files may have been moved.
            store.close().await;
            return Err(error);
        }
        Ok((store, receiver))
    }

    /// Its logs as they are now, beside the process that writes to it. Every write fails.
    pub async fn open_to_read(folder: &Path, key: &Secret, me: Did, own_key: VerifyingKey) -> Result<Self> {
        let readers = readers(folder, key);
        let mut db = readers.begin().await?;
        check_version(&mut db).await?;
        let snapshot =
            watch::Sender::new(Arc::new(snapshot::load_without_views(&mut db, me, own_key).await?));
        db.rollback().await?;
        let (changes, _) = mpsc::unbounded_channel();
        Ok(Self { writer: WriteConnection::default(), readers, snapshot, changes })
    }

    /// Changes nothing, and works beside a writer. `gauge` advances by each entry.
    pub async fn verify(
        folder: &Path,
        key: &Secret,
        me: Did,
        own_key: VerifyingKey,
        gauge: &Gauge,
    ) -> Result<Findings> {
        check::verify(folder, key, me, own_key, gauge).await
    }

    /// Says which device holds it, before any writer has begun.
    pub fn set_holder(&self, device: DeviceId, seal: ExchangeKey) {
        self.snapshot
            .send_modify(|view| *view = Arc::new(Snapshot { device, seal, ..Snapshot::clone(view) }));
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.borrow().clone()
    }

    /// Wakes at each commit.
    pub fn watch(&self) -> watch::Receiver<Arc<Snapshot>> {
        self.snapshot.subscribe()
    }

    /// Waits for the writer before this one.
    pub async fn begin(&self, now: u64) -> Result<Writer> {
        Writer::begin(&self.writer, (self.snapshot.clone(), self.changes.clone()), now).await
    }

    /// Folds the write-ahead log into the file and empties it. Until then both hold what was deleted.
    pub async fn checkpoint(&self) -> Result<()> {
        self.writer.checkpoint().await
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}
