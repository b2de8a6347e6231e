//! Keeping own entries that fit no log, until the owner has decided on them.

use std::collections::HashSet;

use covey_core::{
    Hash, ItemId,
    encoding::encode,
    entry::{Chained, Entry, Head, LogId, StoreId},
};
use sqlx::query;

use crate::{
    Result, Writer,
    logs::{LOOSE, PREVIEW, with_purpose},
};

impl Writer {
    /// `id` is the log that they are from. Those that are held anywhere already are passed over. Gives the hash
    /// that their heap then ends with, if any was new.
    pub async fn add_strays(&mut self, id: &LogId, entries: Vec<Entry>) -> Result<Option<Hash>> {
        // Those that the owner was asked about stay a heap of their own.
        let verdicts = self.next.stray_verdicts();
        let known = with_purpose(self.db(), id, LOOSE)
            .await?
            .pop()
            .filter(|it| !verdicts.contains_key(&it.head.hash));
        let (mut head, mut seen, mut new) = (known.unwrap_or_default().head, HashSet::new(), Vec::new());
        for entry in
            entries.into_iter().filter(|it| it.content.bytes().is_some() && it.check_limits().is_ok())
        {
            if seen.insert(entry.id()) && !self.holds_item(id.store, entry.id()).await? {
                head = Head {
                    seq: head.seq + 1,
                    hash: Hash::of("covey 1 strays", &[&head.hash.0, &entry.id().0]),
                };
                new.push(Chained { digest: entry.content.digest(), entry, head });
            }
        }
        let row = match known {
            _ if new.is_empty() => return Ok(None),
            Some(known) => known.row,
            None => self.create_log(id, LOOSE).await?,
        };
        self.insert_entries(row, &new, None).await?;
        let save = query("UPDATE logs SET head_seq = ?, head_hash = ? WHERE id = ?");
        save.bind(head.seq as i64).bind(&head.hash.0[..]).bind(row).execute(self.db()).await?;
        self.changes.local = true;
        Ok(Some(head.hash))
    }

    pub async fn has_deleted(&mut self, store: StoreId, item: ItemId) -> Result<bool> {
        let (me, find) =
            (self.next.me, query("SELECT 1 FROM deletions WHERE owner = ? AND store = ? AND id = ?"));
        let find = find.bind(&me.0[..]).bind(encode(&store)).bind(&item.0[..]);
        Ok(find.fetch_optional(self.db()).await?.is_some())
    }

    /// Among this person's own entries, shown or not.
    pub async fn holds_item(&mut self, store: StoreId, item: ItemId) -> Result<bool> {
        let find = "SELECT 1 FROM entries CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE item = ? AND owner = ? AND store = ? AND purpose != ?";
        let me = self.next.me;
        let find = query(find).bind(&item.0[..]).bind(&me.0[..]).bind(encode(&store)).bind(PREVIEW);
        Ok(find.fetch_optional(self.db()).await?.is_some())
    }
}
