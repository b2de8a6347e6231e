//! What the device that holds a snapshot is, and what it may do.

use std::collections::BTreeSet;

use super::{Adoption, Local, Snapshot};
use crate::{
    DeviceId, Error, ErrorKind, Result, VerifyingKey,
    app::Installation,
    entry::{LogId, StoreId},
    failures,
    identity::{Capabilities, Certificate, Identity, Standing},
};

impl Snapshot {
    pub fn own_identity(&self) -> Result<&Identity> {
        self.identity(self.me).ok_or_else(failures::unlinked)
    }

    pub fn own_log(&self, store: StoreId, key: VerifyingKey) -> LogId {
        LogId { owner: self.me, store, key }
    }

    /// `None` once this device is unlinked, and in an app.
    pub fn certificate(&self) -> Option<Certificate> {
        self.identity(self.me)?.device(&self.device).filter(|listed| listed.seal() == self.seal).copied()
    }

    /// `None` in Covey itself.
    pub fn own_installation(&self) -> Option<&Installation> {
        self.installation(self.me, &self.own_key)
    }

    /// This device, or the one that this app runs on.
    pub fn host(&self) -> DeviceId {
        self.own_installation().map_or(self.device, |own| own.certificate.device)
    }

    pub fn capabilities(&self) -> Capabilities {
        self.certificate().map_or(Capabilities::NONE, |certificate| certificate.capabilities)
    }

    pub fn holds_private(&self) -> bool {
        self.capabilities().may_read(StoreId::PRIVATE)
    }

    pub fn is_primary(&self) -> bool {
        self.identity(self.me).is_some_and(|identity| identity.primary() == self.device)
    }

    /// It takes entries past a cut: the primary does, and its apps do for it.
    pub fn collects(&self) -> bool {
        self.identity(self.me).is_some_and(|identity| identity.primary() == self.host())
    }

    /// It writes with keys that the identity log does not list yet.
    pub fn has_unlisted_keys(&self) -> bool {
        self.certificate().is_some_and(|certificate| certificate.signing_key() != self.own_key)
    }

    /// It ran version 1 when it last called or answered.
    pub fn older_devices(&self) -> BTreeSet<DeviceId> {
        self.local(Local::OlderDevices).unwrap_or_default()
    }

    pub fn is_refilling(&self) -> bool {
        self.local::<()>(Local::Refilling).is_some()
    }

    /// It has joined, and what it may do next depends on a first sync with a sibling.
    pub fn awaits_first_sync(&self) -> bool {
        [Local::AwaitingFirstSync, Local::AwaitingHistory].iter().any(|it| self.local::<()>(*it).is_some())
    }

    /// It was recovered with nothing, and no follower has given the old posts back yet.
    pub fn awaits_a_follower(&self) -> bool {
        self.local::<Adoption>(Local::AdoptingHistory).is_some_and(|it| it.contact_to_meet)
    }

    /// Another copy of this folder has written with the key in use.
    pub fn is_forked(&self) -> bool {
        self.local(Local::ForkedKey) == Some(self.own_key)
    }

    /// Whether what this device notes unasked would show. If it did not, the note would be due for ever.
    pub fn takes_notes(&self) -> bool {
        let standing = self.standing(&self.own_log(StoreId::PRIVATE, self.own_key));
        self.may_write(StoreId::PRIVATE) && standing == Standing::Writing && !self.is_refilling()
    }

    pub fn may_write(&self, store: StoreId) -> bool {
        self.check_may_write(store).is_ok()
    }

    pub fn check_may_write(&self, store: StoreId) -> Result<()> {
        let certificate = self.certificate().filter(|_| !self.is_retired);
        let capabilities = certificate.ok_or_else(failures::unlinked)?.capabilities;
        self.check_refilled()?;
        if self.is_forked() {
            let message = "This device's data was copied or restored from an older copy, so it has stopped writing. \
                Choose to continue as a new device: nothing is lost.";
            return Err(Error::new(ErrorKind::CopiedFolder, message));
        }
        if !capabilities.may_write(store) {
            return Err(failures::not_allowed(
                "This device is not allowed to do that. Change its role on your primary device.",
            ));
        }
        Ok(())
    }

    /// No other device would take what it wrote now.
    pub fn check_not_expired(&self, now: u64) -> Result<()> {
        let message = "This device was linked as a guest, and its time is up, so it has stopped writing. \
                       Link it again from your primary device to go on.";
        if self.certificate().is_some_and(|it| it.has_expired(now)) {
            Err(failures::not_allowed(message))
        } else {
            Ok(())
        }
    }

    pub fn check_primary(&self) -> Result<()> {
        if self.certificate().is_some() && !self.is_primary() {
            return Err(failures::not_primary());
        }
        self.check_may_write(StoreId::PRIVATE)
    }

    /// Fails while a write could take a place that the key has used.
    pub fn check_refilled(&self) -> Result<()> {
        let Some(keys) = self.local::<Vec<VerifyingKey>>(Local::Refilling) else { return Ok(()) };
        let devices = || self.identity(self.me).into_iter().flat_map(|identity| identity.devices());
        let is_own = |listed: &&Certificate| keys.contains(&listed.signing_key());
        let has_source = |own: &Certificate| {
            devices().any(|other| !is_own(&other) && other.capabilities.can_fill(own.capabilities))
        };
        let message = if devices().find(is_own).is_none_or(has_source) {
            "This device is being refilled, and writes nothing until that is done. Turn on another of your devices. \
         If none is left, recover with your phrase and a backup, or go on with what was saved."
        } else {
            "Some of this device's data could not be saved, and no other device of yours holds it. Recover with \
         your phrase and a backup, or go on with what was saved."
        };
        Err(Error::new(ErrorKind::Refilling, message))
    }
}
