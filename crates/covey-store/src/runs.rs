//! Reading a log row by row without trusting any, for a salvage.

use covey_core::{
    ItemId,
    entry::{Batch, Content, Entry, Head, LogId},
    limits::MAX_BATCH_ENTRIES,
    signing::Signature,
};
use futures_util::TryStreamExt;
use sqlx::{Row, SqliteConnection, query};

use crate::{
    Error, Result,
    logs::{BATCH_BYTES, MAX_BATCH_BYTES},
    sql::{Columns, entry_row, seq_of},
};

/// An entry, with what its row claims.
#[derive(Clone)]
pub(crate) struct Claimed {
    pub entry: Entry,
    pub head: Head,
    pub signature: Option<Signature>,
}

/// Adds consecutive entries past `after` to `run`, as many as make a batch. Those before a fault stay in it.
pub(crate) async fn read_run(
    db: &mut SqliteConnection,
    log: i64,
    after: u64,
    run: &mut Vec<Claimed>,
) -> Result<()> {
    let range = "SELECT id, item, hash, signature, is_absent, entry, trash FROM entries \
        WHERE id > ? AND id <= ? ORDER BY id LIMIT ?";
    let range = query(range).bind(entry_row(log, after)).bind(entry_row(log, u64::MAX));
    let (mut rows, mut bytes) = (range.bind(MAX_BATCH_ENTRIES as i64).fetch(db), 0);
    while let Some(row) = rows.try_next().await? {
        let (mut entry, item): (Entry, ItemId) = (row.decoded(5)?, row.id(1)?);
        let (head, signature) = (Head { seq: seq_of(row.try_get(0)?), hash: row.id(2)? }, row.optional(3)?);
        let is_consistent = head.seq == after + run.len() as u64 + 1
            && entry.id() == item
            && row.try_get::<bool, _>(4)? == entry.content.bytes().is_none()
            && row.optional::<Entry>(6)?.is_none_or(|trashed| trashed.id() == item);
        if !is_consistent {
            return Err(Error::Damaged("database"));
        }
        if bytes + entry.size() > MAX_BATCH_BYTES {
            entry.content = Content::Absent(entry.content.digest());
        }
        bytes += entry.size();
        run.push(Claimed { entry, head, signature });
        if signature.is_some() && bytes >= BATCH_BYTES {
            break;
        }
    }
    Ok(())
}

pub(crate) fn batch_of(log: LogId, after: Head, run: &[Claimed]) -> Batch {
    let entries = run.iter().map(|claimed| claimed.entry.clone()).collect();
    Batch { log, after, entries, signature: run.last().and_then(|last| last.signature) }
}
