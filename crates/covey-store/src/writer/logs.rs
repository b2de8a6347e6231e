//! Appending entries to logs.

use std::sync::Arc;

use covey_core::{
    Hash,
    counting::{self, Fit},
    encoding::encode,
    entry::{Batch, Chained, Entry, Head, LogId, StoreId, VerifiedBatch},
    identity::Standing,
};
use sqlx::{Row, query, query_scalar};

use super::rows::Item;
use crate::{
    Appended, Log, Origin, Result, Writer,
    logs::{self, LIVE, PREVIEW},
    sql::{Columns, entry_row},
};

const LATEST_BATCH_BYTES: u64 = 64 * 1024;

pub(super) type Preview = Vec<(StoreId, Vec<Entry>)>;

impl Writer {
    /// Whether the batch's key may write is the caller's question; what of it shows is decided here.
    pub async fn append(&mut self, batch: VerifiedBatch, origin: Origin) -> Result<Appended> {
        let (id, mut log) = (batch.log, self.next.log(&batch.log));
        if self.next.person(id.owner).is_none() {
            return Ok(Appended::Gap);
        }
        let overlap = self.head_at(&id, batch.head.seq).await?;
        let fresh = match counting::fit(&batch, overlap) {
            Fit::Fresh(fresh) => fresh,
            Fit::Gap => return Ok(Appended::Gap),
            Fit::Conflict => return Ok(Appended::Conflict),
        };
        if fresh.is_empty() {
            return Ok(Appended::Entries(0));
        }
        if log.head.seq == 0 {
            log.row = self.create_log(&id, LIVE).await?;
        }
        self.insert_entries(log.row, fresh, batch.signature).await?;
        let bytes = fresh.iter().map(|chained| chained.entry.size() as u64 + 100).sum::<u64>();
        self.next.latest = (bytes <= LATEST_BATCH_BYTES && batch.signature.is_some()).then(|| {
            let entries = fresh.iter().map(|chained| chained.entry.clone()).collect();
            Arc::new((Batch { log: id, after: overlap, entries, signature: batch.signature }, batch.head))
        });
        (log.head, log.bytes) = (batch.head, log.bytes + bytes);
        let shows_at_once = self.next.standing(&id) == Standing::Writing && log.shown == overlap.seq;
        if shows_at_once {
            log.shown = log.head.seq;
            let items: Vec<_> = fresh.iter().map(|chained| Item::new(log.row, chained)).collect();
            self.apply(id.owner, id.store, &items, origin).await?;
        }
        self.save_log(id, log).await?;
        if !shows_at_once {
            self.follow_cuts(id.owner, false).await?;
        }
        Ok(Appended::Entries(fresh.len() as u64))
    }

    /// Shows entries that the primary vouched for in a link, ahead of the logs that hold them.
    pub async fn add_preview(&mut self, store: StoreId, entries: Vec<Entry>) -> Result<()> {
        let id = LogId { owner: self.next.me, store, key: self.next.own_key };
        let row = self.create_log(&id, PREVIEW).await?;
        let entries = entries.into_iter().filter(|entry| entry.check_limits().is_ok()).zip(1..);
        let chained: Vec<_> = entries
            .map(|(entry, seq)| Chained {
                digest: entry.content.digest(),
                entry,
                head: Head { seq, ..Head::default() },
            })
            .collect();
        self.insert_entries(row, &chained, None).await?;
        let items: Vec<_> = chained.iter().map(|chained| Item::new(row, chained)).collect();
        self.apply(id.owner, store, &items, Origin::History).await
    }

    /// Puts back a payload that was missing. False if it is not the one that the entry names.
    pub async fn refill(&mut self, id: &LogId, seq: u64, bytes: Vec<u8>) -> Result<bool> {
        let (log, size) = (self.next.log(id), bytes.len() as u64);
        let filled = self.fill_payload(entry_row(log.row, seq), bytes).await?;
        if filled {
            self.save_log(*id, Log { bytes: log.bytes + size, ..log }).await?;
        }
        if filled && seq <= log.shown {
            self.apply_stored(id, log, seq - 1, seq).await?;
            self.changes.refilled = true;
            self.changes.people.insert(id.owner);
        }
        Ok(filled)
    }

    /// The head of a log's first `seq` entries.
    pub async fn head_at(&mut self, id: &LogId, seq: u64) -> Result<Head> {
        let log = self.next.log(id);
        let seq = seq.min(log.head.seq);
        Ok(Head { seq, hash: self.hash_at(log, seq).await? })
    }

    pub(super) async fn apply_stored(
        &mut self,
        id: &LogId,
        log: Log,
        mut after: u64,
        until: u64,
    ) -> Result<()> {
        while after < until && !id.store.is_apps() {
            let stored = logs::page(self.db(), log.row, after, until).await?;
            let Some(last) = stored.last() else { return Err(crate::Error::Damaged("database")) };
            after = last.chained.head.seq;
            let items: Vec<_> = stored.iter().map(|stored| Item::new(log.row, &stored.chained)).collect();
            self.apply(id.owner, id.store, &items, Origin::History).await?;
            self.gauge.advance(items.len() as u64);
        }
        Ok(())
    }

    pub(super) async fn hash_at(&mut self, log: Log, seq: u64) -> Result<Hash> {
        if seq == log.head.seq { Ok(log.head.hash) } else { logs::hash_at(self.db(), log.row, seq).await }
    }

    pub(super) async fn delete_log(&mut self, row: i64) -> Result<()> {
        query("DELETE FROM logs WHERE id = ?").bind(row).execute(self.db()).await?;
        for delete in [
            "DELETE FROM entries WHERE id BETWEEN ? AND ?",
            "DELETE FROM mentions WHERE entry BETWEEN ? AND ?",
        ] {
            query(delete).bind(entry_row(row, 0)).bind(entry_row(row, u64::MAX)).execute(self.db()).await?;
        }
        Ok(())
    }

    /// As [`Self::add_preview`] took it, if it still stands in for history.
    pub(super) async fn preview(&mut self) -> Result<Preview> {
        self.drop_redundant_preview().await?;
        let listed = query("SELECT id, store FROM logs WHERE purpose = ?").bind(PREVIEW);
        let mut preview = Preview::new();
        for log in listed.fetch_all(self.db()).await? {
            let (row, mut entries, mut after) = (log.try_get(0)?, Vec::new(), 0);
            while let page @ [.., last] = logs::page(self.db(), row, after, u64::MAX).await?.as_slice() {
                after = last.chained.head.seq;
                entries.extend(page.iter().map(|stored| stored.chained.entry.clone()));
            }
            preview.push((log.decoded(1)?, entries));
        }
        Ok(preview)
    }

    pub(super) async fn has_preview(&mut self) -> Result<bool> {
        let preview = query("SELECT 1 FROM logs WHERE purpose = ?").bind(PREVIEW);
        Ok(preview.fetch_optional(self.db()).await?.is_some())
    }

    /// Once the logs hold all that the preview showed, it goes, and no later cut need rebuild the views.
    pub async fn drop_redundant_preview(&mut self) -> Result<()> {
        let is_used = "SELECT 1 FROM logs WHERE purpose = ? AND EXISTS (SELECT 1 FROM (SELECT entry FROM fields \
            UNION ALL SELECT entry FROM members UNION ALL SELECT entry FROM messages) WHERE entry >> 40 = logs.id)";
        if query(is_used).bind(PREVIEW).fetch_optional(self.db()).await?.is_none() {
            self.drop_preview().await?;
        }
        Ok(())
    }

    /// Says whether there was one. The views must be rebuilt after it.
    pub(super) async fn drop_preview(&mut self) -> Result<bool> {
        let rows: Vec<i64> =
            query_scalar("SELECT id FROM logs WHERE purpose = ?").bind(PREVIEW).fetch_all(self.db()).await?;
        for &row in &rows {
            self.delete_log(row).await?;
        }
        Ok(!rows.is_empty())
    }

    pub(super) async fn create_log(&mut self, id: &LogId, purpose: i64) -> Result<i64> {
        let create = query("INSERT INTO logs VALUES (NULL, ?, ?, ?, ?, 0, zeroblob(32), 0, 0)");
        let create = create.bind(&id.owner.0[..]).bind(encode(&id.store)).bind(&id.key.0[..]).bind(purpose);
        Ok(create.execute(self.db()).await?.last_insert_rowid())
    }

    pub(super) async fn save_log(&mut self, id: LogId, log: Log) -> Result<()> {
        let save =
            query("UPDATE logs SET head_seq = ?, head_hash = ?, shown_seq = ?, bytes = ? WHERE id = ?");
        let save = save.bind(log.head.seq as i64).bind(&log.head.hash.0[..]).bind(log.shown as i64);
        save.bind(log.bytes as i64).bind(log.row).execute(self.db()).await?;
        self.next.person_mut(id.owner).map(|person| person.logs.insert(id, log));
        self.changes.people.insert(id.owner);
        Ok(())
    }
}
