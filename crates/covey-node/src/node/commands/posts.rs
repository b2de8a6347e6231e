//! The profile, posts and attachments.

use std::{
    collections::{HashMap, hash_map::Entry},
    io::Read,
    path::{Path, PathBuf},
};

use covey_core::{
    Did, Error, ItemId, Result,
    circle::Circle,
    failures::{invalid, not_found},
    limits::{MAX_NAME_BYTES, MAX_PICTURE_BYTES, MAX_TEXT_BYTES, MAX_THUMBNAIL_BYTES},
    payload::{self, Field, Payload, Set},
    snapshot::Snapshot,
};
use covey_media::pictures;
use covey_runtime::{blocking, now};
use covey_store::{Store, StoredAttachment, files};

use crate::{
    account::Account,
    api::{Attachment, Created, Page, Picture, Post, Profile, Topic},
    files::{Transfers, attachment_id},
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
        Ok(created(&write_with_files(&account, paths, originals, post).await?))
    }

    pub async fn delete_post(&self, id: String) -> Result<()> {
        let (account, id) = (self.home.account()?, input::item(&id)?);
        if !account.store.has_post(account.did, id).await? {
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

    pub async fn download_attachment(&self, id: String) -> Result<()> {
        let account = self.home.account()?;
        let named = attachment(&account.store, &id).await?;
        account.transfers.ask_for(named.file.blob);
        account.peers.hurry(named.source);
        self.host.events.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
        Ok(())
    }

    pub async fn save_attachment(&self, id: String, path: String) -> Result<()> {
        let (account, path) = (self.home.account()?, PathBuf::from(path));
        self.host.options.check_outside_data_folder(&path)?;
        let save = move |plaintext: &mut dyn Read| {
            let mut draft = files::draft_for(&path)?;
            std::io::copy(&mut std::io::BufReader::with_capacity(1 << 20, plaintext), &mut draft)
                .map_err(files::at(&path))?;
            Ok(files::publish(draft, &path)?)
        };
        account.vault.open(&attachment(&account.store, &id).await?.file, save).await
    }

    pub async fn get_picture(&self, id: String) -> Result<Picture> {
        let account = self.home.account()?;
        let show = |plaintext: &mut dyn Read| {
            let mut bytes = Vec::new();
            plaintext
                .take(MAX_PICTURE_BYTES)
                .read_to_end(&mut bytes)
                .map_err(|_| invalid("This file does not open. Ask its sender to send it again."))?;
            Ok(Picture { url: pictures::for_screen(&bytes)? })
        };
        account.vault.open(&attachment(&account.store, &id).await?.file, show).await
    }
}

/// The last that JavaScript's `Date` holds.
pub const MAX_DATE: u64 = 8_640_000_000_000_000;

/// If what names the files is refused, they are not kept.
pub async fn write_with_files(
    account: &Account,
    paths: Vec<String>,
    originals: Option<bool>,
    naming: impl FnOnce(Vec<payload::Attachment>) -> Result<Vec<Payload>>,
) -> Result<Vec<ItemId>> {
    let files = account.vault.attach_all(paths, originals.unwrap_or(false)).await?;
    let blobs = files.iter().map(|file| file.blob).collect();
    let written = async { account.author.write(naming(files)?).await }.await;
    // A write that the account's closing cut short may yet be on the disk.
    if written.is_err() && !account.tasks.token().is_cancelled() {
        account.vault.discard(blobs).await;
    }
    written
}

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

async fn attachment(store: &Store, id: &str) -> Result<StoredAttachment> {
    let place =
        id.split_once('-').and_then(|(item, position)| Some((item.parse().ok()?, position.parse().ok()?)));
    let (item, position) = place
        .ok_or_else(|| invalid("That is not the id of an attachment. Take one from a post or message."))?;
    store
        .attachment(item, position)
        .await?
        .ok_or_else(|| not_found("There is no such attachment here. Its post or message may be deleted."))
}

/// `origin` is the source, whether the item is a post, and whether it is this person's.
pub async fn describe_attachments(
    transfers: &Transfers,
    view: &Snapshot,
    item: ItemId,
    origin: (Did, bool, bool),
    files: Vec<payload::Attachment>,
) -> Result<Vec<Attachment>> {
    let ((source, is_on_post, is_own), mut described) = (origin, Vec::new());
    for (file, position) in files.into_iter().zip(0..) {
        let named = StoredAttachment { item, position, source, is_on_post, is_own, file };
        described.push(Attachment {
            id: attachment_id(item, position),
            name: input::file_name(&named.file.name),
            size: named.file.size,
            thumbnail: pictures::data_url(&named.file.thumbnail),
            state: transfers.file_state(view, &named).await?,
        });
    }
    Ok(described)
}
