//! The `posts` view, and each post's place in the timeline.

use covey_core::{Did, ItemId, payload::Places};
use sqlx::query;

use crate::{Result, Writer, sql::insert_all, writer::rows::Item};

impl Writer {
    pub(super) async fn save_posts(&mut self, author: Did, posts: &[&Item<'_>]) -> Result<()> {
        insert_all(self.db(), "INSERT OR REPLACE INTO posts", "", posts, |values, item| {
            values.push_bind(&author.0[..]).push_bind(&item.id.0[..]).push_bind(item.row);
            values.push_bind(&item.id.0[..]);
        })
        .await?;
        self.follow_places(author, posts.iter().map(|item| item.id).collect()).await
    }

    pub(super) async fn save_places(&mut self, Places { author, posts }: Places) -> Result<()> {
        let earliest_wins = "ON CONFLICT DO UPDATE SET place = min(place, excluded.place)";
        insert_all(self.db(), "INSERT INTO post_places", earliest_wins, &posts, |values, (id, time)| {
            values.push_bind(&author.0[..]).push_bind(&id.0[..]).push_bind(&id.at(*time).0[..]);
        })
        .await?;
        self.follow_places(author, posts.into_iter().map(|(id, _)| id).collect()).await
    }

    pub(super) async fn clear_places(&mut self) -> Result<()> {
        let reset = "UPDATE posts SET place = id WHERE (author, id) IN (SELECT author, id FROM post_places)";
        query(reset).execute(self.db()).await?;
        query("DELETE FROM post_places").execute(self.db()).await?;
        Ok(())
    }

    async fn follow_places(&mut self, author: Did, ids: Vec<ItemId>) -> Result<()> {
        let Some((first, last)) = ids.iter().min().zip(ids.iter().max()) else { return Ok(()) };
        let follow = "UPDATE posts SET place = given.place FROM post_places AS given \
            WHERE given.author = ? AND given.id BETWEEN ? AND ? \
            AND posts.author = given.author AND posts.id = given.id AND given.place < posts.place";
        query(follow).bind(&author.0[..]).bind(&first.0[..]).bind(&last.0[..]).execute(self.db()).await?;
        self.changes.posts = true;
        Ok(())
    }
}
