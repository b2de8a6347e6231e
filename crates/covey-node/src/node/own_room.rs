//! A device that is linked as a courier is a host with one guest: its own person.

use std::sync::Arc;

use covey_core::snapshot::Snapshot;
use covey_runtime::log_failure;

use crate::{account::Account, depot::Depot, home::Home};

pub async fn keep(home: Arc<Home>, depot: Arc<Depot>) {
    let mut accounts = home.accounts();
    loop {
        let account = accounts.borrow_and_update().clone();
        tokio::select! {
            () = follow(account, &home, &depot) => {}
            changed = accounts.changed() => if changed.is_err() { return },
        }
    }
}

async fn follow(account: Option<Arc<Account>>, home: &Home, depot: &Depot) {
    if let Some(mut commits) = account.map(|it| it.store.watch()) {
        let head = |view: &Snapshot| view.identity(view.me).map(|it| it.current().head());
        loop {
            let view = commits.borrow_and_update().clone();
            let own = view
                .identity(view.me)
                .filter(|_| view.certificate().is_some_and(|it| it.capabilities.is_courier()));
            log_failure("keeping a courier's own room", depot.keep_own_room(own).await);
            if commits.wait_for(|new| head(new) != head(&view)).await.is_err() {
                break;
            }
        }
    } else if home.host.keyring.keys().is_ok_and(|keys| keys.membership.is_none()) {
        log_failure("clearing a courier's own room", depot.keep_own_room(None).await);
    }
    std::future::pending().await
}
