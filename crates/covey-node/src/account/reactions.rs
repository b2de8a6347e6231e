//! After each commit: tell the peers, the background work and the front ends.

use std::sync::Arc;

use covey_core::{identity::Identity, snapshot::Changes};
use covey_runtime::log_failure;
use tokio::sync::{Notify, mpsc::UnboundedReceiver};

use super::{Account, notifications::Notified};
use crate::{api::Topic, events::Events, timeline::place_early_posts};

pub async fn react(
    account: Arc<Account>,
    at_start: Identity,
    events: Events,
    upkeep_due: Arc<Notify>,
    mut commits: UnboundedReceiver<Changes>,
) {
    log_failure("announcing devices", account.devices.announce_links(&at_start).await);
    drop(at_start);
    let mut notified = Notified::default();
    while let Some(changes) = commits.recv().await {
        account.peers.notice(&changes, account.did);
        account.gossip.notice(&changes, account.did);
        account.members.notice(&changes, &account.view());
        account.couriers.notice(&changes, account.did);
        let own_fields = changes.fields.contains(&account.did);
        if own_fields || changes.local || !changes.identities.is_empty() {
            upkeep_due.notify_one();
            account.salvage.look_again();
        }
        if changes.attachments || changes.local || own_fields {
            account.transfers.look_again();
        }
        if let Some(Some(before)) = changes.identities.get(&account.did) {
            log_failure("announcing devices", account.devices.announce_roster(before).await);
        }
        log_failure("notifying", notified.update(&account.store, &events, &changes).await);
        let own_identity = changes.identities.contains_key(&account.did);
        let (own_fields, any_fields) =
            (own_fields || changes.labels, changes.labels || !changes.fields.is_empty());
        let topics = [
            (Topic::Status, own_identity || changes.local),
            (Topic::Devices, own_identity || own_fields || changes.local || changes.apps),
            (Topic::People, any_fields || !changes.identities.is_empty()),
            (Topic::Posts, changes.posts || any_fields),
            (Topic::Messages, !changes.conversations.is_empty() || any_fields),
            (Topic::Transfers, changes.attachments),
            (Topic::Couriers, own_identity || own_fields),
        ];
        let topics: Vec<_> =
            topics.into_iter().filter_map(|(topic, changed)| changed.then_some(topic)).collect();
        if !topics.is_empty() {
            events.changed(&topics);
        }
        if changes.posts {
            place_early_posts(&account.store, &account.author).await;
        }
    }
}
