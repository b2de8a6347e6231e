//! Swapping the stores that this person's apps share, with the devices of the other members. So two people's apps
//! need not run together.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use covey_core::{
    DeviceId, Did, Result,
    app::Genesis,
    circle::Circle,
    entry::StoreId,
    snapshot::{Changes, Snapshot},
    wire::sync::Frame,
};
use covey_replica::{
    Duties, Engine, Peers, Persona, Replica, Session, SharedShelf, Shelver, Wanted, listings_in,
};
use covey_runtime::{log_failure, reading};
use covey_store::Store;
use covey_sync::{Duty, Event, Listing, OpenStore};
use futures_util::future::{BoxFuture, join_all};
use tokio::sync::{Mutex, Notify, watch};

pub struct Members {
    pub engine: Engine,
    /// Apart from those of contacts, since a member may be one too.
    pub peers: Arc<Peers>,
    store: Store,
    catalogues: Shelver,
    stores: Shelver,
    stocking: Mutex<()>,
    /// The shelves are to be read from the start.
    is_outdated: AtomicBool,
    due: Notify,
    restocked: watch::Sender<()>,
}

struct MemberDuties(SharedShelf);

fn fellows(view: &Snapshot, shelf: &SharedShelf) -> BTreeSet<Did> {
    let (shelf, circle) = (reading(shelf), Circle::of(view));
    shelf
        .stores()
        .flat_map(OpenStore::fellows)
        .filter(|did| !view.is_or_was(*did) && !circle.is_blocked(*did) && !circle.is_kept_apart(*did))
        .collect()
}

impl Members {
    pub fn new(replica: &Replica) -> Arc<Self> {
        let (replica, stores) =
            (Replica { peers: Arc::default(), ..replica.clone() }, Shelver::new(None, true));
        let shelf = stores.shelf().clone();
        Arc::new(Self {
            engine: Engine::new(&replica, Some(shelf.clone()), Arc::new(MemberDuties(shelf))),
            peers: replica.peers,
            store: replica.store,
            catalogues: Shelver::new(None, false),
            stores,
            stocking: Mutex::default(),
            is_outdated: AtomicBool::default(),
            due: Notify::new(),
            restocked: watch::Sender::default(),
        })
    }

    pub fn people(&self, view: &Snapshot) -> BTreeSet<Did> {
        fellows(view, self.stores.shelf())
    }

    /// Changes when a store's entries or roles have.
    pub fn restocked(&self) -> watch::Receiver<()> {
        self.restocked.subscribe()
    }

    pub fn notice(&self, changes: &Changes, view: &Snapshot) {
        self.peers.notice(changes, view.me);
        self.is_outdated.fetch_or(changes.refilled, Ordering::SeqCst);
        if !changes.people.is_empty() && view.installations(view.me).next().is_some() {
            self.due.notify_one();
        }
    }

    pub async fn keep_stocked(self: Arc<Self>) {
        loop {
            log_failure("reading apps' stores", self.restock().await);
            self.due.notified().await;
        }
    }

    /// Returns once the members that are connected have all that is theirs.
    pub async fn settle(&self) {
        log_failure("reading apps' stores", self.restock().await);
        join_all(self.peers.trusted().iter().map(|session| session.settle())).await;
    }

    pub async fn restock(&self) -> Result<()> {
        let _stocking = self.stocking.lock().await;
        let anew = self.is_outdated.swap(false, Ordering::SeqCst);
        let view = self.store.snapshot();
        let names: Vec<_> = view.formers().iter().map(|it| it.did).chain([view.me]).collect();
        let apps: BTreeSet<_> =
            names.iter().flat_map(|did| view.installations(*did)).map(|it| &it.certificate.app).collect();
        let catalogues =
            apps.into_iter().flat_map(|app| names.iter().map(|did| Genesis::catalogue(app.clone(), *did)));
        let catalogues =
            catalogues.map(|genesis| (genesis.id(), Listing { genesis, invitation: None })).collect();
        self.catalogues.stock(&self.store, &view, catalogues, anew).await?;

        // One app must not list a store in another's name.
        let listed = |catalogue: &OpenStore| -> Vec<_> {
            listings_in(catalogue).filter(|(_, it)| it.genesis.app == catalogue.listing.genesis.app).collect()
        };
        let listings: BTreeMap<_, _> = reading(self.catalogues.shelf()).stores().flat_map(listed).collect();
        if self.stores.stock(&self.store, &view, listings, anew).await? {
            self.peers.review_all();
            self.restocked.send_replace(());
        }

        Ok(())
    }
}

impl Duties for MemberDuties {
    fn wanted(&self, view: &Snapshot, _: &Persona) -> HashMap<DeviceId, Wanted> {
        let (older, mut wanted) = (view.older_devices(), HashMap::new());
        for identity in fellows(view, &self.0).into_iter().filter_map(|did| view.identity(did)) {
            let devices = identity.devices().filter(|it| it.capabilities.may_read(StoreId::PRIVATE));
            for device in devices.map(|it| it.device()).filter(|it| !older.contains(it) && *it != view.device)
            {
                let (did, addresses) = (identity.did(), view.addresses_of(identity.did(), device));
                wanted.insert(device, Wanted { did, addresses, app: None });
            }
        }
        wanted
    }

    /// An invitation is honoured by the app that made it.
    fn perform<'a>(&'a self, _: &'a Session, _: Duty) -> BoxFuture<'a, Result<Vec<Frame>>> {
        Box::pin(async { Ok(Vec::new()) })
    }

    fn hear(&self, _: &Session, _: Event) {}
}
