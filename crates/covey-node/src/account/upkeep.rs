//! Work that follows from the state of things, whatever brought it about. Each step is safe to repeat.

use std::{sync::Arc, time::Duration};

use covey_core::{Result, payload::Field, snapshot::Snapshot};
use covey_net::parse_relays;
use covey_replica::Room;
use covey_runtime::log_failure;
use tokio::{sync::Notify, time::timeout};

use super::Account;
use crate::{
    alerts::Concern,
    api::Topic,
    events::Events,
    host::Host,
    keys::unlinking,
    recovery::{ousted::Ousted, strays::point_out_strays},
};

const TICK: Duration = Duration::from_secs(5);

pub async fn keep_up(
    account: Arc<Account>,
    host: Host,
    ousted: Arc<Ousted>,
    room: Arc<Room>,
    due: Arc<Notify>,
) {
    let (Account { keys, refilling, forks, alerts, .. }, mut was_low) = (&*account, false);
    loop {
        if unlinking(&account.view()).is_none() {
            log_failure("keeping the lifeline", keys.keep_lifeline().await);
            log_failure("forgetting return keys", keys.forget_return_keys().await);
            log_failure("noting who was asked again", refilling.note_asked_again().await);
            log_failure("forgetting old keys", keys.forget_replaced().await);
            log_failure("leaving a forked key", forks.finish_leaving().await);
            log_failure("writing stranded entries again", forks.rewrite_stranded().await);
            log_failure("pointing out strays", point_out_strays(&account.store).await);
            log_failure(
                "watching the free space",
                watch_room(&account, &host.events, room.is_low(), &mut was_low).await,
            );
            log_failure("reminding", alerts.remind().await);
            log_failure("forgetting the phrase", forget_confirmed_phrase(&account.view(), &host).await);

            ousted.tell_all();
            account.personas.start_pairwise();
            follow_relay_setting(&account, &host);
        }
        let _ = timeout(TICK, due.notified()).await;
    }
}

/// The events that a primary adds unasked. This folder may be an old copy, whose next event would fork the
/// identity log, so it listens first.
pub async fn keep_order(account: Arc<Account>) {
    let (Account { primary, alerts, siblings, store, .. }, mut commits) = (&*account, account.store.watch());
    if account.persona.is_listening() {
        siblings.listen(account.couriers.settle()).await;
    }
    loop {
        let view = store.snapshot();
        if unlinking(&view).is_none() {
            log_failure("tending the device list", primary.tend().await);
            log_failure("publishing who is awaited", primary.publish_awaited().await);
            log_failure("counting late entries", primary.count_late_entries().await);
            log_failure("pointing out hidden writes", alerts.point_out_hidden_writes().await);
            account.thefts.tell_contacts().await;
        }
        let head = |view: &Snapshot| view.identity(view.me).map(|it| it.current().head());
        let before = head(&view);
        drop(view);
        let _ = timeout(TICK, async { commits.wait_for(|view| head(view) != before).await.is_ok() }).await;
    }
}

/// Tells the person when the disk gets low, and the peers when it no longer is.
async fn watch_room(account: &Account, events: &Events, is_low: bool, was_low: &mut bool) -> Result<()> {
    if std::mem::replace(was_low, is_low) == is_low {
        return Ok(());
    }
    account.peers.review_all();
    account.transfers.look_again();
    events.changed(&[Topic::Status, Topic::Transfers]);
    if is_low { account.alerts.raise(Concern::LowDisk).await } else { Ok(()) }
}

/// A charter signed on a sibling shows that the phrase is written down. A sibling's mere word does
/// not: a thief could have this device forget the only copy.
async fn forget_confirmed_phrase(view: &Snapshot, host: &Host) -> Result<()> {
    let (held, charter) = (
        host.keyring.keys()?.membership.and_then(|it| it.phrase),
        &view.own_identity()?.current().start().charter,
    );
    if held.is_some_and(|phrase| charter.rank > 0 && charter.recovery_key == phrase.keys().signing.public()) {
        host.keyring.forget_phrase().await?;
        host.events.changed(&[Topic::Status]);
    }
    Ok(())
}

fn follow_relay_setting(account: &Account, host: &Host) {
    let relays = account.view().field::<Vec<String>>(Field::Relays);
    let Some(relays) = relays.filter(|relays| parse_relays(relays).is_ok()) else { return };
    let (store, siblings, station) = (account.store.clone(), account.siblings.clone(), host.station.clone());
    host.tasks.spawn(async move {
        if station.relays().await != relays {
            // Siblings must get the new list over the old relay.
            siblings.settle_connected().await;
            let relays = store.snapshot().field(Field::Relays).unwrap_or(relays);
            log_failure("changing relays", station.set_relays(relays).await);
        }
    });
}
