//! Reading posts, profiles and sets.

use covey_core::{
    Did, ItemId, Time,
    encoding::{decode, encode},
    entry::{Entry, StoreId},
    payload::{Field, Member, Payload, Post},
};
use futures_util::TryStreamExt;
use serde::de::DeserializeOwned;
use sqlx::{Sqlite, query, query::Query, query_scalar, sqlite::SqliteArguments};

use super::MAX_PAGE_BYTES;
use crate::{Result, Store, sql::Columns};

pub struct StoredPost {
    pub author: Did,
    pub id: ItemId,
    /// What the list that it was read from sorts by.
    pub place: ItemId,
    pub post: Post,
}

impl Store {
    /// The latest first, and whether there are more.
    pub async fn posts(&self, author: Did, before: ItemId, limit: usize) -> Result<(Vec<StoredPost>, bool)> {
        let select = "SELECT author, posts.id, entries.entry, posts.id FROM posts \
            CROSS JOIN entries ON entries.id = posts.entry WHERE author = ? AND posts.id < ? ORDER BY posts.id DESC LIMIT ?";
        self.page_of_posts(query(select).bind(&author.0[..]).bind(&before.0[..]), limit).await
    }

    /// The same by their places.
    pub async fn timeline(
        &self,
        authors: &[Did],
        before: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredPost>, bool)> {
        let select = "SELECT author, posts.id, entries.entry, place FROM posts INDEXED BY posts_by_place \
            CROSS JOIN entries ON entries.id = posts.entry WHERE instr(?, author) AND place < ? ORDER BY place DESC LIMIT ?";
        self.page_of_posts(query(select).bind(encode(&authors)).bind(&before.0[..]), limit).await
    }

    /// Anyone's, the earliest first.
    pub async fn posts_placed_after(&self, time: Time, limit: usize) -> Result<Vec<StoredPost>> {
        let select = "SELECT author, posts.id, entries.entry, place FROM posts INDEXED BY posts_by_place \
            CROSS JOIN entries ON entries.id = posts.entry WHERE place > ? ORDER BY place LIMIT ?";
        Ok(self.page_of_posts(query(select).bind(&ItemId::LAST.at(time).0[..]), limit).await?.0)
    }

    async fn page_of_posts(
        &self,
        select: Query<'static, Sqlite, SqliteArguments>,
        limit: usize,
    ) -> Result<(Vec<StoredPost>, bool)> {
        let mut rows = select.bind(limit as i64 + 1).fetch(&self.readers);
        let (mut posts, mut bytes) = (Vec::new(), 0);
        while let Some(row) = rows.try_next().await? {
            if posts.len() == limit || bytes > MAX_PAGE_BYTES {
                return Ok((posts, true));
            }
            let entry = row.decoded::<Entry>(2)?;
            bytes += entry.size();
            if let Some(Payload::Post(post)) = Payload::of(StoreId::SOCIAL, &entry) {
                posts.push(StoredPost { author: row.id(0)?, id: row.id(1)?, place: row.id(3)?, post });
            }
        }
        Ok((posts, false))
    }

    pub async fn post(&self, author: Did, id: ItemId) -> Result<Option<Post>> {
        let find = "SELECT author, posts.id, entries.entry, place FROM posts \
            CROSS JOIN entries ON entries.id = posts.entry WHERE author = ? AND posts.id = ? LIMIT ?";
        let (mut found, _) = self.page_of_posts(query(find).bind(&author.0[..]).bind(&id.0[..]), 1).await?;
        Ok(found.pop().map(|stored| stored.post))
    }

    pub async fn post_count(&self) -> Result<u64> {
        query("SELECT count(*) FROM posts").fetch_one(&self.readers).await?.number(0)
    }

    pub async fn field_of<T: DeserializeOwned>(&self, owner: Did, field: Field) -> Result<Option<T>> {
        let find = query_scalar("SELECT value FROM fields WHERE owner = ? AND store = ? AND name = ?");
        let find = find.bind(&owner.0[..]).bind(encode(&field.store())).bind(field.name());
        let value: Option<Vec<u8>> = find.fetch_optional(&self.readers).await?;
        Ok(value.and_then(|value| decode(&value).ok()))
    }

    /// The additions that a removal made now would undo.
    pub async fn additions(&self, member: Member) -> Result<Vec<ItemId>> {
        let find = query("SELECT addition FROM members WHERE set_id = ? AND did = ? AND entry IS NOT NULL");
        let rows = find.bind(member.set.0).bind(&member.did.0[..]).fetch_all(&self.readers).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }
}
