//! The primary's changes to the device list. Each comes with the cuts that it calls for.

use std::sync::Arc;

use covey_core::{
    DeviceId, Invalid, Secret, VerifyingKey,
    app::InstallationRecord,
    entry::{Head, LogId, StoreId},
    identity::{Certificate, Change, DeviceKeys, Identity},
    payload::{Field, Payload},
    signing::SigningKey,
};
use covey_store::{SiblingRecord, Snapshot, Writer};

use super::{Account, append_own};
use crate::{
    api::{Error, ErrorKind, RemovalReason, Result},
    failures,
    node::Host,
    runtime::now,
};

/// One transaction on the own identity log.
pub struct Roster {
    pub writer: Writer,
    pub identity: Identity,
    key: SigningKey,
    /// Stored once the identity log that commits to their cuts is.
    pub cut_apps: Vec<InstallationRecord>,
    /// Its keystore gets each event before any peer can, so that a lost database forks nothing.
    host: Option<Arc<Host>>,
}

impl Roster {
    pub fn new(writer: Writer, identity: Identity, key: SigningKey) -> Self {
        Self { writer, identity, key, cut_apps: Vec::new(), host: None }
    }

    pub fn listed(&self, device: DeviceId) -> Result<Certificate> {
        let listed = self.identity.device(&device).copied();
        listed.ok_or_else(|| {
            failures::not_found("That is not one of your linked devices. Pick one from the device list.")
        })
    }

    pub fn append(&mut self, change: &Change) -> Result<()> {
        self.identity.append(&self.key, change, now()).map_err(refusal)
    }

    pub fn cut(&mut self, retired: VerifyingKey, heads: &[(StoreId, Head)]) -> Result<()> {
        self.identity.cut(&self.key, retired, heads, now(), &mut rand::rng()).map_err(refusal)
    }

    /// Adds a device or changes one.
    pub fn certify(&mut self, certificate: Certificate) -> Result<()> {
        let before = self.identity.device(&certificate.device()).copied();
        let cut = before.map(|before| (before, self.cut_for(before.signing_key())));
        let keeps_its_apps = |before: &Certificate| {
            before.seal() == certificate.seal() && certificate.capabilities.may_write(StoreId::PRIVATE)
        };
        if let Some(before) = before.filter(|before| !keeps_its_apps(before)) {
            self.cut_apps_on(before.seal())?;
        }
        self.append(&Change::Certify(Box::new(certificate)))?;
        cut.map_or(Ok(()), |(before, heads)| self.cut_if_stopped(before, &heads))
    }

    pub async fn revoke(&mut self, device: DeviceId, reason: RemovalReason) -> Result<()> {
        let before = self.listed(device)?;
        let heads = self.cut_for(before.signing_key());
        self.cut_apps_on(before.seal())?;
        self.append(&Change::Revoke(device))?;
        self.cut_if_stopped(before, &heads)?;
        let record = SiblingRecord {
            last_seen_at: self.writer.snapshot().sibling(device).last_seen_at,
            ..Default::default()
        };
        self.writer.save_sibling(device, &record).await?;
        self.write(vec![Payload::edit(Field::RemovalReason(device), &reason), new_topic()]).await
    }

    /// The primary lists its own new keys with the old, and cuts the old with the new.
    pub fn rotate_own(&mut self, keys: DeviceKeys, signing: SigningKey) -> Result<()> {
        let before = self.listed(keys.device)?;
        let heads = self.cut_for(before.signing_key());
        self.append(&Change::Certify(Box::new(Certificate { keys, issued_at: now(), ..before })))?;
        self.key = signing;
        self.cut(before.signing_key(), &heads)
    }

    pub async fn write(&mut self, payloads: Vec<Payload>) -> Result<()> {
        self.save().await?;
        append_own(&mut self.writer, &self.key, payloads).await.map(drop)
    }

    pub async fn commit(mut self) -> Result<()> {
        self.save().await?;
        if let Some(host) = &self.host {
            host.keep_lifeline(self.writer.snapshot()).await?;
        }
        Ok(self.writer.commit().await?)
    }

    async fn save(&mut self) -> Result<()> {
        self.writer.save_identity(self.identity.clone()).await?;
        for record in std::mem::take(&mut self.cut_apps) {
            crate::apps::merge_installation(&mut self.writer, record).await?;
        }
        Ok(())
    }

    pub fn log(&self, store: StoreId, key: VerifyingKey) -> LogId {
        LogId { owner: self.identity.did(), store, key }
    }

    pub fn cut_for(&self, key: VerifyingKey) -> Vec<(StoreId, Head)> {
        self.identity.cut_for(&key, |store| self.writer.snapshot().log(&self.log(store, key)).head)
    }

    fn cut_if_stopped(&mut self, before: Certificate, heads: &[(StoreId, Head)]) -> Result<()> {
        if self.identity.has_stopped(&before) { self.cut(before.signing_key(), heads) } else { Ok(()) }
    }
}

/// Replaces the one secret that devices and followers share.
pub fn new_topic() -> Payload {
    Payload::edit(Field::Topic, &Secret::random(&mut rand::rng()))
}

fn refusal(invalid: Invalid) -> Error {
    match invalid {
        Invalid::Limit("devices") => {
            Error::new(ErrorKind::TooLarge, "You have as many devices as Covey allows. Unlink one first.")
        }
        Invalid::Limit(_) => Error::new(
            ErrorKind::TooLarge,
            "Your list of device changes is full. Recover with your phrase, keeping your devices, to start a new one.",
        ),
        _ => failures::not_allowed(format!("This cannot be done: {invalid}.")),
    }
}

impl Account {
    pub fn check_primary(&self, view: &Snapshot) -> Result<()> {
        if self.certificate(view).is_some() && !self.is_primary(view) {
            return Err(failures::not_primary());
        }
        self.check_may_write(view, StoreId::PRIVATE)
    }

    /// Fails unless this device is the primary.
    pub async fn roster(self: &Arc<Self>) -> Result<Roster> {
        let writer = self.store.begin(now()).await?;
        let view = writer.snapshot();
        self.check_primary(view)?;
        let (_, listed) = self.persona.listed(view).ok_or_else(failures::unlinked)?;
        let (identity, is_rotating) = (self.identity(view)?.clone(), self.has_unlisted_keys(view));
        let mut roster =
            Roster { host: Some(self.host.clone()), ..Roster::new(writer, identity, listed.signing) };
        if is_rotating {
            roster.rotate_own(self.public_keys()?, self.persona.signing_key())?;
        }
        Ok(roster)
    }
}
