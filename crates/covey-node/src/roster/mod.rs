//! The primary's changes to the device list. Each comes with the cuts that it calls for.

mod apps;
mod cuts;

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    DeviceId, Error, ErrorKind, ExchangeKey, Invalid, Result, Secret, VerifyingKey,
    app::InstallationRecord,
    entry::{Head, LogId, StoreId},
    failures,
    identity::{Certificate, Change, DeviceKeys, Identity, SignedCharter},
    payload::{Field, Payload},
    signing::SigningKey,
    snapshot::SiblingRecord,
};
use covey_replica::{Keyring, append_own};
use covey_runtime::now;
use covey_store::Writer;

use crate::api::RemovalReason;

/// One transaction on the own identity log.
pub struct Roster {
    pub writer: Writer,
    pub identity: Identity,
    key: SigningKey,
    /// Stored once the identity log that commits to their cuts is.
    cut_apps: Vec<InstallationRecord>,
    /// Its keystore gets each event before any peer can, so that a lost database forks nothing.
    keyring: Option<Arc<Keyring>>,
}

impl Roster {
    pub fn new(writer: Writer, identity: Identity, key: SigningKey) -> Self {
        Self { writer, identity, key, cut_apps: Vec::new(), keyring: None }
    }

    pub fn with_lifeline_in(self, keyring: Arc<Keyring>) -> Self {
        Self { keyring: Some(keyring), ..self }
    }

    pub fn listed(&self, device: DeviceId) -> Result<Certificate> {
        let listed = self.identity.device(&device).copied();
        listed.ok_or_else(|| {
            failures::not_found("That is not one of your linked devices. Pick one from the device list.")
        })
    }

    /// Puts `charter` on top of what is known.
    pub async fn begin_epoch(writer: Writer, charter: SignedCharter, key: SigningKey) -> Result<Self> {
        let (hash, view) = (charter.hash(), writer.snapshot());
        let merged = Identity::merged(view.identity(view.me), view.me, charter.into())?;
        let identity =
            merged.or_else(|| view.identity(view.me).cloned()).filter(|it| it.current().start().hash == hash);
        let identity = identity
            .ok_or_else(|| failures::not_allowed("A later recovery outranks this one. Start it again."))?;
        let mut roster = Self::new(writer, identity, key);
        roster.save().await?;
        Ok(roster)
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
        self.report(device, reason).await?;
        self.write(vec![new_topic()]).await
    }

    /// A loss or a theft stays on record for the links so far, whatever becomes of a later one.
    pub async fn report(&mut self, device: DeviceId, reason: RemovalReason) -> Result<()> {
        let links = self.identity.certificates().filter(|it| it.device() == device).map(Certificate::seal);
        let record = match reason {
            RemovalReason::Removed => None,
            RemovalReason::Lost => Some(Field::LostLinks(device)),
            RemovalReason::Compromised => Some(Field::StolenLinks(device)),
        };
        let record = record.map(|field| Payload::edit(field, &links.collect::<BTreeSet<_>>()));
        self.write([Payload::edit(Field::RemovalReason(device), &reason)].into_iter().chain(record).collect())
            .await
    }

    pub async fn withdraw_report(&mut self, device: DeviceId) -> Result<()> {
        let records = [Field::LostLinks(device), Field::StolenLinks(device)];
        self.write(records.map(|field| Payload::edit(field, &Vec::<ExchangeKey>::new())).into()).await?;
        self.report(device, RemovalReason::Removed).await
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
        let is_adopting = self.writer.snapshot().awaits_a_follower();
        for change in
            self.identity.unrepeated(!is_adopting && self.identity.current().awaited().next().is_none())
        {
            // A full epoch must not stop a revocation, and the lower one still has it.
            let _ = self.append(&change);
        }
        self.save().await?;
        if let Some(keyring) = &self.keyring {
            keyring.keep_lifeline(self.writer.snapshot()).await?;
        }
        Ok(self.writer.commit().await?)
    }

    async fn save(&mut self) -> Result<()> {
        self.writer.save_identity(self.identity.clone()).await?;
        for record in std::mem::take(&mut self.cut_apps) {
            self.writer.merge_installation(record).await?;
        }
        Ok(())
    }

    fn log(&self, store: StoreId, key: VerifyingKey) -> LogId {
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
