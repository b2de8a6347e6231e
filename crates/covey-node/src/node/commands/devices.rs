//! The device list, and syncing with it.

use covey_core::{
    DeviceId, Result,
    entry::StoreId,
    failures::{not_allowed, not_found},
    identity::{self, Capabilities},
    limits::STEP_TIMEOUT,
    payload::{Field, Payload},
    snapshot::{Local, Snapshot},
};
use covey_runtime::now;
use tokio::time::timeout;

use crate::{
    alerts::Concern,
    api::{Device, DeviceKind, RemovalReason, Role, Rotation, Settled, SyncOutcome, SyncStatus, Topic},
    input,
    node::Node,
    recovery::trustees::renew_trustee_keys,
    roster::new_topic,
};

impl Node {
    /// This one, then the primary, then in the order in which they were linked.
    pub async fn get_linked_devices(&self) -> Result<Vec<Device>> {
        let account = self.home.account()?;
        let view = account.view();
        let identity = view.own_identity()?;
        let mut listed: Vec<_> = identity.devices().map(identity::Certificate::device).collect();
        listed.sort_by_cached_key(|device| {
            (
                *device != account.device,
                *device != identity.primary(),
                identity.certificates().position(|it| it.device() == *device),
            )
        });
        Ok(listed.into_iter().filter_map(|device| account.devices.describe(&view, device)).collect())
    }

    pub async fn rename_device(&self, device_pubkey: String, name: String) -> Result<()> {
        let name = input::checked_name(&name)?;
        self.edit_device(&device_pubkey, |device| Payload::edit(Field::DeviceName(device), &name)).await
    }

    pub async fn set_device_kind(&self, device_pubkey: String, kind: DeviceKind) -> Result<()> {
        self.edit_device(&device_pubkey, |device| Payload::edit(Field::DeviceKind(device), &kind)).await
    }

    async fn edit_device(&self, device_pubkey: &str, edit: impl FnOnce(DeviceId) -> Payload) -> Result<()> {
        let (account, device) = (self.home.account()?, input::device(device_pubkey)?);
        account.devices.describe(&account.view(), device).ok_or_else(|| {
            not_found("That is not one of your linked devices. Pick one from the device list.")
        })?;
        account.author.write(vec![edit(device)]).await.map(drop)
    }

    pub async fn unlink_device(&self, device_pubkey: String, reason: Option<RemovalReason>) -> Result<()> {
        let (account, device) = (self.home.account()?, input::device(&device_pubkey)?);
        let reason = reason.unwrap_or(RemovalReason::Removed);
        account.view().check_primary()?;
        if device == account.device {
            return Err(not_allowed(
                "The primary cannot unlink itself. Make another device the primary first.",
            ));
        }
        // What a device that is merely retired has just written should count. A thief gets no such grace.
        if reason == RemovalReason::Removed && account.view().own_identity()?.device(&device).is_some() {
            account.siblings.sync_if_present(device).await;
        }
        let mut roster = account.primary.roster().await?;
        let has_left = roster.identity.device(&device).is_none() && roster.identity.has_listed(device);
        if has_left && reason != RemovalReason::Removed {
            roster.report(device, reason).await?;
        } else {
            roster.revoke(device, reason).await?;
        }
        roster.commit().await?;
        account.alerts.withdraw(Concern::Linked(device)).await?;
        if reason != RemovalReason::Removed {
            renew_trustee_keys(&account.store, &account.author).await?;
        }
        account.thefts.tell_contacts().await;
        Ok(())
    }

    pub async fn is_primary_device(&self) -> Result<bool> {
        self.host.keyring.keys()?;
        Ok(self.home.current_account().is_some_and(|account| account.view().is_primary()))
    }

    pub async fn set_device_role(&self, device_pubkey: String, role: Role) -> Result<()> {
        let (account, device) = (self.home.account()?, input::device(&device_pubkey)?);
        account.view().check_primary()?;
        account.siblings.sync_if_present(device).await;
        let mut roster = account.primary.roster().await?;
        let listed = roster.listed(device)?;
        if listed.capabilities.include(Capabilities::ENCRYPT)
            && !Capabilities::from(role).include(Capabilities::ENCRYPT)
        {
            return Err(not_allowed(
                "This device holds your messages, and would keep them. Unlink it, and link it again with that role.",
            ));
        }
        let revives = |store: StoreId| {
            Capabilities::from(role).may_write(store)
                && !listed.capabilities.may_write(store)
                && roster.identity.undone(listed.signing_key(), store) == Some(true)
        };
        if StoreId::BUILT_IN.into_iter().any(revives) {
            return Err(not_allowed(
                "What you undid of this device's writes would come back. On that device, first shut out copies of it, which gives it new keys.",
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
        let account = self.home.account()?;
        let (view, mut commits) = (account.view(), account.store.watch());
        if view.local::<()>(Local::ForkedKey).is_some() || view.is_refilling() {
            view.check_may_write(StoreId::SOCIAL)?;
        }
        if view.is_primary() {
            account.keys.switch().await?;
            account.primary.roster().await?.commit().await?;
            return Ok(Rotation { done: true });
        }
        let mut writer = account.store.begin(now()).await?;
        writer.set_local(Local::RotationWanted, &()).await?;
        writer.commit().await?;
        if account.siblings.reach(view.own_identity()?.primary()).await.is_none() {
            return Ok(Rotation { done: false });
        }
        let is_done = |view: &std::sync::Arc<Snapshot>| {
            view.local::<()>(Local::RotationWanted).is_none() && !view.has_unlisted_keys()
        };
        Ok(Rotation {
            done: timeout(STEP_TIMEOUT, async { commits.wait_for(is_done).await.is_ok() })
                .await
                .unwrap_or(false),
        })
    }

    pub async fn delete_sealed_data(&self) -> Result<()> {
        let _transition = self.home.transition().await;
        for sealed in self.host.keyring.keys()?.sealed {
            self.host.keyring.folder().delete_link(sealed.seal)?;
        }
        self.host.keyring.change(|keys| keys.sealed.clear()).await?;
        if let Some(account) = self.home.current_account() {
            account.alerts.withdraw(Concern::SealedData).await?;
        }
        self.host.events.changed(&[Topic::Status]);
        Ok(())
    }

    pub async fn continue_as_new_device(&self) -> Result<()> {
        self.home.account()?.forks.leave().await
    }

    pub async fn force_device_sync(&self) -> Result<SyncOutcome> {
        let account = self.home.account()?;
        self.host.station.network()?;
        account.salvage.settle().await;
        let outcome = account.siblings.sync_all().await?;
        account.couriers.sync().await;
        Ok(outcome)
    }

    pub async fn settle_connections(&self) -> Result<Settled> {
        let account = self.home.account()?;
        let peers = account.siblings.settle_connected().await;
        account.members.settle().await;
        account.couriers.settle().await;
        Ok(Settled { peers })
    }

    pub async fn get_sync_status(&self) -> Result<SyncStatus> {
        let account = self.home.account()?;
        let (view, mut devices) = (account.view(), Vec::new());
        let siblings: Vec<_> = view.own_identity()?.devices().map(identity::Certificate::device).collect();
        for device in siblings
            .into_iter()
            .filter(|device| *device != account.device && !view.sibling(*device).unconfirmed)
        {
            devices.push(account.siblings.progress(&view, device).await?);
        }
        let (posts, messages) = (account.store.post_count().await?, account.store.message_count().await?);
        Ok(SyncStatus { posts, messages, devices, transfers: account.transfers.list().await? })
    }
}
