//! Frames from the peer, and the commits that they lead to.

use covey_core::{
    Did, Result,
    entry::LogId,
    failures::protocol,
    identity::EpochRecord,
    limits::{MAX_DEVICES, MAX_MISSING_PAYLOADS, MAX_NAME_BYTES, MAX_UNPROVEN_BYTES},
    snapshot::{Appended, Changes, Origin, Snapshot},
    wire::sync::{Frame, Have, Introduction, Mail},
};

use super::Session;
use crate::{
    admission::Admitted,
    input::Here,
    intake::{holds_for_others, is_guest, newer_identity, wants, wants_payload, writes_for},
    output::{Duty, Event, Intake, Task, Write},
};

impl Session {
    /// `size` is what the frame took on the wire, and `frame` is `None` if it is a later version's. The
    /// task is to be done before the next frame, but for those that [`Self::shares_commit`].
    pub fn receive(&mut self, frame: Option<Frame>, size: usize, here: &Here<'_>) -> Result<Option<Task>> {
        let facts = self.facts(here);
        facts.check_welcome()?;
        let peer = facts.peer;
        self.unproven_bytes +=
            if peer.is_none() || here.view.person(self.ends.did).is_none() { size } else { 0 };
        if self.unproven_bytes > MAX_UNPROVEN_BYTES {
            return Err(protocol("too much before it proved who it is"));
        }
        let Some(frame) = frame else { return Ok(None) };
        if !matches!(frame, Frame::Ping(_) | Frame::Pong(_)) {
            self.rounds.note_received(here.instant);
        }
        match (frame, peer) {
            (Frame::Proof(proofs), _) => {
                self.heard.take_proof(&self.ends, &proofs)?;
                self.review();
            }
            (Frame::Trust(trusts_me), _) => {
                self.heard.trusts_me = trusts_me;
                self.work().rewind_all = true;
            }
            (Frame::Have(have), _) => self.take_have(have, peer.is_some(), here.view),
            (Frame::Epoch(did, record), _) => return self.take_epoch(did, record, peer.is_some(), here),
            (Frame::Ping(number), _) => {
                self.rounds.hear_ping(number);
                self.review();
            }
            (Frame::Pong(number), _) => {
                self.rounds.hear_pong(number);
                self.work();
            }
            (Frame::Installation(record, address), _) => {
                return self.store_if_new(Intake::Installation(record, address), here);
            }
            (Frame::Stores(stores), _) => {
                self.heard.stores = stores;
                self.review();
            }
            // It may have been sent before the peer learnt that it is not trusted.
            (_, None) => self.ask_again(),

            (Frame::Addresses(did, signed), _) if is_guest(&self.facts(here), did) => {
                self.heard.guest_addresses = signed.into_iter().take(MAX_DEVICES).collect();
            }
            (Frame::Addresses(..), _) if !self.heard.takes_more_addresses(&self.ends) => {}
            (Frame::Addresses(did, signed), _) => {
                return self.store_if_new(Intake::Addresses(did, signed), here);
            }
            (Frame::Batch(batch), _) => {
                // Every sibling passes a write on, so most batches among many are copies of the last.
                if here.view.latest_batch(&batch.log) != Some(&batch) && wants(&self.facts(here), &batch.log)
                {
                    let admitted = Admitted::verify(here.view, batch, here.view.collects())?;
                    return Ok(admitted.map(|it| Task::Store(Intake::Batch(Box::new(it)))));
                }
            }
            (Frame::Missing(wanted), _) => {
                self.work().payloads = wanted.into_iter().take(MAX_MISSING_PAYLOADS).collect()
            }
            (Frame::Payload(log, seq, bytes), _) => {
                return Ok(wants_payload(&self.facts(here), &log, seq)
                    .then(|| store(Write::Payload(log, seq, bytes))));
            }
            (Frame::Network(choice), Some(peer)) => {
                let is_own_covey = peer.device() == self.ends.device && here.view.host() == self.ends.device;
                self.events.extend(is_own_covey.then_some(Event::Network(choice)));
            }
            _ if self.ends.is_for_apps() => return Err(protocol("something that is not for an app")),
            (Frame::Request(request), _) if self.ends.is_sibling() => {
                self.requests.hear(request);
                self.work();
            }
            (Frame::Request(_), _) => {}
            (Frame::Introduction(introduction), _) => return self.take_introduction(introduction, here),
            (Frame::Audience(audience), _) => return self.store_if_new(Intake::Audience(audience), here),
            (Frame::Mail(mail), _) => return Ok(self.take_mail(mail, here)),
            (Frame::Released(id), _) => return Ok(Some(store(Write::ReleaseEnvelope(id)))),
        }
        Ok(None)
    }

    /// A sibling tells of all contacts at once, so frames about third people may be received on the
    /// snapshot of one open transaction. What concerns the two ends may change their trust, and commits alone.
    pub fn shares_commit(&self, frame: &Frame) -> bool {
        let (Frame::Epoch(did, _) | Frame::Addresses(did, _) | Frame::Have(Have { did, .. })) = frame else {
            return false;
        };
        self.carries_others && !self.ends.includes(*did)
    }

    /// `here` holds the snapshot of the transaction.
    pub fn decide(&self, intake: Intake, here: &Here<'_>) -> Result<Vec<Write>> {
        let (facts, origin) =
            (self.facts(here), if self.is_live() || self.is_news { Origin::News } else { Origin::History });
        match intake {
            Intake::Batch(admitted) if wants(&facts, &admitted.log()) => {
                Ok(Vec::from_iter(admitted.append(here.view, origin).map(Write::Append)))
            }
            Intake::Decided(writes) => Ok(writes),
            intake => writes_for(&facts, &intake),
        }
    }

    /// `appended` says what became of each [`Write::Append`], and counts a payload that was missing as an entry.
    pub fn committed(&mut self, changes: &Changes, appended: &[(LogId, Appended)]) {
        self.notice(changes);
        for (log, appended) in appended {
            match appended {
                Appended::Entries(count) => self.progress.count(*count),
                Appended::Conflict => {
                    self.heard.conflicts.insert(*log);
                    self.work().evidence.insert(*log);
                }
                Appended::Gap => {}
            }
            self.work().people.insert(log.owner);
        }
    }

    fn take_have(&mut self, have: Have, is_proven: bool, view: &Snapshot) {
        let did = have.did;
        let is_carried = is_proven && self.carries_others && self.heard.has_room_for(&have);
        if !self.ends.includes(did) && !is_carried {
            self.work().dropped |= !is_proven;
            return;
        }
        let (rewinds, confirmed) = self.heard.take_have(have, view);
        self.progress.count(confirmed);
        self.work().people.insert(did);
        self.work().rewinds.extend(rewinds);
    }

    fn take_epoch(
        &mut self,
        did: Did,
        record: Box<EpochRecord>,
        is_proven: bool,
        here: &Here<'_>,
    ) -> Result<Option<Task>> {
        let is_of_an_end = self.ends.includes(did);
        self.work().dropped |= !is_proven && !is_of_an_end;
        if !is_guest(&self.facts(here), did) {
            return self.store_if_new(Intake::Epoch(did, record), here);
        }
        if let Some(guest) = newer_identity(&self.facts(here), did, &record)? {
            self.heard.guest = Some(guest);
            self.review();
        }
        Ok(None)
    }

    fn take_introduction(&mut self, introduction: Introduction, here: &Here<'_>) -> Result<Option<Task>> {
        self.heard.allow_update(&self.ends)?;
        if introduction.name.len() > MAX_NAME_BYTES || self.ends.is_sibling() {
            return Err(protocol("a malformed introduction"));
        }
        self.heard.introduction = Some(introduction.clone());
        self.events.push(Event::Introduced);
        self.store_if_new(Intake::Introduction(introduction), here)
    }

    /// Unanswered, it stays with its sender or their courier.
    fn take_mail(&self, mail: Mail, here: &Here<'_>) -> Option<Task> {
        if !here.has_room {
            return None;
        }
        if mail.envelope.to != self.ends.own_device {
            return holds_for_others(&self.facts(here), &mail.envelope)
                .then(|| store(Write::HoldEnvelope(mail.envelope)));
        }
        // Olm proves the sender. A contact's device may still speak for that contact only.
        let sender = if self.ends.is_sibling() { mail.sender } else { self.ends.did };
        Some(Task::Duty(Duty::OpenMail(Mail { sender, ..mail })))
    }

    /// A transaction begins only when there is something new, as there mostly is not.
    fn store_if_new(&mut self, intake: Intake, here: &Here<'_>) -> Result<Option<Task>> {
        let writes = writes_for(&self.facts(here), &intake)?;
        // An app's first address is bounded by the number of apps.
        let is_update = |write: &Write| match (write, &intake) {
            (Write::Addresses(did, new), Intake::Installation(..)) => {
                here.view.known_addresses(*did, new.whereabouts.device).is_some()
            }
            (write, _) => matches!(write, Write::Addresses(..)),
        };
        if writes.iter().any(is_update) {
            self.heard.allow_update(&self.ends)?;
        }
        Ok((!writes.is_empty()).then_some(Task::Store(intake)))
    }
}

fn store(write: Write) -> Task {
    Task::Store(Intake::Decided(vec![write]))
}
