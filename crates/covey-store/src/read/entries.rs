//! Reading logs.

use covey_core::{
    Hash, Time,
    entry::{Batch, Chained, Content, Entry, Head, LogId},
    limits::MAX_BATCH_ENTRIES,
    signing::Signature,
};
use futures_util::TryStreamExt;
use sqlx::{Row, SqliteConnection, query, sqlite::SqliteRow};

use crate::{
    Log, Result, Snapshot, Store,
    sql::{Columns, entry_row, log_of, seq_of},
};

/// A batch ends at the last signature before either of these.
const BATCH_BYTES: usize = 512 * 1024;
const BATCH_ENTRIES: usize = MAX_BATCH_ENTRIES / 2;
/// Payloads that would take a batch past this are left out, and are fetched as missing.
const MAX_BATCH_BYTES: usize = 3 * 1024 * 1024;

const RANGE: &str = "SELECT id, time, kind, digest, hash, carried, signature, deleted_at, content \
    FROM entries WHERE id > ? AND id <= ? ORDER BY id LIMIT ?";

pub struct StoredEntry {
    pub chained: Chained,
    pub signature: Option<Signature>,
    /// A deletion names it. Its payload, if there, is in the trash.
    pub deleted: bool,
}

impl StoredEntry {
    fn read(row: &SqliteRow) -> Result<Self> {
        let digest = row.id(3)?;
        let content = row.try_get::<Option<Vec<u8>>, _>(8)?.map_or(Content::Absent(digest), Content::Present);
        let entry =
            Entry { time: Time(row.number(1)?), kind: row.try_get(2)?, content, carried: row.optional(5)? };
        let head = Head { seq: seq_of(row.try_get(0)?), hash: row.id(4)? };
        let deleted = row.try_get::<Option<i64>, _>(7)?.is_some();
        Ok(Self { chained: Chained { entry, digest, head }, signature: row.optional(6)?, deleted })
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
    let range =
        query(RANGE).bind(entry_row(log, after)).bind(entry_row(log, until)).bind(BATCH_ENTRIES as i64);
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

/// Reads the columns `time, kind, content`, from `first` on.
pub(super) fn present_entry(row: &SqliteRow, first: usize) -> Result<Entry> {
    let content = Content::Present(row.try_get(first + 2)?);
    Ok(Entry { time: Time(row.number(first)?), kind: row.try_get(first + 1)?, content, carried: None })
}

impl Store {
    /// The first entries past `after`, up to `until`, with what is in the trash.
    pub async fn entries(&self, log: Log, after: u64, until: u64) -> Result<Vec<StoredEntry>> {
        page(&mut *self.readers.acquire().await?, log.row, after, until).await
    }

    /// The next batch to pass on: it ends at a signature or at `cut`, and holds nothing of the trash.
    pub async fn batch(
        &self,
        view: &Snapshot,
        id: &LogId,
        after: u64,
        until: u64,
        cut: Option<u64>,
    ) -> Result<Option<Batch>> {
        let (log, mut db) = (view.log(id).row, self.readers.acquire().await?);
        let start = Head { seq: after, hash: hash_at(&mut db, log, after).await? };
        let range = query(RANGE)
            .bind(entry_row(log, after))
            .bind(entry_row(log, until))
            .bind(MAX_BATCH_ENTRIES as i64);
        let (mut rows, mut entries, mut bytes, mut end) = (range.fetch(&mut *db), Vec::new(), 0, None);
        while (end.is_none() || (bytes < BATCH_BYTES && entries.len() < BATCH_ENTRIES))
            && let Some(row) = rows.try_next().await?
        {
            let StoredEntry { chained: Chained { mut entry, digest, head }, signature, deleted } =
                StoredEntry::read(&row)?;
            if deleted || bytes + entry.size() > MAX_BATCH_BYTES {
                entry.content = Content::Absent(digest);
            }
            bytes += entry.size();
            entries.push(entry);
            if signature.is_some() || Some(head.seq) == cut {
                end = Some((entries.len(), signature));
            }
        }
        Ok(end.map(|(length, signature)| {
            entries.truncate(length);
            Batch { log: *id, after: start, entries, signature }
        }))
    }

    /// Entries that count, whose payload is absent although no deletion names them.
    pub async fn missing_payloads(&self, view: &Snapshot, limit: usize) -> Result<Vec<(LogId, u64)>> {
        let missing = "SELECT entries.id FROM entries INDEXED BY entries_missing \
            CROSS JOIN logs ON logs.id = entries.id >> 40 WHERE content IS NULL AND deleted_at IS NULL \
            AND purpose = 0 AND entries.id - (logs.id << 40) <= shown_seq ORDER BY random() LIMIT ?";
        let rows: Vec<i64> = sqlx::query_scalar(missing).bind(limit as i64).fetch_all(&self.readers).await?;
        let logs = || view.people().flat_map(|(_, person)| &person.logs);
        let place = |row| logs().find(|(_, log)| log.row == log_of(row)).map(|(id, _)| (*id, seq_of(row)));
        Ok(rows.into_iter().filter_map(place).collect())
    }

    /// `None` if it is absent or in the trash.
    pub async fn payload(&self, view: &Snapshot, id: &LogId, seq: u64) -> Result<Option<Vec<u8>>> {
        let find = sqlx::query_scalar("SELECT content FROM entries WHERE id = ? AND deleted_at IS NULL");
        Ok(find.bind(entry_row(view.log(id).row, seq)).fetch_optional(&self.readers).await?.flatten())
    }
}
