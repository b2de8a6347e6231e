//! The `messages` view. Marks are bits that only accumulate, so one may come before its message.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Did, ExchangeKey, ItemId,
    amendment::Act,
    payload::{Mark, Marks, Message},
};
use sqlx::{query, query_as};

use crate::{
    MessageMarks, Origin, Result, Writer,
    marks::bits,
    sql::{Columns, Packed, entry_row, insert_all, log_of, seq_of},
    writer::{cuts::gone_seals, rows::Item},
};

#[derive(Clone, Copy)]
pub(super) struct MessageRow {
    peer: Did,
    id: ItemId,
    entry: Option<i64>,
    marks: u16,
}

impl MessageRow {
    pub fn sent(item: &Item<'_>, message: &Message, me: Did) -> Self {
        let delivered = if message.to == me { bits::DELIVERED } else { 0 };
        Self::new(item, message, message.to, bits::OUTGOING | delivered)
    }

    pub fn received(item: &Item<'_>, message: &Message) -> Self {
        Self::new(item, message, message.from, bits::INCOMING)
    }

    fn new(item: &Item<'_>, message: &Message, peer: Did, marks: u16) -> Self {
        let sort = match () {
            () if Act::of(message).is_some() => bits::AMENDMENT | bits::SEEN,
            () if message.notice.is_empty() => 0,
            () if message.verdict().is_some() => bits::VERDICT | bits::SEEN,
            () => bits::NOTICE,
        };
        Self { peer, id: item.id, entry: Some(item.row), marks: marks | sort }
    }

    pub fn retracted(peer: Did, id: ItemId) -> Self {
        Self { peer, id, entry: None, marks: bits::RETRACTED }
    }
}

/// Takes apart what [`pack`] made.
macro_rules! insert_rows {
    ($on_conflict:literal) => {
        concat!(
            "INSERT OR FAIL INTO messages SELECT substr(?1, 56 * key + 1, 32), substr(?1, 56 * key + 33, 24), \
            iif(value >> 11, ?3 + (value >> 11), NULL), value & 2047 FROM json_each(?2) WHERE true ",
            $on_conflict
        )
    };
}

/// Their entries are all of one log.
fn pack(rows: &[MessageRow]) -> Packed {
    let mut packed = Packed::with_capacity(56 * rows.len());
    for row in rows {
        packed.bytes.extend(row.peer.0.iter().chain(&row.id.0));
        packed.end_row((row.entry.map_or(0, seq_of) << 11) as i64 | i64::from(row.marks));
    }
    packed
}

impl Writer {
    pub(super) async fn collect_marks(&mut self, marks: &Marks, rows: &mut Vec<MessageRow>) -> Result<()> {
        let bits = match marks.mark {
            Mark::Seen { owes_receipt: true } => bits::SEEN | bits::OWES_RECEIPT,
            Mark::Seen { owes_receipt: false } => bits::SEEN,
            Mark::ReceiptSent => bits::RECEIPT_SENT,
            Mark::Read => bits::READ,
            Mark::Delivered { by } => {
                insert_all(
                    self.db(),
                    "INSERT OR IGNORE INTO acknowledgements",
                    "",
                    &marks.ids,
                    |values, id| {
                        values.push_bind(&marks.with.0[..]).push_bind(&by.0[..]).push_bind(&id.0[..]);
                    },
                )
                .await?;
                if self.gone(marks.with).contains(&by) { 0 } else { bits::DELIVERED }
            }
            Mark::Brought { by, news_at } => {
                if let Some(at) = news_at.and_then(|at| i64::try_from(at).ok()) {
                    let hear = "INSERT INTO conversations VALUES (?1, 0, 0, ?2) \
                        ON CONFLICT DO UPDATE SET heard_at = max(coalesce(heard_at, 0), ?2)";
                    query(hear).bind(&marks.with.0[..]).bind(at).execute(self.db()).await?;
                }
                self.changes.conversations.insert(marks.with);
                marks.ids.iter().for_each(|id| self.unjudged.add(marks.with, *id));
                return insert_all(
                    self.db(),
                    "INSERT OR IGNORE INTO bringers",
                    "",
                    &marks.ids,
                    |values, id| {
                        values.push_bind(&marks.with.0[..]).push_bind(&id.0[..]).push_bind(&by.0[..]);
                    },
                )
                .await;
            }
            Mark::Deleted => 0,
        };
        rows.extend(marks.ids.iter().map(|id| MessageRow {
            peer: marks.with,
            id: *id,
            entry: None,
            marks: bits,
        }));
        Ok(())
    }

    pub(super) async fn save_messages(&mut self, mut rows: Vec<MessageRow>, origin: Origin) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        for row in rows.iter().filter(|row| origin != Origin::History && row.marks & bits::INCOMING != 0) {
            let known = query("SELECT 1 FROM messages WHERE peer = ? AND id = ? AND marks & 33 != 0");
            if known.bind(&row.peer.0[..]).bind(&row.id.0[..]).fetch_optional(self.db()).await?.is_none() {
                self.changes.arrived.push((row.peer, row.id));
            }
        }
        for row in rows.iter().filter(|row| MessageMarks(row.marks).is_verdict()) {
            self.unjudged.add_all(row.peer);
        }
        rows.sort_by_key(|row| (row.peer, row.id));
        rows.dedup_by(|later, row| {
            let is_same = (later.peer, later.id) == (row.peer, row.id);
            if is_same {
                (row.entry, row.marks) = (later.entry.or(row.entry), row.marks | later.marks);
            }
            is_same
        });
        self.changes.conversations.extend(rows.iter().map(|row| row.peer));

        // Rows that are here already are merged, and a trigger counts what that changes.
        let known = self.known_rows(&rows).await?;
        let mut counts = BTreeMap::<Did, (i64, i64)>::new();
        for row in rows.iter().filter(|row| !known.contains(&(row.peer, row.id))) {
            let (shown, unread) = counts.entry(row.peer).or_default();
            *shown += i64::from(row.entry.is_some());
            *unread += i64::from(MessageMarks(row.marks).is_unread());
        }
        let add =
            "ON CONFLICT DO UPDATE SET shown = shown + excluded.shown, unread = unread + excluded.unread";
        insert_all(
            self.db(),
            "INSERT INTO conversations (peer, shown, unread)",
            add,
            &Vec::from_iter(counts),
            |values, (peer, counts)| {
                values.push_bind(&peer.0[..]).push_bind(counts.0).push_bind(counts.1);
            },
        )
        .await?;
        let merge = if known.is_empty() {
            insert_rows!("")
        } else {
            insert_rows!(
                "ON CONFLICT DO UPDATE SET entry = coalesce(excluded.entry, entry), marks = marks | excluded.marks"
            )
        };
        let log = rows.iter().find_map(|row| row.entry).map(log_of);
        pack(&rows).bind_to(merge).bind(log.map(|log| entry_row(log, 0))).execute(self.db()).await?;
        Ok(())
    }

    /// Those of the sorted `rows` that the view has. History mostly falls where it has none, which one
    /// look at each conversation shows.
    async fn known_rows(&mut self, rows: &[MessageRow]) -> Result<BTreeSet<(Did, ItemId)>> {
        let (runs, mut ranges) =
            (Vec::from_iter(rows.chunk_by(|a, b| a.peer == b.peer)), Packed::with_capacity(80));
        for (first, last) in runs.iter().filter_map(|run| run.first().zip(run.last())) {
            ranges.bytes.extend(first.peer.0.iter().chain(&first.id.0).chain(&last.id.0));
            ranges.end_row(0);
        }
        let overlapping = "SELECT key FROM json_each(?2) WHERE EXISTS (SELECT 1 FROM messages \
            WHERE peer = substr(?1, 80 * key + 1, 32) \
            AND messages.id BETWEEN substr(?1, 80 * key + 33, 24) AND substr(?1, 80 * key + 57, 24))";
        let mut suspects = Vec::new();
        for row in ranges.bind_to(overlapping).fetch_all(self.db()).await? {
            suspects.extend_from_slice(runs[row.number(0)? as usize]);
        }
        if suspects.is_empty() {
            return Ok(BTreeSet::new());
        }
        let known = "SELECT peer, messages.id FROM json_each(?2) CROSS JOIN messages \
            ON peer = substr(?1, 56 * key + 1, 32) AND messages.id = substr(?1, 56 * key + 33, 24)";
        let known = pack(&suspects).bind_to(known).fetch_all(self.db()).await?;
        known.iter().map(|row| Ok((row.id(0)?, row.id(1)?))).collect()
    }

    pub(super) async fn remove_message(&mut self, peer: Did, id: ItemId) -> Result<()> {
        let remove =
            query_as("DELETE FROM messages WHERE peer = ? AND id = ? RETURNING marks, entry NOT NULL");
        let removed: Vec<(u16, bool)> = remove.bind(&peer.0[..]).bind(&id.0[..]).fetch_all(self.db()).await?;
        self.changes.conversations.insert(peer);
        let [(marks, was_here)] = removed[..] else { return Ok(()) };
        let count = query("UPDATE conversations SET shown = shown - ?, unread = unread - ? WHERE peer = ?");
        count
            .bind(was_here)
            .bind(MessageMarks(marks).is_unread())
            .bind(&peer.0[..])
            .execute(self.db())
            .await?;
        if marks & bits::AMENDMENT != 0 {
            self.remove_amendment(peer, id).await?;
        } else if marks & bits::VERDICT != 0 {
            self.unjudged.add_all(peer);
        }
        Ok(())
    }

    /// What only removed devices of `peer` acknowledged goes back into the outbox.
    pub(in crate::writer) async fn recount_deliveries(&mut self, peer: Did) -> Result<()> {
        let undo = query("UPDATE messages SET marks = marks & ~8 WHERE peer = ? AND marks & 8 != 0");
        undo.bind(&peer.0[..]).execute(self.db()).await?;
        let gone = self.gone(peer);
        let seals = query("SELECT DISTINCT seal FROM acknowledgements WHERE peer = ?").bind(&peer.0[..]);
        for row in seals.fetch_all(self.db()).await? {
            let seal: ExchangeKey = row.id(0)?;
            let redo = "UPDATE messages SET marks = marks | 8 WHERE peer = ?1 \
                AND id IN (SELECT id FROM acknowledgements WHERE peer = ?1 AND seal = ?2)";
            if !gone.contains(&seal) {
                query(redo).bind(&peer.0[..]).bind(&seal.0[..]).execute(self.db()).await?;
            }
        }
        self.changes.conversations.insert(peer);
        Ok(())
    }

    pub(super) async fn clear_messages(&mut self) -> Result<()> {
        for row in query("DELETE FROM conversations RETURNING peer").fetch_all(self.db()).await? {
            self.changes.conversations.insert(row.id(0)?);
        }
        for clear in [
            "DELETE FROM messages",
            "DELETE FROM acknowledgements",
            "DELETE FROM bringers",
            "DELETE FROM amendments",
        ] {
            query(clear).execute(self.db()).await?;
        }
        Ok(())
    }

    fn gone(&self, peer: Did) -> BTreeSet<ExchangeKey> {
        self.next.identity(peer).map(gone_seals).unwrap_or_default()
    }
}
