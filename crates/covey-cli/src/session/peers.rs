//! A node that lives for one command gives its peers a moment before and after, and never waits long for
//! one that is off.

use std::time::Duration;

use covey_node::api::{NetworkMode, Result};
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

use super::Session;
use crate::naming::acquaintances;

/// A peer that is on has connected by then.
const DIRECT_DIAL: Duration = Duration::from_millis(700);
const RELAYED_DIAL: Duration = Duration::from_millis(2000);
const READING_LIMIT: Duration = Duration::from_secs(3);
const WRITING_LIMIT: Duration = Duration::from_secs(8);

impl Session {
    /// Takes in what reachable peers have for this device.
    pub async fn catch_up(&self) {
        self.exchange(READING_LIMIT).await;
    }

    /// Before a write too: a device that was unlinked or rolled back should find that out first.
    pub async fn up_to_date(&self) -> Result<&Self> {
        self.prepare().await?;
        self.catch_up().await;
        Ok(self)
    }

    /// Hands what was just written to reachable peers.
    pub async fn spread(&self) {
        self.exchange(WRITING_LIMIT).await;
    }

    /// For a device that was just removed, which no list names any more.
    pub async fn linger(&self) {
        if self.is_own_node() {
            sleep(DIRECT_DIAL).await;
        }
    }

    /// What fails here is tried again at the next meeting, so it does not fail the command.
    async fn exchange(&self, limit: Duration) {
        if !self.is_own_node() {
            return;
        }
        let exchanging = async {
            let status = self.get_status().await?;
            let is_relayed = status.network == Some(NetworkMode::Anywhere);
            let dialled = Instant::now() + if is_relayed { RELAYED_DIAL } else { DIRECT_DIAL };
            let has_contacts = acquaintances(self).await?.keys().any(|did| Some(did) != status.did.as_ref());
            // Done early once every sibling has answered, unless a contact may still connect.
            if timeout_at(dialled, self.force_device_sync()).await.is_err() || has_contacts {
                sleep_until(dialled).await;
                self.settle_connections().await?;
            }
            Result::Ok(())
        };
        let _: Result<Result<()>, _> = timeout(limit, exchanging).await;
    }
}
