//! Deleting drops a payload and keeps the chain. What another device deletes goes to the trash first.

use std::collections::BTreeSet;

use covey_core::{
    Did, ItemId,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{KIND_POST, KIND_RECEIVED, KIND_SENT},
};
use sqlx::{Row, query};

use crate::{
    Origin, Result, Writer,
    sql::{Columns, entry_row},
    writer::rows::Item,
};

/// An entry that no deletion names any more is back, or is missing and is fetched.
macro_rules! restore {
    ($index:literal, $which:literal) => {
        concat!(
            "UPDATE entries INDEXED BY ",
            $index,
            " SET deleted_at = NULL, is_absent = trash IS NULL, entry = coalesce(trash, entry), trash = NULL WHERE ",
            $which,
            " AND deleted_at IS NOT NULL \
            AND NOT EXISTS (SELECT 1 FROM deletions WHERE owner = ?1 AND store = ?2 AND deletions.id = item)"
        )
    };
}

fn is_deletable(kind: u16) -> bool {
    [KIND_POST, KIND_SENT, KIND_RECEIVED].contains(&kind)
}

impl Writer {
    /// Moves the items that a known deletion names to the trash, and gives the rest.
    pub(super) async fn without_deleted<'a, 'b>(
        &mut self,
        owner: Did,
        store: StoreId,
        items: &'a [Item<'b>],
    ) -> Result<Vec<&'a Item<'b>>> {
        let ids = || items.iter().filter(|item| is_deletable(item.entry.kind)).map(|item| item.id);
        let (Some(first), Some(last)) = (ids().min(), ids().max()) else { return Ok(items.iter().collect()) };
        let named = query("SELECT id FROM deletions WHERE owner = ? AND store = ? AND id BETWEEN ? AND ?");
        let named = named.bind(&owner.0[..]).bind(encode(&store)).bind(&first.0[..]).bind(&last.0[..]);
        let named = named.fetch_all(self.db()).await?;
        let named = named.iter().map(|row| row.id(0)).collect::<Result<BTreeSet<ItemId>>>()?;
        let (deleted, kept): (Vec<_>, _) =
            items.iter().partition(|item| is_deletable(item.entry.kind) && named.contains(&item.id));
        for item in deleted {
            self.drop_payload(item.row, item.entry, true).await?;
        }
        Ok(kept)
    }

    /// `source` is the post's author or the conversation's other person.
    pub(super) async fn delete(
        &mut self,
        owner: Did,
        store: StoreId,
        source: Did,
        id: ItemId,
        origin: Origin,
    ) -> Result<()> {
        let note = query("INSERT OR IGNORE INTO deletions VALUES (?, ?, ?)");
        note.bind(&owner.0[..]).bind(encode(&store)).bind(&id.0[..]).execute(self.db()).await?;
        let holders = "SELECT entries.id, entry FROM entries CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE item = ? AND owner = ? AND store = ?";
        let holders = query(holders).bind(&id.0[..]).bind(&owner.0[..]).bind(encode(&store));
        for holder in holders.fetch_all(self.db()).await? {
            let (row, entry): (i64, Entry) = (holder.try_get(0)?, holder.decoded(1)?);
            if is_deletable(entry.kind) {
                self.drop_payload(row, &entry, origin != Origin::Here).await?;
                let unlist =
                    query("DELETE FROM attachments WHERE item = ? AND entry = ?").bind(&id.0[..]).bind(row);
                self.changes.attachments |= unlist.execute(self.db()).await?.rows_affected() > 0;
            }
        }
        if store == StoreId::PRIVATE {
            return self.remove_message(source, id).await;
        }
        self.changes.posts = true;
        let hide = query("DELETE FROM posts WHERE author = ? AND id = ?");
        hide.bind(&source.0[..]).bind(&id.0[..]).execute(self.db()).await?;
        Ok(())
    }

    pub(in crate::writer) async fn restore_from_trash(&mut self, owner: Did) -> Result<()> {
        let logs = self.next.person(owner).map(|person| person.logs.clone()).unwrap_or_default();
        for (id, log) in logs {
            let restore = query(restore!("entries_deleted", "id BETWEEN ?3 AND ?4"))
                .bind(&owner.0[..])
                .bind(encode(&id.store));
            restore.bind(entry_row(log.row, 0)).bind(entry_row(log.row, u64::MAX)).execute(self.db()).await?;
        }
        Ok(())
    }

    pub(super) async fn restore_item(&mut self, owner: Did, store: StoreId, id: ItemId) -> Result<()> {
        let restore = restore!(
            "entries_by_item",
            "item = ?3 AND id >> 40 IN (SELECT id FROM logs WHERE owner = ?1 AND store = ?2 AND purpose = 0)"
        );
        query(restore).bind(&owner.0[..]).bind(encode(&store)).bind(&id.0[..]).execute(self.db()).await?;
        Ok(())
    }
}
