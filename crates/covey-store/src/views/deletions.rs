//! Deleting drops a payload and keeps the chain. What another device deletes goes to the trash first.

use std::collections::BTreeSet;

use covey_core::{
    Did, ItemId, Time,
    encoding::encode,
    entry::StoreId,
    payload::{KIND_POST, KIND_RECEIVED, KIND_SENT},
};
use sqlx::{Row, query};

use super::Item;
use crate::{
    Origin, Result, Writer,
    sql::{Columns, entry_row},
};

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
            self.trash(item.row, Origin::History).await?;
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
        let holders = "SELECT entries.id, kind FROM entries INDEXED BY entries_by_time \
            CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE time = ? AND substr(digest, 1, 16) = ? AND owner = ? AND store = ?";
        let holders =
            query(holders).bind(id.time().0 as i64).bind(&id.0[8..]).bind(&owner.0[..]).bind(encode(&store));
        for holder in holders.fetch_all(self.db()).await? {
            let row: i64 = holder.try_get(0)?;
            if is_deletable(holder.try_get(1)?) {
                self.trash(row, origin).await?;
                let unlist =
                    query("DELETE FROM attachments WHERE item = ? AND entry = ?").bind(&id.0[..]).bind(row);
                self.changes.attachments |= unlist.execute(self.db()).await?.rows_affected() > 0;
            }
        }
        let hide = if store == StoreId::SOCIAL {
            self.changes.posts = true;
            "DELETE FROM posts WHERE author = ? AND id = ?"
        } else {
            self.changes.conversations.insert(source);
            "DELETE FROM messages WHERE peer = ? AND id = ?"
        };
        query(hide).bind(&source.0[..]).bind(&id.0[..]).execute(self.db()).await?;
        Ok(())
    }

    /// After a rebuild: an entry that no deletion names any more is back, or is missing and is fetched.
    pub(crate) async fn restore_from_trash(&mut self, owner: Did) -> Result<()> {
        let logs = self.next.person(owner).map(|person| person.logs.clone()).unwrap_or_default();
        for (id, log) in logs {
            let deleted = query(
                "SELECT id, time, digest FROM entries WHERE id BETWEEN ? AND ? AND deleted_at IS NOT NULL",
            );
            let deleted = deleted.bind(entry_row(log.row, 0)).bind(entry_row(log.row, u64::MAX));
            for entry in deleted.fetch_all(self.db()).await? {
                let (row, item) =
                    (entry.try_get::<i64, _>(0)?, ItemId::new(Time(entry.number(1)?), &entry.id(2)?));
                let restore = "UPDATE entries SET deleted_at = NULL WHERE id = ? \
                    AND NOT EXISTS (SELECT 1 FROM deletions WHERE owner = ? AND store = ? AND deletions.id = ?)";
                let restore =
                    query(restore).bind(row).bind(&owner.0[..]).bind(encode(&id.store)).bind(&item.0[..]);
                restore.execute(self.db()).await?;
            }
        }
        Ok(())
    }

    async fn trash(&mut self, row: i64, origin: Origin) -> Result<()> {
        let trash = "UPDATE entries SET deleted_at = coalesce(deleted_at, ?), content = iif(?, NULL, content) WHERE id = ?";
        query(trash).bind(self.now as i64).bind(origin == Origin::Here).bind(row).execute(self.db()).await?;
        Ok(())
    }
}
