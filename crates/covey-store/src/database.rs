//! Opening the database, and its one writer.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::Arc,
};

use covey_core::{Did, ItemId, Secret, VerifyingKey, identity::Identity};
use sqlx::{
    ConnectOptions, Connection, SqliteConnection, SqlitePool,
    migrate::{MigrateError, Migrator},
    query,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, mpsc, watch};

use crate::{Error, Local, Result, Snapshot, files, snapshot::Stale};

pub(crate) const FILE: &str = "covey.db";
static MIGRATIONS: Migrator = sqlx::migrate!("../../migrations");
/// Raise it when a release applies a kind of entry that earlier ones only kept.
const VIEW_RULES: u32 = 1;
const READERS: u32 = 3;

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

pub struct Store {
    writer: Arc<Mutex<Option<WriteConnection>>>,
    pub(crate) readers: SqlitePool,
    snapshot: watch::Sender<Arc<Snapshot>>,
    changes: mpsc::UnboundedSender<Changes>,
}

/// One transaction. Dropping it undoes everything.
pub struct Writer {
    connection: OwnedMappedMutexGuard<Option<WriteConnection>, WriteConnection>,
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
        let options = options(folder, key);
        let writing = options.clone().create_if_missing(true).journal_mode(SqliteJournalMode::Wal);
        let writing = writing.synchronous(SqliteSynchronous::Full).pragma("fullfsync", "ON");
        let mut db = writing
            .pragma("secure_delete", "ON")
            .pragma("cache_size", "-4096")
            .pragma("wal_autocheckpoint", "2048")
            .pragma("journal_size_limit", "33554432")
            .connect()
            .await?;
        MIGRATIONS.run_direct(None, &mut db, false).await.map_err(|error| match error {
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
            _ => Error::NewerVersion("database"),
        })?;
        let snapshot = watch::Sender::new(Arc::new(Snapshot::load(&mut db, me, own_key).await?));
        let readers = readers(options);
        let (changes, receiver) = mpsc::unbounded_channel();
        let writer = Arc::new(Mutex::new(Some(WriteConnection { db, must_roll_back: false })));
        let store = Self { writer, readers, snapshot, changes };
        if store.snapshot().local(Local::ViewRules) != Some(VIEW_RULES) {
            let mut writer = store.begin(0).await?;
            writer.rebuild_all_views().await?;
            writer.set_local(Local::ViewRules, &VIEW_RULES).await?;
            writer.commit().await?;
        }
        Ok((store, receiver))
    }

    /// As it is now, beside the process that writes to it. Every write fails.
    pub async fn open_to_read(folder: &Path, key: &Secret, me: Did, own_key: VerifyingKey) -> Result<Self> {
        let readers = readers(options(folder, key));
        let mut db = readers.begin().await?;
        let version: i64 =
            sqlx::query_scalar("SELECT max(version) FROM _sqlx_migrations").fetch_one(&mut *db).await?;
        if !MIGRATIONS.version_exists(version) {
            return Err(Error::NewerVersion("database"));
        }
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
        let guard = self.writer.clone().lock_owned().await;
        let mut connection = OwnedMutexGuard::try_map(guard, Option::as_mut).map_err(|_| Error::Closed)?;
        if std::mem::replace(&mut connection.must_roll_back, true) {
            // Fails when SQLite has rolled back already.
            let _ = query("ROLLBACK").execute(&mut connection.db).await;
        }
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

fn options(folder: &Path, key: &Secret) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(folder.join(FILE))
        .pragma("key", format!("\"x'{}'\"", data_encoding::HEXLOWER.encode(key.expose())))
        // Both halve what a page costs, on processors that have SHA-256 in hardware.
        .pragma("cipher_page_size", "8192")
        .pragma("cipher_hmac_algorithm", "HMAC_SHA256")
        .pragma("temp_store", "MEMORY")
        .statement_cache_capacity(200)
        .row_buffer_size(512)
        // Statements would show the key.
        .disable_statement_logging()
}

fn readers(options: SqliteConnectOptions) -> SqlitePool {
    let pool = SqlitePoolOptions::new().max_connections(READERS).test_before_acquire(false);
    pool.idle_timeout(None)
        .max_lifetime(None)
        .connect_lazy_with(options.pragma("query_only", "ON").pragma("cache_size", "-1280"))
}
