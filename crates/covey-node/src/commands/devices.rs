//! The device list, and syncing with it.

use covey_core::{
    DeviceId,
    identity::{self, Capabilities, Change},
    payload::{Field, Payload},
};
use covey_store::{Local, Snapshot};
use tokio::time::timeout;

use super::input;
use crate::{
    Node,
    account::{Account, new_topic},
    api::{
        Capability, Certificate, Device, Error, ErrorKind, RemovalReason, Result, Role, Rotation, Settled,
        SyncOutcome, SyncStatus, Topic,
    },
    failures::{not_allowed, not_found, timed_out, unlinked},
    limits::STEP_TIMEOUT,
    net,
    runtime::now,
};

impl Node {
    /// This one, then the primary, then in the order in which they were linked.
    pub async fn get_linked_devices(&self) -> Result<Vec<Device>> {
        let account = self.host.account()?;
        let view = account.view();
        let identity = account.identity(&view)?;
        let mut listed: Vec<_> = identity.devices().map(identity::Certificate::device).collect();
        listed.sort_by_cached_key(|device| {
            (
                *device != account.device,
                *device != identity.primary(),
                identity.certificates().position(|it| it.device() == *device),
            )
        });
        Ok(listed.into_iter().filter_map(|device| account.describe_device(&view, device)).collect())
    }

    pub async fn rename_device(&self, device_pubkey: String, name: String) -> Result<()> {
        let (account, device, name) =
            (self.host.account()?, input::device(&device_pubkey)?, input::checked_name(&name)?);
        account.describe_device(&account.view(), device).ok_or_else(|| {
            not_found("That is not one of your linked devices. Pick one from the device list.")
        })?;
        account.write(vec![Payload::edit(Field::DeviceName(device), &name)]).await.map(drop)
    }

    pub async fn unlink_device(&self, device_pubkey: String, reason: Option<RemovalReason>) -> Result<()> {
        let (account, device) = (self.host.account()?, input::device(&device_pubkey)?);
        let reason = reason.unwrap_or(RemovalReason::Removed);
        account.check_primary(&account.view())?;
        if device == account.device {
            return Err(not_allowed(
                "The primary cannot unlink itself. Make another device the primary first.",
            ));
        }
        // What a device that is merely retired has just written should count. A thief gets no such grace.
        if reason == RemovalReason::Removed && account.identity(&account.view())?.device(&device).is_some() {
            account.sync_if_present(device).await;
        }
        let mut roster = account.roster().await?;
        roster.revoke(device, reason).await?;
        roster.commit().await?;
        if reason != RemovalReason::Removed {
            account.renew_trustee_keys().await?;
        }
        Ok(())
    }

    pub async fn is_primary_device(&self) -> Result<bool> {
        self.host.keys()?;
        Ok(self.host.current_account().is_some_and(|account| account.is_primary(&account.view())))
    }

    pub async fn transfer_primary(&self, device_pubkey: String) -> Result<()> {
        let (account, heir) = (self.host.account()?, input::device(&device_pubkey)?);
        account.check_primary(&account.view())?;
        if heir == account.device {
            return Err(not_allowed("This device is the primary already. Pick another."));
        }
        // The heir cuts other devices at what it holds, so it gets the whole history first.
        account.sync_if_present(heir).await;
        let mut roster = account.roster().await?;
        if !roster.listed(heir)?.may_be_primary() || roster.writer.snapshot().sibling(heir).unconfirmed {
            return Err(not_allowed(
                "Only a fully linked device with every capability and no expiry can be the primary. Change its role first.",
            ));
        }
        roster.close_earlier_epochs().await?;
        roster.writer.clear_local(Local::AdoptingHistory).await?;
        roster.append(&Change::HandOver(heir))?;
        roster.commit().await?;
        account.sync_if_present(heir).await;
        Ok(())
    }

    pub async fn set_device_role(&self, device_pubkey: String, role: Role) -> Result<()> {
        let (account, device) = (self.host.account()?, input::device(&device_pubkey)?);
        account.check_primary(&account.view())?;
        account.sync_if_present(device).await;
        let mut roster = account.roster().await?;
        let listed = roster.listed(device)?;
        if listed.capabilities.include(Capabilities::ENCRYPT)
            && !Capabilities::from(role).include(Capabilities::ENCRYPT)
        {
            return Err(not_allowed(
                "This device holds your messages, and would keep them. Unlink it, and link it again with that role.",
            ));
        }
        if listed.capabilities != role.into() {
            roster.certify(identity::Certificate {
                capabilities: role.into(),
                issued_at: now(),
                ..listed
            })?;
            roster.write(vec![new_topic()]).await?;
        }
        roster.commit().await
    }

    pub async fn rotate_device_key(&self) -> Result<Rotation> {
        let account = self.host.account()?;
        let (view, mut commits) = (account.view(), account.store.watch());
        if view.local::<()>(Local::ForkedKey).is_some() || account.is_refilling(&view) {
            account.check_may_write(&view, covey_core::entry::StoreId::SOCIAL)?;
        }
        if account.is_primary(&view) {
            account.switch_keys().await?;
            account.roster().await?.commit().await?;
            return Ok(Rotation { done: true });
        }
        let mut writer = account.store.begin(now()).await?;
        writer.set_local(Local::RotationWanted, &()).await?;
        writer.commit().await?;
        if account.reach_sibling(account.identity(&view)?.primary()).await.is_none() {
            return Ok(Rotation { done: false });
        }
        let is_done = |view: &std::sync::Arc<Snapshot>| {
            view.local::<()>(Local::RotationWanted).is_none() && !account.has_unlisted_keys(view)
        };
        Ok(Rotation {
            done: timeout(STEP_TIMEOUT, async { commits.wait_for(is_done).await.is_ok() })
                .await
                .unwrap_or(false),
        })
    }

    pub async fn sign_out(&self) -> Result<()> {
        let account = self.host.account()?;
        let primary = account.identity(&account.view())?.primary();
        if primary == account.device {
            return Err(not_allowed("The primary cannot sign out. Make another device the primary first."));
        }
        if self.get_status().await?.phrase_pending {
            return Err(not_allowed(
                "This device holds the only copy of your recovery phrase. Write it down and confirm it first.",
            ));
        }
        let message = "Your primary device must be reachable, so that nothing written here is lost. Turn it on, and try again.";
        account.sync_with(primary).await.ok_or_else(|| Error::new(ErrorKind::Unreachable, message))?;
        let mut accounts = self.host.account.subscribe();
        let asking = async {
            while let Some(session) = account.reach_sibling(primary).await {
                session.ask_to_leave();
                session.distrusted().await;
            }
            tokio::time::sleep(STEP_TIMEOUT).await;
        };
        tokio::select! {
            () = async { drop(accounts.wait_for(Option::is_none).await) } => Ok(()),
            _ = timeout(STEP_TIMEOUT, asking) => Err(timed_out()),
        }
    }

    pub async fn delete_sealed_data(&self) -> Result<()> {
        let _transition = self.host.transition.lock().await;
        for sealed in self.host.keys()?.sealed {
            self.host.folder.delete_link(sealed.seal)?;
        }
        self.host.change_keys(|keys| keys.sealed.clear()).await?;
        self.host.changed(&[Topic::Status]);
        Ok(())
    }

    pub async fn continue_as_new_device(&self) -> Result<()> {
        self.host.account()?.leave_fork().await
    }

    pub async fn force_device_sync(&self) -> Result<SyncOutcome> {
        let account = self.host.account()?;
        self.host.network()?;
        account.sync_siblings().await
    }

    pub async fn settle_connections(&self) -> Result<Settled> {
        Ok(Settled { peers: self.host.account()?.settle_connected().await })
    }

    pub async fn get_sync_status(&self) -> Result<SyncStatus> {
        let account = self.host.account()?;
        let (view, mut devices) = (account.view(), Vec::new());
        let siblings: Vec<_> =
            account.identity(&view)?.devices().map(identity::Certificate::device).collect();
        for device in siblings
            .into_iter()
            .filter(|device| *device != account.device && !view.sibling(*device).unconfirmed)
        {
            devices.push(account.sync_progress(&view, device).await?);
        }
        let (posts, messages) = (account.store.post_count().await?, account.store.message_count().await?);
        Ok(SyncStatus { posts, messages, devices, transfers: account.transfers().await? })
    }
}

impl Account {
    /// `None` unless it is listed and has confirmed its link.
    pub(crate) fn describe_device(&self, view: &Snapshot, device: DeviceId) -> Option<Device> {
        let (identity, record) = (view.identity(self.did)?, view.sibling(device));
        let listed = identity.device(&device).filter(|_| !record.unconfirmed)?;
        let session = self.peers.session(self.did, device).filter(|session| session.is_mutual());
        let (is_primary, is_current) = (identity.primary() == device, device == self.device);
        let online = is_current || session.is_some();
        Some(Device {
            device_pubkey: device.to_string(),
            device_name: Self::device_name(view, device),
            is_primary,
            is_current,
            online,
            last_seen_at: if online { Some(now()) } else { record.last_seen_at },
            capabilities: capability_names(listed.capabilities, is_primary),
            apps: self.apps_on(view, device),
            role: listed.capabilities.into(),
            expires_at: listed.expires_at,
            route: session.map(|session| net::route(&session.connection)),
            unreachable: self.peers.dial_failures(self.did, device).1.filter(|_| !online),
        })
    }

    pub(crate) fn describe_certificate(&self) -> Result<Certificate> {
        let view = self.view();
        let listed = self.certificate(&view).ok_or_else(unlinked)?;
        Ok(Certificate {
            did: self.did.to_string(),
            device_pubkey: self.device.to_string(),
            signing_key: listed.signing_key().multikey(),
            encryption_key: listed.keys.public.encryption.multikey(),
            capabilities: capability_names(listed.capabilities, self.is_primary(&view)),
            issued_at: listed.issued_at,
            expires_at: listed.expires_at,
        })
    }
}

fn capability_names(capabilities: Capabilities, is_primary: bool) -> Vec<Capability> {
    let own = [(Capability::Sign, Capabilities::SIGN), (Capability::Encrypt, Capabilities::ENCRYPT)];
    let of_primary =
        [Capability::AddDevice, Capability::RevokeDevice, Capability::RotateKey, Capability::Recover];
    let own = own.into_iter().filter(|(_, bit)| capabilities.include(*bit)).map(|(name, _)| name);
    own.chain(of_primary.into_iter().filter(|_| is_primary)).collect()
}

impl From<Role> for Capabilities {
    fn from(role: Role) -> Self {
        match role {
            Role::Full => Self::FULL,
            Role::ReadOnly => Self::ENCRYPT,
            Role::PostsOnly => Self::SIGN,
            Role::Courier => Self::NONE,
        }
    }
}

impl From<Capabilities> for Role {
    fn from(capabilities: Capabilities) -> Self {
        [Self::Full, Self::ReadOnly, Self::PostsOnly]
            .into_iter()
            .find(|role| capabilities.include((*role).into()))
            .unwrap_or(Self::Courier)
    }
}
