//! The files on posts and messages.

use std::{
    io::{self, BufReader},
    path::PathBuf,
};

use covey_core::{
    Did, Error, ErrorKind, ItemId, Result,
    limits::{MAX_ATTACHMENTS, MAX_PICTURE_BYTES},
    payload::{self, Payload},
    snapshot::Snapshot,
};
use covey_media::{Source, kinds, pictures};
use covey_runtime::blocking;
use covey_store::{StoredAttachment, files};

use crate::{
    account::Account,
    api::{Attachment, FileKind, FilePreview, Picture, Topic, Work},
    files::{Transfers, attachment_id, find_attachment},
    input,
    node::Node,
};

impl Node {
    pub async fn download_attachment(&self, id: String) -> Result<()> {
        let account = self.home.account()?;
        let named = find_attachment(&account.store, &id).await?;
        account.transfers.ask_for(named.file.blob);
        account.peers.hurry(named.source);
        self.host.events.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
        Ok(())
    }

    pub async fn save_attachment(&self, id: String, path: String) -> Result<()> {
        let (_, path) = (self.home.account()?, PathBuf::from(path));
        self.host.options.check_outside_data_folder(&path)?;
        let file = self.plaintext(&id).await?;
        blocking(move || {
            let mut draft = files::draft_for(&path)?;
            io::copy(&mut BufReader::with_capacity(1 << 20, file), &mut draft).map_err(files::at(&path))?;
            Ok(files::publish(draft, &path)?)
        })
        .await
    }

    pub async fn get_picture(&self, id: String) -> Result<Picture> {
        let mut file = self.plaintext(&id).await?;
        blocking(move || Ok(Picture { url: pictures::for_screen(&file.first(MAX_PICTURE_BYTES)?)? })).await
    }

    pub async fn preview_file(&self, path: String) -> Result<FilePreview> {
        self.home.account()?;
        blocking(move || {
            let mut file = Source::given(&path)?;
            let thumbnail = pictures::thumbnail(&mut file).as_deref().and_then(pictures::data_url);
            Ok(FilePreview { name: input::file_name(&file.name), size: file.size, thumbnail })
        })
        .await
    }

    /// For the window: where its player gets a sound or a video.
    pub async fn stream_attachment(&self, id: &str) -> Result<String> {
        self.home.account()?.streams.address_of(id).await
    }

    pub async fn describe_attachment(&self, id: &str) -> Result<Attachment> {
        let account = self.home.account()?;
        describe(&account.transfers, &account.view(), find_attachment(&account.store, id).await?).await
    }

    pub(super) async fn plaintext(&self, id: &str) -> Result<Source> {
        let account = self.home.account()?;
        account.vault.open(&find_attachment(&account.store, id).await?.file).await
    }

    /// If what names the files is refused, they are not kept.
    pub(super) async fn write_with_files(
        &self,
        account: &Account,
        files: Vec<Source>,
        originals: Option<bool>,
        naming: impl FnOnce(Vec<payload::Attachment>) -> Result<Vec<Payload>>,
    ) -> Result<Vec<ItemId>> {
        let gauge = self.host.events.gauge(Work::Attaching);
        let files = account.vault.attach_all(files, originals.unwrap_or(false), &gauge).await?;
        let blobs = files.iter().map(|file| file.blob).collect();
        let written = async { account.author.write(naming(files)?).await }.await;
        // A write that the account's closing cut short may yet be on the disk.
        if written.is_err() && !account.tasks.token().is_cancelled() {
            account.vault.discard(blobs).await;
        }
        written
    }
}

pub async fn given_files(paths: Vec<String>) -> Result<Vec<Source>> {
    match paths.len() {
        0 => Ok(Vec::new()),
        1..=MAX_ATTACHMENTS => blocking(move || paths.iter().map(|path| Source::given(path)).collect()).await,
        _ => Err(Error::new(
            ErrorKind::TooLarge,
            format!("Up to {MAX_ATTACHMENTS} files go at once. Send the rest separately."),
        )),
    }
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
        described.push(describe(transfers, view, named).await?);
    }
    Ok(described)
}

async fn describe(transfers: &Transfers, view: &Snapshot, named: StoredAttachment) -> Result<Attachment> {
    let (name, size) = (input::file_name(&named.file.name), named.file.size);
    Ok(Attachment {
        id: attachment_id(named.item, named.position),
        kind: match () {
            () if kinds::is_audio(&name) => FileKind::Audio,
            () if kinds::is_video(&name) => FileKind::Video,
            () if kinds::is_program(&name) => FileKind::Program,
            () => FileKind::Other,
        },
        name,
        size,
        thumbnail: pictures::data_url(&named.file.thumbnail),
        state: transfers.file_state(view, &named).await?,
        received: transfers.received(named.file.blob).unwrap_or(0).min(size),
    })
}
