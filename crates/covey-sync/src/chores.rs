//! What follows from meeting a peer, and from each round with it.

use std::collections::BTreeSet;

use covey_core::{
    ExchangeKey, VerifyingKey,
    entry::{Head, LogId, StoreId},
    identity::Certificate,
    limits::MAX_MISSING_PAYLOADS,
    snapshot::{Local, Snapshot},
    wire::sync::{Have, Held},
};

use crate::{
    facts::Facts,
    heard::Heard,
    input::Ends,
    introductions::unkept_following,
    output::{Duty, Intake, Read, Task, Write},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Chore {
    NoteSeen,
    FinishJoining,
    FinishRefill,
    KeepVector,
    Adopt,
    KeepRemovalsHeard,
    KeepFollower,
    AskForMissing,
}

/// Each is judged when its turn comes, by what the ones before it have left.
#[derive(Default)]
pub struct Chores {
    waiting: BTreeSet<Chore>,
    removals_heard: Vec<ExchangeKey>,
}

impl Chores {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// At the start and at the end of a session.
    pub fn after_meeting(&mut self) {
        self.waiting.extend([Chore::NoteSeen, Chore::KeepVector, Chore::KeepRemovalsHeard]);
    }

    pub fn after_round(&mut self, is_first: bool) {
        self.waiting.extend(is_first.then_some(Chore::FinishJoining));
        self.waiting.extend([
            Chore::FinishRefill,
            Chore::KeepVector,
            Chore::Adopt,
            Chore::KeepRemovalsHeard,
            Chore::KeepFollower,
            Chore::AskForMissing,
        ]);
    }

    pub fn next(&mut self, facts: &Facts<'_>) -> Option<Task> {
        let is_sibling = facts.ends.is_sibling();
        while let Some(chore) = self.waiting.pop_first() {
            let task = match (chore, facts.peer) {
                (Chore::NoteSeen, _) => is_sibling.then_some(Task::Duty(Duty::NoteSeen)),
                (Chore::KeepVector, _) => own_vector(facts.ends, facts.heard).map(Task::KeepVector),
                (Chore::KeepRemovalsHeard, _) => self.keep_removals_heard(facts),
                (_, None) => None,
                (Chore::FinishJoining, Some(peer)) => finish_joining(facts, &peer).filter(|_| is_sibling),
                (Chore::FinishRefill, Some(peer)) => {
                    has_filled(facts, &peer).then_some(Task::Duty(Duty::FinishRefill))
                }
                (Chore::Adopt, _) => brought_history(facts).then_some(Task::Duty(Duty::Adopt)),
                (Chore::KeepFollower, _) => {
                    unkept_following(facts).map(|it| Task::Store(Intake::Introduction(it)))
                }
                (Chore::AskForMissing, _) => Some(Task::Read(Read::Missing(MAX_MISSING_PAYLOADS))),
            };
            if task.is_some() {
                return task;
            }
        }
        None
    }

    fn keep_removals_heard(&mut self, facts: &Facts<'_>) -> Option<Task> {
        let Facts { ends, view, .. } = facts;
        let removals: Vec<_> = view.identity(ends.me)?.removed().map(Certificate::seal).collect();
        let is_known = ends.persona == ends.me && !ends.is_for_apps() && view.person(ends.did).is_some();
        if !is_known || removals == self.removals_heard || !facts.agrees_on(ends.me) {
            return None;
        }
        self.removals_heard.clone_from(&removals);
        Some(Task::Store(Intake::Decided(vec![Write::RemovalsHeard(removals)])))
    }
}

/// What a device or an app of this person says that it holds of this person's logs.
pub fn own_vector(ends: &Ends, heard: &Heard) -> Option<Vec<(LogId, Head)>> {
    heard.have(ends.me).filter(|have| ends.is_own_person() && !have.logs.is_empty()).map(Have::vector)
}

/// After a recovery, the peer is one whose holdings the primary has waited for before it cuts.
pub fn brought_history(facts: &Facts<'_>) -> bool {
    let Facts { ends, view, heard, .. } = facts;
    let may_cut = || ends.persona == ends.me && !ends.is_for_apps() && facts.signs_as_primary();
    if ends.is_sibling() {
        let is_awaited =
            view.identity(view.me).is_some_and(|me| me.current().awaited().any(|it| it == ends.device));
        return is_awaited && may_cut() && facts.peer.is_some_and(|it| heard.still_holds(&it.signing_key()));
    }
    if !view.awaits_a_follower() || !may_cut() {
        return false;
    }
    // A follower holds posts from before this epoch, and all that it holds is here too.
    let is_old = |key| {
        view.identity(view.me)
            .is_some_and(|me| me.current().certificates().iter().all(|it| it.signing_key() != key))
    };
    let theirs = heard.have(view.me).into_iter().flat_map(Have::logs);
    let mut old = theirs.filter(|(log, held)| held.head.seq > 0 && is_old(log.key)).peekable();
    old.peek().is_some() && old.all(|(log, held)| view.log(&log).head.seq >= held.head.seq)
}

/// What a new or refilled device waits for, where no round can show that nothing is left.
pub fn after_catching_up(facts: &Facts<'_>) -> Vec<Task> {
    let view = facts.view;
    let is_here = |(log, held): (LogId, &Held)| {
        !StoreId::BUILT_IN.contains(&log.store) || holds_what_counts(view, &log, held)
    };
    let has_caught_up =
        facts.agrees_on(view.me) && facts.heard.have(view.me).is_some_and(|it| it.logs().all(is_here));
    let Some(peer) =
        facts.peer.filter(|_| has_caught_up && (view.awaits_first_sync() || view.is_refilling()))
    else {
        return Vec::new();
    };
    finish_joining(facts, &peer)
        .into_iter()
        .chain(has_filled(facts, &peer).then_some(Task::Duty(Duty::FinishRefill)))
        .collect()
}

fn finish_joining(facts: &Facts<'_>, peer: &Certificate) -> Option<Task> {
    let Facts { ends, view, .. } = facts;
    let has_synced = view.awaits_first_sync() && peer.capabilities.may_read(StoreId::PRIVATE);
    let writes =
        [(has_synced, Write::FirstSyncDone), (facts.peer_collects(ends.me), Write::DropRedundantPreview)];
    let writes: Vec<_> = writes.into_iter().filter_map(|(is_due, write)| is_due.then_some(write)).collect();
    (!writes.is_empty()).then_some(Task::Store(Intake::Decided(writes)))
}

/// This device's database was replaced, and now holds all that the peer does of what it had written.
fn has_filled(facts: &Facts<'_>, peer: &Certificate) -> bool {
    let view = facts.view;
    let Some(used) = view.local::<Vec<VerifyingKey>>(Local::Refilling) else { return false };
    let has_own_entries = facts.heard.have(view.me).is_some_and(|theirs| {
        theirs
            .logs()
            .filter(|(log, _)| used.contains(&log.key))
            .all(|(log, held)| holds_what_counts(view, &log, held))
    });
    let is_source = facts.ends.is_sibling() && peer.capabilities.can_fill(view.capabilities());
    is_source && facts.agrees_on(view.me) && (has_own_entries || view.local::<()>(Local::ForkedKey).is_some())
}

/// All that the peer holds of a log, up to its cut.
fn holds_what_counts(view: &Snapshot, log: &LogId, theirs: &Held) -> bool {
    let counts = view.standing(log).cut().map_or(u64::MAX, |cut| cut.seq);
    view.log(log).head.seq >= theirs.head.seq.min(counts)
}
