//! Setting a damaged database aside, and reading around its holes. It is never written to.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use covey_core::{
    Secret,
    entry::{Entry, Head, LogId, VerifiedBatch},
};
use futures_util::TryStreamExt;
use sqlx::{Connection, Row, SqliteConnection, query, query_scalar, sqlite::SqliteRow};

use crate::{
    Error, Log, Result, aside,
    connection::{FILE, WRITE_AHEAD_LOG, connect_to_inspect},
    error::unless_damaged,
    files,
    logs::{LIVE, LOOSE, PREVIEW, SET_ASIDE, hash_at},
    runs::{Claimed, batch_of, read_run},
    sql::{Columns, entry_row, log_of, seq_of},
};

const ASIDE: &str = "damaged";
/// The file itself goes first: without it nothing opens, and so nothing opens without its log.
const FILES: [&str; 4] = [FILE, WRITE_AHEAD_LOG, "covey.db-shm", "covey.db-journal"];
/// More than a page holds. Past this many unreadable entries in a row, the steps grow.
const SINGLE_STEPS: u64 = 128;

pub struct Remains {
    folder: Option<PathBuf>,
    key: Secret,
    db: Option<SqliteConnection>,
    /// Each log's row, and its last sequence number.
    logs: BTreeMap<LogId, (i64, u64)>,
    heaps: Vec<(LogId, Log)>,
}

impl Remains {
    /// Of the database that was last set aside in a link's folder, if there is one.
    pub fn in_folder(link: &Path, key: &Secret) -> Self {
        Self {
            folder: aside::latest(link, ASIDE),
            key: key.clone(),
            db: None,
            logs: BTreeMap::new(),
            heaps: Vec::new(),
        }
    }

    pub async fn close(&mut self) {
        if let Some(db) = self.db.take() {
            let _ = db.close().await;
        }
    }

    /// The next entries past `after` that can be read, and the last one's sequence number. Beyond a hole
    /// they join no chain, so only the database's key vouches for them. It knows the logs that
    /// [`Store::take_logs`](crate::Store::take_logs) found.
    pub async fn entries_past(&mut self, id: &LogId, after: u64) -> Result<Option<(Vec<Entry>, u64)>> {
        self.entries_in(self.logs.get(id).copied().unwrap_or_default(), after).await
    }

    /// The same, by a log's row and its last sequence number.
    pub(crate) async fn entries_in(
        &mut self,
        (row, last): (i64, u64),
        mut after: u64,
    ) -> Result<Option<(Vec<Entry>, u64)>> {
        let mut misses = 0;
        while after < last {
            let run = self.run(row, after).await?;
            if let Some(end) = run.last().map(|claimed| claimed.head.seq) {
                return Ok(Some((run.into_iter().map(|claimed| claimed.entry).collect(), end)));
            }
            (after, misses) = (after + 1 + misses / SINGLE_STEPS, misses + 1);
        }
        Ok(None)
    }

    /// The rows before the first hole that `read` accepts, and whether that is all of them.
    pub(crate) async fn table<T>(
        &mut self,
        select: &'static str,
        read: fn(&SqliteRow) -> Result<T>,
    ) -> Result<(Vec<T>, bool)> {
        let (mut taken, mut is_whole) = (Vec::new(), true);
        let reading = async {
            let mut rows = query(select).fetch(self.db().await?);
            while let Some(row) = rows.try_next().await? {
                let value = read(&row).ok();
                is_whole &= value.is_some();
                taken.extend(value);
            }
            Ok(())
        };
        let outcome = reading.await;
        Ok((taken, self.survive(outcome).await?.is_some() && is_whole))
    }

    /// Says whether the list of logs is whole. If not, those in `likely` are known by their signatures.
    pub(crate) async fn find_logs(&mut self, likely: Vec<LogId>) -> Result<bool> {
        let listing =
            self.table("SELECT id, owner, store, key, head_seq, purpose, head_hash FROM logs", |row| {
                let id = LogId { owner: row.id(1)?, store: row.decoded(2)?, key: row.id(3)? };
                let head = Head { seq: row.number(4)?, hash: row.id(6)? };
                Ok((id, Log { row: row.try_get(0)?, head, ..Log::default() }, row.try_get::<i64, _>(5)?))
            });
        let (listed, is_whole) = listing.await?;
        let with = |purposes: &'static [i64]| listed.iter().filter(|it| purposes.contains(&it.2));
        self.logs = with(&[LIVE]).map(|(id, log, _)| (*id, (log.row, log.head.seq))).collect();
        self.heaps = with(&[SET_ASIDE, LOOSE]).map(|(id, log, _)| (*id, *log)).collect();
        let mut row = 0;
        while !is_whole
            && let Some(first) = self.entry("SELECT min(id) FROM entries WHERE id > ?", row).await?
        {
            row = log_of(first);
            let run = self.run(row, 0).await?;
            let signed =
                run.split_inclusive(|claimed| claimed.signature.is_some()).next().unwrap_or_default();
            let signs = |id: &&LogId| batch_of(**id, Head::default(), signed).verify(None).is_ok();
            if let Some(id) = likely.iter().find(signs) {
                let last = self.entry("SELECT max(id) FROM entries WHERE id <= ?", row).await?;
                self.logs.entry(*id).or_insert((row, last.map_or(0, seq_of)));
            }
        }
        // A preview stood in for history that had not come yet.
        Ok(is_whole && listed.iter().all(|log| log.2 != PREVIEW))
    }

    /// Each with its last sequence number.
    pub(crate) fn logs(&self) -> Vec<(LogId, u64)> {
        self.logs.iter().map(|(id, (_, last))| (*id, *last)).collect()
    }

    /// Branches that were set aside, and what fitted no log.
    pub(crate) fn heaps(&self) -> Vec<(LogId, Log)> {
        self.heaps.clone()
    }

    /// `None` at the end, at a hole, and at entries that do not verify.
    pub(crate) async fn batch(
        &mut self,
        id: &LogId,
        after: u64,
        cut: Option<Head>,
    ) -> Result<Option<VerifiedBatch>> {
        let Some((row, _)) = self.logs.get(id).copied().filter(|(_, last)| after < *last) else {
            return Ok(None);
        };
        let hash = async { hash_at(self.db().await?, row, after).await }.await;
        let Some(hash) = self.survive(hash).await? else { return Ok(None) };
        let run = self.run(row, after).await?;
        let end = run.iter().rposition(|claimed| claimed.signature.is_some() || Some(claimed.head) == cut);
        Ok(end.and_then(|end| batch_of(*id, Head { seq: after, hash }, &run[..=end]).verify(cut).ok()))
    }

    async fn run(&mut self, row: i64, after: u64) -> Result<Vec<Claimed>> {
        let mut run = Vec::new();
        let outcome = async { read_run(self.db().await?, row, after, &mut run).await }.await;
        self.survive(outcome).await.map(|_| run)
    }

    /// The row of an entry, by a query that takes the end of a log's range.
    async fn entry(&mut self, select: &'static str, log: i64) -> Result<Option<i64>> {
        let select = query_scalar::<_, Option<i64>>(select).bind(entry_row(log, u64::MAX));
        let outcome = async { Ok(select.fetch_one(self.db().await?).await?) }.await;
        Ok(self.survive(outcome).await?.flatten())
    }

    async fn db(&mut self) -> Result<&mut SqliteConnection> {
        if let (None, Some(folder)) = (&self.db, &self.folder) {
            let db = self.db.insert(connect_to_inspect(folder, &self.key).await?);
            // Without this SQLite reads nothing of a file that is shorter than its header says.
            query("PRAGMA writable_schema = ON").execute(db).await?;
        }
        self.db.as_mut().ok_or(Error::Damaged("database"))
    }

    /// `None` at a hole. SQLCipher reads nothing more on a connection that has met one.
    async fn survive<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        if outcome.is_err() {
            self.close().await;
        }
        match outcome {
            Err(Error::Database(sqlx::Error::RowNotFound)) => Ok(None),
            outcome => unless_damaged(outcome),
        }
    }
}

/// Goes on where an earlier try stopped.
pub(crate) fn set_aside(folder: &Path) -> Result<PathBuf> {
    let present: Vec<_> = FILES.into_iter().filter(|name| folder.join(name).exists()).collect();
    let begun = aside::latest(folder, ASIDE)
        .filter(|begun| !present.contains(&FILE) && present.iter().all(|name| !begun.join(name).exists()));
    let kept_in = begun.unwrap_or_else(|| aside::next(folder, ASIDE));
    files::create_private_folder(&kept_in)?;
    present.into_iter().try_for_each(|name| files::rename(&folder.join(name), &kept_in.join(name)))?;
    Ok(kept_in)
}
