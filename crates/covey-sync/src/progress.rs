//! How far a sync with a sibling has come.

use covey_core::{
    counting::offers_until,
    entry::LogId,
    wire::sync::{Have, Held},
};

use crate::{facts::Facts, output::Event};

#[derive(Default)]
pub struct Progress {
    /// Entries stored here or confirmed there, over the whole session.
    moved: u64,
    /// `moved` when the two last agreed.
    agreed_at: u64,
    remaining: u64,
    reported: (u64, u64),
}

impl Progress {
    /// In all, since the two last agreed, and still to move.
    pub fn counts(&self) -> (u64, u64, u64) {
        (self.moved, self.moved - self.agreed_at, self.remaining)
    }

    pub fn count(&mut self, entries: u64) {
        self.moved += entries;
    }

    pub fn report(&mut self, facts: &Facts<'_>, mine: &Have, events: &mut Vec<Event>) {
        let Some(theirs) = facts.heard.have(mine.did) else { return };
        let behind = |(log, held): (LogId, &Held)| {
            let other = theirs.held(&log).filter(|_| !facts.heard.conflicts.contains(&log))?;
            let standing = facts.view.standing(&log);
            let coming = offers_until(standing, other.head, facts.view.is_primary()).min(held.until);
            let going = offers_until(standing, held.head, facts.peer_collects(log.owner)).min(other.until);
            Some(coming.saturating_sub(held.head.seq).min(1 << 40) + going.saturating_sub(other.head.seq))
        };
        self.remaining = mine.logs().filter_map(behind).sum();
        let (_, done, remaining) = self.counts();
        let total = done + remaining;
        if total == 0 || std::mem::replace(&mut self.reported, (done, total)) == (done, total) {
            return;
        }
        events.push(Event::Progress { done, total });
        if remaining == 0 {
            (self.agreed_at, self.reported) = (self.moved, (0, 0));
            events.push(Event::Complete { items: done });
        }
    }
}
