//! Finding strays: own entries that are held here, and that no cut can make count.

use covey_core::{
    encoding::encode,
    entry::{Entry, Head, LogId},
};
use sqlx::{Row, query, query_scalar};

use crate::{
    Log, Result, Snapshot, Store,
    logs::{LOOSE, SET_ASIDE},
    sql::{Columns, entry_row, seq_of},
};

/// A run of entries that may have strays among them: a lost branch, the end of a log, or what fitted no log.
#[derive(Clone, Copy)]
pub struct Heap {
    pub id: LogId,
    pub log: Log,
    after: u64,
}

impl Store {
    /// None is of a key whose writes the owner has undone.
    pub async fn heaps(&self) -> Result<Vec<Heap>> {
        let view = self.snapshot();
        let mut heaps = self.ends_out_of_reach(&view).await?;
        let others =
            "SELECT id, store, key, head_seq, head_hash FROM logs WHERE owner = ? AND purpose IN (?, ?)";
        for row in
            query(others).bind(&view.me.0[..]).bind(SET_ASIDE).bind(LOOSE).fetch_all(&self.readers).await?
        {
            let head = Head { seq: row.number(3)?, hash: row.id(4)? };
            let log = Log { row: row.try_get(0)?, head, ..Log::default() };
            heaps.push(Heap { id: view.own_log(row.decoded(1)?, row.id(2)?), log, after: 0 });
        }
        heaps.retain(|heap| !heap.id.store.is_apps() && !view.is_undone(&heap.id));
        Ok(heaps)
    }

    /// The sequence numbers of the heap's last `limit` strays, the first of those first. An item that was
    /// deleted, or that also lies within reach, is none.
    pub async fn strays(&self, heap: &Heap, limit: u64) -> Result<Vec<u64>> {
        let find = "SELECT id FROM entries AS stray WHERE id > ?1 AND id <= ?2 AND (NOT is_absent OR trash NOT NULL) \
            AND NOT EXISTS (SELECT 1 FROM deletions WHERE owner = ?3 AND store = ?4 AND deletions.id = stray.item) \
            AND NOT EXISTS (SELECT 1 FROM entries AS twin CROSS JOIN logs ON logs.id = twin.id >> 40 \
                WHERE twin.item = stray.item AND purpose = 0 AND owner = ?3 AND store = ?4 \
                AND NOT EXISTS (SELECT 1 FROM json_each(?5) WHERE twin.id > value AND logs.id = value >> 40)) \
            ORDER BY id DESC LIMIT ?6";
        let ends = self.ends_out_of_reach(&self.snapshot()).await?;
        let ends: Vec<_> = ends.iter().map(|end| entry_row(end.log.row, end.after)).collect();
        let find = query_scalar(find).bind(entry_row(heap.log.row, heap.after));
        let find = find.bind(entry_row(heap.log.row, heap.log.head.seq)).bind(&heap.id.owner.0[..]);
        let find = find
            .bind(encode(&heap.id.store))
            .bind(format!("{ends:?}"))
            .bind(limit.min(i64::MAX as u64) as i64);
        Ok(find.fetch_all(&self.readers).await?.into_iter().rev().map(seq_of).collect())
    }

    /// The entries at the first of `strays`, as many as fill a page, which it takes off them.
    pub async fn next_strays(&self, heap: &Heap, strays: &mut &[u64]) -> Result<Vec<(u64, Entry)>> {
        let [first, last] = [strays.first(), strays.last()].map(|it| it.copied().unwrap_or(1));
        let page = self.entries(heap.log, first - 1, last).await?;
        let read = page.last().map_or(last, |stored| stored.chained.head.seq);
        let (wanted, rest) = strays.split_at(strays.partition_point(|seq| *seq <= read));
        *strays = rest;
        let page = page.into_iter().map(|stored| (stored.chained.head.seq, stored.chained.entry));
        Ok(page.filter(|(seq, _)| wanted.binary_search(seq).is_ok()).collect())
    }

    async fn ends_out_of_reach(&self, view: &Snapshot) -> Result<Vec<Heap>> {
        let mut ends = Vec::new();
        for (id, log) in view.logs(view.me).filter(|(id, _)| !id.store.is_apps()) {
            if view.within_reach(id, 0) == log.head.seq {
                continue;
            }
            let signed = "SELECT id FROM entries WHERE id BETWEEN ? AND ? AND signature NOT NULL ORDER BY id DESC LIMIT 1";
            let signed =
                query_scalar(signed).bind(entry_row(log.row, 0)).bind(entry_row(log.row, log.head.seq));
            let after = view.within_reach(id, signed.fetch_optional(&self.readers).await?.map_or(0, seq_of));
            ends.extend((after < log.head.seq).then_some(Heap { id: *id, log: *log, after }));
        }
        Ok(ends)
    }
}
