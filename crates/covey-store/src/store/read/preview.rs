//! What a link sends ahead of the history, so that the new device is usable at once.

use covey_core::{
    Did, ItemId, Time,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{Mark, Marks, Payload},
};
use futures_util::TryStreamExt;
use sqlx::query;

use super::MAX_PAGE_BYTES;
use crate::{Result, Store, StoredMessage, sql::Columns};

const MESSAGES_PER_CONVERSATION: usize = 20;

impl Store {
    /// The entries behind this person's fields and sets as they stand, until they hold `limit` bytes.
    pub async fn entries_in_force(&self, store: StoreId, limit: usize) -> Result<Vec<Entry>> {
        let select = "SELECT entries.entry FROM entries WHERE id IN (\
            SELECT entry FROM fields WHERE owner = ?1 AND store = ?2 UNION SELECT entry FROM members WHERE ?2 = ?3)";
        let select = query(select).bind(self.snapshot().me.0.to_vec()).bind(encode(&store));
        let select = select.bind(encode(&StoreId::PRIVATE));
        let (mut rows, mut entries, mut bytes) = (select.fetch(&self.readers), Vec::new(), 0);
        while bytes < limit
            && let Some(row) = rows.try_next().await?
        {
            let entry = row.decoded::<Entry>(0)?;
            bytes += entry.size();
            entries.push(entry);
        }
        Ok(entries)
    }

    /// The fields in force and, of the private store, the sets and each conversation's latest messages.
    pub async fn preview(&self, store: StoreId) -> Result<Vec<Entry>> {
        let (mut entries, mut bytes) = (self.entries_in_force(store, 4 * MAX_PAGE_BYTES).await?, 0);
        let peers = if store == StoreId::PRIVATE { self.conversations().await? } else { Vec::new() };
        for peer in peers {
            // Once the budget is spent a conversation still gets its line in the list.
            let count = if bytes < MAX_PAGE_BYTES / 4 { MESSAGES_PER_CONVERSATION } else { 1 };
            let (mut latest, _) = self.messages(peer, ItemId::LAST, count).await?;
            let Some(first) = latest.last().map(|stored| stored.id) else { continue };
            latest.extend(self.amendments_in_force(peer, first).await?);
            bytes += latest.iter().map(|stored| stored.entry.size() + 100).sum::<usize>();
            if bytes > MAX_PAGE_BYTES {
                break;
            }
            entries.extend(self.marks_as_entries(peer, &latest).await?);
            entries.extend(latest.into_iter().map(|stored| stored.entry));
        }
        Ok(entries)
    }

    async fn marks_as_entries(&self, with: Did, messages: &[StoredMessage]) -> Result<Vec<Entry>> {
        let ids =
            |holds: fn(&StoredMessage) -> bool| messages.iter().filter(|m| holds(m)).map(|m| m.id).collect();
        let mut marks: Vec<(Mark, Vec<ItemId>)> = vec![
            (Mark::Seen { owes_receipt: false }, ids(|m| !m.marks.is_outgoing() && !m.marks.is_unread())),
            (Mark::Read, ids(|m| m.marks.is_read())),
        ];
        let delivered: Vec<ItemId> = ids(|m| m.marks.is_delivered());
        let identity = self.snapshot().identity(with).cloned();
        let seals: Vec<_> = identity.iter().flat_map(|it| it.devices()).map(|it| it.seal()).collect();
        for by in seals {
            let Some(oldest) = delivered.iter().min() else { break };
            let acknowledged =
                query("SELECT id FROM acknowledgements WHERE peer = ? AND seal = ? AND id >= ? LIMIT 100");
            let acknowledged = acknowledged.bind(&with.0[..]).bind(&by.0[..]).bind(&oldest.0[..]);
            let rows = acknowledged.fetch_all(&self.readers).await?;
            marks.push((Mark::Delivered { by }, rows.iter().map(|row| row.id(0)).collect::<Result<_>>()?));
        }
        let marks = marks.into_iter().filter(|(_, ids)| !ids.is_empty());
        let payloads = marks.map(|(mark, ids)| Payload::Marks(Marks { with, mark, ids }));
        Ok(payloads.map(|payload| payload.entry(Time(0), &mut rand::rng())).collect())
    }
}
