//! The profile and posts.

use std::{
    collections::{HashMap, hash_map::Entry},
    path::Path,
};

use covey_core::{
    Did, Error, ItemId, Result,
    circle::Circle,
    failures::not_found,
    limits::{MAX_NAME_BYTES, MAX_TEXT_BYTES, MAX_THUMBNAIL_BYTES},
    payload::{self, Field, Payload, Set},
};
use covey_media::pictures;
use covey_runtime::{blocking, now};
use covey_store::Store;

use super::attachments::{describe_attachments, given_files};
use crate::{
    api::{Created, Page, Post, Profile},
    input,
    names::name_of,
    node::Node,
    timeline::place_early_posts,
};

impl Node {
    pub async fn get_profile(&self) -> Result<Profile> {
        let account = self.home.account()?;
        profile(&account.store, account.did).await
    }

    /// Writes only what is given, so that edits of different fields on different devices all survive.
    pub async fn set_profile(
        &self,
        display_name: Option<String>,
        bio: Option<String>,
        status: Option<String>,
    ) -> Result<Profile> {
        let edits = [
            (Field::DisplayName, display_name.as_deref().map(input::display_name)),
            (Field::Bio, bio.map(input::text)),
            (Field::Status, status.as_deref().map(input::checked_name)),
        ];
        let edits = edits
            .into_iter()
            .filter_map(|(field, value)| Some(value?.map(|value| Payload::edit(field, &value))));
        self.home.account()?.author.write(edits.collect::<Result<_>>()?).await?;
        self.get_profile().await
    }

    pub async fn set_avatar(&self, path: Option<String>) -> Result<Profile> {
        let account = self.home.account()?;
        let jpeg =
            blocking(move || path.map_or(Ok(Vec::new()), |path| pictures::avatar(Path::new(&path)))).await?;
        account.author.write(vec![Payload::edit(Field::Avatar, &jpeg)]).await?;
        self.get_profile().await
    }

    pub async fn create_post(
        &self,
        text: String,
        attachments: Option<Vec<String>>,
        originals: Option<bool>,
    ) -> Result<Created> {
        let (account, paths) = (self.home.account()?, attachments.unwrap_or_default());
        let text = input::body(text, &paths)?;
        // A post that came a moment ago must not get a place above this one.
        place_early_posts(&account.store, &account.author).await;
        let post =
            |attachments| Ok(vec![Payload::Post(payload::Post { text, created_at: now(), attachments })]);
        Ok(created(&self.write_with_files(&account, given_files(paths).await?, originals, post).await?))
    }

    pub async fn delete_post(&self, id: String) -> Result<()> {
        let (account, id) = (self.home.account()?, input::item(&id)?);
        if account.store.post(account.did, id).await?.is_none() {
            return Err(not_found("You have no post with that id here. It may be deleted already."));
        }
        account.author.write(vec![Payload::PostDeletion(id)]).await.map(drop)
    }

    pub async fn list_posts(
        &self,
        author: Option<String>,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<Post>> {
        let (account, limit, before) =
            (self.home.account()?, input::page_size(limit)?, input::cursor(before)?);
        let view = account.view();
        let (stored, has_more) = match author.map(|author| author.parse()) {
            Some(Ok(author)) => account.store.posts(author, before, limit).await?,
            // No one has that identifier, so they have no posts.
            Some(Err(_)) => Default::default(),
            None => {
                let is_heard = |did: &Did| {
                    Circle::of(&view).follows(*did) && !view.field(Field::Muted(*did)).unwrap_or(false)
                };
                let authors: Vec<_> =
                    view.members(Set::FOLLOWS).filter(is_heard).chain([account.did]).collect();
                account.store.timeline(&authors, before, limit).await?
            }
        };
        let (mut posts, mut names) = (Vec::new(), HashMap::new());
        for stored in stored {
            let (author, payload::Post { text, created_at, attachments }) = (stored.author, stored.post);
            if let Entry::Vacant(unknown) = names.entry(author) {
                unknown.insert((author.to_string(), name_of(&account.store, &view, author).await?));
            }
            let attachments = describe_attachments(
                &account.transfers,
                &view,
                stored.id,
                (author, true, author == account.did),
                attachments,
            )
            .await?;
            let (author, author_name) = names.get(&author).cloned().unwrap_or_default();
            posts.push(Post {
                id: stored.id.to_string(),
                place: stored.place.to_string(),
                author,
                author_name,
                text,
                created_at: created_at.min(MAX_DATE),
                attachments,
            });
        }
        Ok(input::page(posts, has_more, |post| &post.place))
    }
}

/// The last that JavaScript's `Date` holds.
pub const MAX_DATE: u64 = 8_640_000_000_000_000;

/// The id of the last thing written.
pub fn created(ids: &[ItemId]) -> Created {
    Created { id: ids.last().map(ToString::to_string).unwrap_or_default() }
}

pub async fn profile(store: &Store, did: Did) -> Result<Profile> {
    let text = async |field, limit| {
        Ok::<_, Error>(
            store
                .field_of::<String>(did, field)
                .await?
                .filter(|text| text.len() <= limit)
                .unwrap_or_default(),
        )
    };
    let avatar =
        store.field_of::<Vec<u8>>(did, Field::Avatar).await?.filter(|jpeg| jpeg.len() <= MAX_THUMBNAIL_BYTES);
    Ok(Profile {
        display_name: text(Field::DisplayName, MAX_NAME_BYTES).await?,
        bio: text(Field::Bio, MAX_TEXT_BYTES).await?,
        status: text(Field::Status, MAX_NAME_BYTES).await?,
        avatar: avatar.as_deref().and_then(pictures::data_url),
    })
}
