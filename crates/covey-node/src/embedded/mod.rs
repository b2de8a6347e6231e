//! The node inside another app: the same store and sessions, under an app's keys.
//!
//! This module serves `covey-sdk` alone.

mod access;
mod extension;
mod queue;
mod shelf;
mod stores;

use std::{path::PathBuf, sync::Arc, time::Duration};

use covey_core::{DeviceId, Did, app::AppId};
use futures_util::future::join_all;
use tokio::{
    sync::broadcast,
    time::{Instant, sleep, timeout},
};

pub(crate) use self::shelf::Shelf;
pub use self::{
    access::Access,
    extension::Reader,
    shelf::{Listing, OpenStore},
};
use crate::{
    Node, Options,
    account::Account,
    api::{Error, ErrorKind, Event, Result},
    limits::DIAL_TIMEOUT,
};

/// An extension's short sync may hold the folder when the app starts.
const FOLDER_PATIENCE: Duration = Duration::from_secs(10);
/// Once one peer has answered, the others get this long.
const STRAGGLERS: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Settings {
    pub app: AppId,
    pub name: String,
    pub folder: PathBuf,
    pub key_file: Option<PathBuf>,
}

#[derive(Clone)]
pub struct AppNode {
    node: Node,
    settings: Arc<Settings>,
}

/// One end of a session in which each side has proved itself.
pub struct Peer {
    pub person: Did,
    pub device: DeviceId,
    pub is_covey: bool,
}

fn no_key() -> Error {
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
        let (data_dir, key_file) = (Some(settings.folder.clone()), settings.key_file.clone());
        let options = Options { data_dir, key_file, ..Options::default() };
        let node = Node::start_as(options, Some(settings.app.clone())).await?;
        let app = Self { node, settings: Arc::new(settings) };
        match app.check_folder().await {
            Ok(()) => Ok(app),
            Err(error) => {
                app.close().await;
                Err(error)
            }
        }
    }

    pub async fn close(&self) {
        self.node.shutdown().await;
    }

    pub fn app(&self) -> &AppId {
        &self.settings.app
    }

    /// One comes whenever a store, the access or the peers may have changed.
    pub fn events(&self) -> broadcast::Receiver<Event> {
        self.node.events()
    }

    pub fn person(&self) -> Result<Did> {
        Ok(self.account()?.did)
    }

    pub fn peers(&self) -> Vec<Peer> {
        let Ok(account) = self.account() else { return Vec::new() };
        let (view, sessions) = (account.view(), account.peers.trusted_for_apps());
        let peers = sessions.iter().filter_map(|session| {
            let device = session.peer(&view)?.device();
            Some(Peer { person: session.did, device, is_covey: device == session.device })
        });
        peers.collect()
    }

    /// Swaps everything with the peers that answer, and says how many did.
    pub async fn sync(&self) -> Result<usize> {
        let account = self.account()?;
        account.take_queue().await?;
        let (wanted, presence) =
            (account.wanted_for_apps(&account.view()), &mut account.peers.presence.subscribe());
        wanted.values().for_each(|wanted| account.peers.hurry(wanted.did));
        for (count, patience) in [(wanted.len().min(1), DIAL_TIMEOUT), (wanted.len(), STRAGGLERS)] {
            let answering = async {
                while account.peers.trusted_for_apps().len() < count && presence.changed().await.is_ok() {}
            };
            let _ = timeout(patience, answering).await;
        }
        let mut answered = 0;
        // Again, since what one peer brings may be new to another, or may name further stores' members.
        for _ in 0..2 {
            let sessions = account.peers.trusted_for_apps();
            answered = join_all(sessions.iter().map(|session| session.settle()))
                .await
                .iter()
                .filter(|it| **it)
                .count();
            account.refresh_shelf(false).await?;
        }
        Ok(answered)
    }

    fn account(&self) -> Result<Arc<Account>> {
        self.node.host.account()
    }

    async fn check_folder(&self) -> Result<()> {
        if self.node.host.lock().is_some() {
            return Err(no_key());
        }
        let Some(account) = self.node.host.current_account() else { return Ok(()) };
        if account.installation(&account.view()).is_none_or(|own| own.certificate.app != self.settings.app) {
            return Err(crate::failures::invalid(
                "This folder holds another program's data. Choose another.",
            ));
        }
        account.refresh_shelf(false).await
    }
}
