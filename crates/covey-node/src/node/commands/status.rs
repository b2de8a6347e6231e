//! The device's state, its lock and its settings.

use std::path::Path;

use covey_core::{
    Result,
    circle::Circle,
    failures::{invalid, not_allowed},
    payload::{Field, Payload, Set},
    snapshot::Local,
    wire::sync::Following,
};
use covey_net::{NetworkMode, parse_relays};
use covey_runtime::now;
use covey_store::keystore::{Keystore, Locked, Unlinking};

use super::couriers::courier_alerts;
use crate::{
    api::{Alert, AlertKind, Lock, ScreenSettings, SettingChanges, Settings, State, Status, Topic},
    contacts::membership,
    home::sealing::awaits_new_phrase,
    node::Node,
};

impl Node {
    pub async fn get_status(&self) -> Result<Status> {
        let host = &self.host;
        let (account, keys) = (self.home.current_account(), host.keyring.keys().ok());
        let mut status = Status {
            state: if keys.is_some() { State::New } else { State::Locked },
            did: None,
            device_pubkey: host.keyring.device().ok().map(|device| device.to_string()),
            lock: host.keyring.lock().map(|locked| match locked {
                Locked::ChoosePassphrase => Lock::ChoosePassphrase,
                Locked::Passphrase => Lock::Passphrase,
                Locked::KeyMissing => Lock::KeyMissing,
                Locked::KeychainClosed => Lock::KeychainClosed,
                Locked::Damaged => Lock::Damaged,
            }),
            network: host.station.mode(),
            relay_connected: host.station.network().ok().and_then(|network| network.relay_connected()),
            has_passphrase: Keystore::has_passphrase(host.keyring.folder().path()),
            is_primary: false,
            role: None,
            phrase_pending: keys.as_ref().is_some_and(|keys| keys.pending_phrase().is_some()),
            has_sealed_data: keys.as_ref().is_some_and(|keys| !keys.sealed.is_empty()),
            alerts: Vec::new(),
        };
        if let Some(account) = account {
            let view = account.view();
            (status.state, status.did) = (State::Linked, Some(account.did.to_string()));
            (status.is_primary, status.role) = (view.is_primary(), Some(view.capabilities().into()));
            status.alerts = account.alerts.list(&view);
            status.alerts.extend(courier_alerts(&account, &view));
            if awaits_new_phrase(&view, &host.keyring) {
                let message = "Your identity has a new recovery phrase. Enter it on this device too, or it will not open what this device holds.";
                status.alerts.push(Alert::new("new-phrase", AlertKind::NewPhrase, message));
            }
        } else if let Some(member) =
            keys.as_ref().and_then(|keys| keys.membership.as_ref()).filter(|_| self.home.is_damaged())
        {
            (status.state, status.did) = (State::Damaged, Some(member.did.to_string()));
        } else if let Some(sealed) = keys.as_ref().and_then(|keys| keys.sealed.last()) {
            (status.state, status.did) = (State::Unlinked, Some(sealed.did.to_string()));
            status.alerts.extend(why_unlinked(sealed.cause));
        }
        Ok(status)
    }

    pub async fn unlock(&self, passphrase: String) -> Result<()> {
        let _transition = self.home.transition().await;
        match self.host.keyring.lock() {
            None => Ok(()),
            Some(Locked::KeyMissing | Locked::KeychainClosed | Locked::Damaged) => {
                self.home.open_unasked().await?;
                self.host.keyring.keys().map(drop)
            }
            Some(Locked::ChoosePassphrase) if passphrase.is_empty() => {
                Err(invalid("A passphrase cannot be empty. A few unrelated words make a good one."))
            }
            Some(_) => self.home.wake(Ok(self.host.keyring.open_with(passphrase).await?)).await,
        }
    }

    pub async fn check_passphrase(&self, passphrase: String) -> Result<()> {
        self.host.keyring.keys()?;
        if !Keystore::has_passphrase(self.host.keyring.folder().path()) {
            return Err(not_allowed(
                "This device is unlocked by the keychain or a key file, and has no passphrase.",
            ));
        }
        self.host.keyring.open_with(passphrase).await.map(drop)
    }

    pub async fn start_over(&self) -> Result<()> {
        let _transition = self.home.transition().await;
        match self.host.keyring.lock() {
            Some(Locked::KeyMissing | Locked::KeychainClosed | Locked::Passphrase | Locked::Damaged) => {
                self.home.start_over().await
            }
            None if self.home.is_damaged() => self.home.start_over().await,
            _ => Err(not_allowed("This device is not locked, so there is nothing to start over from.")),
        }
    }

    pub async fn set_network(&self, mode: NetworkMode) -> Result<()> {
        self.host.station.set_mode(mode).await?;
        self.host.events.changed(&[Topic::Status]);
        Ok(())
    }

    pub async fn get_settings(&self) -> Result<Settings> {
        let view = self.home.current_account().map(|account| account.view());
        let view = view.as_ref();
        let synced_relays = view.and_then(|view| view.field(Field::Relays));
        Ok(Settings {
            approve_followers: view.and_then(|view| view.field(Field::ApproveFollowers)).unwrap_or(false),
            read_receipts: view.and_then(|view| view.field(Field::ReadReceipts)).unwrap_or(true),
            relays: match synced_relays {
                Some(relays) => relays,
                None => self.host.station.relays().await,
            },
            metered: view.and_then(|view| view.local(Local::Metered)).unwrap_or(false),
            metered_by_system: self.host.station.is_metered_by_system(),
            backup_folder: view.and_then(|view| view.local(Local::BackupFolder)),
        })
    }

    /// Relays can be set before there is an identity, since linking may need them.
    pub async fn set_settings(&self, changes: SettingChanges) -> Result<Settings> {
        let relays = changes.relays.as_deref().map(parse_relays).transpose()?;
        let relays: Option<Vec<String>> =
            relays.map(|relays| relays.iter().map(ToString::to_string).collect());
        let is_only_relays =
            changes == SettingChanges { relays: changes.relays.clone(), ..SettingChanges::default() };
        if let Some(relays) =
            relays.clone().filter(|_| is_only_relays && self.home.current_account().is_none())
        {
            self.host.station.set_relays(relays).await?;
            return self.get_settings().await;
        }
        let account = self.home.account()?;
        if let Some(folder) =
            changes.backup_folder.as_deref().filter(|folder| !folder.is_empty()).map(Path::new)
        {
            self.host.options.check_outside_data_folder(&folder.join("backup"))?;
            if !folder.is_dir() || folder.is_relative() {
                return Err(invalid("Backups need a folder that exists. Give its whole path."));
            }
        }
        let mut writer = account.store.begin(now()).await?;
        let mut payloads = Vec::from_iter(relays.map(|relays| Payload::edit(Field::Relays, &relays)));
        payloads.extend(changes.read_receipts.map(|on| Payload::edit(Field::ReadReceipts, &on)));
        if let Some(on) = changes.approve_followers {
            let view = account.view();
            payloads.extend(Circle::of(&view).preamble(account.did, now()));
            payloads.push(Payload::edit(Field::ApproveFollowers, &on));
            // Those who were waiting have nothing left to wait for.
            for (did, _) in view
                .fields_by_person::<Following>(Field::TheirFollowing)
                .into_iter()
                .filter(|(_, it)| it.follows && !on)
            {
                if !view.is_in(Set::APPROVED_FOLLOWERS, did) && !view.is_in(Set::REFUSED_FOLLOWERS, did) {
                    payloads.extend(membership(&account.store, Set::APPROVED_FOLLOWERS, did, true).await?);
                }
            }
        }
        account.author.write_in(&mut writer, payloads).await?;
        if let Some(metered) = changes.metered {
            writer.set_local(Local::Metered, &metered).await?;
        }
        match changes.backup_folder.as_deref() {
            Some("") => writer.clear_local(Local::BackupFolder).await?,
            Some(folder) => writer.set_local(Local::BackupFolder, &folder).await?,
            None => {}
        }
        writer.commit().await?;
        if changes.backup_folder.is_some() {
            account.backups.back_up_if_due().await;
        }
        self.host.events.changed(&[Topic::People, Topic::Transfers, Topic::Posts, Topic::Messages]);
        self.get_settings().await
    }

    pub async fn get_screen_settings(&self) -> Result<ScreenSettings> {
        Ok(self
            .home
            .current_account()
            .and_then(|it| it.view().local(Local::ScreenSettings))
            .unwrap_or_default())
    }

    pub async fn set_screen_settings(&self, settings: ScreenSettings) -> Result<()> {
        if settings.lock_after_minutes == Some(0) {
            return Err(invalid(
                "Covey locks after a minute at the soonest. Give a number of minutes, or none for never.",
            ));
        }
        let mut writer = self.home.account()?.store.begin(now()).await?;
        writer.set_local(Local::ScreenSettings, &settings).await?;
        Ok(writer.commit().await?)
    }

    pub async fn dismiss_alert(&self, id: String) -> Result<()> {
        self.home.account()?.alerts.dismiss(&id).await
    }
}

fn why_unlinked(cause: Unlinking) -> Option<Alert> {
    let message = match cause {
        Unlinking::Revoked | Unlinking::Moved => return None,
        Unlinking::RecoveryByPhrase => {
            "Your identity was recovered on another device, which did not keep this one. If this one should be \
             the primary, enter your recovery phrase again."
        }
        Unlinking::RecoveryByTrustees => {
            "Your trustees handed your identity to another device. If you did not ask them to, enter your \
             recovery phrase here: it overrules them, unless they gave it to you."
        }
        Unlinking::Superseded => {
            "Another copy of this device's data has gone on in its place, or this is an old copy. Link this one \
             again. If you have no other device, enter your recovery phrase."
        }
    };
    Some(Alert::new("outranked", AlertKind::Outranked, message))
}
