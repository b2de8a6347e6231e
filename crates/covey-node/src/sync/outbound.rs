//! The writing half of a session. It compares what this device has with what the peer last said.

use std::collections::{BTreeSet, HashMap};

use covey_core::{
    Did, Hash, VerifyingKey,
    address::Whereabouts,
    entry::{LogId, StoreId},
    identity::{Capabilities, Certificate, DeviceRequest, Standing},
    signing::{Domain, Signed},
};
use covey_store::Snapshot;
use tokio::time::{Instant, timeout_at};

use super::{
    Session,
    scope::{Scope, offers_until},
    session::Work,
    wire::{Frame, Have, Held, Introduction},
};
use crate::{
    account::Audience, api::Result, failures::timed_out, limits::UNPROVEN_TIMEOUT, mail::Outbox,
    net::frames::Sender, runtime::locked,
};

pub(super) struct Outbound<'a> {
    session: &'a Session,
    sender: Sender,
    told: Told,
    /// How far each log has been sent, which runs ahead of what the peer has confirmed.
    cursors: HashMap<LogId, u64>,
    outbox: Outbox,
    /// The last ping, unless something was sent after it.
    clean_ping: Option<u64>,
}

/// The last of each thing that was sent, so that only changes are.
#[derive(Default)]
struct Told {
    keys: Vec<VerifyingKey>,
    trust: bool,
    request: Option<DeviceRequest>,
    introduction: Option<Introduction>,
    audience: Option<Audience>,
    haves: HashMap<Did, Have>,
    identities: HashMap<Did, (Option<Hash>, Option<Hash>)>,
    addresses: HashMap<Did, Vec<Signed<Whereabouts>>>,
    evidence: BTreeSet<LogId>,
}

impl<'a> Outbound<'a> {
    pub fn new(session: &'a Session, sender: Sender) -> Self {
        Self {
            session,
            sender,
            told: Told::default(),
            cursors: HashMap::new(),
            outbox: Outbox::default(),
            clean_ping: None,
        }
    }

    pub async fn run(mut self) -> Result<()> {
        let (session, mut deadline) = (self.session, Instant::now() + UNPROVEN_TIMEOUT);
        let (mut ping, mut pong) = (None, None);
        loop {
            let work = std::mem::take(&mut *locked(&session.work));
            (ping, pong) = (work.ping.or(ping), work.pong.or(pong));
            let has_more = if session.is_mutual() {
                deadline = Instant::now() + UNPROVEN_TIMEOUT;
                self.pass(work).await?
            } else {
                timeout_at(deadline, self.pass(work)).await.map_err(|_| timed_out())??
            };
            if has_more {
                continue;
            }
            if let Some(number) = pong.take() {
                self.sender.send(&Frame::Pong(number)).await?;
            }
            if let Some(number) = ping.take() {
                self.sender.send(&Frame::Ping(number)).await?;
                self.clean_ping = Some(number);
            }
            if session.is_mutual() {
                session.wake.notified().await;
            } else {
                timeout_at(deadline, session.wake.notified()).await.map_err(|_| timed_out())?;
            }
        }
    }

    /// Sends a fair share of everything that is due, and says whether more is.
    async fn pass(&mut self, mut work: Work) -> Result<bool> {
        let session = self.session;
        session.keep_guest_if_chosen().await?;
        let view = &*session.account.view();
        session.check_welcome(view)?;
        let peer = session.peer(view);
        // Saying it again makes the peer send again.
        self.told.trust &= !(work.dropped && peer.is_some());
        let trust_changed = self.prove_and_trust(peer.is_some()).await?;
        let is_mutual = peer.is_some() && locked(&session.heard).trusts_me;
        work.everything |= trust_changed || is_mutual != session.is_mutual();
        session.set_mutual(is_mutual);

        // The peer has dealt with everything sent, so what it still lacks was turned down or lost.
        let all_answered = work.answered.is_some() && work.answered == self.clean_ping;
        if work.rewind_all {
            self.told.addresses.clear();
            (self.told.introduction, self.told.audience, self.told.request) = (None, None, None);
        }
        if work.rewind_all || all_answered {
            self.cursors.clear();
        }
        if work.rewind_all
            || (all_answered && peer.is_some_and(|peer| peer.capabilities != Capabilities::NONE))
        {
            self.outbox.forget_in_flight();
        }
        self.cursors.retain(|log, _| !work.rewinds.contains(log));
        if work.everything {
            work.people.extend([session.persona.did, session.did]);
            work.conversations.insert(session.did);
        }
        if work.everything && session.is_sibling() && is_mutual {
            work.people.extend(view.people().map(|(did, _)| did));
            work.conversations.extend(view.people().map(|(did, _)| did));
        }

        let mut unfinished = Work::default();
        let own_first = work.people.take(&session.persona.did).into_iter().chain(work.people);
        for did in own_first.filter(|did| is_mutual || [session.persona.did, session.did].contains(did)) {
            if self.offer_person(view, peer.as_ref(), is_mutual, did).await? {
                unfinished.people.insert(did);
            }
        }
        if let Some(peer) = peer.filter(|_| is_mutual) {
            if let Some(frame) = session.next_request(view, &mut self.told.request).await? {
                self.send(frame).await?;
            }
            if work.everything {
                self.introduce(view, &peer).await?;
            }
            for frame in work.replies {
                self.send(frame).await?;
            }
            self.send_evidence(view, &peer, work.evidence).await?;
            self.send_payloads(view, &peer, work.payloads).await?;
            for did in work.conversations {
                for frame in self.outbox.next_letters(session, view, &peer, did).await? {
                    self.send(frame).await?;
                    unfinished.conversations.insert(did);
                }
            }
            // The recipient must know the sender's devices before it gets their mail.
            let knows = |did| self.told.identities.contains_key(&did) || session.agrees_on(view, did);
            if let Some(frame) = self.outbox.next_held(session, view, knows).await? {
                self.send(frame).await?;
                unfinished.conversations.insert(session.did);
            }
            session.report_progress(view, self.told.haves.get(&session.did));
        }
        let has_more = !unfinished.people.is_empty() || !unfinished.conversations.is_empty();
        let mut next = locked(&session.work);
        next.people.append(&mut unfinished.people);
        next.conversations.append(&mut unfinished.conversations);
        Ok(has_more)
    }

    async fn send(&mut self, frame: Frame) -> Result<()> {
        self.clean_ping = None;
        self.session.pulse.send_modify(|pulse| pulse.frames += 1);
        self.sender.send(&frame).await
    }

    /// Says whether this side's trust has changed.
    async fn prove_and_trust(&mut self, trust: bool) -> Result<bool> {
        let persona = &self.session.persona;
        let keys = persona.all_keys();
        let public: Vec<_> = keys.iter().map(|keys| keys.signing.public()).collect();
        if public != self.told.keys {
            let challenge = self.session.challenge(persona.did, persona.device);
            let proofs = keys
                .iter()
                .map(|keys| (keys.signing.public(), keys.signing.sign(Domain::Connection, &challenge.0)));
            self.send(Frame::Proof(proofs.collect())).await?;
            self.told.keys = public;
        }
        let changed = std::mem::replace(&mut self.told.trust, trust) != trust;
        if changed {
            self.send(Frame::Trust(trust)).await?;
        }
        Ok(changed)
    }

    /// The identity log first, then addresses, then a batch of each log. Says whether more is due.
    async fn offer_person(
        &mut self,
        view: &Snapshot,
        peer: Option<&Certificate>,
        is_mutual: bool,
        did: Did,
    ) -> Result<bool> {
        let session = self.session;
        let Some(scope) = session.scope(view, peer, did) else { return Ok(false) };
        let (guest, theirs) = {
            let heard = locked(&session.heard);
            (heard.guest.clone().filter(|guest| guest.did() == did), heard.haves.get(&did).cloned())
        };
        let is_hidden = did == session.did && !session.is_identified(view);
        let identity = view.identity(did).or(guest.as_ref()).filter(|_| !is_hidden);
        let mine = session.have(view, did, identity, scope);
        let digests = (mine.identity, mine.private_identity);
        if let Some((identity, theirs)) = identity.zip(theirs.as_ref()) {
            let differs = theirs.identity != mine.identity
                || (scope.private && theirs.private_identity.is_some_and(|it| Some(it) != digests.1));
            if differs && self.told.identities.insert(did, digests) != Some(digests) {
                for record in identity.records(scope.private) {
                    self.send(Frame::Epoch(did, Box::new(record))).await?;
                }
            }
        }
        if self.told.haves.get(&did) != Some(&mine) {
            self.told.haves.insert(did, mine.clone());
            self.send(Frame::Have(mine)).await?;
        }
        let Some(theirs) = theirs.filter(|_| is_mutual) else { return Ok(false) };
        let listed = view
            .addresses(did)
            .filter(|known| identity.is_some_and(|it| it.device(&known.whereabouts.device).is_some()));
        let addresses: Vec<_> = listed.filter_map(|known| known.signed.clone()).collect();
        if self.told.addresses.get(&did).map_or(&[][..], Vec::as_slice) != addresses {
            self.told.addresses.insert(did, addresses.clone());
            self.send(Frame::Addresses(did, addresses)).await?;
        }
        let mut has_more = false;
        for held in &theirs.logs {
            has_more |= self.offer_log(view, scope, theirs.log_id(held), held).await?;
        }
        Ok(has_more)
    }

    async fn offer_log(&mut self, view: &Snapshot, scope: Scope, log: LogId, theirs: &Held) -> Result<bool> {
        if !scope.gives(log.store) {
            return Ok(false);
        }
        let (head, standing) = (view.log(&log).head, view.standing(&log));
        if head.seq == theirs.head.seq && head.hash != theirs.head.hash && head.seq > 0 {
            self.send_head(view, log).await?;
        }
        let until = offers_until(standing, head, self.session.peer_collects(view, &log)).min(theirs.until);
        let after = self.cursors.get(&log).copied().unwrap_or(0).max(theirs.head.seq);
        if after >= until {
            return Ok(false);
        }
        let batch = self
            .session
            .account
            .store
            .batch(view, &log, after, until, standing.cut().map(|cut| cut.seq))
            .await?;
        let sent = batch.as_ref().map_or(until, |batch| after + batch.entries.len() as u64);
        self.cursors.insert(log, sent);
        if let Some(batch) = batch {
            self.send(Frame::Batch(batch)).await?;
        }
        Ok(sent < until)
    }

    async fn send_evidence(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        logs: BTreeSet<LogId>,
    ) -> Result<()> {
        for log in logs {
            if self.session.scope(view, Some(peer), log.owner).is_some_and(|scope| scope.gives(log.store)) {
                self.send_head(view, log).await?;
            }
        }
        Ok(())
    }

    /// The signed last entry of a log, by which the peer sees that its own branch differs.
    async fn send_head(&mut self, view: &Snapshot, log: LogId) -> Result<()> {
        let head = view.log(&log).head.seq;
        if head > 0
            && view.standing(&log) == Standing::Writing
            && self.told.evidence.insert(log)
            && let Some(batch) = self.session.account.store.batch(view, &log, head - 1, head, None).await?
        {
            self.send(Frame::Batch(batch)).await?;
        }
        Ok(())
    }

    async fn send_payloads(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        wanted: impl IntoIterator<Item = (LogId, u64)>,
    ) -> Result<()> {
        for (log, seq) in wanted {
            let may_have =
                self.session.scope(view, Some(peer), log.owner).is_some_and(|scope| scope.gives(log.store));
            if may_have
                && seq <= view.log(&log).shown
                && let Some(bytes) = self.session.account.store.payload(view, &log, seq).await?
            {
                self.send(Frame::Payload(log, seq, bytes)).await?;
            }
        }
        Ok(())
    }

    async fn introduce(&mut self, view: &Snapshot, peer: &Certificate) -> Result<()> {
        let (session, account) = (self.session, &self.session.account);
        if !account.capabilities(view).may_read(StoreId::PRIVATE) {
            return Ok(());
        }
        if !session.is_sibling() {
            let introduction = session.introduction(view);
            if self.told.introduction.replace(introduction.clone()).as_ref() != Some(&introduction) {
                self.send(Frame::Introduction(introduction)).await?;
            }
        } else if !peer.capabilities.may_read(StoreId::PRIVATE) {
            let audience = account.circle(view).audience();
            if self.told.audience.replace(audience.clone()).as_ref() != Some(&audience) {
                self.send(Frame::Audience(audience)).await?;
            }
        }
        Ok(())
    }
}
