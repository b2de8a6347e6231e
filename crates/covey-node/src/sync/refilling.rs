//! When a sibling has filled a device whose database was replaced.

use covey_core::{VerifyingKey, identity::Certificate};
use covey_store::{Local, Snapshot};

use super::{Peers, Session};
use crate::{api::Result, recovery::can_fill, runtime::locked};

impl Session {
    /// After a round.
    pub(super) async fn finish_refill_if_filled(&self, view: &Snapshot, peer: &Certificate) -> Result<()> {
        let Some(used) = view.local::<Vec<VerifyingKey>>(Local::Refilling) else { return Ok(()) };
        let theirs = locked(&self.heard).haves.get(&view.me).cloned();
        let has_own_entries = theirs.is_some_and(|theirs| {
            let mut own = theirs.logs().filter(|(log, _)| used.contains(&log.key));
            own.all(|(log, held)| {
                let counts = view.standing(&log).cut().map_or(u64::MAX, |cut| cut.seq);
                view.log(&log).head.seq >= held.head.seq.min(counts)
            })
        });
        let is_source = self.is_sibling() && can_fill(peer, self.account.capabilities(view));
        let is_forked = view.local::<()>(Local::ForkedKey).is_some();
        if is_source && self.agrees_on(view, view.me) && (has_own_entries || is_forked) {
            self.account.finish_refill().await?;
        }
        Ok(())
    }
}

impl Peers {
    /// Makes the peers repeat the requests and letters that this device could not take.
    pub fn ask_again(&self) {
        self.trusted().iter().for_each(|session| session.schedule(|work| work.dropped = true));
    }
}
