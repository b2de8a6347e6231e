//! An app's node: its access, its stores and its peers.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::app::{self, Genesis, ProvisionError};

use covey_sync::Listing;

use crate::{
    Error, ErrorKind, Result, Role, StateMachine, Store, StoreId, User,
    inner::node::{AppNode, Settings},
};

/// Who an app says it is, and where it keeps its data.
#[derive(Clone)]
pub struct Config(pub(crate) Settings);

impl Config {
    /// `id` is a reversed domain name, such as `org.example.notes`. `name` is shown to the person.
    pub fn new(id: &str, name: &str, folder: impl Into<PathBuf>) -> Result<Self> {
        let app = id.parse().map_err(|_| ProvisionError::Identifier)?;
        Ok(Self(Settings { app, name: name.into(), folder: folder.into(), key_file: None }))
    }

    /// Unlocks the folder with an age key file, made if missing, in place of the system's keychain.
    #[must_use]
    pub fn key_file(self, path: impl Into<PathBuf>) -> Self {
        Self(Settings { key_file: Some(path.into()), ..self.0 })
    }
}

/// Whether an app may sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// It has never been approved.
    NotAsked,
    /// It may read, write and sync.
    Granted,
    /// It was revoked, its device was unlinked, or Covey was reinstalled or has moved to a new identity. It can read
    /// what counts, and can ask again.
    Lost,
}

/// A store that the person has in this app, on any of their devices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreInfo {
    /// For [`App::subscribe`].
    pub id: StoreId,
    /// As its maker gave it; names need not differ.
    pub name: String,
    /// Whether this device syncs it.
    pub is_subscribed: bool,
}

impl StoreInfo {
    pub(crate) fn of(listing: &Listing, is_subscribed: bool) -> Self {
        Self { id: StoreId(listing.genesis.id()), name: listing.genesis.name.clone(), is_subscribed }
    }
}

/// A store to be shared. Its maker is an owner.
#[derive(Clone, Debug)]
pub struct NewStore {
    name: String,
    users: Vec<(app::User, app::Role)>,
    open_to: Option<app::Role>,
}

impl NewStore {
    /// With no one in it but its maker.
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), users: Vec::new(), open_to: None }
    }

    /// Gives `user` a role from the start.
    #[must_use]
    pub fn with(mut self, user: User, role: Role) -> Self {
        self.users.push((user.0, role.inner()));
        self
    }

    /// Makes everyone who has its link a reader or a writer.
    #[must_use]
    pub fn open_to(self, role: Role) -> Self {
        Self { open_to: Some(role.inner()), ..self }
    }
}

/// A node that is connected now, and whose certificate holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Peer {
    /// Whose it is.
    pub person: User,
    /// The key of the device that it runs on. Peers on one device are lost together.
    pub device: String,
    /// Covey itself, as opposed to this app on another device.
    pub is_covey: bool,
}

/// A running app. Clones share it, and it stops when they and its stores are all dropped.
#[derive(Clone)]
pub struct App(AppNode);

impl App {
    /// Opens the app's folder, or makes it. No socket is opened until there is access.
    pub async fn open(config: Config) -> Result<Self> {
        AppNode::start(config.0).await.map(Self)
    }

    /// `None` if another process has the folder open. An [`Extension`](crate::Extension) works beside it.
    pub async fn open_unless_running(config: Config) -> Result<Option<Self>> {
        match AppNode::start_at_once(config.0).await {
            Err(error) if error.kind == ErrorKind::FolderInUse => Ok(None),
            started => started.map(|node| Some(Self(node))),
        }
    }

    /// Closes the database and frees the folder.
    pub async fn close(&self) {
        self.0.close().await;
    }

    /// As far as this app has heard.
    pub fn access(&self) -> Access {
        match self.0.stores().map(|stores| stores.has_access()) {
            Ok(true) => Access::Granted,
            Ok(false) => Access::Lost,
            Err(_) => Access::NotAsked,
        }
    }

    /// Asks the Covey that runs on this desktop, and returns once the person has allowed it.
    /// `covey_folder` is needed only if Covey was started with `--data-dir`.
    pub async fn ask_for_access(&self, covey_folder: Option<&Path>) -> Result<()> {
        self.0.ask(covey_folder).await
    }

    /// A link that opens Covey's question. `callback` starts with the app's identifier and a colon.
    pub async fn access_link(&self, callback: &str) -> Result<String> {
        self.0.request(Some(callback.into())).await
    }

    /// Takes the callback that Covey opened, even if the app was restarted meanwhile.
    pub async fn finish_access(&self, callback: &str) -> Result<()> {
        self.0.finish(callback, None).await
    }

    /// The person whom the app speaks for.
    pub fn person(&self) -> Result<User> {
        Ok(User(app::User::Person(self.0.person()?)))
    }

    /// The person's own store of this name, which is the same one on all of their devices, and after a move.
    pub async fn store<M: StateMachine>(&self, name: &str) -> Result<Store<M>> {
        let genesis = self.0.stores()?.personal(name);
        self.open_listed(Listing { genesis, invitation: None }).await
    }

    /// Makes a new store each time.
    pub async fn create<M: StateMachine>(&self, new: NewStore) -> Result<Store<M>> {
        let mut genesis = Genesis::personal(self.0.app().clone(), self.0.person()?, &new.name);
        (genesis.salt, genesis.open_to) = (rand::random(), new.open_to);
        genesis.users.extend(new.users);
        self.open_listed(Listing { genesis, invitation: None }).await
    }

    /// Subscribes to the store of a link. It fills once the inviter's app has been reached.
    pub async fn join<M: StateMachine>(&self, link: &str) -> Result<Store<M>> {
        Ok(Store::new(self.0.clone(), StoreId(self.0.stores()?.join(link).await?)))
    }

    /// Those that the person has made or joined, on any device.
    pub fn stores(&self) -> Result<Vec<StoreInfo>> {
        Ok(self
            .0
            .stores()?
            .listings()
            .iter()
            .map(|(listing, is_subscribed)| StoreInfo::of(listing, *is_subscribed))
            .collect())
    }

    /// Opens one of [`Self::stores`], and syncs it from now on.
    pub async fn subscribe<M: StateMachine>(&self, id: StoreId) -> Result<Store<M>> {
        let listed =
            self.0.stores()?.listings().into_iter().find(|(listing, _)| listing.genesis.id() == id.0);
        let unknown =
            || Error::new(ErrorKind::NotFound, "This app has no such store. Pick one from its list.");
        self.open_listed(listed.ok_or_else(unknown)?.0).await
    }

    /// Stops syncing a store on this device. Nothing is deleted.
    pub async fn unsubscribe(&self, id: StoreId) -> Result<()> {
        self.0.stores()?.unsubscribe(id.0).await
    }

    /// Sorted, so that those on one device are neighbours.
    pub fn peers(&self) -> Vec<Peer> {
        let describe = |session: &Arc<covey_replica::Session>| {
            let (person, device) =
                (User(app::User::Person(session.ends.did)), session.status().mutual?.device());
            Some(Peer { person, device: device.to_string(), is_covey: device == session.ends.device })
        };
        let mut peers: Vec<_> = self.0.sessions().iter().filter_map(describe).collect();
        peers.sort();
        peers
    }

    /// A running app syncs by itself. This is for a program that ends soon: it returns once the peers
    /// that answer have all that is theirs, and says how many did.
    pub async fn sync(&self) -> Result<usize> {
        self.0.sync().await
    }

    async fn open_listed<M: StateMachine>(&self, listing: Listing) -> Result<Store<M>> {
        Ok(Store::new(self.0.clone(), StoreId(self.0.stores()?.subscribe(listing).await?)))
    }
}
