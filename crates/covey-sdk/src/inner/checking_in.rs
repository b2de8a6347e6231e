//! Asking the Covey on this desktop whether it still knows the app. After a reinstall or a move no peer can tell.

use std::{path::PathBuf, sync::Arc, time::Duration};

use covey_core::{Hash, Result, snapshot::Local};
use covey_replica::{
    Peers,
    socket::{IS_KNOWN, KNOWN, UNKNOWN},
};
use covey_runtime::{log_failure, now};
use covey_store::{Store, profiles::Profiles};
use tokio::time::{sleep, timeout};

use super::access::ask_covey;

const PATIENCE: Duration = Duration::from_secs(2);
const INTERVAL: Duration = Duration::from_secs(3);

pub async fn keep_checking_in(store: Store, peers: Arc<Peers>) {
    loop {
        sleep(INTERVAL).await;
        let view = store.snapshot();
        let is_in_touch = peers.trusted_for_apps().iter().any(|session| session.ends.device == view.host());
        if !is_in_touch || view.local::<()>(Local::UnknownToCovey).is_some() {
            log_failure("asking Covey", check_in(&store).await);
        }
    }
}

/// A Covey that is closed, locked or of version 1 gives no answer, and nothing changes.
pub async fn check_in(store: &Store) -> Result<()> {
    let view = store.snapshot();
    let remembered: Option<PathBuf> = view.local(Local::CoveyFolder);
    let Some(folder) = remembered.clone().or_else(|| Profiles::read(None).ok()?.folder(None).ok()) else {
        return Ok(());
    };
    let question = format!("{IS_KNOWN}{}", Hash(view.own_key.0));
    let Ok(Ok(answer)) = timeout(PATIENCE, ask_covey(&folder, &question)).await else { return Ok(()) };

    let was_unknown = view.local::<()>(Local::UnknownToCovey).is_some();
    // The usual folder's "no" means nothing to an app that may have been approved in another.
    let is_unknown = match answer.trim() {
        KNOWN if was_unknown || remembered.is_none() => false,
        UNKNOWN if !was_unknown && remembered.is_some() => true,
        _ => return Ok(()),
    };
    let mut writer = store.begin(now()).await?;
    if is_unknown {
        writer.set_local(Local::UnknownToCovey, &()).await?;
    } else {
        writer.clear_local(Local::UnknownToCovey).await?;
        if let Some(folder) = folder.to_str() {
            writer.set_local(Local::CoveyFolder, &folder).await?;
        }
    }
    Ok(writer.commit().await?)
}
