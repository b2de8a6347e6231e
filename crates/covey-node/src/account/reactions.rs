//! After each commit: tell the peers, the background work and the front ends.

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId,
    identity::{Identity, Occasion},
    payload::Field,
};
use covey_store::{Changes, Snapshot};
use tokio::{sync::mpsc::UnboundedReceiver, time::timeout};

use super::{Account, Concern, notifications::Notified};
use crate::{
    api::{Event, Result, Topic},
    runtime::{log_failure, now},
};

/// A new device's name follows the identity log by a moment; its announcement waits this long for it.
const NAME_TIMEOUT: Duration = Duration::from_secs(2);

impl Account {
    pub(super) async fn react(self: Arc<Self>, mut commits: UnboundedReceiver<Changes>) {
        let mut notified = Notified::default();
        while let Some(changes) = commits.recv().await {
            self.peers.notice(&changes, self.did);
            self.gossip.notice(&changes, self.did);
            let own_fields = changes.fields.contains(&self.did);
            if own_fields || changes.local || !changes.identities.is_empty() {
                self.upkeep_due.notify_one();
            }
            if changes.attachments || changes.local || own_fields {
                self.media.look_again();
            }
            if let Some(Some(before)) = changes.identities.get(&self.did) {
                log_failure("announcing devices", self.announce_roster(before).await);
            }
            log_failure("notifying", self.notify(&changes, &mut notified).await);
            let own_identity = changes.identities.contains_key(&self.did);
            let topics = [
                (Topic::Status, own_identity || changes.local),
                (Topic::Devices, own_identity || own_fields || changes.local || changes.apps),
                (Topic::People, !changes.fields.is_empty() || !changes.identities.is_empty()),
                (Topic::Posts, changes.posts || !changes.fields.is_empty()),
                (Topic::Messages, !changes.conversations.is_empty() || !changes.fields.is_empty()),
                (Topic::Transfers, changes.attachments),
            ];
            let topics: Vec<_> =
                topics.into_iter().filter_map(|(topic, changed)| changed.then_some(topic)).collect();
            if !topics.is_empty() {
                self.host.changed(&topics);
            }
        }
    }

    /// Tells the person of a device that has joined. The alert is on disk when it returns.
    pub async fn announce_link(self: &Arc<Self>, device: DeviceId) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let id = Concern::Linked(device).raise_in(&mut writer).await?;
        writer.commit().await?;
        let account = self.clone();
        self.tasks.spawn(async move {
            let mut commits = account.store.watch();
            let is_named = |view: &Arc<Snapshot>| view.field::<()>(Field::DeviceName(device)).is_some();
            let _ = timeout(NAME_TIMEOUT, async { commits.wait_for(is_named).await.is_ok() }).await;
            if let Some(device) = account.describe_device(&account.view(), device) {
                account.host.emit(Event::DeviceLinked { device });
            }
            account.notify_of(id, Concern::Linked(device));
        });
        Ok(())
    }

    async fn announce_roster(self: &Arc<Self>, before: &Identity) -> Result<()> {
        let view = self.view();
        let Some(after) = view.identity(self.did).filter(|_| self.certificate(&view).is_some()) else {
            return Ok(());
        };
        let lists = |identity: &Identity, device, seal| {
            identity.device(&device).is_some_and(|listed| listed.seal() == seal)
        };
        let mut concerns = Vec::new();
        for gone in before.devices().filter(|old| !lists(after, old.device(), old.seal())) {
            self.host.emit(Event::DeviceUnlinked { device_pubkey: gone.device().to_string() });
            if !self.private_contacts_stranded_on(&view, gone.device()).is_empty() {
                concerns.push(Concern::PrivateContactsStranded(gone.device()));
            }
        }
        for added in after
            .devices()
            .filter(|new| new.device() != self.device && !lists(before, new.device(), new.seal()))
        {
            // The primary announces its own links, once the device has confirmed. A recovery has its own alert.
            if !self.is_primary(&view) && added.device() != after.current().start().charter.terms.primary {
                self.announce_link(added.device()).await?;
            }
        }
        let (old, new) = (before.current(), after.current());
        let is_new_epoch = old.start().hash != new.start().hash;
        if is_new_epoch && new.start().charter.terms.occasion == Occasion::Recovery && !self.is_primary(&view)
        {
            concerns.push(Concern::Recovered);
        }
        if new.has_forked() && (is_new_epoch || !old.has_forked()) {
            concerns.push(Concern::IdentityFork);
        }
        for concern in concerns {
            self.raise(concern).await?;
        }
        Ok(())
    }
}
