//! What only the primary does: each change to the identity log begins here.

mod cuts;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Result, failures,
    identity::Certificate,
    limits::CONFIRMATION_TIMEOUT,
    snapshot::{Adoption, Local, Snapshot},
};
use covey_replica::{Keyring, Persona, Replica, Session};
use covey_runtime::{locked, now};
use covey_store::Store;
use covey_sync::Grant;
use tokio::time::Instant;

use crate::{api::RemovalReason, keys::current_public_keys, roster::Roster};

pub struct Primary {
    store: Store,
    persona: Arc<Persona>,
    keyring: Arc<Keyring>,
    /// Since when each device that it added has been silent.
    unconfirmed_since: Mutex<HashMap<(DeviceId, u64), Instant>>,
}

impl Primary {
    pub fn new(replica: &Replica, keyring: Arc<Keyring>) -> Arc<Self> {
        let Replica { store, persona, .. } = replica.clone();
        Arc::new(Self { store, persona, keyring, unconfirmed_since: Default::default() })
    }

    /// Fails unless this device is the primary.
    pub async fn roster(&self) -> Result<Roster> {
        let writer = self.store.begin(now()).await?;
        let view = writer.snapshot();
        view.check_primary()?;
        let (_, listed) = self.persona.listed(view).ok_or_else(failures::unlinked)?;
        let (identity, is_rotating) = (view.own_identity()?.clone(), view.has_unlisted_keys());
        let mut roster = Roster::new(writer, identity, listed.signing).with_lifeline_in(self.keyring.clone());
        if is_rotating {
            roster.rotate_own(current_public_keys(&self.persona)?, self.persona.signing_key())?;
        }
        Ok(roster)
    }

    /// Revokes guests that have expired and devices that never confirmed, and lists its own new keys.
    pub async fn tend(&self) -> Result<()> {
        let view = self.store.snapshot();
        if !view.is_primary() {
            return Ok(());
        }
        let mut overdue = Vec::new();
        for listed in view.own_identity()?.devices() {
            let never_confirmed = view.sibling(listed.device()).unconfirmed
                && locked(&self.unconfirmed_since)
                    .entry((listed.device(), listed.issued_at))
                    .or_insert_with(Instant::now)
                    .elapsed()
                    >= CONFIRMATION_TIMEOUT;
            if never_confirmed || listed.has_expired(now()) {
                overdue.push(*listed);
            }
        }
        if !overdue.is_empty() || view.has_unlisted_keys() {
            let mut roster = self.roster().await?;
            for listed in overdue {
                let is_overdue = roster.writer.snapshot().sibling(listed.device()).unconfirmed
                    || listed.has_expired(now());
                if is_overdue && roster.identity.device(&listed.device()) == Some(&listed) {
                    roster.revoke(listed.device(), RemovalReason::Removed).await?;
                }
            }
            roster.commit().await?;
        }
        Ok(())
    }

    /// Moves into the identity log whom a recovery by version 1 still waits for.
    pub async fn publish_awaited(&self) -> Result<()> {
        let unpublished = |view: &Snapshot| -> Vec<DeviceId> {
            let Some(identity) = view.identity(view.me).filter(|_| view.is_primary()) else {
                return Vec::new();
            };
            let to_meet =
                view.local(Local::AdoptingHistory).map_or(Vec::new(), |it: Adoption| it.siblings_to_meet);
            let is_due = |device: &DeviceId| {
                (to_meet.contains(device) || view.sibling(*device).return_key.is_some())
                    && !identity.epochs().any(|epoch| epoch.has_ever_awaited(*device))
            };
            identity.devices().map(Certificate::device).filter(is_due).collect()
        };
        if unpublished(&self.store.snapshot()).is_empty() {
            return Ok(());
        }
        let mut roster = self.roster().await?;
        roster.await_devices(unpublished(roster.writer.snapshot()))?;
        roster.commit().await
    }

    /// New keys for the peer, or its leave.
    pub async fn grant(&self, session: &Session) -> Result<()> {
        let (mut roster, device) = (self.roster().await?, session.ends.device);
        match session.step(roster.writer.snapshot(), |machine, here| machine.grant(here))? {
            None => return Ok(()),
            Some(Grant::Revoke) => roster.revoke(device, RemovalReason::Removed).await?,
            Some(Grant::Certify(certificate)) => roster.certify(*certificate)?,
        }
        roster.commit().await
    }
}
