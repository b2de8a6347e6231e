//! What a verdict is made from, and what it is applied to.

use std::collections::BTreeSet;

use covey_core::{
    Did, ExchangeKey, ItemId,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{Message, Payload},
};
use sqlx::query;

use crate::{
    Result, Store,
    sql::{Columns, Packed},
};

impl Store {
    /// The seal keys of the contact's links that delivered one of their messages.
    pub async fn bringers(&self, peer: Did, id: ItemId) -> Result<Vec<ExchangeKey>> {
        let find =
            query("SELECT seal FROM bringers WHERE peer = ? AND id = ?").bind(&peer.0[..]).bind(&id.0[..]);
        find.fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    /// Each of the contact's messages with a link that delivered it, in order.
    pub async fn all_bringers(&self, peer: Did) -> Result<Vec<(ItemId, ExchangeKey)>> {
        let find = query("SELECT id, seal FROM bringers WHERE peer = ? ORDER BY id").bind(&peer.0[..]);
        find.fetch_all(&self.readers).await?.iter().map(|row| Ok((row.id(0)?, row.id(1)?))).collect()
    }

    /// The people whom this person has given a verdict.
    pub async fn given_verdicts(&self) -> Result<Vec<Did>> {
        let find = "SELECT DISTINCT peer FROM messages INDEXED BY messages_verdicts \
            WHERE marks & 256 = 256 AND marks & 64 = 64";
        query(find).fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    pub async fn sent_ids(&self, peer: Did) -> Result<Vec<ItemId>> {
        let find = query("SELECT id FROM messages WHERE peer = ? AND marks & 64 = 64").bind(&peer.0[..]);
        find.fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    /// Those of `ids` that count in one of this person's private logs, deleted or not.
    pub async fn counted(&self, ids: &BTreeSet<ItemId>) -> Result<BTreeSet<ItemId>> {
        let mut packed = Packed::with_capacity(24 * ids.len());
        for id in ids {
            packed.bytes.extend(id.0);
            packed.end_row(0);
        }
        let find = "SELECT item FROM json_each(?2) AS wanted \
            CROSS JOIN entries ON item = substr(?1, 24 * wanted.key + 1, 24) \
            CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE owner = ?3 AND store = ?4 AND purpose = 0 AND entries.id - (logs.id << 40) <= shown_seq";
        let find = packed.bind_to(find).bind(self.snapshot().me.0.to_vec()).bind(encode(&StoreId::PRIVATE));
        find.fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    /// What one of this person's devices wrote, whether it counts, is hidden or waits in the trash.
    pub async fn written(&self, area: StoreId, id: ItemId) -> Result<Option<Payload>> {
        let find = "SELECT coalesce(trash, entry) FROM entries CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE item = ? AND owner = ? AND store = ?";
        let find = query(find).bind(&id.0[..]).bind(self.snapshot().me.0.to_vec());
        let row = find.bind(encode(&area)).fetch_optional(&self.readers).await?;
        let entry = row.map(|row| row.decoded::<Entry>(0)).transpose()?;
        Ok(entry.and_then(|entry| Payload::of(area, &entry)))
    }

    pub async fn written_message(&self, id: ItemId) -> Result<Option<Message>> {
        Ok(match self.written(StoreId::PRIVATE, id).await? {
            Some(Payload::Sent(message)) => Some(message),
            _ => None,
        })
    }
}
