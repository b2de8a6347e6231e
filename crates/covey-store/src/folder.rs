//! The data folder, which one process holds at a time.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use covey_core::ExchangeKey;

use crate::{
    Error, Result,
    files::{at, create_private_folder, remove_folder},
};

#[derive(Debug)]
pub struct DataFolder {
    path: PathBuf,
    lock: File,
}

impl DataFolder {
    /// The system lifts the lock when the process ends, however it ends.
    pub fn claim(path: &Path) -> Result<Self> {
        create_private_folder(path)?;
        let lock_path = path.join("lock");
        let lock =
            File::options().create(true).append(true).read(true).open(&lock_path).map_err(at(&lock_path))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => Err(Error::FolderInUse(path.to_owned())),
            // Rust has no file locks there, and Android runs an app in one process.
            Err(TryLockError::Error(source))
                if cfg!(target_os = "android") && source.kind() == std::io::ErrorKind::Unsupported =>
            {
                Ok(Self { path: path.to_owned(), lock })
            }
            Err(TryLockError::Error(source)) => Err(at(&lock_path)(source)),
        }
    }

    pub fn release(&self) {
        let _ = self.lock.unlock();
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Holds the database and the files of one link of this device to an identity. Its name is all
    /// that the phrase needs to open it.
    pub fn link(&self, seal: ExchangeKey) -> PathBuf {
        Self::link_in(&self.path, seal)
    }

    pub fn link_in(folder: &Path, seal: ExchangeKey) -> PathBuf {
        folder.join("links").join(seal.to_string())
    }

    /// The one last written to comes first.
    pub fn links(&self) -> Vec<ExchangeKey> {
        Self::links_in(&self.path)
    }

    /// Of an identity. It needs no claim.
    pub fn holds_data(folder: &Path) -> bool {
        !Self::links_in(folder).is_empty()
    }

    fn links_in(folder: &Path) -> Vec<ExchangeKey> {
        let folders = fs::read_dir(folder.join("links")).into_iter().flatten().flatten();
        let mut links: Vec<_> = folders
            .filter_map(|folder| {
                let written = folder.path().join(crate::connection::FILE).metadata().ok()?.modified().ok()?;
                Some((written, folder.file_name().to_str()?.parse().ok()?))
            })
            .collect();
        links.sort_unstable();
        links.into_iter().rev().map(|(_, seal)| seal).collect()
    }

    pub fn delete_link(&self, seal: ExchangeKey) -> Result<()> {
        remove_folder(&self.link(seal))
    }
}
