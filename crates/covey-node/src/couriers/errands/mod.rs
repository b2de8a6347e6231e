//! One connection to one courier: entering its rooms, collecting what waits, and leaving what is due.

mod collecting;
mod files;
mod rooms;
mod sending;

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use covey_core::{
    Did, Hash, Result,
    identity::Certificate,
    wire::{
        courier::News,
        parcel::{Lane, Pairing},
    },
};
use covey_net::Network;
use covey_replica::Counterpart;
use covey_runtime::locked;
use covey_store::StoredAttachment;
use tokio::{
    sync::Semaphore,
    task::JoinSet,
    time::{Instant, sleep_until},
};

use super::{
    channel::Channel,
    lines::{Due, Line, LineState, Reach},
    parts::Parts,
    plan::{Brief, Callers, Correspondent},
};
use crate::api::Topic;

/// What did not fit or did not move is tried again after this.
const RETRY_PAUSE: Duration = Duration::from_secs(30);
/// Everything is looked at this often, and the courier is asked whether it still has what was left.
const CHECK_INTERVAL: Duration = Duration::from_secs(5 * 60);
const FILES_AT_ONCE: usize = 3;

/// What has yet to be looked at for one correspondent.
struct Pending {
    /// Since when it has had no session.
    away_since: Option<Instant>,
    everyone: bool,
    /// With none, still the two ends.
    people: Option<BTreeSet<Did>>,
    letters: bool,
    files: bool,
    has_files: bool,
    /// The courier had no parcel for it, before this side last collected.
    is_gone: bool,
    /// Its last parcel did not fit, so the next holds all that was due then.
    was_refused: bool,
}

/// One correspondent, for one turn.
struct Addressee {
    counterpart: Counterpart,
    certificate: Certificate,
    to: Correspondent,
    room: Did,
}

/// Which way a file went, and whether it got there.
struct Moved {
    blob: Hash,
    is_upload: bool,
    is_whole: bool,
}

pub struct Errands<'a> {
    parts: &'a Arc<Parts>,
    line: &'a Line,
    network: &'a Arc<Network>,
    channel: Channel,
    brief: Arc<Brief>,
    pending: HashMap<Pairing, Pending>,
    /// The head of the own epoch that the courier was shown, and the callers that it was then given.
    shown: Option<Hash>,
    admitted: Option<Callers>,
    /// The courier's numbers of the last parcel read, and of the last that it was told to drop.
    collected: u64,
    released: u64,
    wanted: Arc<Vec<StoredAttachment>>,
    /// Files that are to go up, with whom the courier has kept a place for; those that have; and those that come down.
    uploads: HashMap<Hash, HashSet<Pairing>>,
    uploaded: HashMap<Hash, HashSet<Pairing>>,
    downloads: HashSet<Hash>,
    /// Those that did not move or did not fit, until the next try.
    failed: HashSet<Hash>,
    moving: JoinSet<Moved>,
    file_places: Arc<Semaphore>,
}

impl Default for Pending {
    fn default() -> Self {
        Self {
            away_since: None,
            everyone: true,
            people: None,
            letters: true,
            files: true,
            has_files: false,
            is_gone: false,
            was_refused: false,
        }
    }
}

impl Pending {
    fn look_at_all(&mut self) {
        *self = Self { away_since: self.away_since, is_gone: self.is_gone, ..Self::default() };
    }

    fn is_due(&self) -> bool {
        self.everyone || self.people.is_some() || self.letters || self.files || self.is_gone
    }
}

impl<'a> Errands<'a> {
    pub async fn begin(parts: &'a Arc<Parts>, line: &'a Line, network: &'a Arc<Network>) -> Result<Self> {
        Ok(Self {
            channel: Channel::open(network, line.host, &line.brief().addresses).await?,
            parts,
            line,
            network,
            brief: Arc::default(),
            pending: HashMap::new(),
            shown: None,
            admitted: None,
            collected: 0,
            released: 0,
            wanted: Arc::default(),
            uploads: HashMap::new(),
            uploaded: HashMap::new(),
            downloads: HashSet::new(),
            failed: HashSet::new(),
            moving: JoinSet::new(),
            file_places: Semaphore::new(FILES_AT_ONCE).into(),
        })
    }

    /// Until the connection fails.
    pub async fn run(mut self) -> Result<()> {
        let (mut next_check, mut next_retry, mut wish_begun) = (Instant::now(), Instant::now(), 0);
        loop {
            let (wish, due) = (*locked(&self.line.wishes), std::mem::take(&mut *locked(&self.line.due)));
            let is_settling = wish > self.line.state.borrow().settled;
            let is_check = std::mem::replace(&mut wish_begun, wish) != wish || next_check <= Instant::now();
            if is_check {
                (next_check, self.channel.news) = (Instant::now() + CHECK_INTERVAL, News::ALL);
            }
            if is_check || next_retry <= Instant::now() {
                next_retry = Instant::now() + RETRY_PAUSE;
                self.try_again();
            }
            let look_again = Box::pin(self.pass(due, is_check, is_settling)).await?;
            let has_news = self.channel.news != News::default() || !locked(&self.line.due).books.is_empty();
            if is_settling && look_again.is_none() && self.uploads.is_empty() && !has_news {
                self.line.state.send_modify(|state| state.settled = wish);
            }
            let has_failures = !self.failed.is_empty()
                || self.brief.rooms.iter().any(|room| self.line.state.borrow().is_full(*room));
            let deadline = look_again
                .into_iter()
                .chain(has_failures.then_some(next_retry))
                .fold(next_check, Instant::min);
            tokio::select! {
                heard = self.channel.wait_for_news() => heard?,
                () = self.line.woken.notified() => {}
                () = sleep_until(deadline) => {}
                Some(Ok(moved)) = self.moving.join_next() => self.note_moved(moved),
            }
        }
    }

    /// Gives when to look again, if something had to be put off. Its parts are boxed, as they would fill the stack.
    async fn pass(&mut self, mut due: Due, is_check: bool, is_settling: bool) -> Result<Option<Instant>> {
        let news = std::mem::take(&mut self.channel.news);
        Box::pin(self.visit_rooms(news.rooms)).await?;
        let mut look_again = None;
        if !self.line.state.borrow().open_rooms.is_empty() {
            if is_check {
                self.find_gone().await?;
            }
            let has_collected = news.parcels && Box::pin(self.collect()).await?;
            let mut late = std::mem::take(&mut *locked(&self.line.due));
            late.everything |= is_check;
            due.files |= has_collected || late.files;
            self.tend_files(news.files, due.files).await?;
            [due, late].iter().for_each(|due| self.mark(due));
            self.change_state(|state| state.reach = Reach::Up);
            let is_answered;
            (look_again, is_answered) = Box::pin(self.send_all(is_settling)).await?;
            // The last stays until it is answered, or its sender would take it for lost.
            if is_answered {
                self.release(self.collected).await?;
            }
        }
        self.change_state(|state| state.reach = Reach::Up);
        Ok(look_again)
    }

    fn mark(&mut self, due: &Due) {
        for correspondent in &self.brief.correspondents {
            let Pairing { persona, did, lane, .. } = correspondent.key;
            let pending = self.pending.entry(correspondent.key).or_default();
            if due.everything || (due.apps && lane == Lane::Apps) || due.books.contains(&correspondent.key) {
                pending.look_at_all();
            }
            let carries_others = did == persona || lane == Lane::Apps;
            if carries_others && !due.people.is_empty() {
                pending.people.get_or_insert_default().extend(&due.people);
            } else if due.posts || due.people.contains(&did) {
                pending.people.get_or_insert_default();
            }
            pending.letters |= due.conversations.contains(&did);
            pending.files |= due.files && pending.has_files;
        }
    }

    fn try_again(&mut self) {
        self.channel.news.files |= !self.failed.is_empty();
        self.failed.clear();
        let full_for: Vec<_> = self.line.state.borrow().full_for.iter().map(|(key, _)| *key).collect();
        for (key, pending) in &mut self.pending {
            pending.files |= pending.has_files;
            if full_for.contains(key) {
                pending.look_at_all();
            }
        }
    }

    /// Other lines choose their ways by it.
    fn change_state(&self, change: impl FnOnce(&mut LineState)) {
        let has_changed = self.line.state.send_if_modified(|state| {
            let before = state.clone();
            change(state);
            *state != before
        });
        if has_changed {
            self.parts.lines.wake(|_| {});
            self.parts.events.changed(&[Topic::Couriers, Topic::Status]);
        }
    }
}
