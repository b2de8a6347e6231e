//! Reading logs, on the writer's connection or a reader's.

use covey_core::{
    Hash,
    encoding::{decode, encode},
    entry::{Chained, Entry, Head, LogId},
    limits::MAX_BATCH_ENTRIES,
    signing::Signature,
};
use serde::de::DeserializeOwned;
use sqlx::{AssertSqlSafe, Row, SqliteConnection, query, sqlite::SqliteRow};

use crate::{
    Error, Log, Result,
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
    let row = "hash || iif(deleted_at IS NULL, x'00', x'01') || coalesce(x'01' || signature, x'00') || coalesce(trash, entry)";
    let rows = joined::<(Hash, bool, Option<Signature>, Entry)>(db, row, log, after, until).await?;
    let stored = |((hash, deleted, signature, entry), seq): ((_, _, _, Entry), _)| StoredEntry {
        chained: Chained { digest: entry.content.digest(), entry, head: Head { seq, hash } },
        signature,
        deleted,
    };
    Ok(rows.into_iter().zip(after + 1..).map(stored).collect())
}

/// The first rows past `after`, up to `until`: at least one if there is any, and no more than fill a batch. `row` is SQL
/// for the encoding of a `T`. SQLite joins them, since handing rows over singly takes several times as long.
pub(crate) async fn joined<T: DeserializeOwned>(
    db: &mut SqliteConnection,
    row: &'static str,
    log: i64,
    after: u64,
    until: u64,
) -> Result<Vec<T>> {
    let mut until = until.min(after + BATCH_ENTRIES);
    let select = |columns: &str, until| {
        let sql = AssertSqlSafe(format!("SELECT {columns} FROM entries WHERE id > ? AND id <= ?"));
        query(sql).bind(entry_row(log, after)).bind(entry_row(log, until))
    };
    while until > after + 1 {
        let size = select("coalesce(sum(length(entry) + coalesce(length(trash), 0)), 0), count(*)", until);
        let size = size.fetch_one(&mut *db).await?;
        match size.number(0)?.div_ceil(BATCH_BYTES as u64) {
            0 | 1 => break,
            batches => until = after + (size.number(1)? / batches).max(1),
        }
    }
    let all = select(&format!("count(*), max(id), CAST(group_concat({row}, '') AS BLOB)"), until);
    let all = all.fetch_one(db).await?;
    match all.number(0)? {
        0 => Ok(Vec::new()),
        count if seq_of(all.try_get(1)?) == after + count => {
            Ok(decode(&[&encode(&count)[..], all.try_get(2)?].concat())?)
        }
        _ => Err(Error::Damaged("database")),
    }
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
