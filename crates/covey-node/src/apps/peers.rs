//! Whom to keep in touch with for apps' sake.

use std::{
    collections::{BTreeSet, HashMap},
    net::{Ipv4Addr, SocketAddr},
};

use covey_core::{DeviceId, entry::StoreId};
use covey_store::Snapshot;

use crate::{account::Account, embedded::OpenStore, sync::Wanted};

impl Account {
    /// Covey dials its person's apps. An app dials its person's devices, itself on the others, and
    /// itself on those of the people with whom it shares a store.
    pub fn wanted_for_apps(&self, view: &Snapshot) -> HashMap<DeviceId, Wanted> {
        let (mut wanted, mut people) = (HashMap::new(), BTreeSet::new());
        let own = self.installation(view).filter(|own| view.is_active(own)).map(|own| &own.certificate);
        if own.is_none() && !self.capabilities(view).may_read(StoreId::PRIVATE) {
            return wanted;
        }
        let app = own.map(|own| own.app.clone());
        if let Some(shelf) = &self.shelf {
            people = shelf.each::<_, Vec<_>>(|store| Some(store.fellows())).into_iter().flatten().collect();
            let cards: Vec<_> =
                shelf.each(|store: &OpenStore| Some(store.listing.invitation.as_ref()?.card.clone()));
            for card in cards {
                let is_known =
                    |endpoint| view.installations(card.did).any(|it| it.certificate.endpoint == endpoint);
                for (endpoint, addresses) in card.devices.iter().filter(|(endpoint, _)| !is_known(*endpoint))
                {
                    wanted.insert(
                        *endpoint,
                        Wanted { did: card.did, addresses: addresses.clone(), app: app.clone() },
                    );
                }
            }
        }
        // Own ones last, so that no one else can claim one.
        for did in people.into_iter().chain([view.me]) {
            for certificate in
                view.installations(did).filter(|it| view.is_active(it)).map(|it| &it.certificate)
            {
                let addresses = view.addresses_of(did, certificate.endpoint);
                wanted.insert(
                    certificate.endpoint,
                    Wanted { did, addresses, app: Some(certificate.app.clone()) },
                );
            }
        }
        wanted.remove(&self.device);
        let (Some(own), Some(me)) = (own, view.identity(view.me)) else { return wanted };
        for listed in me.devices().filter(|listed| listed.capabilities.may_read(StoreId::PRIVATE)) {
            let mut addresses = view.addresses_of(view.me, listed.device());
            // Covey on this device is there whichever network it has moved to.
            let port =
                addresses.direct.first().map(SocketAddr::port).filter(|_| listed.device() == own.device);
            addresses.direct.extend(port.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))));
            wanted.insert(listed.device(), Wanted { did: view.me, addresses, app: app.clone() });
        }
        wanted
    }
}
