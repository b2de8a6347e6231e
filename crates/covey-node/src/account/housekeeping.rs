//! Freeing what has waited long enough, and the daily backup.

use std::{sync::Arc, time::Duration};

use covey_core::{Result, limits::ENVELOPE_LIFETIME, snapshot::Local};
use covey_runtime::{log_failure, now};
use covey_store::Store;
use tokio::time::sleep;

use super::Account;
use crate::{deleting::delete_lapsed, recovery::backup::DAY_MILLIS, timeline::place_early_posts};

/// Not at the very start, which is when a person is waiting.
const FIRST_WAIT: Duration = Duration::from_secs(5);
const INTERVAL: Duration = Duration::from_secs(60 * 60);

pub async fn keep_house(account: Arc<Account>) {
    sleep(FIRST_WAIT).await;
    loop {
        tidy(&account).await;
        account.backups.back_up_if_due().await;
        sleep(INTERVAL).await;
    }
}

/// For a Covey that runs for one command, and is gone before the first turn of [`keep_house`].
pub async fn keep_house_briefly(account: &Account) {
    if account.view().local::<u64>(Local::HouseKept).is_none_or(|at| at.abs_diff(now()) > DAY_MILLIS) {
        tidy(account).await;
        log_failure("noting the housekeeping", note_kept(&account.store).await);
    }
    account.backups.back_up_if_due().await;
    account.indexer.run_briefly().await;
}

async fn tidy(account: &Account) {
    let lapsing = delete_lapsed(&account.store, &account.author, account.devices.last_met_all());
    log_failure("deleting what is out of sight", lapsing.await);
    log_failure("emptying the trash", empty_trash(&account.store).await);
    log_failure("removing unused files", account.transfers.remove_unused().await);
    log_failure("forgetting correspondents", account.couriers.books().forget_unlisted().await);
    place_early_posts(&account.store, &account.author).await;
}

async fn note_kept(store: &Store) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    writer.set_local(Local::HouseKept, &now()).await?;
    Ok(writer.commit().await?)
}

async fn empty_trash(store: &Store) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    writer.empty_old_trash().await?;
    writer.expire_envelopes(now().saturating_sub(ENVELOPE_LIFETIME.as_millis() as u64)).await?;
    writer.commit().await?;
    Ok(store.checkpoint().await?)
}
