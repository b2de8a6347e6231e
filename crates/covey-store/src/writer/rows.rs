//! Writing the rows of `entries`.

use covey_core::{
    ItemId,
    encoding::encode,
    entry::{Chained, Content, Entry},
    signing::Signature,
};
use sqlx::{query, query_scalar};

use crate::{
    Result, Writer,
    sql::{Packed, entry_row},
};

const TRASH_MILLIS: u64 = 30 * 24 * 60 * 60 * 1000;

pub(super) struct Item<'a> {
    pub row: i64,
    pub id: ItemId,
    pub entry: &'a Entry,
}

impl<'a> Item<'a> {
    pub fn new(log: i64, chained: &'a Chained) -> Self {
        let Chained { entry, digest, head } = chained;
        Self { row: entry_row(log, head.seq), id: ItemId::new(entry.time, digest), entry }
    }
}

impl Writer {
    pub async fn empty_old_trash(&mut self) -> Result<()> {
        let empty = query("UPDATE entries SET trash = NULL WHERE trash IS NOT NULL AND deleted_at < ?");
        empty.bind(self.now.saturating_sub(TRASH_MILLIS) as i64).execute(self.db()).await?;
        Ok(())
    }

    /// `entries` are consecutive, and `signature` is over the last.
    pub(super) async fn insert_entries(
        &mut self,
        log: i64,
        entries: &[Chained],
        signature: Option<Signature>,
    ) -> Result<()> {
        let Some(first) = entries.first() else { return Ok(()) };
        let mut packed = Packed::with_capacity(entries.iter().map(|chained| 64 + chained.entry.size()).sum());
        for Chained { entry, digest, head } in entries {
            let start = packed.bytes.len();
            packed.bytes.extend(ItemId::new(entry.time, digest).0.iter().chain(&head.hash.0));
            covey_core::encoding::encode_onto(entry, &mut packed.bytes);
            let length = packed.bytes.len() - start - 56;
            packed.end_row(
                ((start + 1) << 24 | length << 1) as i64 | i64::from(entry.content.bytes().is_none()),
            );
        }
        let insert = "INSERT OR FAIL INTO entries (id, item, hash, signature, is_absent, entry) \
            SELECT ?3 + key, substr(?1, value >> 24, 24), substr(?1, (value >> 24) + 24, 32), iif(key = ?4, ?5, NULL), \
            value & 1, substr(?1, (value >> 24) + 56, (value & 0xffffff) >> 1) FROM json_each(?2)";
        let insert =
            packed.bind_to(insert).bind(entry_row(log, first.head.seq)).bind(entries.len() as i64 - 1);
        insert.bind(signature.as_ref().map(encode)).execute(self.db()).await?;
        Ok(())
    }

    /// Says whether the payload was missing, and is the one that the entry names.
    pub(super) async fn fill_payload(&mut self, row: i64, bytes: Vec<u8>) -> Result<bool> {
        let find =
            query_scalar("SELECT entry FROM entries WHERE id = ? AND is_absent AND deleted_at IS NULL");
        let Some(absent): Option<Vec<u8>> = find.bind(row).fetch_optional(self.db()).await? else {
            return Ok(false);
        };
        let absent: Entry = covey_core::encoding::decode(&absent)?;
        let (digest, whole) = (absent.content.digest(), Entry { content: Content::Present(bytes), ..absent });
        if whole.content.digest() != digest || whole.check_limits().is_err() {
            return Ok(false);
        }
        self.next.latest = None;
        let fill = query("UPDATE entries SET entry = ?, is_absent = 0 WHERE id = ?");
        fill.bind(encode(&whole)).bind(row).execute(self.db()).await?;
        Ok(true)
    }

    /// Takes the payload out of the entry at `row`, and with `keep` into the trash.
    pub(super) async fn drop_payload(&mut self, row: i64, entry: &Entry, keep: bool) -> Result<()> {
        self.next.latest = None;
        let absent = Entry { content: Content::Absent(entry.content.digest()), carried: None, ..*entry };
        let drop = "UPDATE entries SET deleted_at = coalesce(deleted_at, ?), is_absent = 1, entry = ?, \
            trash = iif(?, iif(is_absent, trash, entry), NULL) WHERE id = ?";
        let drop = query(drop).bind(self.now as i64).bind(encode(&absent)).bind(keep).bind(row);
        drop.execute(self.db()).await?;
        Ok(())
    }
}
