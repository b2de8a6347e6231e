//! Reading conversations.

use covey_core::{
    Did, ExchangeKey, ItemId,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{Field, Message, Payload},
};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Row, query, sqlite::SqliteRow};

use super::MAX_PAGE_BYTES;
use crate::{MessageMarks, Result, Store, sql::Columns};

pub struct StoredMessage {
    pub peer: Did,
    pub id: ItemId,
    pub marks: MessageMarks,
    pub message: Message,
    pub entry: Entry,
}

impl StoredMessage {
    fn read(row: &SqliteRow) -> Result<Option<Self>> {
        let entry = row.decoded::<Entry>(3)?;
        let Some(Payload::Sent(message) | Payload::Received(message)) = Payload::of(StoreId::PRIVATE, &entry)
        else {
            return Ok(None);
        };
        Ok(Some(Self {
            peer: row.id(0)?,
            id: row.id(1)?,
            marks: MessageMarks(row.try_get(2)?),
            message,
            entry,
        }))
    }
}

/// A conversation, as its list shows it.
pub struct Listed {
    pub last: StoredMessage,
    pub unread: u64,
    /// The other person's.
    pub own_name: Option<String>,
    /// When a message of theirs last came.
    pub heard_at: Option<u64>,
}

/// Each has a partial index.
#[derive(Clone, Copy)]
pub enum MessageFilter {
    Unread,
    Outbox,
    OwingReceipts,
    Notices,
    Verdicts,
}

impl MessageFilter {
    fn source(self) -> (&'static str, &'static str) {
        match self {
            Self::Unread => ("messages INDEXED BY messages_unread", "marks & 33 = 32"),
            Self::Outbox => ("messages INDEXED BY messages_outbox", "marks & 72 = 64"),
            Self::OwingReceipts => ("messages INDEXED BY messages_owing_receipts", "marks & 6 = 2"),
            Self::Notices => ("messages INDEXED BY messages_notices", "marks & 128 = 128"),
            Self::Verdicts => ("messages INDEXED BY messages_verdicts", "marks & 256 = 256"),
        }
    }
}

const COLUMNS: &str = "SELECT peer, messages.id, marks, entries.entry";
const WITH_ENTRIES: &str = "CROSS JOIN entries ON entries.id = messages.entry";

impl Store {
    /// The latest first, and whether there are more.
    pub async fn messages(
        &self,
        peer: Did,
        before: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        self.matching_messages(peer, before, limit, limit as i64 + 1, |_| true).await
    }

    /// Reads the conversation from `before` backwards until the page is full.
    pub async fn find_messages(
        &self,
        peer: Did,
        before: ItemId,
        limit: usize,
        wanted: impl Fn(&Message) -> bool,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        self.matching_messages(peer, before, limit, -1, wanted).await
    }

    pub async fn message(&self, peer: Did, id: ItemId) -> Result<Option<StoredMessage>> {
        let find = format!("{COLUMNS} FROM messages {WITH_ENTRIES} WHERE peer = ? AND messages.id = ?");
        let find = query(AssertSqlSafe(find)).bind(&peer.0[..]).bind(&id.0[..]);
        let row = find.fetch_optional(&self.readers).await?;
        Ok(row.as_ref().map(StoredMessage::read).transpose()?.flatten())
    }

    /// The oldest past `after` first, until they hold `bytes`.
    pub async fn filtered_messages(
        &self,
        peer: Did,
        filter: MessageFilter,
        after: ItemId,
        limit: usize,
        bytes: usize,
    ) -> Result<Vec<StoredMessage>> {
        let (source, condition) = filter.source();
        let select = format!(
            "{COLUMNS} FROM {source} {WITH_ENTRIES} WHERE peer = ? AND messages.id > ? AND {condition} \
             ORDER BY messages.id LIMIT ?"
        );
        let select = query(AssertSqlSafe(select)).bind(&peer.0[..]).bind(&after.0[..]).bind(limit as i64);
        let (mut rows, mut messages, mut total) = (select.fetch(&self.readers), Vec::new(), 0);
        while total < bytes
            && let Some(row) = rows.try_next().await?
        {
            let message = StoredMessage::read(&row)?;
            total += message.as_ref().map_or(0, |message| message.entry.size());
            messages.extend(message);
        }
        Ok(messages)
    }

    /// The oldest first.
    pub async fn filtered_ids(&self, peer: Did, filter: MessageFilter, limit: usize) -> Result<Vec<ItemId>> {
        let (source, condition) = filter.source();
        let select = format!("SELECT id FROM {source} WHERE peer = ? AND {condition} ORDER BY id LIMIT ?");
        let select = query(AssertSqlSafe(select)).bind(&peer.0[..]).bind(limit as i64);
        select.fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    /// The last messages that the device with this seal key acknowledged, the latest first.
    pub async fn acknowledged_by(&self, peer: Did, seal: ExchangeKey, limit: usize) -> Result<Vec<ItemId>> {
        let select =
            query("SELECT id FROM acknowledgements WHERE peer = ? AND seal = ? ORDER BY id DESC LIMIT ?");
        let rows =
            select.bind(&peer.0[..]).bind(&seal.0[..]).bind(limit as i64).fetch_all(&self.readers).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }

    /// The oldest first, without notices and verdicts.
    pub async fn plain_ids(&self, peer: Did) -> Result<Vec<ItemId>> {
        let select = query(
            "SELECT id FROM messages WHERE peer = ? AND entry IS NOT NULL AND marks & 384 = 0 ORDER BY id",
        );
        select.bind(&peer.0[..]).fetch_all(&self.readers).await?.iter().map(|row| row.id(0)).collect()
    }

    pub async fn has_unread(&self, peer: Did) -> Result<bool> {
        Ok(!self.filtered_ids(peer, MessageFilter::Unread, 1).await?.is_empty())
    }

    pub async fn heard_at(&self, peer: Did) -> Result<Option<u64>> {
        let find = query("SELECT heard_at FROM conversations WHERE peer = ? AND heard_at IS NOT NULL");
        find.bind(&peer.0[..]).fetch_optional(&self.readers).await?.map(|row| row.number(0)).transpose()
    }

    pub async fn conversation_list(&self) -> Result<Vec<Listed>> {
        let select = "SELECT conversations.peer, messages.id, marks, entries.entry, unread, value, heard_at \
            FROM conversations \
            CROSS JOIN messages ON messages.peer = conversations.peer AND messages.id = (SELECT id FROM messages \
                WHERE peer = conversations.peer AND entry IS NOT NULL AND marks & 256 = 0 ORDER BY id DESC LIMIT 1) \
            CROSS JOIN entries ON entries.id = messages.entry \
            LEFT JOIN fields ON owner = conversations.peer AND store = ? AND name = ? \
            WHERE shown > 0";
        let select = query(select).bind(encode(&StoreId::SOCIAL)).bind(Field::DisplayName.name());
        let mut list = Vec::new();
        for row in select.fetch_all(&self.readers).await? {
            let (unread, own_name) = (row.number(4)?, row.optional(5).ok().flatten());
            let heard_at = row.try_get::<Option<i64>, _>(6)?.map(|at| at as u64);
            list.extend(StoredMessage::read(&row)?.map(|last| Listed { last, unread, own_name, heard_at }));
        }
        Ok(list)
    }

    pub async fn conversations(&self) -> Result<Vec<Did>> {
        let rows = query("SELECT peer FROM conversations").fetch_all(&self.readers).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }

    pub async fn message_count(&self) -> Result<u64> {
        let count = "SELECT coalesce(sum(shown), 0) \
            - (SELECT count(*) FROM messages INDEXED BY messages_verdicts WHERE marks & 256 = 256) FROM conversations";
        query(count).fetch_one(&self.readers).await?.number(0)
    }

    async fn matching_messages(
        &self,
        peer: Did,
        before: ItemId,
        limit: usize,
        scan: i64,
        wanted: impl Fn(&Message) -> bool,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        let select = format!(
            "{COLUMNS} FROM messages {WITH_ENTRIES} WHERE peer = ? AND messages.id < ? AND marks & 256 = 0 \
             ORDER BY messages.id DESC LIMIT ?"
        );
        let select = query(AssertSqlSafe(select)).bind(&peer.0[..]).bind(&before.0[..]).bind(scan);
        let (mut rows, mut messages, mut bytes) = (select.fetch(&self.readers), Vec::new(), 0);
        while let Some(row) = rows.try_next().await? {
            let Some(stored) = StoredMessage::read(&row)?.filter(|stored| wanted(&stored.message)) else {
                continue;
            };
            if messages.len() == limit || bytes > MAX_PAGE_BYTES {
                return Ok((messages, true));
            }
            bytes += stored.entry.size();
            messages.push(stored);
        }
        Ok((messages, false))
    }
}
