//! Filling parcels with what a session would send, were the peer there and still as it last said.

use std::collections::{BTreeSet, VecDeque};

use covey_core::{
    Did, Hash,
    encoding::encode,
    entry::{Batch, Head, LogId, StoreId},
    limits::{MAX_PARCEL_FRAMES, PARCEL_BYTES},
    payload::Payload,
    wire::{
        parcel::{Lane, Parcel},
        sync::{Frame, Have, Held},
    },
};

use super::state::{Correspondence, Subject, digest};
use crate::{
    announcing::Announced,
    facts::Facts,
    heard::Heard,
    input::{Ends, Here},
    offers::{self, Offers},
    output::{BatchRange, Read, Task},
    scope::Scope,
    table::Also,
};

enum Item {
    /// What it was told of a person is now to be remembered as no more than these.
    Keep(Did, Vec<Hash>),
    Have(Did, Vec<u8>),
    Frame(Option<Did>, Vec<u8>),
    Read(Read),
}

/// It changes its correspondence as it goes, which is to be kept only once a courier has taken the parcel.
pub struct Packing {
    ends: Ends,
    queue: VecDeque<Item>,
    /// What is about no one person, as it stands now.
    announced: Vec<Hash>,
    wanted: Vec<Hash>,
    /// Something is due besides what only rides along: addresses, and haves that ask for nothing.
    has_substance: bool,
    frames: Vec<Vec<u8>>,
    bytes: usize,
}

impl Packing {
    /// Looks at `people`, or at everyone. `None` unless the peer is listed and welcome.
    pub fn plan(
        book: &Correspondence,
        ends: &Ends,
        here: &Here<'_>,
        people: Option<&BTreeSet<Did>>,
    ) -> Option<Self> {
        let mut heard = Heard::default();
        heard.vouch_for(here.view.identity(ends.did)?.device(&ends.device)?.signing_key());
        if ends.is_for_apps() {
            book.recall_into(&mut heard);
        }
        let facts = Facts::new(ends, &heard, here);
        let peer = facts.peer.filter(|_| facts.check_welcome().is_ok())?;
        let mut packing = Self {
            ends: ends.clone(),
            queue: VecDeque::new(),
            announced: Vec::new(),
            wanted: Vec::new(),
            has_substance: !book.series.replies.is_empty(),
            frames: Vec::new(),
            bytes: 0,
        };
        let mut announced = Announced::default();
        let stores = facts.passes(Also::Stores).then(|| announced.stores(&facts)).flatten();
        let for_trusted = announced.for_trusted(&facts, &peer);
        let payloads =
            book.series.asked_payloads.iter().filter_map(|(log, seq)| offers::payload(&facts, *log, *seq));
        let payloads: Vec<_> = payloads.collect();

        let everyone = || here.view.people().map(|(did, _)| did).collect();
        let others = match facts.carries_others() {
            true => people.cloned().unwrap_or_else(everyone),
            false => BTreeSet::new(),
        };
        let other_end = Some(ends.did).filter(|did| *did != ends.persona);
        for did in [ends.persona]
            .into_iter()
            .chain(other_end)
            .chain(others.into_iter().filter(|did| !ends.includes(*did)))
        {
            packing.plan_person(book, did, &mut heard, here);
        }
        stores.into_iter().chain(for_trusted).for_each(|frame| packing.announce(book, &frame));
        for task in payloads {
            if let Task::Read(read) = task {
                packing.has_substance = true;
                packing.queue.push_back(Item::Read(read));
            }
        }
        Some(packing)
    }

    /// Files and payloads that this side lacks, and that the peer may have.
    pub fn ask_for(&mut self, book: &Correspondence, files: Vec<Hash>, mut payloads: Vec<(LogId, u64)>) {
        payloads.sort();
        if !payloads.is_empty() {
            self.announce(book, &Frame::Missing(payloads));
        }
        let wish = digest(&encode(&files));
        self.has_substance |=
            (book.series.has_wished || !files.is_empty()) && !book.series.told.contains(&wish);
        self.announced.push(wish);
        self.wanted = files;
    }

    pub fn add_letter(&mut self, frame: &Frame) {
        self.has_substance = true;
        self.queue.push_back(Item::Frame(None, encode(frame)));
    }

    /// Whether it is worth a parcel.
    pub fn is_due(&self, book: &Correspondence) -> bool {
        self.has_substance || book.series.owes_answer
    }

    /// Fills the parcel up to the next thing to read. `None` once it is full, or all is in it.
    pub fn next_read(&mut self, book: &mut Correspondence) -> Option<Read> {
        while self.bytes < PARCEL_BYTES && self.frames.len() < MAX_PARCEL_FRAMES {
            let Some(item) = self.queue.pop_front() else {
                let replies = &mut book.series.replies;
                self.put((!replies.is_empty()).then(|| replies.remove(0))?);
                continue;
            };
            match item {
                Item::Keep(did, current) => {
                    book.change(did, |it| it.told.retain(|told| current.contains(told)))
                }
                Item::Have(did, bytes) => {
                    book.change(did, |it| it.told_have = Some(digest(&bytes)));
                    self.put(bytes);
                }
                Item::Frame(about, bytes) => {
                    about.inspect(|did| book.change(*did, |it| it.told.push(digest(&bytes))));
                    self.put(bytes);
                }
                Item::Read(read) => return Some(read),
            }
        }
        None
    }

    pub fn batch_read(&mut self, book: &mut Correspondence, range: BatchRange, batch: Option<Batch>) {
        let sent = batch.as_ref().map_or(range.until, |batch| range.after + batch.entries.len() as u64);
        book.change(range.log.owner, |subject| match range.is_evidence {
            true => subject.told.push(evidence_digest(&range)),
            false => drop(subject.cursors.insert(range.log, sent)),
        });
        if sent < range.until {
            self.queue.push_front(Item::Read(Read::Batch(BatchRange { after: sent, ..range })));
        }
        if let Some(batch) = batch {
            let payloads = batch.entries.iter().filter_map(|entry| Payload::of(range.log.store, entry));
            book.owe_files(payloads.flat_map(Payload::into_attachments).map(|file| file.blob));
            self.put(encode(&Frame::Batch(batch)));
        }
    }

    pub fn payload_read(&mut self, log: LogId, seq: u64, bytes: Option<Vec<u8>>) {
        if let Some(bytes) = bytes {
            self.put(encode(&Frame::Payload(log, seq, bytes)));
        }
    }

    /// What has been put in so far, and whether another parcel must follow.
    pub fn close(&mut self, book: &mut Correspondence, now: u64) -> (Parcel, bool) {
        let (series, ends) = (&mut book.series, &self.ends);
        let has_more = !self.queue.is_empty() || !series.replies.is_empty();
        let (number, previous) =
            (now.max(series.last.saturating_add(1)), if series.first == 0 { 0 } else { series.last });
        // One that reports a loss is answered too, or its own loss would go unnoticed.
        let asks_answer = self.has_substance || series.missed != 0;
        if asks_answer && series.unanswered == 0 {
            series.unanswered_since = now;
        }
        series.unanswered = if asks_answer { number } else { series.unanswered };
        series.first = if previous == 0 { number } else { series.first };

        (series.last, series.owes_answer, self.bytes) = (number, false, 0);
        if !has_more {
            series.told.clone_from(&self.announced);
            series.asked_payloads.clear();
            series.has_wished = !self.wanted.is_empty();
        }
        let parcel = Parcel {
            from: (ends.persona, ends.own_device),
            to: (ends.did, ends.device),
            lane: if ends.is_for_apps() { Lane::Apps } else { Lane::People },
            number,
            previous,
            seen: series.seen,
            missed: series.missed,
            asks_answer,
            restates: previous == 0 && (series.has_started_over || !series.has_heard),
            wanted: self.wanted.clone(),
            frames: std::mem::take(&mut self.frames).into_iter().map(Into::into).collect(),
        };
        (parcel, has_more)
    }

    fn put(&mut self, frame: Vec<u8>) {
        self.bytes += frame.len();
        self.frames.push(frame);
    }

    fn announce(&mut self, book: &Correspondence, frame: &Frame) {
        let bytes = encode(frame);
        self.announced.push(digest(&bytes));
        if !book.series.told.contains(&digest(&bytes)) {
            self.has_substance = true;
            self.queue.push_back(Item::Frame(None, bytes));
        }
    }

    fn plan_person(&mut self, book: &Correspondence, did: Did, heard: &mut Heard, here: &Here<'_>) {
        let unknown = Subject::default();
        let known = book.subject(did).unwrap_or(&unknown);
        let facts = Facts::new(&self.ends, heard, here);
        let Some(theirs) = Scope::of(&facts, did).map(|scope| presumed(&facts, &scope, did, book)) else {
            return;
        };
        heard.presume(theirs);
        let mut tasks = Vec::new();
        let (mut offers, facts) = (Offers::after(known.cursors.clone()), Facts::new(&self.ends, heard, here));
        offers.person(&facts, true, did, &mut tasks);
        tasks.extend(known.conflicts.iter().filter_map(|log| offers.evidence(&facts, *log)));

        let (mut current, mut items) = (Vec::new(), Vec::new());
        for task in tasks {
            let (item, told, has_substance) = match task {
                Task::Send(Frame::Have(mine)) => {
                    let (is_wish, bytes) = (
                        known.theirs.as_ref().is_some_and(|theirs| wants_from(&mine, theirs)),
                        encode(&Frame::Have(mine)),
                    );
                    if known.told_have != Some(digest(&bytes)) {
                        self.has_substance |= is_wish;
                        items.push(Item::Have(did, bytes));
                    }
                    continue;
                }
                Task::Send(frame) => {
                    let bytes = encode(&frame);
                    let told = Some(digest(&bytes));
                    (Item::Frame(Some(did), bytes), told, !matches!(frame, Frame::Addresses(..)))
                }
                Task::Read(Read::Batch(range)) if !self.is_served_otherwise(&range.log, book, here) => {
                    (Item::Read(Read::Batch(range)), range.is_evidence.then(|| evidence_digest(&range)), true)
                }
                _ => continue,
            };
            current.extend(told);
            if told.is_none_or(|told| !known.told.contains(&told)) {
                self.has_substance |= has_substance;
                items.push(item);
            }
        }
        if !items.is_empty() {
            self.queue.extend([Item::Keep(did, current)].into_iter().chain(items));
        }
    }

    /// A linked courier that carries the parcel gives followers the posts itself.
    fn is_served_otherwise(&self, log: &LogId, book: &Correspondence, here: &Here<'_>) -> bool {
        let mut devices = here.view.identity(self.ends.persona).into_iter().flat_map(|it| it.devices());
        let is_own_posts = log.store == StoreId::SOCIAL && log.owner == self.ends.persona;
        is_own_posts
            && !self.ends.is_sibling()
            && devices.any(|it| {
                it.capabilities.is_courier() && book.way().is_some_and(|way| way.host == it.device())
            })
    }
}

fn wants_from(mine: &Have, theirs: &Have) -> bool {
    mine.logs()
        .any(|(log, held)| theirs.held(&log).is_some_and(|it| held.head.seq < it.head.seq.min(held.until)))
}

fn evidence_digest(range: &BatchRange) -> Hash {
    digest(&encode(&(range.log, range.until)))
}

/// The peer's last word, and what it would add on hearing all that is known here. Waiting for it to ask for a new
/// key's log would cost both devices another turn.
fn presumed(facts: &Facts<'_>, scope: &Scope<'_>, did: Did, book: &Correspondence) -> Have {
    let unheard = || Have { did, identity: None, private_identity: None, logs: Default::default() };
    let (mut theirs, mine) =
        (book.subject(did).and_then(|it| it.theirs.clone()).unwrap_or_else(unheard), scope.have());
    // Without one of their own they would not be sent a cut's private heads.
    theirs.private_identity = theirs.private_identity.or(mine.private_identity.map(|_| Hash::default()));
    for (log, held) in mine.logs() {
        let is_own = log.owner == facts.ends.persona;
        let until = match () {
            // It may hold nearly all of a long history.
            () if !(book.has_heard() || (is_own && facts.ends.is_own_person())) => 0,
            () if is_own && !facts.ends.is_own_person() => u64::MAX,
            () if is_own || log.owner != facts.ends.did => {
                if scope.takes(&log) {
                    held.until.max(facts.view.log(&log).shown)
                } else {
                    0
                }
            }
            () => 0,
        };
        let named = theirs.logs.entry((log.store, log.key)).or_insert(Held { head: Head::default(), until });
        if facts.ends.is_own_person() {
            named.until = named.until.max(until);
        }
    }
    theirs
}
