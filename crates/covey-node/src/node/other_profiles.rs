//! Keeping every unlocked profile in sync, beside the one that is open. They show nothing and take no commands, so
//! a passphrase still keeps people from each other's.

use std::{
    collections::HashMap,
    path::PathBuf,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{ErrorKind, Result};
use covey_replica::socket;
use covey_runtime::{locked, log_failure};
use covey_store::{DataFolder, keystore::Keystore};
use tokio::{
    task::{JoinHandle, JoinSet},
    time::sleep,
};
use tokio_util::sync::CancellationToken;

use super::Node;
use crate::{
    depot::Depot,
    host::{Host, STANDING_BY},
    options::Options,
};

/// How often new profiles, and those that another process had open, are looked for.
const LOOKING_PAUSE: Duration = Duration::from_secs(5);

/// By folder.
type Unlocked = Arc<Mutex<HashMap<PathBuf, Keystore>>>;

#[derive(Default)]
pub struct OtherProfiles {
    unlocked: Unlocked,
    running: Option<(CancellationToken, JoinHandle<()>)>,
}

impl OtherProfiles {
    /// Until [`Self::stop`].
    pub fn run_beside(&mut self, open: &Node) {
        let (options, folder) =
            (Options::clone(&open.host.options), open.host.keyring.folder().path().to_owned());
        self.running.get_or_insert_with(|| {
            let stop = CancellationToken::new();
            (stop.clone(), tokio::spawn(run_all(options, folder, self.unlocked.clone(), stop)))
        });
    }

    /// It goes on syncing once another is open, though it was unlocked by a passphrase.
    pub fn keep_unlocked(&self, node: &Node) {
        let keyring = &node.host.keyring;
        locked(&self.unlocked).extend(keyring.held().map(|it| (keyring.folder().path().to_owned(), it)));
    }

    /// Returns once their folders are free.
    pub async fn stop(&mut self) {
        if let Some((stop, running)) = self.running.take() {
            stop.cancel();
            let _ = running.await;
        }
    }
}

async fn run_all(options: Options, open: PathBuf, unlocked: Unlocked, stop: CancellationToken) {
    let (mut taken, mut running) = (vec![open], JoinSet::new());
    while !stop.is_cancelled() {
        for profile in options.profiles().unwrap_or_default() {
            let options = Options { profile: Some(profile.name), ..options.clone() };
            let Ok(folder) = options.folder() else { continue };
            if !taken.contains(&folder) && (DataFolder::holds_data(&folder) || Depot::has_been_in(&folder)) {
                let keystore = locked(&unlocked).get(&folder).cloned();
                running.spawn(keep_running(options, keystore, stop.clone()));
                taken.push(folder);
            }
        }
        stop.run_until_cancelled(sleep(LOOKING_PAUSE)).await;
    }
    running.join_all().await;
}

/// One that does not open is not tried again, since that may mean a question from the keychain.
async fn keep_running(options: Options, keystore: Option<Keystore>, stop: CancellationToken) {
    while !stop.is_cancelled() {
        match stand_by(options.clone(), keystore.clone(), &stop).await {
            Err(error) if error.kind != ErrorKind::FolderInUse => {
                log_failure("syncing another profile", Err::<(), _>(error));
                return;
            }
            _ => drop(stop.run_until_cancelled(sleep(LOOKING_PAUSE)).await),
        }
    }
}

/// Until someone wants the folder.
async fn stand_by(options: Options, keystore: Option<Keystore>, stop: &CancellationToken) -> Result<()> {
    let (host, wanted) = (Host::claim(options, Default::default())?, stop.child_token());
    let calling = wanted.clone();
    socket::accept(host.keyring.folder().path(), STANDING_BY, &host.tasks, move |_| {
        calling.cancel();
        std::future::ready(())
    })?;
    let node = Box::pin(Node::open(host, keystore)).await?;
    let unlocked = node.host.keyring.keys().map(drop);
    if unlocked.is_ok() {
        wanted.cancelled().await;
    }
    node.shutdown().await;
    unlocked
}
