//! Opening the database, and its one writer.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
};

use covey_core::{Did, ItemId, Secret, VerifyingKey, identity::Identity};
use sqlx::{Connection, Row, SqliteConnection, SqlitePool, query};
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, mpsc, watch};

use crate::{
    Error, Local, Result, Snapshot,
    connection::{FILE, check_version, connect_to_write, migrate, readers},
    files,
    snapshot::Stale,
};

/// Raise it when a release applies a kind of entry that earlier ones only kept.
const VIEW_RULES: u32 = 1;

/// What one commit changed.
#[derive(Default)]
pub struct Changes {
    /// People of whom there is something new to pass on.
    pub people: BTreeSet<Did>,
    /// Identity logs as they were before.
    pub identities: BTreeMap<Did, Option<Identity>>,
    pub addresses: bool,
    /// An app was approved or revoked.
    pub apps: bool,
    /// A payload that was missing has come.
    pub refilled: bool,
    pub posts: bool,
    /// People whose fields or sets changed.
    pub fields: BTreeSet<Did>,
    pub conversations: BTreeSet<Did>,
    /// Unread messages that are news, not history.
    pub arrived: Vec<(Did, ItemId)>,
    pub attachments: bool,
    pub envelopes: bool,
    pub local: bool,
}

pub(crate) struct WriteConnection {
    db: SqliteConnection,
    /// A writer was dropped without committing. sqlx's own transactions are not used: they lose count
    /// when SQLite rolls back by itself, as it does on a full disk.
    must_roll_back: bool,
}

type HeldConnection = OwnedMappedMutexGuard<Option<WriteConnection>, WriteConnection>;

pub struct Store {
    writer: Arc<Mutex<Option<WriteConnection>>>,
    pub(crate) readers: SqlitePool,
    snapshot: watch::Sender<Arc<Snapshot>>,
    changes: mpsc::UnboundedSender<Changes>,
}

/// One transaction. Dropping it undoes everything.
pub struct Writer {
    connection: HeldConnection,
    pub(crate) next: Snapshot,
    pub(crate) changes: Changes,
    /// The wall clock, which only dates the trash and the envelopes.
    pub(crate) now: u64,
    pub(crate) stale: Stale,
    published: (watch::Sender<Arc<Snapshot>>, mpsc::UnboundedSender<Changes>),
}

impl Store {
    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE).metadata().is_ok_and(|file| file.len() > 0)
    }

    /// Makes the database if there is none. Each commit's changes come out of the receiver.
    pub async fn open(
        folder: &Path,
        key: &Secret,
        me: Did,
        own_key: VerifyingKey,
    ) -> Result<(Self, mpsc::UnboundedReceiver<Changes>)> {
        files::create_private_folder(folder)?;
        let mut db = connect_to_write(folder, key).await?;
        let loading = async {
            migrate(&mut db).await?;
            Snapshot::load(&mut db, me, own_key).await
        };
        let snapshot = match loading.await {
            Ok(snapshot) => watch::Sender::new(Arc::new(snapshot)),
            // Dropped, it would close in the background, when the files may have been moved.
            Err(error) => {
                let _ = db.close().await;
                return Err(error);
            }
        };
        let readers = readers(folder, key);
        let (changes, receiver) = mpsc::unbounded_channel();
        let writer = Arc::new(Mutex::new(Some(WriteConnection { db, must_roll_back: false })));
        let store = Self { writer, readers, snapshot, changes };
        if let Err(error) = store.follow_view_rules().await {
            store.close().await;
            return Err(error);
        }
        Ok((store, receiver))
    }

    async fn follow_view_rules(&self) -> Result<()> {
        if self.snapshot().local(Local::ViewRules) == Some(VIEW_RULES) {
            return Ok(());
        }
        let mut writer = self.begin(0).await?;
        writer.rebuild_all_views().await?;
        writer.set_local(Local::ViewRules, &VIEW_RULES).await?;
        writer.commit().await
    }

    /// As it is now, beside the process that writes to it. Every write fails.
    pub async fn open_to_read(folder: &Path, key: &Secret, me: Did, own_key: VerifyingKey) -> Result<Self> {
        let readers = readers(folder, key);
        let mut db = readers.begin().await?;
        check_version(&mut db).await?;
        let snapshot = watch::Sender::new(Arc::new(Snapshot::load(&mut db, me, own_key).await?));
        db.rollback().await?;
        Ok(Self { writer: Arc::default(), readers, snapshot, changes: mpsc::unbounded_channel().0 })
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
        let mut connection = self.idle_writer().await?;
        connection.must_roll_back = true;
        query("BEGIN").execute(&mut connection.db).await?;
        Ok(Writer {
            connection,
            next: Snapshot::clone(&self.snapshot()),
            changes: Changes::default(),
            now,
            stale: Stale::default(),
            published: (self.snapshot.clone(), self.changes.clone()),
        })
    }

    /// Folds the write-ahead log into the file and empties it. Until then both hold what was deleted.
    pub async fn checkpoint(&self) -> Result<()> {
        let mut connection = self.idle_writer().await?;
        let outcome = query("PRAGMA wal_checkpoint(TRUNCATE)").fetch_one(&mut connection.db).await?;
        if outcome.try_get(0)? { Err(Error::Busy) } else { Ok(()) }
    }

    async fn idle_writer(&self) -> Result<HeldConnection> {
        let guard = self.writer.clone().lock_owned().await;
        let mut connection = OwnedMutexGuard::try_map(guard, Option::as_mut).map_err(|_| Error::Closed)?;
        if connection.must_roll_back {
            // Fails when SQLite has rolled back already.
            let _ = query("ROLLBACK").execute(&mut connection.db).await;
            connection.must_roll_back = false;
        }
        Ok(connection)
    }

    pub async fn close(&self) {
        self.readers.close().await;
        if let Some(connection) = self.writer.lock().await.take() {
            let _ = connection.db.close().await;
        }
    }
}

impl Writer {
    /// The state so far, but for fields and sets, which wait for [`Self::refresh`].
    pub fn snapshot(&self) -> &Snapshot {
        &self.next
    }

    pub fn set_own_key(&mut self, key: VerifyingKey) {
        self.next.own_key = key;
        self.changes.people.insert(self.next.me);
    }

    /// Brings the snapshot's fields and sets up to date.
    pub async fn refresh(&mut self) -> Result<()> {
        self.next.refresh(&mut self.connection.db, std::mem::take(&mut self.stale)).await
    }

    /// On disk when it returns.
    pub async fn commit(mut self) -> Result<()> {
        self.refresh().await?;
        // A task of its own, so that memory follows the disk even if the caller is cancelled.
        let committing = tokio::spawn(async move {
            query("COMMIT").execute(&mut self.connection.db).await?;
            self.connection.must_roll_back = false;
            self.published.0.send_replace(Arc::new(self.next));
            let _ = self.published.1.send(self.changes);
            Ok(())
        });
        committing.await.map_err(|_| Error::Closed)?
    }

    pub(crate) fn db(&mut self) -> &mut SqliteConnection {
        &mut self.connection.db
    }
}
