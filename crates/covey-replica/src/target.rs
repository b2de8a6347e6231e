//! A device that is dialled for as long as it is wanted.

use std::sync::Mutex;

use covey_core::{
    DeviceId, Did,
    address::Addresses,
    app::{AppId, Installation},
    snapshot::Snapshot,
};
use covey_runtime::locked;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

/// Whose an endpoint is, where it may be, and the app that a session with it is for.
pub struct Wanted {
    pub did: Did,
    pub addresses: Addresses,
    pub app: Option<AppId>,
}

impl Wanted {
    /// A person's apps that have access.
    pub fn apps_of(view: &Snapshot, did: Did) -> impl Iterator<Item = (DeviceId, Self)> {
        view.installations(did).filter(|it| view.is_active(it)).map(
            move |Installation { certificate, .. }| {
                let (addresses, app) =
                    (view.addresses_of(did, certificate.endpoint), Some(certificate.app.clone()));
                (certificate.endpoint, Self { did, addresses, app })
            },
        )
    }
}

pub struct Target {
    pub did: Did,
    pub app: Option<AppId>,
    pub device: DeviceId,
    pub hurry: Notify,
    pub moved: Notify,
    pub unwanted: CancellationToken,
    addresses: Mutex<Addresses>,
    /// How many dials have come to nothing, and why the last did.
    failures: Mutex<(u64, Option<String>)>,
}

impl Target {
    pub fn new(
        device: DeviceId,
        Wanted { did, addresses, app }: Wanted,
        unwanted: CancellationToken,
    ) -> Self {
        Self {
            did,
            app,
            device,
            addresses: addresses.into(),
            failures: Mutex::default(),
            hurry: Notify::new(),
            moved: Notify::new(),
            unwanted,
        }
    }

    pub fn addresses(&self) -> Addresses {
        locked(&self.addresses).clone()
    }

    pub fn failures(&self) -> (u64, Option<String>) {
        locked(&self.failures).clone()
    }

    pub fn note_dial(&self, has_failed: bool, reason: Option<String>) {
        let mut recorded = locked(&self.failures);
        *recorded = (recorded.0 + u64::from(has_failed), reason);
    }

    pub fn aim(&self, addresses: Addresses, own_addresses_changed: bool) {
        let mut known = locked(&self.addresses);
        if *known != addresses || own_addresses_changed {
            *known = addresses;
            self.moved.notify_one();
        }
    }
}
