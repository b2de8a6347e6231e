//! Reading logs, to show them or to pass them on.

use std::collections::HashSet;

use covey_core::{
    Hash,
    encoding::decode,
    entry::{Batch, Content, Entry, Head, LogId},
    limits::MAX_BATCH_ENTRIES,
    payload::Payload,
    signing::Signature,
};
use futures_util::TryStreamExt;
use sqlx::{Row, SqliteConnection, query, query_scalar};

use crate::{
    Error, Log, Result, Snapshot, Store,
    logs::{BATCH_BYTES, BATCH_ENTRIES, MAX_BATCH_BYTES, StoredEntry, hash_at, joined, page},
    sql::{Columns, entry_row, log_of, seq_of},
};

/// One log as it is passed on.
struct Passing<'a> {
    db: &'a mut SqliteConnection,
    log: i64,
    cut: Option<u64>,
}

type End = (u64, Option<Signature>);

impl Passing<'_> {
    /// The last place in a range at which a batch can end; with `first`, the first.
    async fn end_within(&mut self, after: u64, until: u64, first: bool) -> Result<Option<End>> {
        let find = if first {
            "SELECT id, signature FROM entries WHERE id > ? AND id <= ? AND (signature NOT NULL OR id = ?) ORDER BY id LIMIT 1"
        } else {
            "SELECT id, signature FROM entries WHERE id > ? AND id <= ? AND (signature NOT NULL OR id = ?) ORDER BY id DESC LIMIT 1"
        };
        let find = query(find).bind(entry_row(self.log, after)).bind(entry_row(self.log, until));
        let row =
            find.bind(self.cut.map(|cut| entry_row(self.log, cut))).fetch_optional(&mut *self.db).await?;
        row.map(|row| Ok((seq_of(row.try_get(0)?), row.optional(1)?))).transpose()
    }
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
        let is_due = |batch: &&Batch| batch.after.seq == after && view.log(id).head.seq <= until;
        if let Some(latest) = view.latest_batch(id).filter(is_due) {
            return Ok(Some(latest.clone()));
        }
        let mut db = self.readers.acquire().await?;
        let mut log = Passing { db: &mut db, log: view.log(id).row, cut };
        let end = match log.end_within(after, until.min(after + BATCH_ENTRIES), false).await? {
            None => log.end_within(after, until.min(after + MAX_BATCH_ENTRIES as u64), true).await?,
            end => end,
        };
        let Some((mut last, mut signature)) = end else { return Ok(None) };
        let (mut entries, mut bytes) = (Vec::new(), 0);
        while let read = after + entries.len() as u64
            && read < last
        {
            if bytes >= BATCH_BYTES / 2
                && let Some(sooner) = log.end_within(after, read, false).await?
            {
                (last, signature) = sooner;
                break;
            }
            let run = joined::<Entry>(log.db, "entry", log.log, read, last).await?;
            if run.is_empty() {
                return Err(Error::Damaged("database"));
            }
            for mut entry in run {
                if bytes + entry.size() > MAX_BATCH_BYTES {
                    entry.content = Content::Absent(entry.content.digest());
                }
                bytes += entry.size();
                entries.push(entry);
            }
        }
        entries.truncate((last - after) as usize);
        let after = Head { seq: after, hash: hash_at(log.db, log.log, after).await? };
        Ok(Some(Batch { log: *id, after, entries, signature }))
    }

    /// Entries that count, whose payload is absent although no deletion names them.
    pub async fn missing_payloads(&self, view: &Snapshot, limit: usize) -> Result<Vec<(LogId, u64)>> {
        let missing = "SELECT entries.id FROM entries INDEXED BY entries_missing \
            CROSS JOIN logs ON logs.id = entries.id >> 40 WHERE is_absent AND deleted_at IS NULL \
            AND purpose = 0 AND entries.id - (logs.id << 40) <= shown_seq ORDER BY random() LIMIT ?";
        let rows: Vec<i64> = query_scalar(missing).bind(limit as i64).fetch_all(&self.readers).await?;
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let logs: std::collections::HashMap<_, _> =
            view.people().flat_map(|(_, person)| &person.logs).map(|(id, log)| (log.row, *id)).collect();
        Ok(rows.into_iter().filter_map(|row| Some((*logs.get(&log_of(row))?, seq_of(row)))).collect())
    }

    /// `None` if it is absent or in the trash.
    pub async fn payload(&self, view: &Snapshot, id: &LogId, seq: u64) -> Result<Option<Vec<u8>>> {
        let find =
            query_scalar("SELECT entry FROM entries WHERE id = ?").bind(entry_row(view.log(id).row, seq));
        let found: Option<Vec<u8>> = find.fetch_optional(&self.readers).await?;
        let entry = found.map(|bytes| decode::<Entry>(&bytes)).transpose()?;
        Ok(entry.and_then(|entry| entry.content.bytes().map(<[u8]>::to_vec)))
    }

    /// The files of this person's entries that lie past a cut or are strays. They may yet count.
    pub async fn hidden_blobs(&self) -> Result<HashSet<Hash>> {
        let hidden = "SELECT store, coalesce(trash, entry) FROM logs CROSS JOIN entries \
            ON entries.id > (logs.id << 40) + iif(purpose = 0, shown_seq, 0) AND entries.id <= (logs.id << 40) + head_seq \
            WHERE owner = ? AND purpose != 2";
        let me = self.snapshot().me;
        let (mut rows, mut blobs) = (query(hidden).bind(&me.0[..]).fetch(&self.readers), HashSet::new());
        while let Some(row) = rows.try_next().await? {
            let files = Payload::of(row.decoded(0)?, &row.decoded(1)?)
                .map(Payload::into_attachments)
                .unwrap_or_default();
            blobs.extend(files.iter().map(|file| file.blob));
        }
        Ok(blobs)
    }
}
