//! Passes: comparing what this side has with what the peer last said, and sending the difference.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, Did, Result,
    entry::{Batch, LogId},
    identity::Certificate,
    wire::sync::{Frame, Mail},
};

use super::Session;
use crate::{
    facts::Facts,
    input::Here,
    introductions::is_chosen_guest,
    letters::{InFlight, Letters},
    offers,
    output::{BatchRange, Duty, Event, Intake, Task},
    rounds::Verdict,
    scope::Scope,
    table::Also,
    work::Work,
};

impl Session {
    /// A fair share of everything that is due. Call it again once these are done, until it gives none.
    /// `is_online` says whether some session has a device of that person which takes mail.
    pub fn poll(&mut self, here: &Here<'_>, is_online: &dyn Fn(Did) -> bool) -> Result<Vec<Task>> {
        loop {
            let mut tasks = if std::mem::take(&mut self.has_more) { Vec::new() } else { self.end_pass(here) };
            if tasks.is_empty() && self.work.is_some() {
                tasks = self.pass(here, is_online)?;
                if tasks.is_empty() {
                    continue;
                }
            }
            return Ok(tasks);
        }
    }

    pub fn batch_read(&mut self, range: BatchRange, batch: Option<Batch>, here: &Here<'_>) -> Option<Frame> {
        if self.offers.note_read(range, batch.as_ref()) {
            self.more().people.insert(range.log.owner);
        }
        self.sent(batch.map(Frame::Batch), here)
    }

    pub fn payload_read(
        &mut self,
        log: LogId,
        seq: u64,
        bytes: Option<Vec<u8>>,
        here: &Here<'_>,
    ) -> Option<Frame> {
        self.sent(bytes.map(|bytes| Frame::Payload(log, seq, bytes)), here)
    }

    pub fn envelope_read(&mut self, mail: Mail, here: &Here<'_>) -> Option<Frame> {
        // The recipient must know the sender's devices before it gets their mail.
        let knows_sender =
            self.offers.has_sent_identity(mail.sender) || self.facts(here).agrees_on(mail.sender);
        let frame = self.letters.hand_over(here.view, mail, knows_sender)?;
        self.more();
        self.sent(frame, here)
    }

    pub fn missing_read(&mut self, mut missing: Vec<(LogId, u64)>, here: &Here<'_>) {
        let facts = self.facts(here);
        missing.retain(|(log, _)| Scope::of(&facts, log.owner).is_some_and(|scope| scope.takes(log)));
        if !missing.is_empty() {
            self.reply(Frame::Missing(missing));
        }
    }

    pub fn letters_to(&mut self, device: DeviceId) -> &mut InFlight {
        self.letters.to(device)
    }

    /// A letter to that person was sealed, and more may be due.
    pub fn letter_written(&mut self, to: Did, here: &Here<'_>) {
        self.rounds.note_sent(here.instant);
        self.more().conversations.insert(to);
    }

    fn pass(&mut self, here: &Here<'_>, is_online: &dyn Fn(Did) -> bool) -> Result<Vec<Task>> {
        if is_chosen_guest(&self.facts(here)) {
            self.more();
            return Ok(vec![Task::Store(Intake::Guest)]);
        }
        // Another session may have stored them first, and the peer will not say again what it said here.
        if let Some(guest) = self.heard.guest.take_if(|guest| here.view.person(guest.did()).is_some()) {
            let epochs = guest.records(false).into_iter().map(|it| Intake::Epoch(guest.did(), Box::new(it)));
            let addresses = Intake::Addresses(guest.did(), std::mem::take(&mut self.heard.guest_addresses));
            self.more();
            return Ok(epochs.chain([addresses]).map(Task::Store).collect());
        }
        let (mut work, facts) =
            (self.work.take().unwrap_or_default(), Facts::new(&self.ends, &self.heard, here));
        facts.check_welcome()?;
        let (proof, trust) =
            (self.announced.proof(&facts), self.announced.trust(facts.peer.is_some(), work.dropped));
        let mutual = facts.peer.filter(|_| self.heard.trusts_me);
        work.rewind_all |= self.set_mutual(mutual, here.instant);
        work.everything |= trust.is_some() || work.rewind_all;
        match mutual {
            Some(_) => work.everything |= self.rounds.begin_if_wanted(here.instant),
            None => self.rounds.abandon(),
        }
        self.rewind(&mut work);

        let mut tasks: Vec<_> = proof.into_iter().chain(trust).map(Task::Send).collect();
        self.offer_people(&mut work, here, &mut tasks);
        if let Some(peer) = mutual {
            self.serve(work, &peer, here, is_online, &mut tasks);
        }
        if tasks.iter().any(|task| matches!(task, Task::Send(_))) {
            self.rounds.note_sent(here.instant);
        }
        // What they change is to reach the peer before any pong.
        if tasks.iter().any(|task| matches!(task, Task::Duty(Duty::SwitchKeys | Duty::Grant))) {
            self.more().everything = true;
        }
        Ok(tasks)
    }

    /// Forgets having sent what the peer did not take.
    fn rewind(&mut self, work: &mut Work) {
        let all_answered = self.rounds.begin_pass();
        if work.rewind_all {
            self.announced.start_over();
            self.offers.start_over(&self.ends, self.mutual.is_some());
            self.requests.start_over();
        } else if all_answered {
            self.events.extend(self.letters.take_resets().map(Event::ResetTaken));
        }
        if work.rewind_all
            || (all_answered && self.mutual.is_some_and(|peer| !peer.capabilities.is_courier()))
        {
            self.letters = Letters::default();
        }
        let unconfirmed = if all_answered { self.offers.unconfirmed(&self.heard) } else { BTreeSet::new() };
        if !unconfirmed.is_empty() && self.rounds.may_resend() {
            work.people.extend(unconfirmed.iter().map(|log| log.owner));
            work.rewinds.extend(unconfirmed);
        }
        self.offers.rewind(&work.rewinds);
    }

    fn offer_people(&mut self, work: &mut Work, here: &Here<'_>, tasks: &mut Vec<Task>) {
        let (facts, ends, is_mutual) =
            (Facts::new(&self.ends, &self.heard, here), &self.ends, self.mutual.is_some());
        if work.everything {
            let others = here.view.people().map(|(did, _)| did).take_while(|_| self.carries_others);
            let everyone: Vec<_> = others.chain([ends.persona, ends.did]).collect();
            work.people
                .extend(everyone.iter().copied().chain(self.heard.people().filter(|_| ends.is_for_apps())));
            work.conversations.extend(everyone);
        }
        if work.everything && facts.passes(Also::Stores) {
            tasks.extend(
                self.announced.moves(&facts).into_iter().chain(self.announced.stores(&facts)).map(Task::Send),
            );
        }
        let own_first = work.people.take(&ends.persona).into_iter().chain(std::mem::take(&mut work.people));
        for did in own_first.filter(|did| is_mutual || ends.includes(*did)) {
            self.offers.person(&facts, is_mutual, did, tasks);
        }
    }

    /// All else that a trusted peer gets.
    fn serve(
        &mut self,
        work: Work,
        peer: &Certificate,
        here: &Here<'_>,
        is_online: &dyn Fn(Did) -> bool,
        tasks: &mut Vec<Task>,
    ) {
        let facts = Facts::new(&self.ends, &self.heard, here);
        if work.everything {
            tasks.extend(self.announced.for_trusted(&facts, peer).map(Task::Send));
            let tickets = facts.stores().filter_map(|store| facts.ticket_for(store));
            tasks.extend(tickets.map(|ticket| Task::Duty(Duty::Redeem(ticket))));
        }
        tasks.extend(work.replies.into_iter().map(Task::Send));
        tasks.extend(work.evidence.into_iter().filter_map(|log| self.offers.evidence(&facts, log)));
        tasks.extend(work.payloads.into_iter().filter_map(|(log, seq)| offers::payload(&facts, log, seq)));
        if facts.passes(Also::Mail) {
            tasks.extend(
                work.conversations.into_iter().filter_map(|to| Letters::due(&facts, peer, to, is_online)),
            );
            tasks.extend(self.letters.next_held(here.view));
        }
        if facts.passes(Also::Requests) {
            tasks.extend(self.requests.ask(&facts));
            tasks.extend(self.requests.is_due(&facts).then_some(Task::Duty(Duty::Grant)));
        }
        if let Some(mine) = self.offers.last_have(self.ends.me).filter(|_| self.ends.is_sibling()) {
            self.progress.report(&facts, mine, &mut self.events);
        }
    }

    fn end_pass(&mut self, here: &Here<'_>) -> Vec<Task> {
        let is_first = !self.is_live();
        let (frames, verdict) = self.rounds.end_pass(here.instant);
        match verdict {
            Some(Verdict::Again) => self.review(),
            Some(Verdict::Finished) => {
                self.chores.after_round(is_first);
                if is_first && self.ends.is_sibling() && self.status().moved == 0 {
                    self.events.push(Event::Complete { items: 0 });
                }
                // Another may have been asked for meanwhile.
                self.work();
            }
            None => {}
        }
        frames.into_iter().map(Task::Send).collect()
    }

    fn more(&mut self) -> &mut Work {
        self.has_more = true;
        self.work()
    }

    fn sent(&mut self, frame: Option<Frame>, here: &Here<'_>) -> Option<Frame> {
        frame.inspect(|_| self.rounds.note_sent(here.instant))
    }
}
