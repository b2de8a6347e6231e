//! The `messages` view. Marks are bits that only accumulate, so one may come before its message.

use std::collections::BTreeSet;

use covey_core::{
    Did, ExchangeKey, ItemId,
    payload::{Mark, Marks, Message},
};
use sqlx::query;

use super::Item;
use crate::{
    Origin, Result, Writer,
    cuts::gone_seals,
    sql::{Columns, insert_all},
};

/// The schema's partial indexes, and the queries that use them, spell these out as numbers.
pub(crate) mod bits {
    pub const SEEN: u8 = 1;
    pub const OWES_RECEIPT: u8 = 2;
    pub const RECEIPT_SENT: u8 = 4;
    pub const DELIVERED: u8 = 8;
    pub const READ: u8 = 16;
    pub const INCOMING: u8 = 32;
    pub const OUTGOING: u8 = 64;
    pub const NOTICE: u8 = 128;
}

pub(super) struct MessageRow {
    peer: Did,
    id: ItemId,
    entry: Option<i64>,
    marks: u8,
}

impl MessageRow {
    pub fn sent(item: &Item<'_>, message: &Message, me: Did) -> Self {
        let delivered = if message.to == me { bits::DELIVERED } else { 0 };
        Self::new(item, message, message.to, bits::OUTGOING | delivered)
    }

    pub fn received(item: &Item<'_>, message: &Message) -> Self {
        Self::new(item, message, message.from, bits::INCOMING)
    }

    fn new(item: &Item<'_>, message: &Message, peer: Did, marks: u8) -> Self {
        let notice = if message.notice.is_empty() { 0 } else { bits::NOTICE };
        Self { peer, id: item.id, entry: Some(item.row), marks: marks | notice }
    }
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

    pub(super) async fn save_messages(&mut self, rows: &[MessageRow], origin: Origin) -> Result<()> {
        let peers: BTreeSet<_> = rows.iter().map(|row| row.peer).collect();
        for row in rows.iter().filter(|row| origin != Origin::History && row.marks & bits::INCOMING != 0) {
            let known = query("SELECT 1 FROM messages WHERE peer = ? AND id = ? AND marks & 33 != 0");
            if known.bind(&row.peer.0[..]).bind(&row.id.0[..]).fetch_optional(self.db()).await?.is_none() {
                self.changes.arrived.push((row.peer, row.id));
            }
        }
        let merge = "ON CONFLICT DO UPDATE SET entry = coalesce(excluded.entry, entry), marks = marks | excluded.marks";
        insert_all(self.db(), "INSERT INTO messages", merge, rows, |values, row| {
            values
                .push_bind(&row.peer.0[..])
                .push_bind(&row.id.0[..])
                .push_bind(row.entry)
                .push_bind(row.marks);
        })
        .await?;
        let peers = Vec::from_iter(peers);
        insert_all(self.db(), "INSERT OR IGNORE INTO conversations", "", &peers, |values, peer| {
            values.push_bind(&peer.0[..]);
        })
        .await?;
        self.changes.conversations.extend(peers);
        Ok(())
    }

    /// What only removed devices of `peer` acknowledged goes back into the outbox.
    pub(crate) async fn recount_deliveries(&mut self, peer: Did) -> Result<()> {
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
        query("DELETE FROM messages").execute(self.db()).await?;
        query("DELETE FROM acknowledgements").execute(self.db()).await?;
        Ok(())
    }

    fn gone(&self, peer: Did) -> BTreeSet<ExchangeKey> {
        self.next.identity(peer).map(gone_seals).unwrap_or_default()
    }
}
