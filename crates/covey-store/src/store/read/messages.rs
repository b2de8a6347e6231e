//! Reading conversations.

use std::ops::Range;

use covey_core::{Did, ExchangeKey, ItemId, encoding::encode, entry::StoreId, payload::Field};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Row, SqliteConnection, query};

use super::{
    MAX_PAGE_BYTES,
    stored_message::{COLUMN_COUNT, COLUMNS, StoredMessage},
};
use crate::{Result, Store, marks::IS_SHOWN, sql::Columns};

/// A conversation, as its list shows it.
pub struct Listed {
    pub last: StoredMessage,
    pub unread: u64,
    pub first_unread: Option<ItemId>,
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
            Self::Unread => ("messages INDEXED BY messages_unread", "marks & 1057 = 32"),
            Self::Outbox => ("messages INDEXED BY messages_outbox", "marks & 72 = 64"),
            Self::OwingReceipts => ("messages INDEXED BY messages_owing_receipts", "marks & 6 = 2"),
            Self::Notices => ("messages INDEXED BY messages_notices", "marks & 128 = 128"),
            Self::Verdicts => ("messages INDEXED BY messages_verdicts", "marks & 256 = 256"),
        }
    }
}

/// Goes on with the condition.
pub(super) fn select_from(source: &str) -> String {
    format!("SELECT {} FROM {source} CROSS JOIN entries ON entries.id = messages.entry WHERE", *COLUMNS)
}

/// A page that is being filled.
pub(super) struct Filling {
    pub messages: Vec<StoredMessage>,
    limit: usize,
    bytes: usize,
}

impl Filling {
    pub fn new(limit: usize) -> Self {
        Self { messages: Vec::new(), limit, bytes: 0 }
    }

    /// False if it is full.
    pub fn takes(&mut self, stored: StoredMessage) -> bool {
        let has_room = self.messages.len() < self.limit && self.bytes <= MAX_PAGE_BYTES;
        self.bytes += stored.entry.size() + stored.edit.as_ref().map_or(0, String::len);
        self.messages.extend(has_room.then_some(stored));
        has_room
    }
}

pub(super) async fn message_on(
    db: &mut SqliteConnection,
    peer: Did,
    id: ItemId,
) -> Result<Option<StoredMessage>> {
    let find = format!("{} peer = ? AND messages.id = ?", select_from("messages"));
    let row = query(AssertSqlSafe(find)).bind(&peer.0[..]).bind(&id.0[..]).fetch_optional(db).await?;
    Ok(row.as_ref().map(StoredMessage::read).transpose()?.flatten())
}

impl Store {
    /// The latest first, and whether there are more.
    pub async fn messages(
        &self,
        peer: Did,
        before: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        self.matching_messages(
            (peer, IS_SHOWN, "DESC"),
            ItemId::default()..before,
            (limit, limit as i64 + 1),
            |_| true,
        )
        .await
    }

    /// The oldest past `after` first, and whether there are more.
    pub async fn later_messages(
        &self,
        peer: Did,
        after: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        let is_later = |stored: &StoredMessage| stored.id > after;
        self.matching_messages(
            (peer, IS_SHOWN, "ASC"),
            after..ItemId::LAST,
            (limit, limit as i64 + 2),
            is_later,
        )
        .await
    }

    /// The same with amendments, and with what is out of sight.
    pub async fn messages_but_verdicts(
        &self,
        peer: Did,
        before: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        self.matching_messages(
            (peer, "marks & 256 = 0", "DESC"),
            ItemId::default()..before,
            (limit, limit as i64 + 1),
            |_| true,
        )
        .await
    }

    /// Reads the conversation backwards until the page is full.
    pub(super) async fn find_messages(
        &self,
        peer: Did,
        ids: Range<ItemId>,
        limit: usize,
        wanted: impl Fn(&StoredMessage) -> bool,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        self.matching_messages((peer, IS_SHOWN, "DESC"), ids, (limit, -1), wanted).await
    }

    pub async fn shown_message(&self, peer: Did, id: ItemId) -> Result<Option<StoredMessage>> {
        Ok(self.message(peer, id).await?.filter(|stored| stored.marks.is_shown()))
    }

    /// Whether or not it shows.
    pub async fn message(&self, peer: Did, id: ItemId) -> Result<Option<StoredMessage>> {
        message_on(&mut *self.readers.acquire().await?, peer, id).await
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
            "{} peer = ? AND messages.id > ? AND {condition} ORDER BY messages.id LIMIT ?",
            select_from(source)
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

    /// The oldest first. Notices and verdicts have effects beyond the chat, and a retraction may be on its way.
    pub async fn deletable_ids(&self, peer: Did) -> Result<Vec<ItemId>> {
        let select = query(
            "SELECT id FROM messages WHERE peer = ?1 AND entry IS NOT NULL AND marks & 384 = 0 \
             AND id NOT IN (SELECT id FROM amendments WHERE peer = ?1 AND kind = 2) ORDER BY id",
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
        let select = format!(
            "SELECT {}, unread, value, heard_at, (SELECT min(id) FROM messages INDEXED BY messages_unread \
                WHERE peer = conversations.peer AND marks & 1057 = 32) \
            FROM conversations \
            CROSS JOIN messages ON messages.peer = conversations.peer AND messages.id = (SELECT id FROM messages \
                WHERE peer = conversations.peer AND entry IS NOT NULL AND {IS_SHOWN} ORDER BY id DESC LIMIT 1) \
            CROSS JOIN entries ON entries.id = messages.entry \
            LEFT JOIN fields ON owner = conversations.peer AND store = ? AND name = ? \
            WHERE shown > 0",
            *COLUMNS
        );
        let select =
            query(AssertSqlSafe(select)).bind(encode(&StoreId::SOCIAL)).bind(Field::DisplayName.name());
        let mut list = Vec::new();
        for row in select.fetch_all(&self.readers).await? {
            let Some(last) = StoredMessage::read(&row)? else { continue };
            let unread = row.number(COLUMN_COUNT)?;
            list.push(Listed {
                last,
                unread,
                own_name: row.optional(COLUMN_COUNT + 1).ok().flatten(),
                heard_at: row.try_get::<Option<i64>, _>(COLUMN_COUNT + 2)?.map(|at| at as u64),
                first_unread: row.id(COLUMN_COUNT + 3).ok(),
            });
        }
        Ok(list)
    }

    pub async fn conversations(&self) -> Result<Vec<Did>> {
        let rows = query("SELECT peer FROM conversations").fetch_all(&self.readers).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }

    pub async fn message_count(&self) -> Result<u64> {
        let count = "SELECT coalesce(sum(shown), 0) - (SELECT count(*) FROM amendments) \
            - (SELECT count(*) FROM messages INDEXED BY messages_withheld WHERE marks & 1184 = 1056 AND marks & 768 = 0) \
            - (SELECT count(*) FROM messages INDEXED BY messages_verdicts WHERE marks & 256 = 256) FROM conversations";
        query(count).fetch_one(&self.readers).await?.number(0)
    }

    /// `order` is SQL's. `scan` is the most rows to read, or -1.
    async fn matching_messages(
        &self,
        (peer, condition, order): (Did, &str, &str),
        ids: Range<ItemId>,
        (limit, scan): (usize, i64),
        wanted: impl Fn(&StoredMessage) -> bool,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        let select = format!(
            "{} peer = ? AND messages.id >= ? AND messages.id < ? AND {condition} ORDER BY messages.id {order} LIMIT ?",
            select_from("messages")
        );
        let select =
            query(AssertSqlSafe(select)).bind(&peer.0[..]).bind(&ids.start.0[..]).bind(&ids.end.0[..]);
        let (mut rows, mut page) = (select.bind(scan).fetch(&self.readers), Filling::new(limit));
        while let Some(row) = rows.try_next().await? {
            if StoredMessage::read(&row)?.filter(&wanted).is_some_and(|stored| !page.takes(stored)) {
                return Ok((page.messages, true));
            }
        }
        Ok((page.messages, false))
    }
}
