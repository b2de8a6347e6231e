//! An app's folder from opening to closing, whether or not it has access.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use covey_core::{
    Did, Error, ErrorKind, Result, Secret,
    app::{AccessRequest, AppId},
    entry::StoreId,
    failures::{invalid, no_access, shutting_down},
    limits::DIAL_TIMEOUT,
    snapshot::Changes,
};
use covey_net::{Networks, on_each_network};
use covey_replica::{Database, Engine, Keyring, Persona, Replica, Session, SharedShelf, Station};
use covey_runtime::{Lifetime, Tasks, log_failure, reading};
use covey_store::{keystore::Membership, profiles::Profiles};
use covey_sync::{OpenStore, Protocol, Voice};
use futures_util::future::join_all;
use tokio::{
    sync::{mpsc::UnboundedReceiver, watch},
    time::{Instant, sleep, timeout},
};

use super::{
    access::{ask_covey, install, open_answer},
    carrying_over::carry_over,
    checking_in::{check_in, keep_checking_in},
    duties::{self, AppDuties},
    queue::Queue,
    shelving::Shelving,
    stores::Stores,
};

/// An extension's short sync may hold the folder when the app starts.
const FOLDER_PATIENCE: Duration = Duration::from_secs(10);
/// Once one peer has answered, the others get this long.
const STRAGGLERS: Duration = Duration::from_secs(1);
/// Phones have no one way for an extension to wake its app, so the app looks.
const LOOKING_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Settings {
    pub app: AppId,
    pub name: String,
    pub folder: PathBuf,
    pub key_file: Option<PathBuf>,
}

/// Clones share it, and it stops when the last is dropped.
#[derive(Clone)]
pub struct AppNode {
    settings: Arc<Settings>,
    keyring: Arc<Keyring>,
    station: Arc<Station>,
    tasks: Tasks,
    running: watch::Sender<Option<Running>>,
    /// Held while an answer is taken into use.
    transition: Arc<tokio::sync::Mutex<()>>,
    changes: watch::Sender<()>,
    lifetime: Lifetime,
}

#[derive(Clone)]
struct Running {
    replica: Replica,
    engine: Engine,
    stores: Arc<Stores>,
    shelf: SharedShelf,
}

pub fn no_key() -> Error {
    let message = "This app's folder could not be unlocked, and was left as it is. Give the app its key file, \
                   or unlock the system's keychain.";
    Error::new(ErrorKind::Locked, message)
}

impl AppNode {
    /// Waits a moment if another process holds the folder.
    pub async fn start(settings: Settings) -> Result<Self> {
        let deadline = Instant::now() + FOLDER_PATIENCE;
        loop {
            match Self::start_at_once(settings.clone()).await {
                Err(error) if error.kind == ErrorKind::FolderInUse && Instant::now() < deadline => {
                    sleep(Duration::from_millis(50)).await;
                }
                started => return started,
            }
        }
    }

    pub async fn start_at_once(settings: Settings) -> Result<Self> {
        const ALPNS: &[&[u8]] = &[Protocol::Apps.alpn()];
        let folder = Profiles::read(Some(&settings.folder))?.folder(None)?;
        let (keyring, tasks) =
            (Keyring::claim(&folder, settings.key_file.clone(), Default::default())?, Tasks::default());
        let station = Station::new(keyring.clone(), ALPNS, None, Vec::new(), tasks.clone())?;
        let (running, changes) = (watch::Sender::default(), watch::Sender::default());
        let lifetime = tasks.lifetime({
            let (running, changes, station, keyring) =
                (running.clone(), changes.clone(), station.clone(), keyring.clone());
            async move {
                stop(&running).await;
                station.close().await;
                keyring.folder().release();
                changes.send_replace(());
            }
        });
        tasks.spawn(answer_calls(station.networks(), running.subscribe()));
        let node = Self {
            settings: settings.into(),
            keyring,
            station,
            tasks,
            running,
            transition: Arc::default(),
            changes,
            lifetime,
        };
        let opening = async {
            node.keyring.hold(Ok(node.keyring.open_unasked().await?.map_err(|_| no_key())?));
            node.run().await
        };
        if let Err(error) = opening.await {
            node.close().await;
            return Err(error);
        }
        Ok(node)
    }

    pub async fn close(&self) {
        self.lifetime.end().await;
    }

    pub fn app(&self) -> &AppId {
        &self.settings.app
    }

    /// It changes whenever a store may have.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    pub fn stores(&self) -> Result<Arc<Stores>> {
        self.with_running(|running| running.stores.clone())
    }

    pub fn read<T>(&self, id: StoreId, read: impl FnOnce(&OpenStore) -> T) -> Result<T> {
        self.stores()?.read(id, read)
    }

    pub fn person(&self) -> Result<Did> {
        self.with_running(|running| running.replica.persona.did)
    }

    /// Those in which each side has proved itself.
    pub fn sessions(&self) -> Vec<Arc<Session>> {
        self.with_running(|running| running.replica.peers.trusted_for_apps()).unwrap_or_default()
    }

    /// The link to open. An earlier one's answer no longer counts.
    pub async fn request(&self, callback: Option<String>) -> Result<String> {
        let eph = Secret::random(&mut rand::rng());
        let (app, name) = (self.settings.app.clone(), self.settings.name.clone());
        let request = AccessRequest { app, name, eph: eph.exchange_key(), callback };
        request.check_callback()?;
        self.keyring.change(|keys| keys.access_request = Some(eph)).await?;
        Ok(request.to_string())
    }

    pub async fn ask(&self, covey_folder: Option<&Path>) -> Result<()> {
        let covey = Profiles::read(covey_folder)?.folder(None)?;
        let answer = ask_covey(&covey, &self.request(None).await?).await?;
        self.finish(&answer, std::path::absolute(covey).ok().as_deref()).await
    }

    pub async fn finish(&self, answer: &str, covey_folder: Option<&Path>) -> Result<()> {
        let _transition = self.transition.lock().await;
        let before = self.keyring.keys()?.membership.map(|it| (it.did, it.keys.signing.public()));
        let (provision, membership) = open_answer(answer, self.app(), self.keyring.keys()?)?;
        stop(&self.running).await;
        let database = self.keyring.open_database(&membership).await?;
        install(&database.store, &provision, before, covey_folder).await?;
        database.store.close().await;
        let saving = self.keyring.change(move |keys| {
            (keys.endpoint, keys.membership, keys.access_request) =
                (provision.app_key, Some(membership), None);
        });
        saving.await?;
        self.station.follow(provision.network).await?;
        self.run().await?;
        // The old identity's catalogue says which store a name means.
        if self.with_running(|running| !running.replica.store.snapshot().formers().is_empty())? {
            self.sync().await?;
        }
        Ok(())
    }

    /// Swaps everything with the peers that answer, and says how many did.
    pub async fn sync(&self) -> Result<usize> {
        let Running { replica: Replica { store, peers, persona, .. }, stores, shelf, .. } =
            self.with_running(Running::clone)?;
        stores.take_queue().await?;
        let (wanted, presence) = (duties::wanted(&store.snapshot(), &reading(&shelf)), &mut peers.presence());
        wanted.values().for_each(|wanted| peers.hurry(wanted.did));
        for (count, patience) in [(wanted.len().min(1), DIAL_TIMEOUT), (wanted.len(), STRAGGLERS)] {
            let answering =
                async { while peers.trusted_for_apps().len() < count && presence.changed().await.is_ok() {} };
            let _ = timeout(patience, answering).await;
        }
        let mut answered = 0;
        // Again, since what one peer brings may be new to another, or may name further stores' members.
        for _ in 0..2 {
            let sessions = peers.trusted_for_apps();
            answered = join_all(sessions.iter().map(|session| session.settle()))
                .await
                .iter()
                .filter(|it| **it)
                .count();
            stores.refresh(false).await?;
            carry_over(&store, &persona, &stores).await?;
        }
        Ok(answered)
    }

    fn with_running<T>(&self, pick: impl FnOnce(&Running) -> T) -> Result<T> {
        let absent = if self.tasks.token().is_cancelled() { shutting_down } else { no_access };
        self.running.borrow().as_ref().map(pick).ok_or_else(absent)
    }

    /// Starts the replica that the keystore names, if it names one.
    async fn run(&self) -> Result<()> {
        let keys = self.keyring.keys()?;
        let Some(membership) = keys.membership else { return self.station.listen().await };
        let database = self.keyring.open_unless_damaged(&membership).await?;
        let Database { store, changes } =
            database.ok_or(covey_store::Error::Damaged("copy of this app's data"))?;
        if store.snapshot().own_installation().is_none_or(|own| own.certificate.app != *self.app()) {
            store.close().await;
            return Err(invalid("This folder holds another program's data. Choose another."));
        }
        let Membership { did, seal, database_key, keys: speaking, .. } = membership;
        let (folder, persona) = (
            self.keyring.folder(),
            Persona::new(did, keys.endpoint, Voice::of(speaking), self.station.networks()),
        );
        let replica = Replica::new(store, persona, seal, folder.link(seal), self.tasks.child());
        let (shelving, queue) =
            (Shelving::new(self.app().clone(), did), Queue::new(folder.path(), database_key));
        let shelf = shelving.shelf().clone();
        let stores = Arc::new(Stores::new(&replica, shelving, queue, self.changes.clone()));
        let duties = AppDuties {
            stores: stores.clone(),
            shelf: shelf.clone(),
            station: self.station.clone(),
            tasks: self.tasks.clone(),
        };
        let engine = Engine::new(&replica, Some(shelf.clone()), Arc::new(duties));
        let refreshed = stores.refresh(false).await;
        log_failure("asking Covey", check_in(&replica.store).await);
        replica.tasks.spawn(keep_checking_in(replica.store.clone(), replica.peers.clone()));
        replica.tasks.spawn(engine.clone().stay_connected(replica.persona.clone()));
        replica.tasks.spawn(follow_commits(replica.clone(), stores.clone(), changes));
        replica.tasks.spawn(take_queued_writes(stores.clone()));
        self.running.send_replace(Some(Running { replica, engine, stores, shelf }));
        self.changes.send_replace(());
        refreshed.and(self.station.listen().await)
    }
}

async fn stop(running: &watch::Sender<Option<Running>>) {
    if let Some(Running { replica, .. }) = running.send_replace(None) {
        replica.tasks.stop().await;
        replica.store.close().await;
    }
}

async fn answer_calls(networks: Networks, running: watch::Receiver<Option<Running>>) {
    let answer = move |connection, unproven| {
        let running = running.borrow().clone();
        async move {
            if let Some(Running { replica, engine, .. }) = running {
                log_failure(
                    "an incoming connection",
                    engine.converse(replica.persona, connection, None, Some(unproven)).await,
                );
            }
        }
    };
    on_each_network(networks, |network| {
        network.accept(answer.clone());
        async {}
    })
    .await;
}

async fn follow_commits(replica: Replica, stores: Arc<Stores>, mut commits: UnboundedReceiver<Changes>) {
    let Replica { store, persona, peers, .. } = &replica;
    while let Some(changes) = commits.recv().await {
        log_failure("reading the stores", stores.refresh(changes.refilled).await);
        peers.notice(&changes, persona.did);
        log_failure("carrying writes over a move", carry_over(store, persona, &stores).await);
    }
}

async fn take_queued_writes(stores: Arc<Stores>) {
    loop {
        log_failure("taking an extension's writes", stores.take_queue().await);
        sleep(LOOKING_INTERVAL).await;
    }
}
