//! How far a sync with a sibling has come.

use covey_core::{
    DeviceId,
    counting::offers_until,
    entry::{Head, LogId},
    wire::sync::{Have, Held},
};
use covey_store::Snapshot;

use super::Session;
use crate::{
    account::Account,
    api::{Event, Result, SyncProgress},
    runtime::locked,
};

/// More entries than this are a history, and not the day's news.
const BACKLOG: u64 = 10_000;

#[derive(Default)]
pub(super) struct Progress {
    /// Entries stored here or confirmed there, over the whole session.
    pub moved: u64,
    /// `moved` when the two last agreed.
    agreed_at: u64,
    remaining: u64,
    reported: (u64, u64),
}

impl Progress {
    fn done_and_total(&self) -> (u64, u64) {
        let done = self.moved - self.agreed_at;
        (done, done + self.remaining)
    }
}

impl Session {
    pub(super) fn count_moved(&self, entries: u64) {
        locked(&self.progress).moved += entries;
    }

    pub(super) fn report_progress(&self, view: &Snapshot, mine: Option<&Have>) {
        let Some(mine) = mine.filter(|_| self.is_sibling()) else { return };
        let remaining = {
            let heard = locked(&self.heard);
            let Some(theirs) = heard.haves.get(&self.did) else { return };
            let behind = |(log, held): (LogId, &Held)| {
                let other = theirs.held(&log).filter(|_| !heard.conflicts.contains(&log))?;
                let standing = view.standing(&log);
                let coming =
                    offers_until(standing, other.head, self.account.is_primary(view)).min(held.until);
                let going =
                    offers_until(standing, held.head, self.peer_collects(view, &log)).min(other.until);
                Some(coming.saturating_sub(held.head.seq).min(1 << 40) + going.saturating_sub(other.head.seq))
            };
            mine.logs().filter_map(behind).sum()
        };
        let mut progress = locked(&self.progress);
        progress.remaining = remaining;
        let (done, total) = progress.done_and_total();
        if total == 0 || std::mem::replace(&mut progress.reported, (done, total)) == (done, total) {
            return;
        }
        let device_pubkey = self.device.to_string();
        self.account.host.emit(Event::DeviceSyncProgress(SyncProgress {
            device_pubkey: device_pubkey.clone(),
            done,
            total,
        }));
        if remaining == 0 {
            (progress.agreed_at, progress.reported) = (progress.moved, (0, 0));
            self.account.host.emit(Event::DeviceSyncComplete { device_pubkey, items: done });
        }
    }
}

impl Account {
    /// A history is moving to or from a sibling, or is about to come to this new device.
    pub(super) fn is_catching_up(&self) -> bool {
        let view = self.view();
        let siblings = view.identity(self.did).into_iter().flat_map(|identity| identity.devices());
        let mut sessions = siblings.filter_map(|sibling| self.peers.session(self.did, sibling.device()));
        view.logs(self.did).next().is_none() || sessions.any(|it| locked(&it.progress).remaining > BACKLOG)
    }

    /// For a sibling that is off, what it lacked when it was last seen and what was written since.
    pub async fn sync_progress(&self, view: &Snapshot, device: DeviceId) -> Result<SyncProgress> {
        let (done, total) = match self.peers.session(self.did, device).filter(|session| session.is_mutual()) {
            Some(session) => locked(&session.progress).done_and_total(),
            None => {
                let theirs: Vec<(LogId, Head)> = self.store.last_vector(device).await?;
                let reads = self.identity(view)?.device(&device).map(|listed| listed.capabilities);
                let logs = view.person(self.did).into_iter().flat_map(|me| &me.logs);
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
