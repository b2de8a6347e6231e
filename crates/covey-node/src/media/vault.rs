//! Putting files in and taking them out, in a stream: none is ever held in memory or on disk in the clear.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use covey_core::{Hash, Secret, limits::MAX_ATTACHMENTS, payload::Attachment};
use covey_store::{
    Local, files,
    keystore::{age_identity, age_recipient},
};
use futures_util::TryStreamExt;
use iroh_blobs::store::{
    GcConfig,
    fs::{FsStore, options::Options},
};
use tokio::io::AsyncRead;
use tokio_util::io::{ReaderStream, SyncIoBridge};

use super::{Blobs, Media, blob_hash, pictures};
use crate::{
    account::Account,
    api::{Error, ErrorKind, Result},
    failures::{invalid, not_found, shutting_down},
    limits::MAX_FILE_BYTES,
    runtime::{blocking, locked, now},
};

const MAX_HEADER_BYTES: u64 = 4096;
const PIPE_BYTES: usize = 256 * 1024;
/// As long as the trash, from which the entry that names a file may come back.
const UNUSED_MILLIS: u64 = 30 * 24 * 60 * 60 * 1000;

impl Media {
    /// The blob store stops for good when a commit fails, as on a full disk. It is then opened again.
    pub(super) async fn blobs(&self) -> Result<FsStore> {
        let mut state = self.blobs.lock().await;
        match &*state {
            Blobs::Open(blobs) if blobs.has(blob_hash(Hash::default())).await.is_ok() => {
                return Ok(blobs.clone());
            }
            Blobs::Closed => return Err(shutting_down()),
            _ => *state = Blobs::Unopened,
        }
        locked(&self.whole).clear();
        // A refill was killed between its last two steps.
        let refilled = self.folder.with_file_name(super::checking::DRAFT);
        if !self.folder.exists() && refilled.exists() {
            files::rename(&refilled, &self.folder)?;
        }
        files::create_private_folder(&self.folder)?;
        // What a killed import left.
        let _ = std::fs::remove_dir_all(Options::new(&self.folder).path.temp_path);
        let (index, draft) = (self.folder.join("blobs.db"), self.folder.join("blobs.db.new"));
        // An index whose making was cut short would never open.
        if !index.exists() {
            let _ = std::fs::remove_file(&draft);
            self.load(draft.clone(), None).await?.shutdown().await.map_err(|error| self.failure(error))?;
            files::rename(&draft, &index)?;
        }
        let gc = GcConfig { interval: Duration::from_secs(60 * 60), add_protected: None };
        let blobs = self.load(index, Some(gc)).await?;
        *state = Blobs::Open(blobs.clone());
        Ok(blobs)
    }

    async fn load(&self, index: PathBuf, gc: Option<GcConfig>) -> Result<FsStore> {
        let options = Options { gc, ..Options::new(&self.folder) };
        FsStore::load_with_opts(index, options).await.map_err(|error| {
            // The cause comes only as text.
            if ["Not a redb database", "corrupted"].iter().any(|sign| error.to_string().contains(sign)) {
                let message =
                    "The list of attached files is damaged. Check this device's data, and refill it.";
                return Error::new(ErrorKind::Damaged, message);
            }
            self.failure(error)
        })
    }

    pub(super) fn failure(&self, error: impl ToString) -> Error {
        files::at(&self.folder)(io::Error::other(error.to_string())).into()
    }

    pub async fn has(&self, blob: Hash) -> Result<bool> {
        if locked(&self.whole).contains(&blob) {
            return Ok(true);
        }
        let is_whole = self.blobs().await?.has(blob_hash(blob)).await.map_err(|error| self.failure(error))?;
        locked(&self.whole).extend(is_whole.then_some(blob));
        Ok(is_whole)
    }

    /// Keeps the file from the blob store's garbage collector.
    pub(super) async fn pin(&self, blob: Hash) -> Result<()> {
        self.blobs().await?.tags().set(blob.0, blob_hash(blob)).await.map_err(|error| self.failure(error))
    }

    pub(super) async fn unpin(&self, blob: Hash) -> Result<()> {
        self.blobs().await?.tags().delete(blob.0).await.map_err(|error| self.failure(error))?;
        locked(&self.whole).remove(&blob);
        Ok(())
    }

    pub(super) async fn pinned(&self) -> Result<Vec<Hash>> {
        let blobs = self.blobs().await?;
        let tags = blobs.tags().list().await.map_err(|error| self.failure(error))?;
        tags.map_ok(|tag| Hash(*tag.hash.as_bytes())).try_collect().await.map_err(|error| self.failure(error))
    }

    /// Stores ciphertext. On disk when it returns.
    pub async fn put(&self, ciphertext: impl AsyncRead + Send + Sync + 'static) -> Result<Hash> {
        let blobs = self.blobs().await?;
        let adding = blobs.add_stream(ReaderStream::with_capacity(ciphertext, PIPE_BYTES)).await;
        let added = adding.temp_tag().await.map_err(|error| self.failure(error))?;
        let blob = Hash(*added.hash().as_bytes());
        self.flush_files(blob).await?;
        self.pin(blob).await?;
        self.flush(blob).await.map(|()| blob)
    }

    /// iroh-blobs flushes neither what it imports nor what it has fetched whole.
    pub(super) async fn flush(&self, blob: Hash) -> Result<()> {
        self.flush_files(blob).await?;
        self.blobs().await?.sync_db().await.map_err(|error| self.failure(error))
    }

    /// Small files are in the blob store's database, and have no path.
    pub(super) fn flush_files(&self, blob: Hash) -> impl Future<Output = Result<()>> + use<> {
        let (hash, paths) = (blob_hash(blob), Options::new(&self.folder).path);
        let written = [paths.data_path(&hash), paths.outboard_path(&hash), paths.data_path];
        blocking(move || {
            Ok(written.iter().try_for_each(|path| {
                open_to_flush(path).map_or(Ok(()), |file| file.sync_all()).map_err(files::at(path))
            })?)
        })
    }

    pub async fn ciphertext(&self, blob: Hash) -> Result<impl AsyncRead + Unpin + Send + use<>> {
        if !self.has(blob).await? {
            return Err(not_found("This file is not on this device yet. Download it first."));
        }
        Ok(self.blobs().await?.reader(blob_hash(blob)))
    }

    pub async fn attach_all(&self, paths: Vec<String>) -> Result<Vec<Attachment>> {
        if paths.len() > MAX_ATTACHMENTS {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("Up to {MAX_ATTACHMENTS} files go at once. Send the rest separately."),
            ));
        }
        let mut attachments = Vec::new();
        for path in paths {
            attachments.push(self.attach(path.into()).await?);
        }
        Ok(attachments)
    }

    /// Runs `consume` on the plaintext. Reading it to the end proves that it is whole.
    pub async fn open<T: Send + 'static>(
        &self,
        file: &Attachment,
        consume: impl FnOnce(&mut dyn Read) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (mut ciphertext, key) = (SyncIoBridge::new(self.ciphertext(file.blob).await?), file.key.clone());
        blocking(move || {
            let unreadable = || {
                Error::new(ErrorKind::Damaged, "This file does not open. Ask its sender to send it again.")
            };
            let identity = age_identity(&key).map_err(|_| unreadable())?;
            // age would parse a header of any length, in quadratic time.
            let mut start = Vec::new();
            (&mut ciphertext).take(MAX_HEADER_BYTES).read_to_end(&mut start).map_err(|_| unreadable())?;
            age::Decryptor::new_buffered(start.as_slice()).map_err(|_| unreadable())?;
            let ciphertext = Read::chain(start.as_slice(), ciphertext);
            let decryptor =
                age::Decryptor::new_buffered(io::BufReader::with_capacity(PIPE_BYTES, ciphertext))
                    .map_err(|_| unreadable())?;
            consume(&mut decryptor.decrypt([&identity as _].into_iter()).map_err(|_| unreadable())?)
        })
        .await
    }

    pub async fn copy_to(&self, link_folder: PathBuf) -> Result<()> {
        let from = self.folder.clone();
        blocking(move || Ok(copy_folder(&from, &link_folder.join(super::FOLDER)).map_err(files::at(&from))?))
            .await
    }

    async fn attach(&self, path: PathBuf) -> Result<Attachment> {
        let (key, (pipe, ciphertext)) = (Secret::random(&mut rand::rng()), tokio::io::duplex(PIPE_BYTES));
        let (public, pipe) = (key.exchange_key(), SyncIoBridge::new(pipe));
        let encrypting = blocking(move || {
            let file = files::open(&path)?;
            if file.metadata().map_err(files::at(&path))?.len() > MAX_FILE_BYTES {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    "Files of up to 16 GiB can be attached. Split this one.",
                ));
            }
            let name = path
                .file_name()
                .ok_or_else(|| invalid("That path names no file."))?
                .to_string_lossy()
                .into_owned();
            let (mut plaintext, thumbnail): (Box<dyn Read>, _) = match pictures::prepare(&path)? {
                Some(picture) => (Box::new(io::Cursor::new(picture.bytes)), picture.thumbnail),
                None => (Box::new(file.take(MAX_FILE_BYTES)), Vec::new()),
            };
            let encrypt = || {
                let encryptor = age::Encryptor::with_recipients([&age_recipient(&public)? as _].into_iter())
                    .map_err(io::Error::other)?;
                let mut output = encryptor.wrap_output(pipe)?;
                let size = io::copy(&mut plaintext, &mut output)?;
                output.finish()?.flush().map(|()| size)
            };
            Ok((name, { encrypt }().map_err(files::at(&path))?, thumbnail))
        });
        let (encrypted, blob) = tokio::join!(encrypting, self.put(ciphertext));
        let (blob, (name, size, thumbnail)) = (blob?, encrypted?);
        Ok(Attachment { name, size, blob, key, thumbnail })
    }
}

/// Windows flushes only what is open for writing, and no folder.
fn open_to_flush(path: &Path) -> io::Result<File> {
    File::options().read(true).write(cfg!(windows)).open(path)
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_file() {
        return std::fs::copy(from, to).and_then(|_| open_to_flush(to)?.sync_all());
    }
    if from.is_dir() {
        std::fs::create_dir_all(to)?;
        for entry in from.read_dir()? {
            let name = entry?.file_name();
            copy_folder(&from.join(&name), &to.join(&name))?;
        }
    }
    Ok(())
}

impl Account {
    /// Lets go of files that no post or message has named for as long as the trash lasts.
    pub async fn remove_unused_files(&self) -> Result<()> {
        let media = &self.media;
        if !media.folder.exists() || self.is_refilling(&self.view()) {
            return Ok(());
        }
        let pinned = media.pinned().await?;
        let named: std::collections::HashSet<_> =
            self.store.attachment_blobs().await?.into_iter().map(|(.., blob)| blob).collect();
        let before: BTreeMap<Hash, u64> = self.view().local(Local::UnusedFiles).unwrap_or_default();
        let mut unused = BTreeMap::new();
        for blob in pinned.into_iter().filter(|blob| !named.contains(blob)) {
            let since = before.get(&blob).copied().unwrap_or_else(now);
            if since + UNUSED_MILLIS < now() {
                media.unpin(blob).await?;
            } else {
                unused.insert(blob, since);
            }
        }
        if unused != before {
            let mut writer = self.store.begin(now()).await?;
            writer.set_local(Local::UnusedFiles, &unused).await?;
            writer.commit().await?;
        }
        Ok(())
    }
}
