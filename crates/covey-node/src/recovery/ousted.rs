//! Telling the devices that a recovery left out, so that they shut themselves. They may not know this
//! device, or may take it for revoked, and then would never dial it.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{DeviceId, Hash, identity::Occasion};
use covey_replica::{Engine, Persona, Replica};
use covey_runtime::{Tasks, backoff, locked, log_failure, now};
use covey_store::Store;
use covey_sync::Protocol;

/// After this they hear of it from a contact, or are gone.
const TELLING_MILLIS: u64 = 7 * 24 * 60 * 60 * 1000;
/// A device that has heard hangs up, and so does one that is just going off.
const TELLINGS: u32 = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(60 * 60);

pub struct Ousted {
    store: Store,
    persona: Arc<Persona>,
    tasks: Tasks,
    engine: Engine,
    /// The charters and devices that this run is telling or has told.
    started: Mutex<HashSet<(Hash, DeviceId)>>,
}

impl Ousted {
    pub fn new(replica: &Replica, engine: Engine) -> Arc<Self> {
        let Replica { store, persona, tasks, .. } = replica.clone();
        Arc::new(Self { store, persona, tasks, engine, started: Default::default() })
    }

    pub fn tell_all(self: &Arc<Self>) {
        let view = self.store.snapshot();
        let Some(identity) = view.identity(self.persona.did).filter(|_| view.is_primary()) else { return };
        let (epoch, start) = (identity.current(), identity.last_takeover().start());
        let until = start.charter.issued_at.saturating_add(TELLING_MILLIS);
        if start.charter.terms.occasion != Occasion::Recovery || now() > until {
            return;
        }
        for device in view.addresses(self.persona.did).map(|known| known.whereabouts.device) {
            let is_left_out = epoch.certificates().iter().all(|listed| listed.device() != device);
            if is_left_out
                && identity.has_listed(device)
                && locked(&self.started).insert((start.hash, device))
            {
                self.tasks.spawn(self.clone().tell(device, until));
            }
        }
    }

    async fn tell(self: Arc<Self>, device: DeviceId, until: u64) {
        let is_left_out = || {
            self.store.snapshot().identity(self.persona.did).is_some_and(|it| it.device(&device).is_none())
        };
        let mut tellings = 0;
        for failures in (1..).take_while(|_| now() <= until && is_left_out()) {
            let addresses = self.store.snapshot().addresses_of(self.persona.did, device);
            if let Some(network) = self.persona.current_network()
                && let Ok(connection) = network.dial(device, &addresses, Protocol::Siblings.alpn()).await
            {
                drop(network);
                log_failure(
                    "telling a device",
                    self.engine.converse(self.persona.clone(), connection, None, None).await,
                );
                tellings += 1;
                if tellings == TELLINGS {
                    return;
                }
            }
            tokio::time::sleep(backoff(failures, LONGEST_WAIT)).await;
        }
    }
}
