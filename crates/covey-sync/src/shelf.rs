//! The stores that an app subscribes to. Their roles say who gets what.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, Did,
    address::Addresses,
    app::{AppId, Genesis, Heirs, Invitation, Ledger, User},
    entry::{LogId, StoreId},
    snapshot::Log,
};
use serde::{Deserialize, Serialize};

/// A store as the catalogue lists it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing {
    pub genesis: Genesis,
    /// By which this person came to it, so that their other devices can find its members.
    pub invitation: Option<Invitation>,
}

pub struct OpenStore {
    pub id: StoreId,
    pub listing: Listing,
    pub ledger: Ledger,
    /// Changes with anything new.
    pub version: u64,
    /// Changes when what was applied must be applied again.
    pub revision: u64,
    /// The logs as they were when the ledger last took from them.
    pub read: BTreeMap<LogId, Log>,
}

impl OpenStore {
    pub fn new(listing: Listing, heirs: Heirs, version: u64) -> Self {
        let (id, ledger) = (listing.genesis.id(), Ledger::with_heirs(listing.genesis.clone(), heirs));

        Self { id, listing, ledger, version, revision: version, read: BTreeMap::new() }
    }

    pub fn names(&self, did: Did) -> bool {
        self.ledger.is_named(User::Person(did))
    }

    pub fn lets_read(&self, did: Did) -> bool {
        self.ledger.role(User::Person(did)).is_some()
    }

    pub fn involves(&self, did: Did) -> bool {
        self.names(did) || self.ledger.authors().contains(&did)
    }

    /// They may pass on anyone's log. An inviter may before it is known what role they have.
    pub fn takes_all_from(&self, did: Did) -> bool {
        self.lets_read(did) || (self.inviter() == Some(did) && !self.names(did))
    }

    pub fn inviter(&self) -> Option<Did> {
        self.listing.invitation.as_ref().map(|invitation| invitation.card.did)
    }

    pub fn inviters_apps(&self) -> impl Iterator<Item = &(DeviceId, Addresses)> {
        self.listing.invitation.iter().flat_map(|invitation| &invitation.card.devices)
    }

    /// The people to keep in touch with.
    pub fn fellows(&self) -> BTreeSet<Did> {
        let named = self.ledger.named_users().into_iter();
        let named = named.filter_map(|user| if let User::Person(did) = user { Some(did) } else { None });
        let known = named.chain(self.ledger.authors().iter().copied()).chain(self.inviter());
        known.filter(|did| self.takes_all_from(*did)).collect()
    }
}

pub struct Shelf {
    /// `None` in Covey, which keeps the shared stores of all.
    app: Option<AppId>,
    open: BTreeMap<StoreId, OpenStore>,
}

impl Shelf {
    pub fn new(app: Option<AppId>) -> Self {
        Self { app, open: BTreeMap::new() }
    }

    pub fn app(&self) -> Option<&AppId> {
        self.app.as_ref()
    }

    pub fn store(&self, id: StoreId) -> Option<&OpenStore> {
        self.open.get(&id)
    }

    pub fn stores(&self) -> impl Iterator<Item = &OpenStore> {
        self.open.values()
    }

    /// Whether some store gives or once gave them a role.
    pub fn names(&self, did: Did) -> bool {
        self.stores().any(|store| store.names(did))
    }

    pub fn put(&mut self, store: OpenStore) {
        self.open.insert(store.id, store);
    }

    pub fn take(&mut self, id: StoreId) -> Option<OpenStore> {
        self.open.remove(&id)
    }
}
