//! Counting copies in devices, since a device and its apps are lost together.

use std::collections::{BTreeMap, HashMap};

use covey_core::{DeviceId, Result, entry::LogId, snapshot::Snapshot};
use covey_store::Store;

use crate::peers::Peers;

/// How much of each of this person's logs each other device holds, in Covey or in an app.
pub struct Holdings(BTreeMap<DeviceId, HashMap<LogId, u64>>);

impl Holdings {
    pub async fn gather(store: &Store, peers: &Peers) -> Result<Self> {
        let view = store.snapshot();
        let here = view.host();
        let devices = view.own_identity()?.devices().map(|listed| (listed.device(), listed.device()));
        let apps = view.installations(view.me).filter(|it| view.is_active(it));
        let apps = apps.map(|it| (it.certificate.endpoint, it.certificate.device));
        let endpoints: BTreeMap<_, _> =
            apps.chain(devices).filter(|(_, device)| *device != here && is_lasting(&view, *device)).collect();
        let mut holdings = BTreeMap::<_, HashMap<_, u64>>::new();
        for (endpoint, device) in endpoints {
            let session = peers.mutual_with(view.me, endpoint);
            let vector = match session.and_then(|session| session.tell(|it| it.own_vector())) {
                Some(vector) => vector,
                None => store.last_vector(endpoint).await?,
            };
            for (log, head) in vector {
                let held = holdings.entry(device).or_default().entry(log).or_default();
                *held = head.seq.max(*held);
            }
        }
        Ok(Self(holdings))
    }

    /// This device, and those that hold all that is shown here of the `wanted` logs.
    pub fn copies(&self, view: &Snapshot, wanted: impl Fn(&LogId) -> bool) -> u32 {
        let logs: Vec<_> = view.logs(view.me).filter(|(id, log)| log.shown > 0 && wanted(id)).collect();
        let has_all = |held: &&HashMap<_, _>| logs.iter().all(|(id, log)| held.get(*id) >= Some(&log.shown));
        u32::from(is_lasting(view, view.host())) + self.0.values().filter(has_all).count() as u32
    }
}

/// A guest's time runs out, and a courier cannot open what it carries.
fn is_lasting(view: &Snapshot, device: DeviceId) -> bool {
    let listed = view.identity(view.me).and_then(|identity| identity.device(&device));
    listed.is_none_or(|it| it.expires_at.is_none() && !it.capabilities.is_courier())
}
