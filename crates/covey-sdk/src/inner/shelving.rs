//! The stores that an app subscribes to, and the catalogues that list all of the person's.

use std::{
    collections::BTreeMap,
    sync::{PoisonError, RwLock},
};

use covey_core::{
    Did, Result,
    app::{AppId, Genesis},
    entry::StoreId,
    failures::not_found,
    snapshot::{Local, Snapshot},
};
use covey_replica::{SharedShelf, Shelver, listings_in};
use covey_runtime::reading;
use covey_store::Store;
use covey_sync::{Listing, OpenStore, Shelf};

pub struct Shelving {
    shelver: Shelver,
    app: AppId,
    me: Did,
    /// This person's earlier identities, the oldest first.
    formers: RwLock<Vec<Did>>,
    refreshing: tokio::sync::Mutex<()>,
}

pub fn subscriptions(view: &Snapshot) -> Vec<Listing> {
    view.local(Local::Subscriptions).unwrap_or_default()
}

impl Shelving {
    pub fn new(app: AppId, me: Did) -> Self {
        Self {
            shelver: Shelver::new(Some(app.clone()), false),
            app,
            me,
            formers: RwLock::default(),
            refreshing: tokio::sync::Mutex::default(),
        }
    }

    pub fn shelf(&self) -> &SharedShelf {
        self.shelver.shelf()
    }

    /// The store that lists the others.
    pub fn catalogue(&self) -> Genesis {
        Genesis::catalogue(self.app.clone(), self.me)
    }

    /// The first store of that name that the person made, under whichever of their identities.
    pub fn personal(&self, name: &str) -> Genesis {
        let (of, formers) =
            (|did| Genesis::personal(self.app.clone(), did, name), reading(&self.formers).clone());
        let listed = if formers.is_empty() { BTreeMap::new() } else { self.listings() };
        formers.into_iter().map(of).find(|it| listed.contains_key(&it.id())).unwrap_or_else(|| of(self.me))
    }

    /// The present one last.
    fn catalogues(&self) -> Vec<Genesis> {
        reading(&self.formers)
            .iter()
            .chain([&self.me])
            .map(|did| Genesis::catalogue(self.app.clone(), *did))
            .collect()
    }

    pub fn with<T>(&self, id: StoreId, read: impl FnOnce(&OpenStore) -> T) -> Result<T> {
        let unknown =
            || not_found("This app does not subscribe to that store on this device. Open it first.");
        reading(self.shelf()).store(id).map(read).ok_or_else(unknown)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Shelf) -> T) -> T {
        self.shelver.change(change)
    }

    /// Every store of this app that the person has, on any device.
    pub fn listings(&self) -> BTreeMap<StoreId, Listing> {
        let read = |catalogue: &OpenStore| listings_in(catalogue).collect::<Vec<_>>();
        self.catalogues().iter().flat_map(|it| self.with(it.id(), read).unwrap_or_default()).collect()
    }

    /// Says whether anything changed. With `anew`, entries that were read before are read again.
    pub async fn refresh(&self, store: &Store, anew: bool) -> Result<bool> {
        let _refreshing = self.refreshing.lock().await;
        let view = store.snapshot();
        *self.formers.write().unwrap_or_else(PoisonError::into_inner) =
            view.formers().iter().map(|it| it.did).collect();
        let catalogues = self.catalogues().into_iter().map(|genesis| Listing { genesis, invitation: None });
        let listings =
            subscriptions(&view).into_iter().chain(catalogues).map(|listing| (listing.genesis.id(), listing));
        self.shelver.stock(store, &view, listings.collect(), anew).await
    }
}
