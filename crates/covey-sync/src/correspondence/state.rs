//! What is remembered of one correspondent, and how a parcel or a meeting changes it.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, Did, ExchangeKey, Hash, VerifyingKey,
    encoding::{decode, encode},
    entry::{Head, LogId, StoreId},
    limits::{
        MAX_COURIER_LIST, MAX_LOGS_NAMED, MAX_MISSING_PAYLOADS, MAX_QUEUED_REPLIES, UNANSWERED_LIFETIME,
    },
    snapshot::Snapshot,
    wire::{
        parcel::Parcel,
        sync::{Frame, Have, Held},
    },
};
use serde::{Deserialize, Serialize};

use crate::{heard::Heard, input::Ends, letters::InFlight};

/// A letter whose parcel was answered, and that is still not acknowledged, is written again after this.
const LETTER_PATIENCE_MILLIS: u64 = 60 * 60 * 1000;
/// Stands for the series among the subjects' rows.
const SERIES_ROW: Did = Did([0; 32]);

/// How parcels go. Those that went another way count as lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Way {
    pub host: DeviceId,
    pub room: Did,
    pub signed_by: VerifyingKey,
    pub sealed_to: ExchangeKey,
}

/// What a live session knew.
pub struct Meeting {
    /// The peer's word on each person, and what it is sure to have been told of them.
    pub(crate) people: Vec<(Have, Option<Vec<Frame>>)>,
    pub(crate) stores: BTreeSet<StoreId>,
    /// `None` if anything may still have been on its way.
    pub(crate) announced: Option<Vec<Frame>>,
}

/// Of the messages that the peer had acknowledged, and has asked for again.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Resend {
    #[default]
    Done,
    Owed,
    Left,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Series {
    pub way: Option<Way>,
    /// The numbers of this side's first parcel since it started over, or 0 before that is left; of its last; and
    /// of the last that asked for an answer, until that has come.
    pub first: u64,
    pub last: u64,
    pub unanswered: u64,
    pub unanswered_since: u64,
    /// As in the next parcel.
    pub seen: u64,
    pub missed: u64,
    pub owes_answer: bool,
    /// The peer's word has changed, so it may now take what it turned down.
    pub has_news: bool,
    pub has_heard: bool,
    /// It has forgotten what it had told the peer.
    pub has_started_over: bool,
    /// The digests of what it was told that is about no one person.
    pub told: Vec<Hash>,
    pub letters: InFlight,
    pub letters_left_at: u64,
    pub resend: Resend,
    pub replies: Vec<Vec<u8>>,
    pub stores: BTreeSet<StoreId>,
    pub asked_payloads: Vec<(LogId, u64)>,
    /// Its last parcel asked for files.
    pub has_wished: bool,
    pub asked_files: BTreeSet<Hash>,
    /// Named by what it was sent.
    pub owed_files: BTreeSet<Hash>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Subject {
    pub theirs: Option<Have>,
    pub told_have: Option<Hash>,
    pub told: Vec<Hash>,
    /// How far each log is on its way.
    pub cursors: BTreeMap<LogId, u64>,
    /// The logs of which it has sent another branch.
    pub conflicts: BTreeSet<LogId>,
}

#[derive(Default)]
pub struct Correspondence {
    pub(super) series: Series,
    subjects: BTreeMap<Did, Subject>,
    /// The series as it is on disk, and the subjects that differ from it.
    saved: Vec<u8>,
    changed: BTreeSet<Did>,
    logs_named: usize,
}

pub(super) fn digest(bytes: &[u8]) -> Hash {
    Hash::of("covey 1 told", &[bytes])
}

fn size(have: &Option<Have>) -> usize {
    have.as_ref().map_or(0, |have| have.logs.len() + 1)
}

impl Correspondence {
    /// A row that cannot be read is as good as none.
    pub fn from_rows(rows: Vec<(Did, Vec<u8>)>) -> Self {
        let mut it = Self::default();
        for (did, bytes) in rows {
            match did {
                SERIES_ROW => it.series = decode(&bytes).unwrap_or_default(),
                _ => it.subjects.extend(decode(&bytes).ok().map(|subject| (did, subject))),
            }
        }
        it.saved = encode(&it.series);
        it.logs_named = it.subjects.values().map(|subject| size(&subject.theirs)).sum();
        it
    }

    /// The rows to write.
    pub fn take_changes(&mut self) -> Vec<(Did, Vec<u8>)> {
        let changed = std::mem::take(&mut self.changed).into_iter();
        let mut rows: Vec<_> =
            changed.filter_map(|did| Some((did, encode(self.subjects.get(&did)?)))).collect();
        let series = encode(&self.series);
        if series != self.saved {
            self.saved.clone_from(&series);
            rows.push((SERIES_ROW, series));
        }
        rows
    }

    pub fn way(&self) -> Option<Way> {
        self.series.way
    }

    /// For a sibling that has said nothing since there has been a courier: what it held when they last met.
    pub fn assume(&mut self, did: Did, vector: Vec<(LogId, Head)>) {
        let logs =
            vector.into_iter().map(|(log, head)| ((log.store, log.key), Held { head, until: 0 })).collect();
        self.take_have(&Have { did, identity: None, private_identity: None, logs });
    }

    /// It takes parcels, as a meeting or a parcel of its own has shown.
    pub fn has_heard(&self) -> bool {
        self.series.has_heard
    }

    pub fn is_unanswered(&self) -> bool {
        self.series.unanswered > 0
    }

    /// Its courier may only be saying that the parcels wait.
    pub fn is_overdue(&self, now: u64) -> bool {
        self.is_unanswered()
            && now.abs_diff(self.series.unanswered_since) > UNANSWERED_LIFETIME.as_millis() as u64
    }

    pub fn letters(&mut self, now: u64) -> &mut InFlight {
        if !self.is_unanswered() && now.abs_diff(self.series.letters_left_at) > LETTER_PATIENCE_MILLIS {
            self.series.letters = InFlight::default();
        }
        &mut self.series.letters
    }

    /// Whether a parcel that asked for letters to be sent again has been answered, however late.
    pub fn take_answered_reset(&mut self) -> bool {
        !self.is_unanswered() && self.series.letters.take_reset()
    }

    /// The peer has lost its ratchet, and perhaps what it had acknowledged.
    pub fn owe_resend(&mut self) {
        self.series.resend = Resend::Owed;
    }

    /// True if those messages are to go now. They are owed again if the parcel is lost.
    pub fn begin_resend(&mut self) -> bool {
        let is_owed = self.series.resend == Resend::Owed;
        if is_owed {
            self.series.resend = Resend::Left;
        }
        is_owed
    }

    /// The peer is shown this side's branch, by which a copied folder finds itself out.
    pub fn note_conflict(&mut self, log: LogId) {
        self.change(log.owner, |subject| subject.conflicts.extend([log]));
    }

    /// A letter is about to go, and with it the files that it names.
    pub fn note_letter(&mut self, now: u64, files: Vec<Hash>) {
        self.series.letters_left_at = now;
        self.owe_files(files);
    }

    pub fn letters_left(&self) -> &InFlight {
        &self.series.letters
    }

    /// The first way of all has nothing to start over from.
    pub fn start_over_by(&mut self, way: Way) {
        if self.series.way.replace(way).is_some() {
            self.start_over();
        }
    }

    /// Takes all that is on its way for lost.
    fn start_over(&mut self) {
        let series = &mut self.series;
        (series.first, series.unanswered, series.owes_answer) = (0, 0, series.has_heard);
        (series.told, series.letters) = Default::default();
        series.has_started_over = true;
        if series.resend == Resend::Left {
            series.resend = Resend::Owed;
        }
        self.change_all(|subject| {
            let Subject { theirs, conflicts, .. } = std::mem::take(subject);
            *subject = Subject { theirs, conflicts, ..Subject::default() }
        });
    }

    /// Makes the next parcel worth sending, and has it say what is held of these people.
    pub fn restate(&mut self, people: impl IntoIterator<Item = Did>) {
        self.series.owes_answer = true;
        for did in people {
            if self.subjects.contains_key(&did) {
                self.change(did, |subject| subject.told_have = None);
            }
        }
    }

    /// Of a parcel whose signature holds. False if it is a replay or has been overtaken, and so is not to be read.
    pub fn hear(&mut self, parcel: &Parcel) -> bool {
        let series = &mut self.series;
        series.owes_answer |= parcel.asks_answer;
        if parcel.number <= series.seen {
            return false;
        }
        let has_gap = parcel.previous != 0 && parcel.previous != series.seen;
        // This folder is an old copy, or its clock was set back.
        let is_behind = parcel.seen > series.last;
        let is_missed = series.first != 0 && parcel.missed >= series.first;
        (series.seen, series.has_heard, series.last) = (parcel.number, true, series.last.max(parcel.seen));
        series.asked_files = parcel.wanted.iter().copied().collect();
        if parcel.seen >= series.unanswered {
            series.unanswered = 0;
        }
        if has_gap {
            series.missed = parcel.number;
        } else if parcel.previous == 0 {
            // It has withdrawn its earlier parcels, and with them any answer to a letter.
            (series.missed, series.letters) = Default::default();
        }
        if has_gap || is_behind || is_missed {
            self.start_over();
        }
        if !self.is_unanswered() && self.series.resend == Resend::Left {
            self.series.resend = Resend::Done;
        }
        if parcel.restates {
            // A folder that was refilled or put back cannot say that it lacks people of whom it does not know.
            let others =
                self.subjects.keys().copied().filter(|did| ![parcel.from.0, parcel.to.0].contains(did));
            for did in others.collect::<Vec<_>>() {
                self.change(did, |subject| *subject = Subject::default());
            }
            self.logs_named = self.subjects.values().map(|subject| size(&subject.theirs)).sum();
        }
        true
    }

    /// Keeps what a frame of that parcel says of the peer. Says whether there is no more to it.
    pub fn note(&mut self, frame: &Frame, ends: &Ends, view: &Snapshot) -> bool {
        match frame {
            Frame::Have(have) if ends.is_sibling() || ends.is_for_apps() => self.take_have(have),
            // Anyone can be a follower, and make up people and keys.
            Frame::Have(have) if ends.includes(have.did) => {
                let (writers, mut have) =
                    (view.identity(have.did).map(|it| it.writers(StoreId::SOCIAL)), have.clone());
                have.logs.retain(|(store, key), _| {
                    *store == StoreId::SOCIAL && writers.as_ref().is_some_and(|it| it.contains(key))
                });
                self.take_have(&have);
            }
            Frame::Stores(stores) if ends.is_for_apps() => {
                self.series.stores = stores.keys().copied().collect()
            }
            Frame::Missing(wanted) if ends.is_sibling() => {
                self.series.asked_payloads = wanted.iter().copied().take(MAX_MISSING_PAYLOADS).collect()
            }
            Frame::Have(_) | Frame::Stores(_) | Frame::Missing(_) => {}
            _ => return false,
        }
        true
    }

    /// After the parcel's frames. What the peer still lacks once it has answered, it did not take.
    pub fn finish_hearing(&mut self) {
        if !self.is_unanswered() && std::mem::take(&mut self.series.has_news) {
            self.change_all(|subject| subject.cursors.clear());
        }
    }

    pub fn reply(&mut self, frame: &Frame) {
        let replies = &mut self.series.replies;
        replies.extend((replies.len() < MAX_QUEUED_REPLIES).then(|| encode(frame)));
    }

    pub fn meet(&mut self, Meeting { people, stores, announced }: Meeting) {
        let digests =
            |frames: &[Frame]| frames.iter().map(|frame| digest(&encode(frame))).collect::<Vec<_>>();
        for (have, said) in people {
            self.take_have(&have);
            let Some(said) = said.filter(|_| self.subjects.contains_key(&have.did)) else { continue };
            let (haves, others): (Vec<_>, Vec<_>) =
                said.into_iter().partition(|it| matches!(it, Frame::Have(_)));
            self.change(have.did, |subject| {
                (subject.told_have, subject.told) = (digests(&haves).pop(), digests(&others));
                subject.cursors.clear();
            });
        }
        (self.series.has_heard, self.series.stores) = (true, stores);
        if let Some(announced) = announced {
            let Series { way, first, last, seen, missed, stores, resend, .. } =
                std::mem::take(&mut self.series);
            let told = digests(&announced);
            self.series = Series {
                way,
                first,
                last,
                seen,
                missed,
                stores,
                resend,
                told,
                has_heard: true,
                ..Series::default()
            };
        }
    }

    pub fn files_due(&self) -> impl Iterator<Item = Hash> {
        self.series.owed_files.union(&self.series.asked_files).copied()
    }

    pub fn has_asked_for(&self, blob: Hash) -> bool {
        self.series.asked_files.contains(&blob)
    }

    /// Past the limit, the peer asks for them.
    pub(super) fn owe_files(&mut self, blobs: impl IntoIterator<Item = Hash>) {
        let owed = &mut self.series.owed_files;
        let room = MAX_COURIER_LIST.saturating_sub(owed.len());
        owed.extend(blobs.into_iter().take(room));
    }

    /// It is with the courier, or is not to go.
    pub fn settle_file(&mut self, blob: Hash) {
        self.series.owed_files.remove(&blob);
        self.series.asked_files.remove(&blob);
    }

    pub(crate) fn recall_into(&self, heard: &mut Heard) {
        heard.stores = self.series.stores.iter().map(|id| (*id, None)).collect();
        self.subjects.values().filter_map(|it| it.theirs.clone()).for_each(|have| heard.presume(have));
    }

    pub(crate) fn last_have(&self, did: Did) -> Option<&Have> {
        self.subjects.get(&did)?.theirs.as_ref()
    }

    pub(super) fn subject(&self, did: Did) -> Option<&Subject> {
        self.subjects.get(&did)
    }

    pub(super) fn change(&mut self, did: Did, change: impl FnOnce(&mut Subject)) {
        let subject = self.subjects.entry(did).or_default();
        let before = subject.clone();
        change(subject);
        self.changed.extend((*subject != before).then_some(did));
    }

    fn change_all(&mut self, change: impl Fn(&mut Subject)) {
        for did in self.subjects.keys().copied().collect::<Vec<_>>() {
            self.change(did, &change);
        }
    }

    fn take_have(&mut self, have: &Have) {
        let known = self.subjects.get(&have.did).and_then(|it| it.theirs.as_ref());
        let logs_named = self.logs_named + have.logs.len() + 1 - known.map_or(0, |it| it.logs.len() + 1);
        if known != Some(have) && have.did != SERIES_ROW && logs_named < MAX_LOGS_NAMED {
            (self.logs_named, self.series.has_news) = (logs_named, true);
            self.change(have.did, |subject| subject.theirs = Some(have.clone()));
        }
    }
}
