//! Attachments. Each is an age file with a key of its own, kept and moved by iroh-blobs.

mod checking;
mod fetching;
pub mod pictures;
mod providing;
pub mod qr;
mod vault;

use std::{
    collections::{BTreeMap, HashSet},
    path::PathBuf,
    sync::Mutex,
};

use covey_core::Hash;
use iroh_blobs::store::fs::FsStore;
use tokio::sync::Notify;

pub use self::{checking::FileFindings, fetching::attachment_id};
use crate::runtime::locked;

const FOLDER: &str = "files";

pub struct Media {
    folder: PathBuf,
    blobs: tokio::sync::Mutex<Blobs>,
    /// Files known to be whole on this device.
    whole: Mutex<HashSet<Hash>>,
    /// Files that the person asked for, whatever their size.
    asked_for: Mutex<HashSet<Hash>>,
    /// Bytes received of the files that are moving.
    moving: Mutex<BTreeMap<Hash, u64>>,
    due: Notify,
}

enum Blobs {
    /// Until it is first needed: it brings threads of its own, and most runs never need it.
    Unopened,
    Open(FsStore),
    Closed,
}

impl Media {
    pub fn new(link_folder: PathBuf) -> Self {
        Self::in_folder(link_folder.join(FOLDER))
    }

    fn in_folder(folder: PathBuf) -> Self {
        Self {
            folder,
            blobs: Blobs::Unopened.into(),
            whole: Mutex::default(),
            asked_for: Mutex::default(),
            moving: Mutex::default(),
            due: Notify::new(),
        }
    }

    /// What to fetch, or from whom, may have changed.
    pub fn look_again(&self) {
        self.due.notify_one();
    }

    pub fn ask_for(&self, blob: Hash) {
        locked(&self.asked_for).insert(blob);
        self.look_again();
    }

    pub async fn close(&self) {
        if let Blobs::Open(blobs) = std::mem::replace(&mut *self.blobs.lock().await, Blobs::Closed) {
            let _ = blobs.shutdown().await;
        }
    }
}

fn blob_hash(hash: Hash) -> iroh_blobs::Hash {
    iroh_blobs::Hash::from_bytes(hash.0)
}

/// The most that the ciphertext of `size` bytes takes: a header, and a tag for each 64 KiB.
fn ciphertext_limit(size: u64) -> u64 {
    size + size / 4096 + 4096
}
