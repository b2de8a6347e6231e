//! The writing half of a session. It compares what this device has with what the peer last said.

use std::collections::{BTreeSet, HashMap};

use covey_core::{
    Did, Hash, VerifyingKey,
    address::Whereabouts,
    entry::{LogId, StoreId},
    identity::{Certificate, DeviceRequest},
    signing::{Domain, Signed},
    wire::sync::{Audience, Frame, Have, Introduction},
};
use covey_store::Snapshot;
use tokio::time::{Instant, timeout_at};

use super::{Session, installations::ToldOfApps, session::Work};
use crate::{
    api::Result, failures::timed_out, limits::UNPROVEN_TIMEOUT, mail::Outbox, net::frames::Sender,
    runtime::locked,
};

pub(super) struct Outbound<'a> {
    pub session: &'a Session,
    sender: Sender,
    pub told: Told,
    /// How far each log has been sent, which runs ahead of what the peer has confirmed.
    pub cursors: HashMap<LogId, u64>,
    outbox: Outbox,
    /// The last ping, unless something was sent after it.
    clean_ping: Option<u64>,
}

/// The last of each thing that was sent, so that only changes are.
#[derive(Default)]
pub(super) struct Told {
    pub apps: ToldOfApps,
    keys: Vec<VerifyingKey>,
    trust: bool,
    request: Option<DeviceRequest>,
    introduction: Option<Introduction>,
    audience: Option<Audience>,
    pub haves: HashMap<Did, Have>,
    pub identities: HashMap<Did, (Option<Hash>, Option<Hash>)>,
    pub addresses: HashMap<Did, Vec<Signed<Whereabouts>>>,
    pub evidence: BTreeSet<LogId>,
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
            self.told.apps = ToldOfApps::default();
            (self.told.introduction, self.told.audience, self.told.request) = (None, None, None);
        }
        if work.rewind_all || all_answered {
            self.cursors.clear();
        }
        if work.rewind_all || (all_answered && peer.is_some_and(|peer| !peer.capabilities.is_courier())) {
            self.outbox.forget_in_flight();
        }
        self.cursors.retain(|log, _| !work.rewinds.contains(log));
        if work.everything {
            work.people.extend([session.persona.did, session.did]);
            work.conversations.insert(session.did);
        }
        if work.everything && session.app.is_some() {
            self.tell_of_stores(view, peer.as_ref()).await?;
            work.people.extend(locked(&session.heard).haves.keys());
        }
        if work.everything && session.carries_others() && is_mutual {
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
            if session.app.is_none() {
                self.ask_and_introduce(view, &peer, work.everything).await?;
            } else if work.everything {
                self.serve_app(&peer).await?;
            }
            for frame in work.replies {
                self.send(frame).await?;
            }
            self.send_evidence(view, &peer, work.evidence).await?;
            self.send_payloads(view, &peer, work.payloads).await?;
            if session.app.is_none() {
                unfinished.conversations = self.send_mail(view, &peer, work.conversations).await?;
            }
            session.report_progress(view, self.told.haves.get(&session.did));
        }
        let has_more = !unfinished.people.is_empty() || !unfinished.conversations.is_empty();
        let mut next = locked(&session.work);
        next.people.append(&mut unfinished.people);
        next.conversations.append(&mut unfinished.conversations);
        Ok(has_more)
    }

    pub async fn send(&mut self, frame: Frame) -> Result<()> {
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

    /// Gives the conversations in which more may be due.
    async fn send_mail(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        due: BTreeSet<Did>,
    ) -> Result<BTreeSet<Did>> {
        let (session, mut unfinished) = (self.session, BTreeSet::new());
        for did in due {
            for frame in self.outbox.next_letters(session, view, peer, did).await? {
                self.send(frame).await?;
                unfinished.insert(did);
            }
        }
        // The recipient must know the sender's devices before it gets their mail.
        let knows = |did| self.told.identities.contains_key(&did) || session.agrees_on(view, did);
        if let Some(frame) = self.outbox.next_held(session, view, knows).await? {
            self.send(frame).await?;
            unfinished.insert(session.did);
        }
        Ok(unfinished)
    }

    async fn ask_and_introduce(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        rules_changed: bool,
    ) -> Result<()> {
        if let Some(frame) = self.session.next_request(view, &mut self.told.request).await? {
            self.send(frame).await?;
        }
        if rules_changed { self.introduce(view, peer).await } else { Ok(()) }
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
