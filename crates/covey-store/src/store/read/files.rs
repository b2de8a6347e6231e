//! Reading which files are attached, and who keeps them.

use covey_core::{
    Did, ExchangeKey, Hash, ItemId,
    entry::{Entry, StoreId},
    payload::{Attachment, KIND_POST, KIND_SENT, Payload},
};
use sqlx::{Row, query, sqlite::SqliteRow};

use crate::{Result, Store, sql::Columns};

/// One file, however many posts and messages name it.
pub struct NamedFile {
    pub blob: Hash,
    pub size: u64,
    pub source: Did,
    /// This person sent it in a message.
    pub is_sent: bool,
    /// The seal key of the link that last committed to keeping it.
    pub keeper: Option<ExchangeKey>,
}

#[derive(Clone)]
pub struct StoredAttachment {
    pub item: ItemId,
    pub position: u8,
    /// The author of the post, or the other person of the conversation.
    pub source: Did,
    pub is_on_post: bool,
    /// This person attached it.
    pub is_own: bool,
    pub file: Attachment,
}

impl StoredAttachment {
    fn read(row: &SqliteRow, me: Did) -> Result<Option<Self>> {
        let (item, position, source) = (row.id(0)?, row.try_get::<u8, _>(1)?, row.id(2)?);
        let entry = row.decoded::<Entry>(3)?;
        let is_on_post = entry.kind == KIND_POST;
        let is_own = source == me || entry.kind == KIND_SENT;
        let store = if is_on_post { StoreId::SOCIAL } else { StoreId::PRIVATE };
        let files = Payload::of(store, &entry).map(Payload::into_attachments).unwrap_or_default();
        let file = files.into_iter().nth(position.into());
        Ok(file.map(|file| Self { item, position, source, is_on_post, is_own, file }))
    }
}

impl Store {
    /// `None` too while its message is out of sight.
    pub async fn attachment(&self, item: ItemId, position: u8) -> Result<Option<StoredAttachment>> {
        let find = "SELECT attachments.item, position, source, entries.entry FROM attachments \
            CROSS JOIN entries ON entries.id = attachments.entry WHERE attachments.item = ? AND position = ? \
            AND NOT EXISTS (SELECT 1 FROM messages WHERE peer = source AND id = attachments.item AND marks & 1184 = 1056)";
        let row = query(find).bind(&item.0[..]).bind(position).fetch_optional(&self.readers).await?;
        Ok(row.map(|row| StoredAttachment::read(&row, self.snapshot().me)).transpose()?.flatten())
    }

    /// Where each file is named, the latest first.
    pub async fn attachment_blobs(&self) -> Result<Vec<(ItemId, u8, Hash)>> {
        let select = query("SELECT item, position, blob FROM attachments ORDER BY item DESC");
        let rows = select.fetch_all(&self.readers).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.try_get(1)?, row.id(2)?))).collect()
    }

    /// The posts and messages that name a file.
    pub async fn attachments_of_blob(&self, blob: Hash, limit: usize) -> Result<Vec<StoredAttachment>> {
        let find = "SELECT attachments.item, position, source, entries.entry FROM attachments \
            CROSS JOIN entries ON entries.id = attachments.entry WHERE blob = ? LIMIT ?";
        let rows = query(find).bind(&blob.0[..]).bind(limit as i64).fetch_all(&self.readers).await?;
        rows.iter().filter_map(|row| StoredAttachment::read(row, self.snapshot().me).transpose()).collect()
    }

    pub async fn named_files(&self) -> Result<Vec<NamedFile>> {
        let select = "SELECT blob, size, source, seal, max(EXISTS (SELECT 1 FROM messages \
                WHERE peer = source AND messages.id = item AND marks & 64 = 64)) \
            FROM attachments LEFT JOIN keepers USING (blob) GROUP BY blob";
        let read = |row: &SqliteRow| {
            let (blob, size, source) = (row.id(0)?, row.number(1)?, row.id(2)?);
            Ok(NamedFile { blob, size, source, keeper: row.id(3).ok(), is_sent: row.try_get(4)? })
        };
        query(select).fetch_all(&self.readers).await?.iter().map(read).collect()
    }

    pub async fn database_bytes(&self) -> Result<u64> {
        let size =
            query("SELECT CAST(page_count * page_size AS INTEGER) FROM pragma_page_count, pragma_page_size");
        size.fetch_one(&self.readers).await?.number(0)
    }
}
