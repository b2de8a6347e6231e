//! The person's devices as front ends see them, and telling the person when the list changes.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use covey_core::{
    DeviceId, Did, Error, Result,
    app::Installation,
    entry::StoreId,
    failures::unlinked,
    identity::{Capabilities, Identity, Occasion},
    payload::Field,
    snapshot::{Local, Snapshot},
    wire::sync::VERSION,
};
use covey_net::is_relayed;
use covey_replica::{Peers, Replica};
use covey_runtime::{Tasks, log_failure, now};
use covey_store::Store;
use tokio::time::timeout;

use crate::{
    alerts::{Alerts, Concern},
    announced::Announced,
    api::{Capability, Certificate, Device, DeviceApp, Event, Route},
    events::Events,
    names,
    pairwise::private_contacts_stranded_on,
};

/// A new device's name follows the identity log by a moment; its announcement waits this long for it.
const NAME_TIMEOUT: Duration = Duration::from_secs(2);

pub struct DeviceList {
    store: Store,
    peers: Arc<Peers>,
    tasks: Tasks,
    events: Events,
    alerts: Arc<Alerts>,
}

impl DeviceList {
    pub fn new(replica: &Replica, events: Events, alerts: Arc<Alerts>) -> Arc<Self> {
        let Replica { store, peers, tasks, .. } = replica.clone();
        Arc::new(Self { store, peers, tasks, events, alerts })
    }

    /// `None` unless it is listed and has confirmed its link.
    pub fn describe(&self, view: &Snapshot, device: DeviceId) -> Option<Device> {
        let (identity, record) = (view.identity(view.me)?, view.sibling(device));
        let listed = identity.device(&device).filter(|_| !record.unconfirmed)?;
        let session = self.peers.mutual_with(view.me, device);
        let (is_primary, is_current) = (identity.primary() == device, device == view.device);
        let online = is_current || session.is_some();
        Some(Device {
            device_pubkey: device.to_string(),
            device_name: names::device_name(view, device),
            kind: view.field(Field::DeviceKind(device)),
            is_primary,
            is_current,
            online,
            last_seen_at: if online { Some(now()) } else { record.last_seen_at },
            capabilities: capability_names(listed.capabilities, is_primary),
            apps: self.apps_on(view, device),
            role: listed.capabilities.into(),
            expires_at: listed.expires_at,
            route: session
                .map(|session| if is_relayed(&session.connection) { Route::Relayed } else { Route::Direct }),
            unreachable: self.peers.dial_failures(view.me, device).1.filter(|_| !online),
            keeps_files: view.field(Field::HasKeptFiles(device)).unwrap_or(false),
        })
    }

    /// Since then, this device has been on with every sibling that takes mail.
    pub fn last_met_all(&self) -> u64 {
        let view = self.store.snapshot();
        let listed = view.identity(view.me).into_iter().flat_map(Identity::devices);
        let takers = listed.filter(|it| it.capabilities.may_write(StoreId::PRIVATE));
        let met =
            takers.filter_map(|it| self.describe(&view, it.device())).map(|it| it.last_seen_at.unwrap_or(0));
        met.fold(now(), u64::min)
    }

    pub fn describe_certificate(&self) -> Result<Certificate> {
        let view = self.store.snapshot();
        let listed = view.certificate().ok_or_else(unlinked)?;
        Ok(Certificate {
            did: view.me.to_string(),
            device_pubkey: view.device.to_string(),
            signing_key: listed.signing_key().multikey(),
            encryption_key: listed.keys.public.encryption.multikey(),
            capabilities: capability_names(listed.capabilities, view.is_primary()),
            issued_at: listed.issued_at,
            expires_at: listed.expires_at,
        })
    }

    /// Notes that a sibling was heard from, which completes its link if that was open.
    pub async fn confirm(self: &Arc<Self>, device: DeviceId) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let was_unconfirmed = writer.snapshot().sibling(device).unconfirmed;
        writer.change_sibling(device, |it| (it.last_seen_at, it.unconfirmed) = (Some(now()), false)).await?;
        writer.commit().await?;
        if was_unconfirmed {
            self.tell_of_link(device, None);
        }
        Ok(())
    }

    /// Keeps track of the listed devices that run version 1.
    pub fn note_version(&self, did: Did, device: DeviceId, version: u32) {
        let (store, view, is_older) = (self.store.clone(), self.store.snapshot(), version < VERSION);
        if view.older_devices().contains(&device) == is_older
            || view.identity(did).is_none_or(|it| it.device(&device).is_none())
        {
            return;
        }
        let noting = async move {
            let mut writer = store.begin(now()).await?;
            let (view, mut devices) = (writer.snapshot(), writer.snapshot().older_devices());
            devices.retain(|it| {
                *it != device && view.people().any(|(_, person)| person.identity.device(it).is_some())
            });
            devices.extend(is_older.then_some(device));
            writer.set_local(Local::OlderDevices, &devices).await?;
            writer.commit().await
        };
        self.tasks.spawn(async move {
            log_failure("noting a device's version", noting.await.map_err(Error::from));
        });
    }

    /// Raises an alert for each link that has none yet. If none was ever noted, those in `before` are no news.
    pub async fn announce_links(self: &Arc<Self>, before: &Identity) -> Result<()> {
        let view = self.store.snapshot();
        if view.certificate().is_none()
            || Announced::stored(&view) == Some(Announced::all_of(view.own_identity()?))
        {
            return Ok(());
        }
        let mut writer = self.store.begin(now()).await?;
        let (view, own, mut alerts) = (writer.snapshot(), view.device, Vec::new());
        // Read again, since a commit may have come while this one waited.
        let identity = view.own_identity()?;
        let news = Announced::stored_or(view, before).news_in(identity, view.seal);
        let all = Announced::all_of(identity);
        for device in news.into_iter().filter(|device| *device != own) {
            alerts.push((device, Concern::Linked(device).raise_in(&mut writer).await?));
        }
        all.store(&mut writer).await?;
        writer.commit().await?;
        alerts.into_iter().for_each(|(device, alert)| self.tell_of_link(device, Some(alert)));
        Ok(())
    }

    /// Gives the event, and a notification of the `alert`.
    pub fn tell_of_link(self: &Arc<Self>, device: DeviceId, alert: Option<u64>) {
        let list = self.clone();
        self.tasks.spawn(async move {
            let mut commits = list.store.watch();
            let is_named = |view: &Arc<Snapshot>| view.field::<()>(Field::DeviceName(device)).is_some();
            let _ = timeout(NAME_TIMEOUT, async { commits.wait_for(is_named).await.is_ok() }).await;
            if let Some(device) = list.describe(&list.store.snapshot(), device) {
                list.events.emit(Event::DeviceLinked { device });
            }
            if let Some(id) = alert {
                list.alerts.notify_of(id, Concern::Linked(device));
            }
        });
    }

    pub async fn announce_roster(self: &Arc<Self>, before: &Identity) -> Result<()> {
        let view = self.store.snapshot();
        let Some(after) = view.identity(view.me).filter(|_| view.certificate().is_some()) else {
            return Ok(());
        };
        let mut concerns = Vec::new();
        for gone in before.devices().filter(|old| !after.lists(old)) {
            self.events.emit(Event::DeviceUnlinked { device_pubkey: gone.device().to_string() });
            if !private_contacts_stranded_on(&view, gone.device()).is_empty() {
                concerns.push(Concern::PrivateContactsStranded(gone.device()));
            }
        }
        self.announce_links(before).await?;
        if after.has_outdated_trustees() && !before.has_outdated_trustees() {
            concerns.push(Concern::OutdatedTrustees);
        }
        let (old, new) = (before.current(), after.current());
        let is_new_epoch = old.start().hash != new.start().hash;
        if is_new_epoch && new.start().charter.terms.occasion == Occasion::Recovery && !view.is_primary() {
            concerns.push(Concern::Recovered);
        }
        if new.has_forked() && (is_new_epoch || !old.has_forked()) {
            concerns.push(Concern::IdentityFork);
        }
        for concern in concerns {
            self.alerts.raise(concern).await?;
        }
        Ok(())
    }

    fn apps_on(&self, view: &Snapshot, device: DeviceId) -> Vec<DeviceApp> {
        let active =
            oldest_first(view).into_iter().filter(|it| it.certificate.device == device && view.is_active(it));
        let describe = |Installation { certificate, .. }: &Installation| {
            let app = DeviceApp {
                app: certificate.app.to_string(),
                name: certificate.name.clone(),
                app_pubkey: certificate.endpoint.to_string(),
                online: self.peers.mutual_with(view.me, certificate.endpoint).is_some(),
            };
            (certificate.app.clone(), app)
        };
        active.map(describe).collect::<BTreeMap<_, _>>().into_values().collect()
    }
}

fn capability_names(capabilities: Capabilities, is_primary: bool) -> Vec<Capability> {
    let own = [(Capability::Sign, Capabilities::SIGN), (Capability::Encrypt, Capabilities::ENCRYPT)];
    let of_primary =
        [Capability::AddDevice, Capability::RevokeDevice, Capability::RotateKey, Capability::Recover];
    let own = own.into_iter().filter(|(_, bit)| capabilities.include(*bit)).map(|(name, _)| name);
    own.chain(of_primary.into_iter().filter(|_| is_primary)).collect()
}

pub fn oldest_first(view: &Snapshot) -> Vec<&Installation> {
    let mut all: Vec<_> = view.installations(view.me).collect();
    all.sort_by_key(|it| it.certificate.issued_at);
    all
}
