//! Reading logs, on the writer's connection or a reader's.

use covey_core::{
    Hash,
    encoding::encode,
    entry::{Chained, Entry, Head, LogId},
    limits::MAX_BATCH_ENTRIES,
    signing::Signature,
};
use futures_util::TryStreamExt;
use sqlx::{Row, SqliteConnection, query, sqlite::SqliteRow};

use crate::{
    Log, Result,
    sql::{Columns, entry_row, seq_of},
};

pub(crate) const LIVE: i64 = 0;
pub(crate) const SET_ASIDE: i64 = 1;
pub(crate) const PREVIEW: i64 = 2;
/// Own entries from a backup or a sealed database that fit no log. They form no chain.
pub(crate) const LOOSE: i64 = 3;

/// A batch ends at the last signature before either of these.
pub(crate) const BATCH_BYTES: usize = 768 * 1024;
pub(crate) const BATCH_ENTRIES: u64 = MAX_BATCH_ENTRIES as u64 / 2;
/// Payloads that would take a batch past this are left out, and are fetched as missing.
pub(crate) const MAX_BATCH_BYTES: usize = 3 * 1024 * 1024;

pub struct StoredEntry {
    pub chained: Chained,
    pub signature: Option<Signature>,
    /// A deletion names it. Its payload, if there, is in the trash.
    pub deleted: bool,
}

impl StoredEntry {
    fn read(row: &SqliteRow) -> Result<Self> {
        let (entry, head) =
            (row.decoded::<Entry>(4)?, Head { seq: seq_of(row.try_get(0)?), hash: row.id(1)? });
        let chained = Chained { digest: entry.content.digest(), entry, head };
        Ok(Self { chained, signature: row.optional(2)?, deleted: row.try_get(3)? })
    }
}

pub(crate) async fn hash_at(db: &mut SqliteConnection, log: i64, seq: u64) -> Result<Hash> {
    if seq == 0 {
        return Ok(Hash::default());
    }
    query("SELECT hash FROM entries WHERE id = ?").bind(entry_row(log, seq)).fetch_one(db).await?.id(0)
}

/// The first entries past `after`, up to `until`.
pub(crate) async fn page(
    db: &mut SqliteConnection,
    log: i64,
    after: u64,
    until: u64,
) -> Result<Vec<StoredEntry>> {
    let range = "SELECT id, hash, signature, deleted_at IS NOT NULL, coalesce(trash, entry) FROM entries \
        WHERE id > ? AND id <= ? ORDER BY id";
    let range =
        query(range).bind(entry_row(log, after)).bind(entry_row(log, until.min(after + BATCH_ENTRIES)));
    let (mut rows, mut entries, mut bytes) = (range.fetch(db), Vec::new(), 0);
    while bytes < BATCH_BYTES
        && let Some(row) = rows.try_next().await?
    {
        let stored = StoredEntry::read(&row)?;
        bytes += stored.chained.entry.size();
        entries.push(stored);
    }
    Ok(entries)
}

pub(crate) async fn branches(db: &mut SqliteConnection, id: &LogId) -> Result<Vec<Log>> {
    with_purpose(db, id, SET_ASIDE).await
}

pub(crate) async fn with_purpose(db: &mut SqliteConnection, id: &LogId, purpose: i64) -> Result<Vec<Log>> {
    let find = "SELECT id, head_seq, head_hash, bytes FROM logs \
        WHERE owner = ? AND store = ? AND key = ? AND purpose = ? ORDER BY id";
    let find = query(find).bind(&id.owner.0[..]).bind(encode(&id.store)).bind(&id.key.0[..]).bind(purpose);
    let log = |row: &SqliteRow| {
        Ok(Log {
            row: row.try_get(0)?,
            head: Head { seq: row.number(1)?, hash: row.id(2)? },
            shown: 0,
            bytes: row.number(3)?,
        })
    };
    find.fetch_all(db).await?.iter().map(log).collect()
}
