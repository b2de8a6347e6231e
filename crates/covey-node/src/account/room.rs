//! Keeps peers from filling the disk. Once the free space is down to a reserve, each gets a small share
//! of it a day, so that one who floods stops no one else. This device's own writes are never held back.

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use covey_core::{DeviceId, Did};

use super::{Account, Concern};
use crate::{
    api::{Result, Topic},
    limits::{DAILY_SHARES_OF_RESERVE, DISK_RESERVE_PERCENT, MAX_DISK_RESERVE_BYTES},
    runtime::locked,
};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// Who is charged for what a session brings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// A sibling, or one of this person's apps.
    Own(DeviceId),
    Person(Did),
    /// All together, since anyone can make up more of them.
    Strangers,
}

pub struct Room {
    folder: PathBuf,
    /// Bytes that each has brought while the disk was low, and since when.
    charged: Mutex<HashMap<Source, (u64, Instant)>>,
    was_low: AtomicBool,
}

impl Room {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, charged: Mutex::default(), was_low: AtomicBool::new(false) }
    }

    pub fn is_low(&self) -> bool {
        !self.fits(0)
    }

    /// Whether a file of this size leaves the reserve whole.
    pub fn fits(&self, bytes: u64) -> bool {
        let (free, reserve) = self.free_and_reserve();
        free.saturating_sub(bytes) >= reserve
    }

    /// The last quarter of the reserve is for no peer.
    pub fn admits(&self, source: Source) -> bool {
        let (free, reserve) = self.free_and_reserve();
        let charged = || {
            let mut charged = locked(&self.charged);
            charged.retain(|_, (_, since)| since.elapsed() < DAY);
            charged.get(&source).map_or(0, |(bytes, _)| *bytes)
        };
        free >= reserve || (free >= reserve / 4 && charged() < reserve / DAILY_SHARES_OF_RESERVE)
    }

    pub fn charge(&self, source: Source, bytes: usize) {
        if self.is_low() {
            locked(&self.charged).entry(source).or_insert((0, Instant::now())).0 += bytes as u64;
        }
    }

    /// A disk that does not say has room.
    fn free_and_reserve(&self) -> (u64, u64) {
        fs4::statvfs(&self.folder).map_or((u64::MAX, 0), |disk| {
            let reserve = disk.total_space() / 100 * DISK_RESERVE_PERCENT;
            (disk.available_space(), reserve.min(MAX_DISK_RESERVE_BYTES))
        })
    }
}

impl Account {
    /// Tells the person when the disk gets low, and the peers when it no longer is.
    pub(super) async fn watch_room(&self) -> Result<()> {
        let is_low = self.room.is_low();
        if self.room.was_low.swap(is_low, Ordering::Relaxed) == is_low {
            return Ok(());
        }
        self.peers.review_all();
        self.media.look_again();
        self.host.changed(&[Topic::Status, Topic::Transfers]);
        if is_low { self.raise(Concern::LowDisk).await } else { Ok(()) }
    }
}
