//! What a writer asks about a conversation before it adds to it.

use covey_core::{Did, ExchangeKey, ItemId, Time, VerifyingKey, encoding::encode, entry::StoreId};
use sqlx::{AssertSqlSafe, query};

use crate::{MessageMarks, Result, Writer, marks::IS_SHOWN, sql::Columns};

impl Writer {
    /// The time of a conversation's last message, after which a new one must sort.
    pub async fn conversation_clock(&mut self, peer: Did) -> Result<Time> {
        let last =
            query("SELECT id FROM messages WHERE peer = ? AND entry IS NOT NULL ORDER BY id DESC LIMIT 1");
        let last = last.bind(&peer.0[..]).fetch_optional(self.db()).await?;
        Ok(last.map(|row| row.id::<ItemId>(0)).transpose()?.map(|id| id.time()).unwrap_or_default())
    }

    /// A deleted one counts.
    pub async fn has_message(&mut self, peer: Did, id: ItemId) -> Result<bool> {
        let find = "SELECT 1 FROM messages WHERE peer = ?1 AND id = ?2 AND entry IS NOT NULL \
            UNION ALL SELECT 1 FROM deletions WHERE owner = ?3 AND store = ?4 AND id = ?2";
        let find = query(find).bind(&peer.0[..]).bind(&id.0[..]).bind(self.next.me.0.to_vec());
        Ok(find.bind(encode(&StoreId::PRIVATE)).fetch_optional(self.db()).await?.is_some())
    }

    /// The keys of the own logs in which a message counts, unless it is deleted.
    pub async fn holders_of(&mut self, id: ItemId) -> Result<Vec<VerifyingKey>> {
        let find = "SELECT key FROM entries CROSS JOIN logs ON logs.id = entries.id >> 40 \
            WHERE item = ? AND deleted_at IS NULL AND owner = ? AND store = ? AND purpose = 0 \
            AND entries.id - (logs.id << 40) <= shown_seq";
        let find = query(find).bind(&id.0[..]).bind(self.next.me.0.to_vec()).bind(encode(&StoreId::PRIVATE));
        find.fetch_all(self.db()).await?.iter().map(|row| row.id(0)).collect()
    }

    pub async fn was_brought_by(&mut self, peer: Did, id: ItemId, link: ExchangeKey) -> Result<bool> {
        let find = query("SELECT 1 FROM bringers WHERE peer = ? AND id = ? AND seal = ?");
        let find = find.bind(&peer.0[..]).bind(&id.0[..]).bind(&link.0[..]);
        Ok(find.fetch_optional(self.db()).await?.is_some())
    }

    /// Whether or not the message has come.
    pub async fn marks_of(&mut self, peer: Did, id: ItemId) -> Result<MessageMarks> {
        let find = sqlx::query_scalar("SELECT marks FROM messages WHERE peer = ? AND id = ?");
        let marks = find.bind(&peer.0[..]).bind(&id.0[..]).fetch_optional(self.db()).await?;
        Ok(MessageMarks(marks.unwrap_or(0)))
    }

    /// Those that hold more than this person's verdicts, and whether any of it shows.
    pub async fn correspondents(&mut self) -> Result<Vec<(Did, bool)>> {
        let holds =
            "EXISTS (SELECT 1 FROM messages WHERE peer = conversations.peer AND entry IS NOT NULL AND";
        let find =
            format!("SELECT peer, {holds} {IS_SHOWN}) FROM conversations WHERE {holds} marks & 320 != 320)");
        let rows = query(AssertSqlSafe(find)).fetch_all(self.db()).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.number(1)? != 0))).collect()
    }

    /// How many messages a conversation holds, and their bytes.
    pub async fn conversation_size(&mut self, peer: Did) -> Result<(u64, u64)> {
        let size = "SELECT count(*), coalesce(sum(length(entries.entry)), 0) FROM messages \
            CROSS JOIN entries ON entries.id = messages.entry WHERE peer = ?";
        let row = query(size).bind(&peer.0[..]).fetch_one(self.db()).await?;
        Ok((row.number(0)?, row.number(1)?))
    }
}
