//! Keeps apps' stores in memory, in step with their logs.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicU64, Ordering},
    },
};

use covey_core::{
    Hash, Result,
    app::{AppId, Genesis, Heirs, KIND_ROLE_CHANGE, Role},
    encoding::decode,
    entry::{Content, LogId, StoreId},
    snapshot::{Log, Snapshot},
};
use covey_runtime::reading;
use covey_store::Store;
use covey_sync::{Listing, OpenStore, Shelf};

use crate::ground::SharedShelf;

/// Never repeats in a process, so that no reader takes one state of a store for another.
static VERSIONS: AtomicU64 = AtomicU64::new(1);

pub struct Shelver {
    shelf: SharedShelf,
    /// Covey needs to know only who may read, and keeps no operation in memory.
    roles_only: bool,
}

/// The stores that a catalogue lists.
pub fn listings_in(catalogue: &OpenStore) -> impl Iterator<Item = (StoreId, Listing)> {
    let own = catalogue.ledger.operations(None).filter(|(_, role, _)| *role == Some(Role::Owner));
    own.filter_map(|(.., payload)| decode::<Listing>(payload).ok())
        .map(|listing| (listing.genesis.id(), listing))
}

impl Shelver {
    pub fn new(app: Option<AppId>, roles_only: bool) -> Self {
        Self { shelf: Arc::new(RwLock::new(Shelf::new(app))), roles_only }
    }

    pub fn shelf(&self) -> &SharedShelf {
        &self.shelf
    }

    /// Makes the shelf hold these and no others, and says whether anything changed. With `anew`, entries that were
    /// read before are read again. One call at a time.
    pub async fn stock(
        &self,
        store: &Store,
        view: &Snapshot,
        listings: BTreeMap<StoreId, Listing>,
        anew: bool,
    ) -> Result<bool> {
        let mut logs = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (id, log) in view.people().flat_map(|(_, person)| &person.logs).filter(|(_, log)| log.shown > 0) {
            // A log is its writer's app's, whatever store it names.
            let is_its_apps = |Listing { genesis: Genesis { app, .. }, .. }: &Listing| {
                view.installation(id.owner, &id.key).is_some_and(|writer| writer.certificate.app == *app)
            };
            if listings.get(&id.store).is_some_and(is_its_apps) {
                logs.entry(id.store).or_default().insert(*id, *log);
            }
        }
        let left: Vec<_> =
            reading(&self.shelf).stores().map(|it| it.id).filter(|id| !listings.contains_key(id)).collect();
        let (mut changed, heirs) = (!left.is_empty(), view.heirs());
        left.into_iter().for_each(|id| drop(self.change(|shelf| shelf.take(id))));
        for (id, listing) in listings {
            changed |=
                self.catch_up(store, listing, &heirs, logs.remove(&id).unwrap_or_default(), anew).await?;
        }
        Ok(changed)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Shelf) -> T) -> T {
        change(&mut self.shelf.write().unwrap_or_else(PoisonError::into_inner))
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
        let (read, mut entries) = (reading(&self.shelf).store(id).and_then(still_holds), Vec::new());
        for (log_id, log) in &logs {
            let mut after = read.as_ref().and_then(|read| read.get(log_id)).map_or(0, |read| read.shown);
            while after < log.shown {
                let page = store.entries(*log, after, log.shown).await?;
                after = page.last().map_or(log.shown, |last| last.chained.head.seq);
                for mut it in page.into_iter().map(|it| it.chained) {
                    if self.roles_only && it.entry.kind != KIND_ROLE_CHANGE {
                        it.entry.content = Content::Absent(Hash::default());
                    }
                    entries.push((*log_id, it.head.seq, it.entry));
                }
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
