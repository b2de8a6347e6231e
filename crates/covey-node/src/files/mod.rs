//! Which attached files to fetch, keep and serve, and how far each has come.

mod copies;
mod fetching;
mod keeper;
mod keeping;
mod providing;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Hash, ItemId, Result,
    circle::Circle,
    failures::{invalid, not_found},
    limits::{MAX_FILE_BYTES, MAX_METERED_FILE_BYTES, MAX_UNASKED_FILE_BYTES},
    snapshot::{Local, Snapshot},
};
use covey_media::Vault;
use covey_replica::{Author, Peers, Replica, Room, Station};
use covey_runtime::{Tasks, locked, now};
use covey_store::{Store, StoredAttachment};
use tokio::sync::{Notify, Semaphore, watch};

pub use self::keeper::{can_keep, keeper};
use crate::{
    api::{FileState, Transfer},
    events::Events,
    input::file_name,
    lapsing::{GRACE_DAYS, days_before, lapsed},
};

/// The sync view lists no more than this.
const LISTED_TRANSFERS: usize = 100;

pub fn attachment_id(item: ItemId, position: u8) -> String {
    format!("{item}-{position}")
}

pub async fn find_attachment(store: &Store, id: &str) -> Result<StoredAttachment> {
    let place =
        id.split_once('-').and_then(|(item, position)| Some((item.parse().ok()?, position.parse().ok()?)));
    let (item, position) = place
        .ok_or_else(|| invalid("That is not the id of an attachment. Take one from a post or message."))?;
    store
        .attachment(item, position)
        .await?
        .ok_or_else(|| not_found("There is no such attachment here. Its post or message may be deleted."))
}

pub struct Transfers {
    store: Store,
    author: Arc<Author>,
    peers: Arc<Peers>,
    room: Arc<Room>,
    tasks: Tasks,
    vault: Arc<Vault>,
    station: Arc<Station>,
    events: Events,
    /// Files that the person asked for, whatever their size.
    asked_for: Mutex<HashSet<Hash>>,
    /// Those that were left to the keeper, as on disk.
    dropped: Mutex<HashSet<Hash>>,
    /// Held to commit to files or to drop them, so that none is both.
    custody: tokio::sync::Mutex<()>,
    /// Bytes received of the files that are moving.
    moving: Mutex<BTreeMap<Hash, u64>>,
    /// For the files that each device is being sent.
    places: Mutex<HashMap<DeviceId, Arc<Semaphore>>>,
    /// Files that a sibling has shown that it holds.
    copied: Mutex<HashSet<(DeviceId, Hash)>>,
    due: Notify,
    /// A file has come, or which are wanted may have changed.
    news: watch::Sender<()>,
}

impl Transfers {
    pub fn new(replica: &Replica, vault: Arc<Vault>, station: Arc<Station>, events: Events) -> Arc<Self> {
        let Replica { store, author, peers, room, tasks, .. } = replica.clone();
        Arc::new(Self {
            dropped: Mutex::new(store.snapshot().local(Local::DroppedFiles).unwrap_or_default()),
            custody: Default::default(),
            store,
            author,
            peers,
            room,
            tasks,
            vault,
            station,
            events,
            asked_for: Default::default(),
            moving: Default::default(),
            places: Default::default(),
            copied: Default::default(),
            due: Default::default(),
            news: Default::default(),
        })
    }

    /// What to fetch, or from whom, may have changed.
    pub fn look_again(&self) {
        self.due.notify_one();
        self.news.send_replace(());
    }

    pub fn news(&self) -> watch::Receiver<()> {
        self.news.subscribe()
    }

    /// The latest first.
    pub async fn wanted_files(&self) -> Result<Vec<StoredAttachment>> {
        let (view, mut missing) = (self.store.snapshot(), self.missing_files(usize::MAX).await?);
        missing.retain(|named| self.is_wanted(&view, named));
        Ok(missing)
    }

    /// The largest file that goes out or comes in unasked on this connection.
    pub fn unasked_limit(&self, view: &Snapshot, is_own: bool) -> u64 {
        match () {
            () if view.local(Local::Metered).unwrap_or(false) || self.station.is_metered_by_system() => {
                MAX_METERED_FILE_BYTES
            }
            () if is_own => MAX_FILE_BYTES,
            () => MAX_UNASKED_FILE_BYTES,
        }
    }

    pub fn ask_for(&self, blob: Hash) {
        locked(&self.asked_for).insert(blob);
        self.look_again();
    }

    pub async fn file_state(&self, view: &Snapshot, named: &StoredAttachment) -> Result<FileState> {
        // The text can be read even while the files' store cannot be opened.
        Ok(if self.vault.has(named.file.blob).await.unwrap_or(false) {
            FileState::Here
        } else if locked(&self.moving).contains_key(&named.file.blob) {
            FileState::Downloading
        } else if self.is_wanted(view, named) {
            FileState::Waiting
        } else {
            FileState::OnRequest
        })
    }

    /// `None` unless it is moving.
    pub fn received(&self, blob: Hash) -> Option<u64> {
        locked(&self.moving).get(&blob).copied()
    }

    pub async fn list(&self) -> Result<Vec<Transfer>> {
        let (view, mut transfers) = (self.store.snapshot(), Vec::new());
        for named in self.missing_files(LISTED_TRANSFERS).await? {
            let (state, size) = (self.file_state(&view, &named).await?, named.file.size);
            let received = match self.received(named.file.blob) {
                Some(received) => received,
                None => self.vault.bytes_held(named.file.blob).await?,
            };
            let (id, name) = (attachment_id(named.item, named.position), file_name(&named.file.name));
            transfers.push(Transfer { id, name, size, received: received.min(size), state });
        }
        Ok(transfers)
    }

    /// Lets go of files that no post or message, hidden or not, has named for as long as the trash lasts.
    pub async fn remove_unused(&self) -> Result<()> {
        if self.vault.is_unused() || self.store.snapshot().is_refilling() {
            return Ok(());
        }
        let pinned = self.vault.pinned().await?;
        let mut named: HashSet<_> =
            self.store.attachment_blobs().await?.into_iter().map(|(.., blob)| blob).collect();
        if pinned.iter().any(|blob| !named.contains(blob)) {
            named.extend(self.store.hidden_blobs().await?);
        }
        let unused = pinned.into_iter().filter(|blob| !named.contains(blob)).collect();
        self.vault
            .remove(&lapsed(&self.store, Local::UnusedFiles, unused, days_before(now(), GRACE_DAYS)).await?)
            .await
    }

    /// The latest first.
    async fn missing_files(&self, limit: usize) -> Result<Vec<StoredAttachment>> {
        let mut missing = Vec::new();
        for (item, position, blob) in self.store.attachment_blobs().await? {
            if missing.len() < limit && !self.vault.has(blob).await? {
                missing.extend(self.store.attachment(item, position).await?);
            }
        }
        Ok(missing)
    }

    fn is_wanted(&self, view: &Snapshot, named: &StoredAttachment) -> bool {
        let (circle, size) = (Circle::of(view), named.file.size);
        let is_chosen =
            if named.is_on_post { circle.follows(named.source) } else { circle.has_accepted(named.source) };
        let (received, keeper) = (|| self.received(named.file.blob).unwrap_or(0), keeper(view));
        let is_keeper = keeper.is_some_and(|it| it.seal() == view.seal);
        let limit = match () {
            () if locked(&self.asked_for).contains(&named.file.blob) => MAX_FILE_BYTES,
            () if !named.is_own && (!is_chosen || circle.is_blocked(named.source)) => return false,
            () if keeper.is_some() && !is_keeper && locked(&self.dropped).contains(&named.file.blob) => {
                return false;
            }
            () if !self.room.fits(size.saturating_sub(received())) => return false,
            () => self.unasked_limit(view, named.is_own || is_keeper),
        };
        size <= limit
    }
}
