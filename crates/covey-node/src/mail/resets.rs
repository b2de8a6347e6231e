//! Olm sessions that were started anew, and who is therefore owed what.

use std::{
    collections::{HashMap, HashSet},
    sync::Mutex,
    time::Duration,
};

use covey_core::DeviceId;
use covey_runtime::locked;
use tokio::time::Instant;

/// A backlog that no longer decrypts needs one new session, not one for each envelope.
const RESET_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Resets {
    sent: Mutex<HashMap<DeviceId, Instant>>,
    received: Mutex<HashMap<DeviceId, u64>>,
    /// Devices that lost their ratchet, and so perhaps messages that they had acknowledged.
    forgetful: Mutex<HashSet<DeviceId>>,
    /// Once this device has found its own folder rolled back: the devices that have taken its word of that.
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

    pub fn owes_reset(&self, device: DeviceId) -> bool {
        locked(&self.told_of_rollback).as_ref().is_some_and(|told| !told.contains(&device))
    }

    pub fn note_told(&self, device: DeviceId) {
        locked(&self.told_of_rollback).iter_mut().for_each(|told| told.extend([device]));
    }

    pub fn may_send(&self, device: DeviceId) -> bool {
        let mut sent = locked(&self.sent);
        sent.retain(|_, at| at.elapsed() < RESET_INTERVAL);
        !sent.contains_key(&device) && sent.insert(device, Instant::now()).is_none()
    }

    pub fn count(&self, device: DeviceId) -> u64 {
        locked(&self.received).get(&device).copied().unwrap_or(0)
    }

    /// True once for each reset.
    pub fn has_forgotten(&self, device: DeviceId) -> bool {
        locked(&self.forgetful).remove(&device)
    }

    pub fn note_forgetful(&self, device: DeviceId) {
        locked(&self.forgetful).insert(device);
    }

    pub fn note(&self, device: DeviceId) {
        self.note_forgetful(device);
        *locked(&self.received).entry(device).or_default() += 1;
    }
}
