//! The state machine. It keeps the order of things, and leaves each rule to the part that has its state.

mod by_parcel;
mod receiving;
mod sending;

use std::time::Instant;

use covey_core::{
    Did, Result,
    entry::{Head, LogId},
    failures::timed_out,
    identity::Certificate,
    limits::{MAX_QUEUED_REPLIES, UNPROVEN_TIMEOUT},
    snapshot::Changes,
    wire::sync::Frame,
};

use crate::{
    announcing::Announced,
    chores::{Chores, brought_history, own_vector},
    facts::Facts,
    heard::Heard,
    input::{Ends, Here},
    introductions::guest_writes,
    letters::Letters,
    offers::Offers,
    output::{Event, Grant, Status, Task, Write},
    progress::Progress,
    requests::Requests,
    rounds::Rounds,
    work::Work,
};

pub struct Session {
    ends: Ends,
    heard: Heard,
    announced: Announced,
    offers: Offers,
    requests: Requests,
    letters: Letters,
    rounds: Rounds,
    chores: Chores,
    progress: Progress,
    /// `None` while nothing has happened since the last pass.
    work: Option<Work>,
    /// The last pass left something to send, so pings and pongs still wait.
    has_more: bool,
    mutual: Option<Certificate>,
    carries_others: bool,
    /// It reads a parcel that has only just been left.
    is_news: bool,
    /// What a peer has sent while no identity log on the disk listed it, and by when it must be trusted.
    unproven_bytes: usize,
    proof_deadline: Instant,
    events: Vec<Event>,
}

impl Session {
    /// Fails if the peer is not to hear anything, not even a greeting.
    pub fn new(ends: Ends, here: &Here<'_>) -> Result<Self> {
        let heard = Heard::default();
        let facts = Facts::new(&ends, &heard, here);
        facts.check_welcome()?;
        Ok(Self {
            carries_others: facts.carries_others(),
            ends,
            heard,
            announced: Announced::default(),
            offers: Offers::default(),
            requests: Requests::default(),
            letters: Letters::default(),
            rounds: Rounds::default(),
            chores: Chores::default(),
            progress: Progress::default(),
            work: Some(Work { everything: true, ..Work::default() }),
            has_more: false,
            is_news: false,
            mutual: None,
            unproven_bytes: 0,
            proof_deadline: here.instant + UNPROVEN_TIMEOUT,
            events: Vec::new(),
        })
    }

    pub fn status(&self) -> Status {
        let (moved, done, remaining) = self.progress.counts();
        Status {
            mutual: self.mutual,
            is_live: self.is_live(),
            finished: self.rounds.finished(),
            abandoned: self.rounds.abandoned(),
            moved,
            done,
            remaining,
            lets_me_read: self.heard.introduction.as_ref().map(|it| it.lets_you_read),
            has_work: self.work.is_some(),
            has_chore: !self.chores.is_empty(),
            deadline: self.mutual.map_or(Some(self.proof_deadline), |_| self.rounds.deadline()),
        }
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// An error ends the session, here as everywhere.
    pub fn handle_timeout(&mut self, now: Instant) -> Result<()> {
        if self.status().deadline.is_some_and(|deadline| deadline <= now) {
            self.mutual.ok_or_else(timed_out)?;
            self.rounds.time_out();
            self.work();
        }
        Ok(())
    }

    /// Of every commit, whoever made it.
    pub fn notice(&mut self, changes: &Changes) {
        let concerns = |did: &&Did| self.carries_others || self.ends.includes(**did);
        // Own fields and the own device list decide what everyone may have.
        let everything = changes.fields.contains(&self.ends.me)
            || [self.ends.me, self.ends.did].iter().any(|did| changes.identities.contains_key(did))
            || (self.ends.is_for_apps() && !changes.identities.is_empty())
            || changes.local
            || changes.apps;
        let people: Vec<_> = changes.people.iter().filter(concerns).collect();
        let identities: Vec<_> = changes.identities.keys().filter(concerns).collect();
        let conversations: Vec<_> =
            changes.conversations.iter().filter(concerns).chain(identities.iter().copied()).collect();
        if !identities.is_empty() {
            self.rounds.want();
        }
        if everything || changes.envelopes || !people.is_empty() || !conversations.is_empty() {
            let work = self.work();
            work.everything |= everything;
            work.people.extend(people);
            work.conversations.extend(conversations);
        }
    }

    /// Something that no commit shows has changed: an app's roles, or the room on the disk.
    pub fn review(&mut self) {
        self.work().everything = true;
    }

    /// The same for what decides whether a letter to `did` is due.
    pub fn review_mail(&mut self, did: Did) {
        self.work().conversations.insert(did);
    }

    /// Makes the peer repeat the requests and letters that this side could not take.
    pub fn ask_again(&mut self) {
        self.work().dropped = true;
    }

    /// Asks the primary at the other end to unlink this device.
    pub fn ask_to_leave(&mut self) {
        self.requests.leave();
        self.work();
    }

    /// Gives the number by which [`Status`] tells how it went.
    pub fn begin_round(&mut self) -> u64 {
        self.work();
        self.rounds.want()
    }

    pub fn reply(&mut self, frame: Frame) {
        let replies = &mut self.work().replies;
        replies.extend((replies.len() < MAX_QUEUED_REPLIES).then_some(frame));
    }

    /// Chores may wait for the disk, so a driver does them beside the sending and not within it.
    pub fn poll_chore(&mut self, here: &Here<'_>) -> Option<Task> {
        self.chores.next(&Facts::new(&self.ends, &self.heard, here))
    }

    /// The connection is gone. Chores may be left.
    pub fn close(&mut self, now: Instant) {
        self.set_mutual(None, now);
        self.chores = Chores::default();
        if self.is_live() {
            self.chores.after_meeting();
        }
    }

    /// The peer's certificate, if it is proven now. An app has that of its device.
    pub fn peer(&self, here: &Here<'_>) -> Option<Certificate> {
        self.facts(here).peer
    }

    pub fn own_vector(&self) -> Option<Vec<(LogId, Head)>> {
        own_vector(&self.ends, &self.heard)
    }

    pub fn brought_history(&self, here: &Here<'_>) -> bool {
        brought_history(&self.facts(here))
    }

    /// What to write before a stranger's first message.
    pub fn keep_guest(&self, here: &Here<'_>) -> Result<Vec<Write>> {
        guest_writes(&self.facts(here))
    }

    pub fn grant(&mut self, here: &Here<'_>) -> Result<Option<Grant>> {
        self.requests.grant(&Facts::new(&self.ends, &self.heard, here))
    }

    fn facts<'a>(&'a self, here: &'a Here<'a>) -> Facts<'a> {
        Facts::new(&self.ends, &self.heard, here)
    }

    fn work(&mut self) -> &mut Work {
        self.work.get_or_insert_default()
    }

    fn is_live(&self) -> bool {
        self.rounds.finished() > 0
    }

    /// Says whether that is a change, of the peer's certificate aside.
    fn set_mutual(&mut self, mutual: Option<Certificate>, now: Instant) -> bool {
        if std::mem::replace(&mut self.mutual, mutual).is_some() == mutual.is_some() {
            return false;
        }
        self.events.push(Event::Presence);
        self.proof_deadline = now + UNPROVEN_TIMEOUT;
        if mutual.is_some() {
            self.rounds.want();
        }
        if mutual.is_some() && !self.is_live() {
            self.chores.after_meeting();
        }
        true
    }
}
