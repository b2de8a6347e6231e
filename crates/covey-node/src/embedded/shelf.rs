//! The stores that an app subscribes to, held in memory in step with its logs.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use covey_core::{
    DeviceId, Did,
    address::Addresses,
    app::{AppId, Genesis, Invitation, Ledger, Role, User},
    encoding::decode,
    entry::{LogId, StoreId},
};
use covey_store::{Local, Log, Snapshot, Store};
use serde::{Deserialize, Serialize};

use crate::{api::Result, runtime::locked};

/// Never repeats in a process, so that no reader takes one state of a store for another.
static VERSIONS: AtomicU64 = AtomicU64::new(1);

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
    read: BTreeMap<LogId, Log>,
}

impl OpenStore {
    fn new(listing: Listing) -> Self {
        let (id, ledger) = (listing.genesis.id(), Ledger::new(listing.genesis.clone()));
        let version = VERSIONS.fetch_add(1, Ordering::Relaxed);
        Self { id, listing, ledger, version, revision: version, read: BTreeMap::new() }
    }

    pub(crate) fn names(&self, did: Did) -> bool {
        self.ledger.is_named(User::Person(did))
    }

    pub(crate) fn lets_read(&self, did: Did) -> bool {
        self.ledger.role(User::Person(did)).is_some()
    }

    pub(crate) fn involves(&self, did: Did) -> bool {
        self.names(did) || self.ledger.authors().contains(&did)
    }

    /// They may pass on anyone's log. An inviter may before it is known what role they have.
    pub(crate) fn takes_all_from(&self, did: Did) -> bool {
        self.lets_read(did) || (self.inviter() == Some(did) && !self.names(did))
    }

    pub(crate) fn inviter(&self) -> Option<Did> {
        self.listing.invitation.as_ref().map(|invitation| invitation.card.did)
    }

    pub(crate) fn inviters_apps(&self) -> impl Iterator<Item = &(DeviceId, Addresses)> {
        self.listing.invitation.iter().flat_map(|invitation| &invitation.card.devices)
    }

    /// The people to keep in touch with.
    pub(crate) fn fellows(&self) -> BTreeSet<Did> {
        let named = self.ledger.named_users().into_iter();
        let named = named.filter_map(|user| if let User::Person(did) = user { Some(did) } else { None });
        let known = named.chain(self.ledger.authors().iter().copied()).chain(self.inviter());
        known.filter(|did| self.takes_all_from(*did)).collect()
    }
}

pub struct Shelf {
    pub app: AppId,
    open: Mutex<BTreeMap<StoreId, OpenStore>>,
    refreshing: tokio::sync::Mutex<()>,
}

impl Shelf {
    pub fn new(app: AppId) -> Self {
        Self { app, open: Mutex::default(), refreshing: tokio::sync::Mutex::default() }
    }

    pub fn with<T>(&self, id: StoreId, read: impl FnOnce(&OpenStore) -> T) -> Option<T> {
        locked(&self.open).get(&id).map(read)
    }

    pub fn any(&self, holds: impl Fn(&OpenStore) -> bool) -> bool {
        locked(&self.open).values().any(holds)
    }

    pub fn each<T, C: FromIterator<T>>(&self, pick: impl Fn(&OpenStore) -> Option<T>) -> C {
        locked(&self.open).values().filter_map(pick).collect()
    }

    pub fn into_stores(self) -> impl Iterator<Item = OpenStore> {
        std::mem::take(&mut *locked(&self.open)).into_values()
    }

    pub fn catalogue(&self, me: Did) -> Listing {
        Listing { genesis: Genesis::catalogue(self.app.clone(), me), invitation: None }
    }

    /// Every store of this app that the person has, on any device.
    pub fn listings(&self, me: Did) -> BTreeMap<StoreId, Listing> {
        let read = |catalogue: &OpenStore| {
            let own = catalogue.ledger.operations(None).filter(|(_, role, _)| *role == Some(Role::Owner));
            let listings = own.filter_map(|(.., payload)| decode::<Listing>(payload).ok());
            listings.map(|listing| (listing.genesis.id(), listing)).collect()
        };
        self.with(self.catalogue(me).genesis.id(), read).unwrap_or_default()
    }

    pub fn subscriptions(view: &Snapshot) -> Vec<Listing> {
        view.local(Local::Subscriptions).unwrap_or_default()
    }

    /// Says whether anything changed. With `anew`, entries that were read before are read again.
    pub async fn refresh(&self, store: &Store, anew: bool) -> Result<bool> {
        let _refreshing = self.refreshing.lock().await;
        let view = store.snapshot();
        let mut logs = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (id, log) in view.people().flat_map(|(_, person)| &person.logs).filter(|(_, log)| log.shown > 0) {
            logs.entry(id.store).or_default().insert(*id, *log);
        }
        let listings = Self::subscriptions(&view).into_iter().chain([self.catalogue(view.me)]);
        let listings: BTreeMap<_, _> = listings.map(|listing| (listing.genesis.id(), listing)).collect();
        let mut changed = locked(&self.open).extract_if(.., |id, _| !listings.contains_key(id)).count() > 0;
        for (id, listing) in listings {
            changed |= self.catch_up(store, id, listing, logs.remove(&id).unwrap_or_default(), anew).await?;
        }
        Ok(changed)
    }

    async fn catch_up(
        &self,
        store: &Store,
        id: StoreId,
        listing: Listing,
        logs: BTreeMap<LogId, Log>,
        anew: bool,
    ) -> Result<bool> {
        let still_holds = |open: &OpenStore| {
            let continues = |(id, read)| logs.get(id).is_some_and(|log| log.continues(read));
            (!anew && open.listing == listing && open.read.iter().all(continues)).then(|| open.read.clone())
        };
        let (read, mut entries) = (self.with(id, still_holds).flatten(), Vec::new());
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
        let mut all = locked(&self.open);
        let mut open = all.remove(&id).filter(|_| read.is_some()).unwrap_or_else(|| OpenStore::new(listing));
        (open.version, open.read) = (VERSIONS.fetch_add(1, Ordering::Relaxed), logs);
        if !open.ledger.extend(entries) {
            open.revision = open.version;
        }
        all.insert(id, open);
        Ok(true)
    }
}
