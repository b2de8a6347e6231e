//! The store of attached files, which holds ciphertext only.

mod checking;
mod moving;
mod plaintext;
mod sweeping;

use std::{
    collections::HashSet,
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::Mutex,
    time::Duration,
};

use covey_core::{
    Error, ErrorKind, Hash, Result,
    failures::{not_found, shutting_down},
};
use covey_runtime::{blocking, locked, log_failure};
use covey_store::files;
use futures_util::TryStreamExt;
use iroh_blobs::store::{
    GcConfig,
    fs::{FsStore, options::Options},
};
use tokio::io::{AsyncRead, AsyncSeek};
use tokio_util::{io::ReaderStream, sync::CancellationToken};

use self::sweeping::Sweeper;
pub use self::{
    checking::FileFindings,
    moving::{FILES_ALPN, FileRequest, is_served},
};

pub const PIPE_BYTES: usize = 256 * 1024;

const FOLDER: &str = "files";
pub const DRAFT: &str = "files-refilled";

pub struct Vault {
    folder: PathBuf,
    blobs: tokio::sync::Mutex<Blobs>,
    /// How long a file outlasts its pin.
    sweep_delay: Duration,
    /// Files known to be whole on this device.
    whole: Mutex<HashSet<Hash>>,
    closed: CancellationToken,
}

enum Blobs {
    /// Until it is first needed: it brings threads of its own, and most runs never need it.
    Unopened,
    Open(FsStore, Sweeper),
    Closed,
}

impl Vault {
    pub fn new(link_folder: PathBuf) -> Self {
        Self::in_folder(link_folder.join(FOLDER))
    }

    fn in_folder(folder: PathBuf) -> Self {
        let (sweep_delay, whole, closed) = Default::default();
        Self { folder, blobs: Blobs::Unopened.into(), sweep_delay, whole, closed }
    }

    pub fn swept_after(self, sweep_delay: Duration) -> Self {
        Self { sweep_delay, ..self }
    }

    /// It has never held a file.
    pub fn is_unused(&self) -> bool {
        !self.folder.exists()
    }

    pub async fn close(&self) {
        self.closed.cancel();
        if let Blobs::Open(blobs, _) = std::mem::replace(&mut *self.blobs.lock().await, Blobs::Closed) {
            let _ = blobs.shutdown().await;
        }
    }

    async fn blobs(&self) -> Result<FsStore> {
        Ok(self.opened().await?.0)
    }

    /// The blob store stops for good when a commit fails, as on a full disk. It is then opened again.
    async fn opened(&self) -> Result<(FsStore, Sweeper)> {
        let mut state = self.blobs.lock().await;
        match &*state {
            Blobs::Open(blobs, sweeper) if blobs.has(blob_hash(Hash::default())).await.is_ok() => {
                return Ok((blobs.clone(), sweeper.clone()));
            }
            Blobs::Closed => return Err(shutting_down()),
            _ => *state = Blobs::Unopened,
        }
        locked(&self.whole).clear();
        // A refill was killed between its last two steps.
        let refilled = self.folder.with_file_name(DRAFT);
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
        let (sweeper, gc) = Sweeper::new(self.sweep_delay);
        let blobs = self.load(index, Some(gc)).await?;
        *state = Blobs::Open(blobs.clone(), sweeper.clone());
        Ok((blobs, sweeper))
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

    /// The blob store may never answer a call that is under way when it shuts down.
    async fn answer<T, E: ToString>(&self, call: impl IntoFuture<Output = Result<T, E>>) -> Result<T> {
        let answer = self.closed.run_until_cancelled(Box::pin(call.into_future())).await;
        answer.ok_or_else(shutting_down)?.map_err(|error| self.failure(error))
    }

    fn failure(&self, error: impl ToString) -> Error {
        files::at(&self.folder)(io::Error::other(error.to_string())).into()
    }

    pub async fn has(&self, blob: Hash) -> Result<bool> {
        if locked(&self.whole).contains(&blob) {
            return Ok(true);
        }
        let (blobs, sweeper) = self.opened().await?;
        let _no_sweep = sweeper.hold_off().await;
        let is_whole = self.answer(blobs.has(blob_hash(blob))).await?;
        locked(&self.whole).extend(is_whole.then_some(blob));
        Ok(is_whole)
    }

    /// Keeps the file from the blob store's garbage collector.
    pub async fn pin(&self, blob: Hash) -> Result<()> {
        let (blobs, sweeper) = self.opened().await?;
        let _no_sweep = sweeper.hold_off().await;
        self.answer(blobs.tags().set(blob.0, blob_hash(blob))).await
    }

    pub async fn unpin(&self, blob: Hash) -> Result<()> {
        let (blobs, sweeper) = self.opened().await?;
        self.answer(blobs.tags().delete(blob.0)).await?;
        locked(&self.whole).remove(&blob);
        sweeper.ask();
        Ok(())
    }

    /// Returns once what is not pinned has left the disk.
    pub async fn sweep(&self) -> Result<()> {
        let (blobs, sweeper) = self.opened().await?;
        self.closed.run_until_cancelled(sweeper.sweep()).await;
        self.answer(blobs.sync_db()).await
    }

    /// Returns once they have left the disk.
    pub async fn remove(&self, blobs: &[Hash]) -> Result<()> {
        for blob in blobs {
            self.unpin(*blob).await?;
        }
        self.sweep().await?;
        // Until the sweep, each could be found again.
        let mut whole = locked(&self.whole);
        blobs.iter().for_each(|blob| _ = whole.remove(blob));
        Ok(())
    }

    /// For files that nothing will name. If this fails, they go as other unused files do.
    pub async fn discard(&self, blobs: Vec<Hash>) {
        if !blobs.is_empty() {
            log_failure("deleting files", self.remove(&blobs).await);
        }
    }

    pub async fn pinned(&self) -> Result<Vec<Hash>> {
        let blobs = self.blobs().await?;
        let tags = self.answer(blobs.tags().list()).await?;
        self.answer(tags.map_ok(|tag| Hash(*tag.hash.as_bytes())).try_collect()).await
    }

    /// Stores ciphertext. On disk when it returns.
    pub async fn put(&self, ciphertext: impl AsyncRead + Send + Sync + 'static) -> Result<Hash> {
        let blobs = self.blobs().await?;
        let adding = blobs.add_stream(ReaderStream::with_capacity(ciphertext, PIPE_BYTES)).await;
        let added = self.answer(adding.temp_tag()).await?;
        let blob = Hash(*added.hash().as_bytes());
        self.flush_files(blob).await?;
        self.pin(blob).await?;
        self.flush(blob).await.map(|()| blob)
    }

    /// iroh-blobs flushes neither what it imports nor what it has fetched whole.
    async fn flush(&self, blob: Hash) -> Result<()> {
        self.flush_files(blob).await?;
        self.answer(self.blobs().await?.sync_db()).await
    }

    /// Small files are in the blob store's database, and have no path.
    fn flush_files(&self, blob: Hash) -> impl Future<Output = Result<()>> + use<> {
        let (hash, paths) = (blob_hash(blob), Options::new(&self.folder).path);
        let written = [paths.data_path(&hash), paths.outboard_path(&hash), paths.data_path];
        blocking(move || {
            Ok(written.iter().try_for_each(|path| {
                open_to_flush(path).map_or(Ok(()), |file| files::flush(&file)).map_err(files::at(path))
            })?)
        })
    }

    pub async fn ciphertext(&self, blob: Hash) -> Result<impl AsyncRead + AsyncSeek + Unpin + Send + use<>> {
        if !self.has(blob).await? {
            return Err(not_found("This file is not on this device yet. Download it first."));
        }
        Ok(self.blobs().await?.reader(blob_hash(blob)))
    }

    /// The store is shut meanwhile: its index must not change under the copy, and Windows lets no one read it.
    pub async fn copy_to(&self, link_folder: PathBuf) -> Result<()> {
        let (from, mut state) = (self.folder.clone(), self.blobs.lock().await);
        if let Blobs::Open(blobs, _) = &*state {
            let _ = blobs.shutdown().await;
            *state = Blobs::Unopened;
        }

        blocking(move || Ok(copy_folder(&from, &link_folder.join(FOLDER)).map_err(files::at(&from))?)).await
    }
}

/// Windows flushes only what is open for writing, and no folder.
fn open_to_flush(path: &Path) -> io::Result<File> {
    File::options().read(true).write(cfg!(windows)).open(path)
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_file() {
        return std::fs::copy(from, to).and_then(|_| files::flush(&open_to_flush(to)?));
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

pub fn blob_hash(hash: Hash) -> iroh_blobs::Hash {
    iroh_blobs::Hash::from_bytes(hash.0)
}

#[cfg(test)]
mod tests {
    use tokio::io::AsyncWriteExt;

    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_file_that_is_being_put_when_the_vault_closes_gets_an_answer() {
        let folder = tempfile::tempdir().unwrap();
        let (vault, (mut pipe, ciphertext)) = (Vault::new(folder.path().into()), tokio::io::duplex(16));
        let closing = async {
            pipe.write_all(&[7; 1000]).await.unwrap();
            vault.close().await;
        };
        assert_eq!(tokio::join!(vault.put(ciphertext), closing).0.unwrap_err().kind, ErrorKind::ShuttingDown);
    }
}
