//! The reading half of a session: verify, append, and let the writer know.

use std::sync::Arc;

use covey_core::{
    VerifyingKey,
    identity::{Capabilities, Certificate},
    signing::{Domain, Signature},
    wire::sync::{Audience, Frame, Have},
};
use covey_store::Local;

use super::Session;
use crate::{
    api::Result,
    failures::protocol,
    limits::{MAX_LOGS_NAMED, MAX_MISSING_PAYLOADS, MAX_PEER_UPDATES, MAX_UNPROVEN_BYTES},
    net::frames::Receiver,
    runtime::{locked, now},
};

impl Session {
    pub(super) async fn read(&self, mut receiver: Receiver) -> Result<()> {
        let mut unproven_bytes = 0;
        loop {
            let bytes = receiver.receive_bytes().await?;
            let view = self.account.view();
            self.check_welcome(&view)?;
            let peer = self.peer(&view);
            unproven_bytes += if peer.is_none() || view.person(self.did).is_none() { bytes.len() } else { 0 };
            if unproven_bytes > MAX_UNPROVEN_BYTES {
                return Err(protocol("too much before it proved who it is"));
            }
            let Some(frame) = Frame::read(&bytes)? else { continue };
            drop(bytes);
            let counts = !matches!(frame, Frame::Ping(_) | Frame::Pong(_));
            self.take(frame, peer, &mut receiver).await?;
            self.pulse.send_modify(|pulse| pulse.frames += u64::from(counts));
        }
    }

    async fn take(&self, frame: Frame, peer: Option<Certificate>, receiver: &mut Receiver) -> Result<()> {
        match (frame, peer) {
            (Frame::Proof(proofs), _) => self.take_proof(&proofs)?,
            (Frame::Trust(trusts_me), _) => {
                locked(&self.heard).trusts_me = trusts_me;
                self.schedule(|work| (work.everything, work.rewind_all) = (true, true));
            }
            (Frame::Have(have), _) => self.take_have(have, peer.is_some()),
            (frame @ Frame::Epoch(..), _) | (frame @ Frame::Addresses(..), Some(_)) => {
                self.take_people(frame, peer, receiver).await?
            }
            (Frame::Ping(number), _) => {
                self.schedule(|work| (work.pong, work.everything) = (Some(number), true))
            }
            (Frame::Pong(number), _) => {
                self.schedule(|work| work.answered = Some(number));
                self.pulse.send_modify(|pulse| pulse.answered = number);
            }
            (Frame::Installation(record, address), _) => {
                self.take_installation(*record, address, peer).await?
            }
            (Frame::Stores(stores), _) => self.take_stores(stores),
            // It may have been sent before the peer learnt that it is not trusted.
            (_, None) => self.schedule(|work| work.dropped = true),

            (Frame::Batch(batch), Some(_)) => self.take_batches(batch, receiver).await?,
            (Frame::Missing(wanted), _) => {
                self.schedule(|work| work.payloads = wanted.into_iter().take(MAX_MISSING_PAYLOADS).collect())
            }
            (Frame::Payload(log, seq, bytes), _) => self.take_payload(log, seq, bytes).await?,
            (Frame::Network(choice), Some(peer)) => self.take_network(choice, &peer),
            _ if self.app.is_some() => return Err(protocol("something that is not for an app")),
            (Frame::Request(request), _) => self.take_request(&request).await?,
            (Frame::Introduction(introduction), _) => self.take_introduction(introduction).await?,
            (Frame::Audience(audience), Some(peer)) => self.take_audience(audience, &peer).await?,
            (Frame::Mail(mail), _) => self.take_mail(mail).await?,
            (Frame::Released(id), _) => self.release_envelope(id).await?,
        }
        Ok(())
    }

    /// Counts something that the peer makes this device write down.
    pub(super) fn allow_update(&self) -> Result<()> {
        let mut heard = locked(&self.heard);
        heard.updates += 1;
        if heard.updates > MAX_PEER_UPDATES && !self.is_sibling() {
            Err(protocol("too many changes"))
        } else {
            Ok(())
        }
    }

    fn take_proof(&self, proofs: &[(VerifyingKey, Signature)]) -> Result<()> {
        self.allow_update()?;
        let challenge = self.challenge(self.did, self.device);
        let proven = proofs
            .iter()
            .take(2)
            .map(|(key, signature)| key.verify(Domain::Connection, &challenge.0, signature).map(|()| *key));
        let proven = proven.collect::<Result<Vec<_>, _>>()?;
        // A key stays proven: the peer forgets an old one before this side may have heard of the new.
        locked(&self.heard).proven_keys.extend(proven);
        self.schedule(|work| work.everything = true);
        Ok(())
    }

    pub(super) fn take_have(&self, have: Have, is_trusted: bool) {
        let (did, view) = (have.did, self.account.view());
        let mut heard = locked(&self.heard);
        let is_ours = [self.did, self.persona.did].contains(&did);
        let has_room = heard.logs_named + have.logs.len() < MAX_LOGS_NAMED;
        let is_passed_on = is_trusted && self.carries_others() && has_room;
        if !is_ours && !is_passed_on {
            return;
        }
        // A person with no logs counts as one.
        let size = |have: &Have| have.logs.len() + 1;
        heard.logs_named = heard.logs_named + size(&have) - heard.haves.get(&did).map_or(0, |old| size(old));
        let have = Arc::new(have);
        let before = heard.haves.insert(did, have.clone());
        drop(heard);
        let (mut rewinds, mut confirmed) = (Vec::new(), 0);
        for (log, mine) in view.person(did).iter().flat_map(|person| &person.logs) {
            let (Some(old), Some(new)) =
                (before.as_ref().and_then(|before| before.held(log)), have.held(log))
            else {
                rewinds.push(*log);
                continue;
            };
            if new.until != old.until || new.head.seq < old.head.seq {
                rewinds.push(*log);
            }
            confirmed += new.head.seq.min(mine.head.seq).saturating_sub(old.head.seq);
        }
        self.count_moved(confirmed);
        self.schedule(|work| {
            work.people.insert(did);
            work.rewinds.extend(rewinds);
        });
    }

    async fn take_audience(&self, audience: Audience, peer: &Certificate) -> Result<()> {
        let view = self.account.view();
        let known: Audience = view.local(Local::Audience).unwrap_or_default();
        let may_tell = self.is_sibling() && peer.capabilities.include(Capabilities::FULL);
        let is_possible = audience.as_of.0 <= self.account.identity(&view)?.version();
        if may_tell && is_possible && audience.as_of >= known.as_of && audience != known {
            let mut writer = self.account.store.begin(now()).await?;
            writer.set_local(Local::Audience, &audience).await?;
            writer.commit().await?;
        }
        Ok(())
    }
}
