//! Verifying the stored files, and replacing a store that is damaged.

use std::{
    io::Cursor,
    path::{Path, PathBuf},
};

use covey_core::{Gauge, Hash, Result};
use covey_store::{aside, files};
use futures_util::{StreamExt, TryStreamExt};
use iroh_blobs::{protocol::ChunkRanges, store::fs::options::Options};
use tokio::io::{AsyncRead, AsyncReadExt};

use super::{DRAFT, Vault, blob_hash};

/// More than the blob store needs to open, and more than any file that it keeps in its database.
const SMALL_BYTES: usize = 1024 * 1024;

#[derive(Default)]
pub struct FileFindings {
    pub whole: u64,
    damaged: u64,
    is_index_damaged: bool,
}

impl FileFindings {
    pub fn problem(&self) -> Option<String> {
        match self.damaged {
            _ if self.is_index_damaged => Some("The list of attached files cannot be read.".into()),
            0 => None,
            1 => Some("One attached file is damaged.".into()),
            count => Some(format!("{count} attached files are damaged.")),
        }
    }
}

impl Vault {
    /// Reads every file that is here against its hash. `gauge` advances by each KiB.
    pub async fn verify(&self, gauge: &Gauge) -> Result<FileFindings> {
        let mut findings = FileFindings::default();
        if !self.folder.exists() {
            return Ok(findings);
        }
        let reading = async {
            for blob in self.pinned().await? {
                if self.has(blob).await? {
                    let pieces = self.blobs().await?.export_bao(blob_hash(blob), ChunkRanges::all());
                    let is_whole = pieces
                        .into_byte_stream()
                        .map_ok(|piece| gauge.advance(piece.len() as u64 / 1024))
                        .all(async |piece| piece.is_ok())
                        .await;
                    *if is_whole { &mut findings.whole } else { &mut findings.damaged } += 1;
                }
            }
            Result::<()>::Ok(())
        };
        if reading.await.is_err() {
            // The blob store does not say why it fails. A disk that is full or read-only is no damage.
            let mut probe = files::draft_for(&self.folder.join("probe"))?;
            std::io::Write::write_all(&mut probe, &vec![0; SMALL_BYTES]).map_err(files::at(&self.folder))?;
            findings.is_index_damaged = true;
        }
        Ok(findings)
    }

    /// Copies the files that verify into a new store, and gives the folder that the old one went to. The
    /// others are then missing, and are fetched like any.
    pub async fn replace_damaged(link: &Path) -> Result<PathBuf> {
        let (old, new) = (Self::new(link.to_owned()), Self::in_folder(link.join(DRAFT)));
        files::remove_folder(&new.folder)?;
        let copied = new.copy_whole_files(&old).await;
        old.close().await;
        new.close().await;
        copied.inspect_err(|_| drop(files::remove_folder(&new.folder)))?;
        let kept_in = aside::next(link, "damaged-files");
        files::rename(&old.folder, &kept_in)?;
        files::rename(&new.folder, &old.folder)?;
        Ok(kept_in)
    }

    async fn copy_whole_files(&self, old: &Self) -> Result<()> {
        self.blobs().await?;
        // Large files lie under their hashes, and so need no index.
        let large = std::fs::read_dir(Options::new(&old.folder).path.data_path).into_iter().flatten();
        for path in large.flatten().map(|file| file.path()) {
            let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".data")?.parse().ok());
            if let (Some(blob), Ok(file)) = (name, tokio::fs::File::open(&path).await) {
                self.put_if_whole(blob, file).await?;
            }
        }
        for blob in old.pinned().await.unwrap_or_default() {
            let mut small = Vec::new();
            if !self.has(blob).await?
                && let Ok(ciphertext) = old.ciphertext(blob).await
                && ciphertext.take(SMALL_BYTES as u64).read_to_end(&mut small).await.is_ok()
            {
                self.put_if_whole(blob, Cursor::new(small)).await?;
            }
        }
        Ok(())
    }

    async fn put_if_whole(&self, blob: Hash, bytes: impl AsyncRead + Send + Sync + 'static) -> Result<()> {
        let stored = self.put(bytes).await?;
        if stored == blob { Ok(()) } else { self.unpin(stored).await }
    }
}
