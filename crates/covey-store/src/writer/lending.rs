//! The connection that writes, and folding its write-ahead log into the file.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use sqlx::{Connection, Row, SqliteConnection, SqlitePool, query, raw_sql};
use tokio::{
    sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard},
    task::{JoinHandle, spawn_blocking},
    time::sleep,
};

use crate::{
    Error, Result,
    connection::{LONG_LOG_BYTES, WRITE_AHEAD_LOG},
    files::begin_writing_back,
};

const LARGE_TRANSACTION: Duration = Duration::from_millis(50);
const WRITE_BACK_INTERVAL: Duration = Duration::from_millis(8);

/// Lent to one writer at a time. The default is closed.
#[derive(Clone, Default)]
pub(crate) struct WriteConnection(Arc<Mutex<Option<Open>>>);

pub(super) type HeldConnection = OwnedMappedMutexGuard<Option<Open>, Open>;

pub(super) struct Open {
    pub db: SqliteConnection,
    /// A writer was dropped without committing. sqlx's own transactions are not used: they lose count
    /// when SQLite rolls back by itself, as it does on a full disk.
    must_roll_back: bool,
    lent_at: Instant,
    log: PathBuf,
    readers: SqlitePool,
    folding: Option<JoinHandle<()>>,
}

impl WriteConnection {
    pub fn new(db: SqliteConnection, folder: &Path, readers: SqlitePool) -> Self {
        let log = folder.join(WRITE_AHEAD_LOG);
        let open = Open { db, must_roll_back: false, lent_at: Instant::now(), log, readers, folding: None };
        Self(Arc::new(Mutex::new(Some(open))))
    }

    pub async fn checkpoint(&self) -> Result<()> {
        let mut connection = self.idle().await?;
        // SQLite lets one connection fold at a time, and does not wait for the other.
        if let Some(folding) = connection.folding.take() {
            let _ = folding.await;
        }
        let outcome = query("PRAGMA wal_checkpoint(TRUNCATE)").fetch_one(&mut connection.db).await?;
        if outcome.try_get(0)? { Err(Error::Busy) } else { Ok(()) }
    }

    /// After the readers.
    pub async fn close(&self) {
        // SQLite does this itself only for the last connection, and a reader whose opening was cancelled may linger.
        if let Ok(mut connection) = self.idle().await {
            let fold = raw_sql("PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)");
            let _ = fold.execute(&mut connection.db).await;
        }
        if let Some(connection) = self.0.lock().await.take() {
            let _ = connection.db.close().await;
        }
    }

    /// For a transaction, which the caller begins. It is rolled back unless it is [committed](Open::commit).
    pub(super) async fn lend(&self) -> Result<HeldConnection> {
        let mut connection = self.idle().await?;
        (connection.must_roll_back, connection.lent_at) = (true, Instant::now());
        Ok(connection)
    }

    async fn idle(&self) -> Result<HeldConnection> {
        let guard = self.0.clone().lock_owned().await;
        let mut connection = OwnedMutexGuard::try_map(guard, Option::as_mut).map_err(|_| Error::Closed)?;
        if connection.must_roll_back {
            // Fails when SQLite has rolled back already.
            let _ = query("ROLLBACK").execute(&mut connection.db).await;
            connection.must_roll_back = false;
        }
        Ok(connection)
    }
}

impl Open {
    pub async fn commit(&mut self) -> Result<()> {
        let is_large = self.lent_at.elapsed() > LARGE_TRANSACTION;
        tokio::select! {
            committed = query("COMMIT").execute(&mut self.db) => { committed?; }
            () = keep_the_disk_busy(&self.log), if is_large => {}
        }
        self.must_roll_back = false;
        self.fold_long_log();
        Ok(())
    }

    /// On a reader's connection, so that no commit waits for it. If it fails, the log still holds everything.
    fn fold_long_log(&mut self) {
        if self.folding.as_ref().is_none_or(JoinHandle::is_finished)
            && self.log.metadata().is_ok_and(|log| log.len() > LONG_LOG_BYTES)
        {
            let readers = self.readers.clone();
            self.folding = Some(tokio::spawn(async move {
                let _ = query("PRAGMA wal_checkpoint(PASSIVE)").execute(&readers).await;
            }));
        }
    }
}

/// A commit encrypts its pages and then flushes them. This has the disk take each meanwhile, and never returns.
async fn keep_the_disk_busy(log: &Path) {
    loop {
        sleep(WRITE_BACK_INTERVAL).await;
        let log = log.to_owned();
        let _ = spawn_blocking(move || begin_writing_back(&log)).await;
    }
}
