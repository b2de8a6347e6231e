//! A device from start to shutdown, whether or not it has an identity.

mod damage;
mod listening;
mod membership;
mod network_file;
mod options;
mod platform;
mod profiles;

use std::sync::{Arc, Mutex, atomic::AtomicBool};

use covey_core::{DeviceId, app::AppId};
use covey_store::{
    DataFolder,
    keystore::{Contents, Keystore, Locked},
};
use tokio::sync::{broadcast, watch};
use tokio_util::sync::DropGuard;

use self::network_file::NetworkFile;
pub use self::options::{Options, init_logging};
use crate::{
    account::Account,
    api::{Error, ErrorKind, Event, NetworkMode, Result, Topic},
    apps::AppRequests,
    failures,
    link::Linking,
    net::Network,
    runtime::{Tasks, blocking, locked},
};

/// Events that a listener may fall behind by before it loses some.
const EVENT_BACKLOG: usize = 4096;

/// A running device. Clones share it, and it stops when the last is dropped.
#[derive(Clone)]
pub struct Node {
    pub(crate) host: Arc<Host>,
    _stop_on_drop: Arc<DropGuard>,
}

pub(crate) struct Host {
    pub folder: DataFolder,
    pub options: Options,
    /// `None` in Covey itself.
    pub app: Option<AppId>,
    pub app_requests: AppRequests,
    pub tasks: Tasks,
    pub linking: Linking,
    /// Held while the device gains, changes or loses its identity.
    pub transition: tokio::sync::Mutex<()>,
    pub account: watch::Sender<Option<Arc<Account>>>,
    pub network: watch::Sender<Option<Arc<Network>>>,
    /// Held while the endpoint is replaced.
    network_file: tokio::sync::Mutex<NetworkFile>,
    mode: Mutex<Option<NetworkMode>>,
    keystore: Mutex<Result<Keystore, Locked>>,
    saving_keystore: Mutex<()>,
    is_damaged: AtomicBool,
    events: broadcast::Sender<Event>,
    closed: watch::Sender<bool>,
}

impl Node {
    /// Claims the data folder, and unlocks it if that needs no question.
    pub async fn start(options: Options) -> Result<Self> {
        Self::start_as(options, None).await
    }

    pub(crate) async fn start_as(options: Options, app: Option<AppId>) -> Result<Self> {
        crate::net::parse_relays(&options.relay)?;
        let folder = DataFolder::claim(&options.folder()?)?;
        let network_file = NetworkFile::read(folder.path())?;
        let host = Arc::new(Host {
            mode: Mutex::new(options.network.or(network_file.mode)),
            network_file: network_file.into(),
            folder,
            options,
            app,
            app_requests: AppRequests::default(),
            tasks: Tasks::default(),
            linking: Linking::default(),
            transition: tokio::sync::Mutex::default(),
            account: watch::Sender::default(),
            network: watch::Sender::default(),
            keystore: Mutex::new(Err(Locked::KeyMissing)),
            saving_keystore: Mutex::default(),
            is_damaged: AtomicBool::new(false),
            events: broadcast::Sender::new(EVENT_BACKLOG),
            closed: watch::Sender::default(),
        });
        let node =
            Self { _stop_on_drop: Arc::new(host.tasks.token().clone().drop_guard()), host: host.clone() };
        tokio::spawn(host.clone().close_when_stopped());
        host.tasks.spawn(crate::link::resume_when_due(host.clone()));
        if let Err(error) = host.open_unasked().await {
            node.shutdown().await;
            return Err(error);
        }
        Ok(node)
    }

    pub fn events(&self) -> broadcast::Receiver<Event> {
        self.host.events.subscribe()
    }

    /// Tells the peers, closes the database and frees the data folder.
    pub async fn shutdown(&self) {
        self.host.tasks.token().cancel();
        let _ = self.host.closed.subscribe().wait_for(|closed| *closed).await;
    }
}

impl Host {
    pub fn emit(&self, event: Event) {
        let _ = self.events.send(event);
    }

    pub fn changed(&self, topics: &[Topic]) {
        self.emit(Event::Changed { topics: topics.to_vec() });
    }

    pub fn lock(&self) -> Option<Locked> {
        locked(&self.keystore).as_ref().err().copied()
    }

    pub fn keys(&self) -> Result<Contents> {
        let message = match &*locked(&self.keystore) {
            Ok(keystore) => return Ok(keystore.contents().clone()),
            Err(Locked::ChoosePassphrase) => "Choose a passphrase for this device first.",
            Err(Locked::Passphrase) => "This device is locked. Unlock it with its passphrase.",
            Err(Locked::Damaged) => return Err(covey_store::Error::Damaged("keystore").into()),
            Err(Locked::KeyMissing) => {
                "The key to this data folder is missing from the keychain or the key file, and nothing was \
                 changed. Bring the key back, or link this device again, or recover with your phrase."
            }
        };
        Err(Error::new(ErrorKind::Locked, message))
    }

    pub fn device(&self) -> Result<DeviceId> {
        Ok(DeviceId(self.keys()?.endpoint.public().0))
    }

    /// On disk when it returns.
    pub async fn change_keys(
        self: &Arc<Self>,
        change: impl FnOnce(&mut Contents) + Send + 'static,
    ) -> Result<()> {
        let host = self.clone();
        blocking(move || {
            let _saving = locked(&host.saving_keystore);
            let mut contents = host.keys()?;
            let mut keystore = locked(&host.keystore).clone().map_err(|_| failures::shutting_down())?;
            change(&mut contents);
            keystore.save(contents)?;
            *locked(&host.keystore) = Ok(keystore);
            Ok(())
        })
        .await
    }

    pub fn current_account(&self) -> Option<Arc<Account>> {
        self.account.borrow().clone()
    }

    /// Or an error that says why there is none.
    pub fn account(&self) -> Result<Arc<Account>> {
        if let Some(account) = self.current_account() {
            return Ok(account);
        }
        if self.tasks.token().is_cancelled() {
            return Err(failures::shutting_down());
        }
        let keys = self.keys()?;
        self.check_not_damaged()?;
        if self.app.is_some() {
            return Err(failures::no_access());
        }
        if keys.sealed.is_empty() && keys.membership.is_none() {
            let message = "This device has no identity yet. Create one, or link it to the one you have.";
            return Err(Error::new(ErrorKind::NoIdentity, message));
        }
        Err(failures::unlinked())
    }

    async fn open_unasked(self: &Arc<Self>) -> Result<()> {
        let host = self.clone();
        let keystore = blocking(move || {
            let opened = Keystore::open(host.folder.path(), host.options.key_file.as_deref())?;
            let passphrase =
                std::env::var("COVEY_PASSPHRASE").ok().filter(|passphrase| !passphrase.is_empty());
            Ok(match (opened, passphrase) {
                (Err(Locked::ChoosePassphrase | Locked::Passphrase), Some(passphrase)) => {
                    Ok(Keystore::open_with_passphrase(host.folder.path(), &passphrase)?)
                }
                (opened, _) => opened,
            })
        });
        match keystore.await {
            // The node starts, so that the person can start over from it.
            Err(error) if error.kind == ErrorKind::Damaged && self.app.is_none() => {
                self.wake(Err(Locked::Damaged)).await
            }
            keystore => self.wake(keystore?).await,
        }
    }

    async fn close_when_stopped(self: Arc<Self>) {
        self.tasks.token().cancelled().await;
        self.tasks.stop().await;
        let network = self.network.send_replace(None);
        if let Some(account) = self.account.send_replace(None) {
            account.close().await;
        }
        if let Some(network) = network {
            network.close().await;
        }
        self.folder.release();
        self.closed.send_replace(true);
    }
}
