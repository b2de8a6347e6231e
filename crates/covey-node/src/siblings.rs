//! Syncing with the person's other devices on demand.

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId, Result,
    entry::{Head, LogId},
    identity::{Certificate, Identity},
    limits::DIAL_TIMEOUT,
    snapshot::Snapshot,
};
use covey_replica::{Peers, Persona, Replica, Session};
use covey_runtime::now;
use covey_store::Store;
use futures_util::future::join_all;
use tokio::time::{Instant, timeout, timeout_at};

use crate::{
    api::{Event, SyncOutcome, SyncProgress},
    events::Events,
};

const COURTESY: Duration = Duration::from_secs(2);
const JUST_SEEN_MILLIS: u64 = 10_000;

pub struct Siblings {
    store: Store,
    persona: Arc<Persona>,
    peers: Arc<Peers>,
    events: Events,
}

impl Siblings {
    pub fn new(replica: &Replica, events: Events) -> Arc<Self> {
        let Replica { store, persona, peers, .. } = replica.clone();
        Arc::new(Self { store, persona, peers, events })
    }

    /// A two-way sync with every sibling that answers.
    pub async fn sync_all(&self) -> Result<SyncOutcome> {
        let view = self.store.snapshot();
        let siblings = view
            .own_identity()?
            .devices()
            .map(Certificate::device)
            .filter(|device| *device != self.persona.device);
        let moved: Vec<_> =
            join_all(siblings.map(|device| self.sync_with(device))).await.into_iter().flatten().collect();
        self.stop_listening().await;
        Ok(SyncOutcome { synced_items: moved.iter().sum(), devices: moved.len() as u32 })
    }

    /// Hears what the siblings that are on, the `couriers`, and the contacts that are connected by then have to say.
    pub async fn listen(&self, couriers: impl Future<Output = ()>) {
        let view = self.store.snapshot();
        let listed = view.identity(view.me).into_iter().flat_map(Identity::devices).map(Certificate::device);
        let siblings =
            join_all(listed.filter(|device| *device != view.device).map(|device| self.settle_with(device)));
        let _ = tokio::join!(siblings, timeout(DIAL_TIMEOUT, couriers));
        self.settle_connected().await;
        self.stop_listening().await;
    }

    /// The round after it grants what was asked meanwhile.
    async fn stop_listening(&self) {
        if self.persona.set_listening(false) {
            self.settle_connected().await;
        }
    }

    /// Dials at once if there is no session.
    pub async fn reach(&self, device: DeviceId) -> Option<Arc<Session>> {
        let mut presence = self.peers.presence();
        let (failures, _) = self.peers.dial_failures(self.persona.did, device);
        let reaching = async {
            self.peers.hurry(self.persona.did);
            loop {
                let session = self.peers.mutual_with(self.persona.did, device);
                if session.is_some() || self.peers.dial_failures(self.persona.did, device).0 > failures + 1 {
                    return session;
                }
                presence.changed().await.ok()?;
            }
        };
        timeout(DIAL_TIMEOUT, reaching).await.ok().flatten()
    }

    /// Settles the sessions that are open, with contacts too, and dials no one. Says how many answered.
    pub async fn settle_connected(&self) -> u32 {
        join_all(self.peers.trusted().iter().map(|session| session.settle()))
            .await
            .into_iter()
            .map(u32::from)
            .sum()
    }

    /// The same, and says whether any did. It waits a moment for one, since a session may be giving way to another.
    pub async fn settle_with_anyone(&self) -> bool {
        let (mut presence, deadline) = (self.peers.presence(), Instant::now() + DIAL_TIMEOUT);
        while self.settle_connected().await == 0 {
            if !matches!(timeout_at(deadline, presence.changed()).await, Ok(Ok(()))) {
                return false;
            }
        }
        true
    }

    /// Finishes the sync with a sibling that is there, however long; one that is off costs a moment at most.
    pub async fn sync_if_present(&self, device: DeviceId) {
        // The first dial to a device that has just been linked may come before it answers.
        let last_seen_at = self.store.snapshot().sibling(device).last_seen_at;
        let may_be_there = last_seen_at.is_some_and(|at| now().abs_diff(at) < JUST_SEEN_MILLIS)
            || self.peers.session(self.persona.did, device).is_some()
            || self.peers.dial_failures(self.persona.did, device).0 == 0;
        if may_be_there && matches!(timeout(COURTESY, self.reach(device)).await, Ok(Some(_))) {
            self.sync_with(device).await;
        }
    }

    /// How many entries moved, or `None` if the sibling does not answer.
    pub async fn sync_with(&self, device: DeviceId) -> Option<u64> {
        let items = self.settle_with(device).await?;
        if items == 0 {
            self.events.emit(Event::DeviceSyncComplete { device_pubkey: device.to_string(), items });
        }
        Some(items)
    }

    async fn settle_with(&self, device: DeviceId) -> Option<u64> {
        let mut known = self
            .peers
            .session(self.persona.did, device)
            .map(|session| (session.status().moved, session.clone()));
        // Again if the session gives way to another: both dialled at once, or the sibling restarted.
        for _ in 0..3 {
            let session = self.reach(device).await?;
            let before =
                known.take().filter(|(_, known)| Arc::ptr_eq(known, &session)).map_or(0, |(moved, _)| moved);
            if session.settle().await {
                return Some(session.status().moved - before);
            }
            if session.is_mutual() {
                break;
            }
        }
        None
    }

    /// For a sibling that is off, what it lacked when it was last seen and what was written since.
    pub async fn progress(&self, view: &Snapshot, device: DeviceId) -> Result<SyncProgress> {
        let (done, total) = match self.peers.mutual_with(self.persona.did, device).map(|it| it.status()) {
            Some(status) => (status.done, status.done + status.remaining),
            None => {
                let theirs: Vec<(LogId, Head)> = self.store.last_vector(device).await?;
                let reads = view.own_identity()?.device(&device).map(|listed| listed.capabilities);
                let logs = view.person(self.persona.did).into_iter().flat_map(|me| &me.logs);
                let lacking =
                    logs.filter(|(id, _)| reads.is_some_and(|it| it.may_read(id.store))).map(|(id, log)| {
                        log.shown.saturating_sub(
                            theirs.iter().find(|(other, _)| other == id).map_or(0, |(_, head)| head.seq),
                        )
                    });
                (0, lacking.sum())
            }
        };
        Ok(SyncProgress { device_pubkey: device.to_string(), done, total })
    }
}
