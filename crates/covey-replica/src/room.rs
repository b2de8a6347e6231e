//! Keeps peers from filling the disk. Once the free space is down to a reserve, each gets a small share
//! of it a day, so that one who floods stops no one else. This device's own writes are never held back.

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::Mutex,
    time::{Duration, Instant},
};

use covey_core::{
    Did,
    limits::{DAILY_SHARES_OF_RESERVE, DISK_RESERVE_PERCENT, MAX_DISK_RESERVE_BYTES, MAX_FOLLOW_CHANGES},
};
use covey_runtime::locked;
use covey_sync::Source;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub struct Room {
    folder: PathBuf,
    /// Bytes that each has brought while the disk was low, and since when.
    charged: Mutex<HashMap<Source, (u64, Instant)>>,
    follow_changes: Mutex<HashMap<Did, u32>>,
}

impl Room {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, charged: Mutex::default(), follow_changes: Mutex::default() }
    }

    pub fn is_low(&self) -> bool {
        !self.fits(0)
    }

    /// Whether a file of this size leaves the reserve whole.
    pub fn fits(&self, bytes: u64) -> bool {
        let (free, reserve) = self.free_and_reserve();
        free.saturating_sub(bytes) >= reserve
    }

    /// What is free above the reserve.
    pub fn spare(&self) -> u64 {
        let (free, reserve) = self.free_and_reserve();
        free.saturating_sub(reserve).min(u64::MAX / 2)
    }

    /// The last quarter of the reserve is for no peer.
    pub fn admits(&self, source: impl Fn() -> Source) -> bool {
        let (free, reserve) = self.free_and_reserve();
        let charged = || {
            let (source, mut charged) = (source(), locked(&self.charged));
            charged.retain(|_, (_, since)| since.elapsed() < DAY);
            charged.get(&source).map_or(0, |(bytes, _)| *bytes)
        };
        free >= reserve || (free >= reserve / 4 && charged() < reserve / DAILY_SHARES_OF_RESERVE)
    }

    pub fn charge(&self, source: impl Fn() -> Source, bytes: usize) {
        if self.is_low() {
            let source = source();
            locked(&self.charged).entry(source).or_insert((0, Instant::now())).0 += bytes as u64;
        }
    }

    /// Each change is an entry for good, so no one may make them without end.
    pub fn allows_follow_change(&self, did: Did) -> bool {
        *locked(&self.follow_changes)
            .entry(did)
            .and_modify(|count| *count = count.saturating_add(1))
            .or_default()
            < MAX_FOLLOW_CHANGES
    }

    /// A disk that does not say has room.
    fn free_and_reserve(&self) -> (u64, u64) {
        fs4::statvfs(&self.folder).map_or((u64::MAX, 0), |disk| {
            let reserve = disk.total_space() / 100 * DISK_RESERVE_PERCENT;
            (disk.available_space(), reserve.min(MAX_DISK_RESERVE_BYTES))
        })
    }
}
