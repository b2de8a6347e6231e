//! Keeps the stores that an app subscribes to in memory, in step with its logs.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicU64, Ordering},
    },
};

use covey_core::{
    Did, Result,
    app::{AppId, Genesis, Heirs, Role},
    encoding::decode,
    entry::{LogId, StoreId},
    failures::not_found,
    snapshot::{Local, Log, Snapshot},
};
use covey_replica::SharedShelf;
use covey_runtime::reading;
use covey_store::Store;
use covey_sync::{Listing, OpenStore, Shelf};

/// Never repeats in a process, so that no reader takes one state of a store for another.
static VERSIONS: AtomicU64 = AtomicU64::new(1);

pub struct Shelving {
    shelf: SharedShelf,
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
            shelf: Arc::new(RwLock::new(Shelf::new(app.clone()))),
            app,
            me,
            formers: RwLock::default(),
            refreshing: tokio::sync::Mutex::default(),
        }
    }

    pub fn shelf(&self) -> &SharedShelf {
        &self.shelf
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
        reading(&self.shelf).store(id).map(read).ok_or_else(unknown)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Shelf) -> T) -> T {
        change(&mut self.shelf.write().unwrap_or_else(PoisonError::into_inner))
    }

    /// Every store of this app that the person has, on any device.
    pub fn listings(&self) -> BTreeMap<StoreId, Listing> {
        let read = |catalogue: &OpenStore| {
            let own = catalogue.ledger.operations(None).filter(|(_, role, _)| *role == Some(Role::Owner));
            let listings = own.filter_map(|(.., payload)| decode::<Listing>(payload).ok());
            listings.map(|listing| (listing.genesis.id(), listing)).collect::<Vec<_>>()
        };
        self.catalogues().iter().flat_map(|it| self.with(it.id(), read).unwrap_or_default()).collect()
    }

    /// Says whether anything changed. With `anew`, entries that were read before are read again.
    pub async fn refresh(&self, store: &Store, anew: bool) -> Result<bool> {
        let _refreshing = self.refreshing.lock().await;
        let view = store.snapshot();
        let (heirs, formers) = (view.heirs(), view.formers().iter().map(|it| it.did).collect());
        *self.formers.write().unwrap_or_else(PoisonError::into_inner) = formers;
        let mut logs = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (id, log) in view.people().flat_map(|(_, person)| &person.logs).filter(|(_, log)| log.shown > 0) {
            logs.entry(id.store).or_default().insert(*id, *log);
        }
        let catalogues = self.catalogues().into_iter().map(|genesis| Listing { genesis, invitation: None });
        let listings = subscriptions(&view).into_iter().chain(catalogues);
        let listings: BTreeMap<_, _> = listings.map(|listing| (listing.genesis.id(), listing)).collect();
        let left: Vec<_> =
            reading(&self.shelf).stores().map(|it| it.id).filter(|id| !listings.contains_key(id)).collect();
        let mut changed = !left.is_empty();
        left.into_iter().for_each(|id| drop(self.change(|shelf| shelf.take(id))));
        for (id, listing) in listings {
            changed |=
                self.catch_up(store, listing, &heirs, logs.remove(&id).unwrap_or_default(), anew).await?;
        }
        Ok(changed)
    }

    async fn catch_up(
        &self,
        store: &Store,
        listing: Listing,
        heirs: &Heirs,
        logs: BTreeMap<LogId, Log>,
        anew: bool,
    ) -> Result<bool> {
        let id = listing.genesis.id();
        let still_holds = |open: &OpenStore| {
            let continues = |(id, read)| logs.get(id).is_some_and(|log| log.continues(read));
            (!anew
                && open.listing == listing
                && open.ledger.heirs() == heirs
                && open.read.iter().all(continues))
            .then(|| open.read.clone())
        };
        let (read, mut entries) = (self.with(id, still_holds).ok().flatten(), Vec::new());
        for (log_id, log) in &logs {
            let mut after = read.as_ref().and_then(|read| read.get(log_id)).map_or(0, |read| read.shown);
            while after < log.shown {
                let page = store.entries(*log, after, log.shown).await?;
                after = page.last().map_or(log.shown, |last| last.chained.head.seq);
                entries.extend(page.into_iter().map(|it| (*log_id, it.chained.head.seq, it.chained.entry)));
            }
        }
        if read.is_some() && entries.is_empty() {
            return Ok(false);
        }
        let version = VERSIONS.fetch_add(1, Ordering::Relaxed);
        self.change(|shelf| {
            let mut open = shelf
                .take(id)
                .filter(|_| read.is_some())
                .unwrap_or_else(|| OpenStore::new(listing, heirs.clone(), version));
            (open.version, open.read) = (version, logs);
            if !open.ledger.extend(entries) {
                open.revision = open.version;
            }
            shelf.put(open);
        });
        Ok(true)
    }
}
