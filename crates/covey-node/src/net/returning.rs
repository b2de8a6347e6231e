//! Noticing that a device is back on the network although its addresses are the same.

use std::{sync::Arc, time::Duration};

use iroh::Watcher;
use tokio::{sync::watch, time::timeout};

use super::Network;
use crate::runtime::now;

const TICK: Duration = Duration::from_secs(5);
/// Timers stand still while a device sleeps, and the wall clock does not.
const SLEEP_MILLIS: u64 = 12_000;

impl Network {
    /// Changes when the device wakes or its relay comes back. Peers are then worth dialling at once.
    pub fn returns(&self) -> watch::Receiver<()> {
        self.returned.subscribe()
    }

    /// Looks at the interfaces again, which iroh cannot do by itself on Android, and dials at once.
    pub async fn note_change(&self) {
        self.endpoint.network_change().await;
        self.returned.send_replace(());
    }

    pub(super) async fn watch_for_returns(self: Arc<Self>) {
        let (mut relays, mut had_relay) = (self.endpoint.home_relay_status(), false);
        loop {
            let before = now();
            if let Ok(Err(_closed)) = timeout(TICK, relays.updated()).await {
                return;
            }
            let has_slept = now().saturating_sub(before) > SLEEP_MILLIS;
            if has_slept {
                self.endpoint.network_change().await;
            }
            let has_relay = self.relay_connected() == Some(true);
            if has_slept || (has_relay && !had_relay) {
                tracing::debug!(has_slept, "back on the network");
                self.returned.send_replace(());
            }
            had_relay = has_relay;
        }
    }
}
