//! A node that lives for one command gives its peers a moment before and after, and never waits long for
//! one that is off.

use std::{collections::BTreeSet, time::Duration};

use covey_node::api::{Event, NetworkMode, Result, Topic};
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

use super::{POLL, Session, next_event};
use crate::naming::acquaintances;

/// A peer that is on has connected by then.
const DIRECT_DIAL: Duration = Duration::from_millis(700);
const RELAYED_DIAL: Duration = Duration::from_millis(2000);
/// Nothing tells when a contact is done, so this much silence counts as done.
const QUIET: Duration = Duration::from_millis(300);
const READING_LIMIT: Duration = Duration::from_secs(3);
const WRITING_LIMIT: Duration = Duration::from_secs(8);

impl Session {
    /// Takes in what reachable peers have for this device.
    pub async fn catch_up(&self) {
        self.exchange(READING_LIMIT).await;
    }

    /// Hands what was just written to reachable peers.
    pub async fn spread(&self) {
        self.exchange(WRITING_LIMIT).await;
    }

    /// For a peer that no list names: one that was just removed, or turned down in a link.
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
            let is_relayed = self.get_status().await?.network == Some(NetworkMode::Anywhere);
            let dialled = Instant::now() + if is_relayed { RELAYED_DIAL } else { DIRECT_DIAL };
            tokio::try_join!(self.meet_siblings(dialled), self.meet_contacts(dialled))
        };
        let _ = timeout(limit, exchanging).await;
    }

    async fn meet_siblings(&self, dialled: Instant) -> Result<()> {
        let (mut events, mut settled) = (self.events(), BTreeSet::new());
        let those_online_settle = async {
            sleep_until(dialled).await;
            loop {
                while let Ok(event) = timeout(POLL, next_event(&mut events)).await {
                    if let Event::DeviceSyncComplete { device_pubkey, .. } = event? {
                        settled.insert(device_pubkey);
                    }
                }
                let devices = self.get_linked_devices().await?;
                if devices.iter().all(|it| it.is_current || !it.online || settled.contains(&it.device_pubkey))
                {
                    return Ok(());
                }
            }
        };
        tokio::select! {
            outcome = self.force_device_sync() => outcome.map(drop),
            outcome = those_online_settle => outcome,
        }
    }

    async fn meet_contacts(&self, dialled: Instant) -> Result<()> {
        let (mut events, me) = (self.events(), self.get_status().await?.did);
        if acquaintances(self).await?.keys().all(|did| Some(did) == me.as_ref()) {
            return Ok(());
        }
        let mut quiet_at = dialled;
        while let Ok(event) = timeout_at(quiet_at, next_event(&mut events)).await {
            let is_news = |topic: &Topic| matches!(topic, Topic::People | Topic::Posts | Topic::Messages);
            if matches!(event?, Event::Changed { topics } if topics.iter().any(is_news)) {
                quiet_at = quiet_at.max(Instant::now() + QUIET);
            }
        }
        Ok(())
    }
}
