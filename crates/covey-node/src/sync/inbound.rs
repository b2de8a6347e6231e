//! The reading half of a session: verify, append, and let the writer know.

use std::sync::Arc;

use covey_core::{
    Did, VerifyingKey,
    address::Whereabouts,
    entry::{Batch, LogId},
    identity::{Capabilities, Certificate, EpochRecord, Identity},
    limits::MAX_DEVICES,
    signing::{Domain, Signature, Signed},
};
use covey_store::{Appended, KnownAddresses, Local, Origin, Writer};

use super::{
    Session,
    scope::takes_until,
    wire::{Frame, Have},
};
use crate::{
    account::Audience,
    api::Result,
    failures::protocol,
    limits::{MAX_MISSING_PAYLOADS, MAX_PEER_UPDATES, MAX_PEOPLE, MAX_UNPROVEN_BYTES},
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
            self.take(frame, peer).await?;
            self.pulse.send_modify(|pulse| pulse.frames += u64::from(counts));
        }
    }

    async fn take(&self, frame: Frame, peer: Option<Certificate>) -> Result<()> {
        match (frame, peer) {
            (Frame::Proof(proofs), _) => self.take_proof(&proofs)?,
            (Frame::Trust(trusts_me), _) => {
                locked(&self.heard).trusts_me = trusts_me;
                self.schedule(|work| (work.everything, work.rewind_all) = (true, true));
            }
            (Frame::Have(have), _) => self.take_have(have, peer.is_some()),
            (Frame::Epoch(did, record), _) => self.take_epoch(did, *record, peer).await?,
            (Frame::Ping(number), _) => {
                self.schedule(|work| (work.pong, work.everything) = (Some(number), true))
            }
            (Frame::Pong(number), _) => {
                self.schedule(|work| work.answered = Some(number));
                self.pulse.send_modify(|pulse| pulse.answered = number);
            }
            // It may have been sent before the peer learnt that it is not trusted.
            (_, None) => self.schedule(|work| work.dropped = true),
            (Frame::Request(request), _) => self.take_request(&request).await?,
            (Frame::Addresses(did, signed), Some(peer)) => self.take_addresses(did, signed, &peer).await?,
            (Frame::Batch(batch), Some(peer)) => self.take_entries(batch, &peer).await?,
            (Frame::Missing(wanted), _) => {
                self.schedule(|work| work.payloads = wanted.into_iter().take(MAX_MISSING_PAYLOADS).collect())
            }
            (Frame::Payload(log, seq, bytes), _) => self.take_payload(log, seq, bytes).await?,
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

    fn take_have(&self, have: Have, is_trusted: bool) {
        let (did, view) = (have.did, self.account.view());
        let mut heard = locked(&self.heard);
        let is_ours = [self.did, self.persona.did].contains(&did);
        let is_a_siblings = is_trusted && self.is_sibling() && heard.haves.len() <= 2 * MAX_PEOPLE;
        if !is_ours && !is_a_siblings {
            return;
        }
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

    async fn take_epoch(&self, did: Did, mut record: EpochRecord, peer: Option<Certificate>) -> Result<()> {
        let view = self.account.view();
        let Some(scope) = self.scope(&view, peer.as_ref(), did) else { return Ok(()) };
        if !scope.private {
            record.private_heads.clear();
        }
        let merged = |known: Option<Identity>| -> Result<Option<Identity>> {
            let Some(mut identity) = known else {
                let identity = Identity::new(record.clone())?;
                return if identity.did() == did {
                    Ok(Some(identity))
                } else {
                    Err(protocol("another person's identity log"))
                };
            };
            Ok(identity.merge(record.clone())?.then_some(identity))
        };
        if view.identity(did).is_none() && !self.is_sibling() {
            let guest = locked(&self.heard).guest.clone();
            if let Some(guest) = merged(guest)? {
                self.check_room_for(&view, &guest)?;
                locked(&self.heard).guest = Some(guest);
            }
        } else if merged(view.identity(did).cloned())?.is_some() {
            let mut writer = self.account.store.begin(now()).await?;
            if let Some(identity) = merged(writer.snapshot().identity(did).cloned())? {
                self.check_room_for(writer.snapshot(), &identity)?;
                writer.save_identity(identity).await?;
            }
            writer.commit().await?;
        }
        self.schedule(|work| {
            work.everything |= did == self.did;
            work.people.insert(did);
        });
        Ok(())
    }

    async fn take_addresses(
        &self,
        did: Did,
        signed: Vec<Signed<Whereabouts>>,
        peer: &Certificate,
    ) -> Result<()> {
        let view = self.account.view();
        if self.scope(&view, Some(peer), did).is_none() {
            return Ok(());
        }
        let Some(identity) = view.identity(did) else {
            locked(&self.heard).guest_addresses =
                signed.into_iter().take(MAX_DEVICES).filter(|_| did == self.did).collect();
            return Ok(());
        };
        let newer = newer_addresses(&view, identity, signed)?;
        if !newer.is_empty() {
            self.allow_update()?;
            let mut writer = self.account.store.begin(now()).await?;
            for known in newer {
                writer.save_addresses(did, known).await?;
            }
            writer.commit().await?;
        }
        Ok(())
    }

    async fn take_entries(&self, batch: Batch, peer: &Certificate) -> Result<()> {
        let (account, log, view) = (&self.account, batch.log, self.account.view());
        if !self.scope(&view, Some(peer), log.owner).is_some_and(|scope| self.takes_log(&view, scope, &log)) {
            return Ok(());
        }
        let origin = if self.pulse.borrow().is_live { Origin::News } else { Origin::History };
        let mut writer = account.store.begin(now()).await?;
        let is_primary = account.is_primary(writer.snapshot());
        let appended = take_batch(&mut writer, batch, is_primary, origin).await?;
        let is_own_log = log.owner == account.did && log.key == writer.snapshot().own_key;
        match appended {
            // This data folder was rolled back, and its ratchets with it.
            Appended::Entries(1..) if is_own_log => {
                writer.drop_ratchets().await?;
                account.resets.note_rollback();
            }
            Appended::Conflict if is_own_log => writer.set_local(Local::ForkedKey, &log.key).await?,
            _ => {}
        }
        writer.commit().await?;
        if is_own_log {
            view.people().for_each(|(did, _)| account.peers.review_mail(did));
        }
        match appended {
            Appended::Entries(count) => self.count_moved(count),
            Appended::Conflict => {
                locked(&self.heard).conflicts.insert(log);
                self.schedule(|work| work.evidence.extend([log]));
            }
            Appended::Gap => {}
        }
        self.schedule(|work| work.people.extend([log.owner]));
        Ok(())
    }

    async fn take_payload(&self, log: LogId, seq: u64, bytes: Vec<u8>) -> Result<()> {
        let mut writer = self.account.store.begin(now()).await?;
        let is_new = writer.refill(&log, seq, bytes).await?;
        writer.commit().await?;
        self.count_moved(is_new.into());
        Ok(())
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

pub fn newer_addresses(
    view: &covey_store::Snapshot,
    identity: &Identity,
    signed: Vec<Signed<Whereabouts>>,
) -> Result<Vec<KnownAddresses>> {
    let mut newer = Vec::new();
    for signed in signed.into_iter().take(MAX_DEVICES) {
        let claimed = signed.unverified()?;
        let known = view.addresses(identity.did()).find(|known| known.whereabouts.device == claimed.device);
        if identity.device(&claimed.device).is_some()
            && known.is_none_or(|known| known.whereabouts.serial < claimed.serial)
        {
            newer.push(KnownAddresses { whereabouts: signed.open()?, signed: Some(signed) });
        }
    }
    Ok(newer)
}

/// The one way in for entries that were written elsewhere, from a peer or from a backup. A batch that
/// the identity log has no place for counts as a gap: the sender may just be behind.
pub async fn take_batch(
    writer: &mut Writer,
    batch: Batch,
    is_primary: bool,
    origin: Origin,
) -> Result<Appended> {
    let (log, view) = (batch.log, writer.snapshot());
    let last = batch.after.seq.saturating_add(batch.entries.len() as u64);
    let is_writer =
        view.identity(log.owner).is_some_and(|identity| identity.writers(log.store).contains(&log.key));
    let cut = view.standing(&log).cut();
    let is_vouched_for = batch.signature.is_some() || cut.is_some_and(|cut| cut.seq == last);
    if !is_writer || !is_vouched_for || last > takes_until(view, &log, is_primary) {
        return Ok(Appended::Gap);
    }
    let lacks_the_cut = cut.is_some_and(|cut| view.log(&log).head.seq < cut.seq);
    let appended = writer.append(batch.verify(cut)?, origin).await?;
    if appended == Appended::Conflict && lacks_the_cut {
        // What is held here is not the branch that the cut names.
        writer.set_aside(&log).await?;
        return Ok(Appended::Gap);
    }
    Ok(appended)
}
