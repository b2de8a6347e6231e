//! Rounds: asking a peer until neither side has anything left, and what follows from that.

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId, Did,
    entry::{Head, LogId, StoreId},
    identity::Certificate,
    wire::sync::Frame,
};
use covey_store::{Local, SiblingRecord, Snapshot};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::Session;
use crate::{
    account::Account,
    api::{Event, Result, SyncOutcome},
    limits::{DIAL_TIMEOUT, MAX_MISSING_PAYLOADS, SYNC_INTERVAL},
    runtime::{locked, now},
};

/// A peer that keeps writing would never give a quiet ping.
const MAX_PINGS: usize = 8;
const COURTESY: Duration = Duration::from_secs(2);
/// A round is given up when nothing at all has come for this long.
const SILENCE: Duration = Duration::from_secs(6);

impl Session {
    /// Says whether the two came to trust each other.
    pub(super) async fn ended(&self) -> bool {
        self.pulse.subscribe().wait_for(|pulse| pulse.has_ended).await.is_ok_and(|pulse| pulse.is_live)
    }

    pub async fn distrusted(&self) {
        let _ = self.pulse.subscribe().wait_for(|pulse| !pulse.is_mutual).await;
    }

    /// Pings until one passes with nothing else said. False if the peer does not answer.
    pub async fn settle(&self) -> bool {
        let mut pulse = self.pulse.subscribe();
        for _ in 0..MAX_PINGS {
            self.pulse.send_modify(|pulse| pulse.pings += 1);
            let before = *pulse.borrow_and_update();
            self.schedule(|work| (work.ping, work.everything) = (work.ping.max(Some(before.pings)), true));
            let after = loop {
                let current = *pulse.borrow_and_update();
                if current.answered >= before.pings {
                    break current;
                }
                if !current.is_mutual || timeout(SILENCE, pulse.changed()).await.is_err() {
                    return false;
                }
            };
            if after.frames == before.frames {
                break;
            }
        }
        true
    }

    /// The peer holds the same identity log of `did`.
    pub(super) fn agrees_on(&self, view: &Snapshot, did: Did) -> bool {
        let theirs = locked(&self.heard).haves.get(&did).and_then(|have| have.identity);
        theirs.is_some() && theirs == view.identity(did).map(|identity| identity.digest(false))
    }

    /// The peer holds posts from before this epoch, and all that it holds is here too.
    pub fn has_returned_old_posts(&self, view: &Snapshot) -> bool {
        let Some(theirs) = locked(&self.heard).haves.get(&view.me).cloned() else { return false };
        let is_old = |key| {
            view.identity(view.me)
                .is_some_and(|me| me.current().certificates().iter().all(|it| it.signing_key() != key))
        };
        let mut old = theirs.logs().filter(|(log, held)| held.head.seq > 0 && is_old(log.key)).peekable();
        old.peek().is_some() && old.all(|(log, held)| view.log(&log).head.seq >= held.head.seq)
    }

    /// A round when the session begins, when an identity log changes, and every 30 seconds.
    pub(super) async fn hold_rounds(&self) -> Result<()> {
        let mut recorded = None;
        loop {
            let _ = self.pulse.subscribe().wait_for(|pulse| pulse.is_mutual).await;
            if !self.pulse.borrow().is_live {
                self.note_seen().await?;
            }
            if self.settle().await {
                self.after_round(&mut recorded).await?;
                let _ = timeout(SYNC_INTERVAL, self.round_due.notified()).await;
            }
        }
    }

    /// A sibling's first session also confirms its link.
    pub(super) async fn note_seen(&self) -> Result<()> {
        if self.is_sibling() {
            self.account.confirm_sibling(self.device).await?;
            self.record_removals_heard().await?;
        }
        self.record_copies().await
    }

    async fn after_round(&self, recorded: &mut Option<u64>) -> Result<()> {
        let (account, view) = (&self.account, self.account.view());
        let Some(peer) = self.peer(&view) else { return Ok(()) };
        let is_first = self.pulse.send_if_modified(|pulse| !std::mem::replace(&mut pulse.is_live, true));
        if is_first && self.is_sibling() {
            self.finish_joining(&view, &peer).await?;
        }
        self.finish_refill_if_filled(&view, &peer).await?;
        self.record_copies().await?;
        if self.persona.did == account.did && self.app.is_none() {
            account.adopt_history(self).await?;
            let version = account.identity(&view)?.version();
            if self.agrees_on(&view, account.did) && recorded.replace(version) != Some(version) {
                self.record_removals_heard().await?;
            }
        }
        self.ask_for_missing(&view, &peer).await
    }

    async fn ask_for_missing(&self, view: &Snapshot, peer: &Certificate) -> Result<()> {
        let mut missing = self.account.store.missing_payloads(view, MAX_MISSING_PAYLOADS).await?;
        missing.retain(|(log, _)| {
            self.scope(view, Some(peer), log.owner).is_some_and(|scope| self.takes_log(view, scope, log))
        });
        if !missing.is_empty() {
            self.reply(Frame::Missing(missing));
        }
        Ok(())
    }

    async fn finish_joining(&self, view: &Snapshot, peer: &Certificate) -> Result<()> {
        let knows_blocks_now = view.local::<()>(Local::AwaitingFirstSync).is_some()
            && peer.capabilities.may_read(StoreId::PRIVATE);
        let record = view.sibling(self.device);
        let has_its_keys = locked(&self.heard).proven_keys.contains(&peer.signing_key());
        let is_back = record.return_key.is_some() && has_its_keys && self.agrees_on(view, self.did);
        if knows_blocks_now || is_back {
            let mut writer = self.account.store.begin(now()).await?;
            if knows_blocks_now {
                writer.clear_local(Local::AwaitingFirstSync).await?;
            }
            if is_back {
                writer.save_sibling(self.device, &SiblingRecord { return_key: None, ..record }).await?;
            }
            writer.commit().await?;
        }
        if self.account.identity(view)?.primary() == self.device {
            let mut writer = self.account.store.begin(now()).await?;
            writer.drop_redundant_preview().await?;
            writer.commit().await?;
        }
        if locked(&self.progress).moved == 0 {
            self.account
                .host
                .emit(Event::DeviceSyncComplete { device_pubkey: self.device.to_string(), items: 0 });
        }
        Ok(())
    }

    /// Keeps what an own device or its app holds, by which copies are counted while it is off.
    async fn record_copies(&self) -> Result<()> {
        let store = &self.account.store;
        let Some(vector) = self.own_vector().filter(|_| self.pulse.borrow().is_live || self.is_mutual())
        else {
            return Ok(());
        };
        if store.last_vector(self.device).await? != vector {
            let mut writer = store.begin(now()).await?;
            writer.save_vector(self.device, &vector).await?;
            writer.commit().await?;
        }
        Ok(())
    }

    /// What a device or an app of this person says that it holds of this person's logs.
    pub fn own_vector(&self) -> Option<Vec<(LogId, Head)>> {
        let have = locked(&self.heard).haves.get(&self.account.did).cloned();
        have.filter(|have| self.did == self.account.did && !have.logs.is_empty()).map(|have| have.vector())
    }

    /// Keeps which removals a peer has heard of.
    async fn record_removals_heard(&self) -> Result<()> {
        let (account, view) = (&self.account, self.account.view());
        let removals: Vec<_> = account.identity(&view)?.removed().map(Certificate::seal).collect();
        let is_worth_it = !removals.is_empty() && view.person(self.did).is_some();
        if is_worth_it && self.agrees_on(&view, account.did) {
            let mut writer = account.store.begin(now()).await?;
            writer.save_removals_heard(self.device, &removals).await?;
            writer.commit().await?;
        }
        Ok(())
    }
}

impl Account {
    /// A two-way sync with every sibling that answers.
    pub async fn sync_siblings(&self) -> Result<SyncOutcome> {
        let view = self.view();
        let siblings =
            self.identity(&view)?.devices().map(Certificate::device).filter(|device| *device != self.device);
        let moved: Vec<_> =
            join_all(siblings.map(|device| self.sync_with(device))).await.into_iter().flatten().collect();
        Ok(SyncOutcome { synced_items: moved.iter().sum(), devices: moved.len() as u32 })
    }

    /// Dials at once if there is no session.
    pub async fn reach_sibling(&self, device: DeviceId) -> Option<Arc<Session>> {
        let mut presence = self.peers.presence.subscribe();
        let (failures, _) = self.peers.dial_failures(self.did, device);
        let reaching = async {
            self.peers.hurry(self.did);
            loop {
                let session = self.peers.session(self.did, device).filter(|session| session.is_mutual());
                if session.is_some() || self.peers.dial_failures(self.did, device).0 > failures + 1 {
                    return session;
                }
                presence.changed().await.ok()?;
            }
        };
        timeout(DIAL_TIMEOUT, reaching).await.ok().flatten()
    }

    /// Notes that a sibling was heard from, which completes its link if that was open.
    pub async fn confirm_sibling(self: &Arc<Self>, device: DeviceId) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let before = writer.snapshot().sibling(device);
        writer
            .save_sibling(
                device,
                &SiblingRecord { last_seen_at: Some(now()), unconfirmed: false, ..before.clone() },
            )
            .await?;
        writer.commit().await?;
        if before.unconfirmed {
            self.announce_link(device).await?;
        }
        Ok(())
    }

    /// Settles the sessions that are open, with contacts too, and dials no one. Says how many answered.
    pub async fn settle_connected(&self) -> u32 {
        join_all(self.peers.trusted().iter().map(|session| session.settle()))
            .await
            .into_iter()
            .map(u32::from)
            .sum()
    }

    /// Finishes the sync with a sibling that is there, however long; one that is off costs a moment at most.
    pub async fn sync_if_present(&self, device: DeviceId) {
        let may_be_there = self.peers.session(self.did, device).is_some()
            || self.peers.dial_failures(self.did, device).0 == 0;
        if may_be_there && matches!(timeout(COURTESY, self.reach_sibling(device)).await, Ok(Some(_))) {
            self.sync_with(device).await;
        }
    }

    /// How many entries moved, or `None` if the sibling does not answer.
    pub async fn sync_with(&self, device: DeviceId) -> Option<u64> {
        let mut known = self
            .peers
            .session(self.did, device)
            .map(|session| (locked(&session.progress).moved, session.clone()));
        // Again if the session gives way to another: both dialled at once, or the sibling restarted.
        for _ in 0..3 {
            let session = self.reach_sibling(device).await?;
            let before =
                known.take().filter(|(_, known)| Arc::ptr_eq(known, &session)).map_or(0, |(moved, _)| moved);
            if session.settle().await {
                let items = locked(&session.progress).moved - before;
                if items == 0 {
                    self.host.emit(Event::DeviceSyncComplete { device_pubkey: device.to_string(), items });
                }
                return Some(items);
            }
            if session.is_mutual() {
                break;
            }
        }
        None
    }
}
