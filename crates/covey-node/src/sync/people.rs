//! Identity logs and addresses, on their way into the store.

use std::{sync::Arc, time::Instant};

use covey_core::{
    Did,
    address::Whereabouts,
    identity::{Certificate, EpochRecord, Identity},
    limits::MAX_DEVICES,
    signing::Signed,
    wire::sync::Frame,
};
use covey_store::{KnownAddresses, Snapshot, Store, Writer};

use super::{Session, taking::LONGEST_COMMIT};
use crate::{
    api::{ErrorKind, Result},
    failures::protocol,
    net::frames::Receiver,
    runtime::{locked, now},
};

/// A transaction that begins only when there is something new, as there mostly is not.
struct Intake<'a> {
    store: &'a Store,
    before: Arc<Snapshot>,
    writer: Option<Writer>,
}

impl Intake<'_> {
    fn view(&self) -> &Snapshot {
        self.writer.as_ref().map_or(&self.before, Writer::snapshot)
    }

    async fn writer(&mut self) -> Result<&mut Writer> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.store.begin(now()).await?,
        };
        Ok(self.writer.insert(writer))
    }
}

impl Session {
    /// A sibling tells of all contacts at once, so what has come already about third people shares a
    /// commit. What concerns the two ends may change their trust, and commits alone.
    pub(super) async fn take_people(
        &self,
        first: Frame,
        peer: Option<Certificate>,
        receiver: &mut Receiver,
    ) -> Result<()> {
        let is_of_others = |frame: &Frame| {
            let did = match frame {
                Frame::Epoch(did, _) | Frame::Addresses(did, _) => *did,
                Frame::Have(have) => have.did,
                _ => return false,
            };
            did != self.did && did != self.persona.did
        };
        let (shares, started) =
            (peer.is_some() && self.carries_others() && is_of_others(&first), Instant::now());
        let mut intake = Intake { store: &self.account.store, before: self.account.view(), writer: None };
        let (mut next, mut heard_of) = (Some(first), Vec::new());
        while let Some(frame) = next.take() {
            match (frame, &peer) {
                (Frame::Epoch(did, record), _) => {
                    match self.take_epoch(&mut intake, did, *record, peer).await {
                        // One contact's upgrade must not part this device from the sibling that passes it on.
                        Err(error) if error.kind == ErrorKind::NewerVersion && did != self.did => {}
                        taken => taken?,
                    }
                    heard_of.push(did);
                }
                (Frame::Addresses(did, signed), Some(peer)) => {
                    self.take_addresses(&mut intake, did, signed, peer).await?
                }
                (Frame::Have(have), _) => self.take_have(have, true),
                _ => {}
            }
            if shares && started.elapsed() < LONGEST_COMMIT {
                next = receiver.take_ready(|bytes| Frame::read(bytes).ok().flatten().filter(is_of_others));
            }
        }
        if let Some(writer) = intake.writer {
            writer.commit().await?;
        }
        self.schedule(|work| {
            work.everything |= heard_of.contains(&self.did);
            work.people.extend(heard_of);
        });
        Ok(())
    }

    async fn take_epoch(
        &self,
        intake: &mut Intake<'_>,
        did: Did,
        mut record: EpochRecord,
        peer: Option<Certificate>,
    ) -> Result<()> {
        let Some(scope) = self.scope(intake.view(), peer.as_ref(), did) else { return Ok(()) };
        if !scope.private {
            record.private_heads.clear();
        }
        let merged = |known: Option<Identity>| -> Result<Option<Identity>> {
            let Some(mut identity) = known else {
                let identity = Some(Identity::new(record.clone())?).filter(|it| it.did() == did);
                return identity.map(Some).ok_or_else(|| protocol("another person's identity log"));
            };
            Ok(identity.merge(record.clone())?.then_some(identity))
        };
        if intake.view().identity(did).is_none() && !self.is_sibling() && self.app.is_none() {
            let guest = locked(&self.heard).guest.clone();
            if let Some(guest) = merged(guest)? {
                self.check_room_for(intake.view(), &guest)?;
                locked(&self.heard).guest = Some(guest);
            }
        } else if intake.writer.is_some() || merged(intake.view().identity(did).cloned())?.is_some() {
            let writer = intake.writer().await?;
            let Some(identity) = merged(writer.snapshot().identity(did).cloned())? else { return Ok(()) };
            match self.check_room_for(writer.snapshot(), &identity) {
                Ok(()) => {
                    self.charge(writer.snapshot(), identity.size());
                    writer.save_identity(identity).await?;
                }
                // A third person's size is not the peer's fault.
                Err(_) if did != self.did => {}
                refusal => refusal?,
            }
        }
        Ok(())
    }

    async fn take_addresses(
        &self,
        intake: &mut Intake<'_>,
        did: Did,
        signed: Vec<Signed<Whereabouts>>,
        peer: &Certificate,
    ) -> Result<()> {
        let view = intake.view();
        if self.scope(view, Some(peer), did).is_none() {
            return Ok(());
        }
        let Some(identity) = view.identity(did) else {
            locked(&self.heard).guest_addresses =
                signed.into_iter().take(MAX_DEVICES).filter(|_| did == self.did).collect();
            return Ok(());
        };
        let newer = newer_addresses(view, identity, signed)?;
        if !newer.is_empty() {
            self.allow_update()?;
        }
        for known in newer {
            intake.writer().await?.save_addresses(did, known).await?;
        }
        Ok(())
    }
}

pub fn newer_addresses(
    view: &Snapshot,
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
