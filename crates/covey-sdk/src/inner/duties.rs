//! What an app adds to a replica: whom it dials, the tickets that it honours, and the network that it follows.

use std::{
    collections::{BTreeSet, HashMap},
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use covey_core::{
    DeviceId, Result, app::Installation, entry::StoreId, snapshot::Snapshot, wire::sync::Frame,
};
use covey_replica::{Duties, Persona, Session, SharedShelf, Station, Wanted};
use covey_runtime::{Tasks, log_failure, reading};
use covey_sync::{Duty, Event, OpenStore, Shelf};
use futures_util::future::BoxFuture;

use super::stores::Stores;

pub struct AppDuties {
    pub stores: Arc<Stores>,
    pub shelf: SharedShelf,
    pub station: Arc<Station>,
    /// They outlast the replica's sessions.
    pub tasks: Tasks,
}

impl Duties for AppDuties {
    fn wanted(&self, view: &Snapshot, _: &Persona) -> HashMap<DeviceId, Wanted> {
        wanted(view, &reading(&self.shelf))
    }

    fn perform<'a>(&'a self, session: &'a Session, duty: Duty) -> BoxFuture<'a, Result<Vec<Frame>>> {
        Box::pin(async move {
            // The others are for devices.
            if let Duty::Redeem(ticket) = duty {
                log_failure("honouring an invitation", self.stores.redeem(ticket, session.ends.did).await);
            }
            Ok(Vec::new())
        })
    }

    fn hear(&self, _: &Session, event: Event) {
        if let Event::Network(choice) = event {
            let station = self.station.clone();
            // A change ends this session.
            self.tasks.spawn(async move {
                log_failure("following Covey's network", station.follow(choice).await);
            });
        }
    }
}

/// Its person's devices, itself on the others, and itself on those of the people with whom it shares a store.
pub fn wanted(view: &Snapshot, shelf: &Shelf) -> HashMap<DeviceId, Wanted> {
    let (mut wanted, own) = (HashMap::new(), view.own_installation().filter(|own| view.is_active(own)));
    let Some((Installation { certificate: own, .. }, me)) = own.zip(view.identity(view.me)) else {
        return wanted;
    };
    let of_this_app = |did, addresses| Wanted { did, addresses, app: Some(own.app.clone()) };
    for card in shelf.stores().filter_map(|store| Some(&store.listing.invitation.as_ref()?.card)) {
        let is_known = |endpoint| view.installations(card.did).any(|it| it.certificate.endpoint == endpoint);
        let unknown = card.devices.iter().filter(|(endpoint, _)| !is_known(*endpoint));
        wanted.extend(
            unknown.map(|(endpoint, addresses)| (*endpoint, of_this_app(card.did, addresses.clone()))),
        );
    }
    // Own ones last, so that no one else can claim one.
    let people: BTreeSet<_> = shelf.stores().flat_map(OpenStore::fellows).collect();
    wanted.extend(people.into_iter().chain([view.me]).flat_map(|did| Wanted::apps_of(view, did)));
    wanted.remove(&view.device);
    for listed in me.devices().filter(|listed| listed.capabilities.may_read(StoreId::PRIVATE)) {
        let mut addresses = view.addresses_of(view.me, listed.device());
        // Covey on this device is there whichever network it has moved to.
        let port = addresses.direct.first().map(SocketAddr::port).filter(|_| listed.device() == own.device);
        addresses.direct.extend(port.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))));
        wanted.insert(listed.device(), of_this_app(view.me, addresses));
    }
    wanted
}
