//! Telling the devices that a recovery left out, so that they shut themselves. They may not know this
//! device, or may take it for revoked, and then would never dial it.

use std::{collections::HashSet, sync::Arc, time::Duration};

use covey_core::{DeviceId, Hash, identity::Occasion};

use crate::{
    account::Account,
    net::alpn,
    runtime::{backoff, log_failure, now},
};

/// After this they hear of it from a contact, or are gone.
const TELLING_MILLIS: u64 = 7 * 24 * 60 * 60 * 1000;
const LONGEST_WAIT: Duration = Duration::from_secs(60 * 60);

impl Account {
    /// `started` holds the charters and devices that this run is telling or has told.
    pub fn tell_ousted(self: &Arc<Self>, started: &mut HashSet<(Hash, DeviceId)>) {
        let view = self.view();
        let Some(identity) = view.identity(self.did).filter(|_| self.is_primary(&view)) else { return };
        let (epoch, start) = (identity.current(), identity.current().start());
        let until = start.charter.issued_at.saturating_add(TELLING_MILLIS);
        if start.charter.terms.occasion != Occasion::Recovery || now() > until {
            return;
        }
        for device in view.addresses(self.did).map(|known| known.whereabouts.device) {
            let is_left_out = epoch.certificates().iter().all(|listed| listed.device() != device);
            if is_left_out && identity.has_listed(device) && started.insert((start.hash, device)) {
                self.tasks.spawn(self.clone().tell(device, until));
            }
        }
    }

    async fn tell(self: Arc<Self>, device: DeviceId, until: u64) {
        let is_left_out = || self.view().identity(self.did).is_some_and(|it| it.device(&device).is_none());
        for failures in (1..).take_while(|_| now() <= until && is_left_out()) {
            let addresses = self.view().addresses_of(self.did, device);
            if let Some(network) = self.persona.current_network()
                && let Ok(connection) = network.dial(device, &addresses, alpn::DEVICE_SYNC).await
            {
                drop(network);
                log_failure(
                    "telling a device",
                    self.clone().converse(self.persona.clone(), connection, None, None).await,
                );
                return;
            }
            tokio::time::sleep(backoff(failures, LONGEST_WAIT)).await;
        }
    }
}
