//! Reading amendments as messages of their own, to copy or delete them.

use covey_core::{Did, ItemId, encoding::encode, entry::StoreId};
use sqlx::{AssertSqlSafe, query};

use super::{messages::select_from, stored_message::StoredMessage};
use crate::{Result, Store, sql::Columns};

impl Store {
    /// The reactions to a message, and its edits.
    pub async fn amendments_of(&self, peer: Did, target: ItemId) -> Result<Vec<ItemId>> {
        let find = query("SELECT id FROM amendments WHERE peer = ? AND target = ? AND kind != 2");
        let rows = find.bind(&peer.0[..]).bind(&target.0[..]).fetch_all(&self.readers).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }

    /// Those that count, of messages from `first` on: each person's latest of a kind.
    pub(super) async fn amendments_in_force(&self, peer: Did, first: ItemId) -> Result<Vec<StoredMessage>> {
        let find = format!(
            "{} peer = ?1 AND messages.id IN (SELECT max(id) FROM amendments \
             WHERE peer = ?1 AND target >= ?2 AND counts AND kind != 2 GROUP BY target, kind, is_own LIMIT 100)",
            select_from("messages")
        );
        let find = query(AssertSqlSafe(find)).bind(&peer.0[..]).bind(&first.0[..]);
        find.fetch_all(&self.readers)
            .await?
            .iter()
            .filter_map(|row| StoredMessage::read(row).transpose())
            .collect()
    }

    /// What is kept only in case a thief was at work: retracted messages, and what was done to deleted ones.
    pub async fn out_of_sight(&self, limit: usize) -> Result<Vec<(Did, ItemId)>> {
        let find = "SELECT peer, id FROM messages INDEXED BY messages_withheld \
                WHERE marks & 1184 = 1056 AND marks & 768 = 0 \
            UNION ALL SELECT peer, id FROM amendments WHERE kind != 2 \
                AND EXISTS (SELECT 1 FROM deletions WHERE owner = ? AND store = ? AND deletions.id = target) LIMIT ?";
        let find = query(find).bind(self.snapshot().me.0.to_vec()).bind(encode(&StoreId::PRIVATE));
        let rows = find.bind(limit as i64).fetch_all(&self.readers).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.id(1)?))).collect()
    }
}
