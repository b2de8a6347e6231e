//! Private messages on their way: letters, sealed for one device each with its own Double Ratchet.

mod delivery;
mod outbox;
mod ratchet;

use std::{
    collections::{HashMap, HashSet},
    sync::Mutex,
    time::Duration,
};

use covey_core::DeviceId;
use tokio::time::Instant;

pub use self::outbox::Outbox;
use crate::runtime::locked;

/// A backlog that no longer decrypts needs one new session, not one for each envelope.
const RESET_INTERVAL: Duration = Duration::from_secs(2);

/// Sessions that were started anew, by device.
#[derive(Default)]
pub struct Resets {
    sent: Mutex<HashMap<DeviceId, Instant>>,
    received: Mutex<HashMap<DeviceId, u64>>,
    /// Devices that lost their ratchet, and so perhaps messages that they had acknowledged.
    forgetful: Mutex<HashSet<DeviceId>>,
    /// Once this device has found its own folder rolled back: the devices that it has told.
    told_of_rollback: Mutex<Option<HashSet<DeviceId>>>,
}

impl Resets {
    pub fn note_rollback(&self) {
        locked(&self.told_of_rollback).get_or_insert_default();
    }

    pub fn resume_rollback(&self, told: HashSet<DeviceId>) {
        *locked(&self.told_of_rollback) = Some(told);
    }

    pub fn told_of_rollback(&self) -> HashSet<DeviceId> {
        locked(&self.told_of_rollback).clone().unwrap_or_default()
    }

    fn owes_reset(&self, device: DeviceId) -> bool {
        locked(&self.told_of_rollback).as_mut().is_some_and(|told| told.insert(device))
    }

    fn may_send(&self, device: DeviceId) -> bool {
        let mut sent = locked(&self.sent);
        sent.retain(|_, at| at.elapsed() < RESET_INTERVAL);
        !sent.contains_key(&device) && sent.insert(device, Instant::now()).is_none()
    }

    fn count(&self, device: DeviceId) -> u64 {
        locked(&self.received).get(&device).copied().unwrap_or(0)
    }

    fn note(&self, device: DeviceId) {
        *locked(&self.received).entry(device).or_default() += 1;
    }
}
