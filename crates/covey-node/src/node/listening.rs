//! Hands each connection to its protocol, and tells of changes in the network.

use std::sync::Arc;

use covey_net::{Network, Unproven, on_each_network, remote};
use covey_runtime::log_failure;
use covey_sync::Protocol;
use iroh::{Watcher, endpoint::Connection};

use crate::{
    account::Account,
    alpn,
    api::Topic,
    depot::Depot,
    home::Home,
    link::{Linking, meeting::answer, resume::answer_resume},
};

pub async fn attend(home: Arc<Home>, linking: Arc<Linking>, depot: Arc<Depot>) {
    let mut accounts = home.accounts();
    let resuming = async {
        while accounts.changed().await.is_ok() {
            linking.resume_now(None);
        }
    };
    let listening = on_each_network(home.host.station.networks(), |network| {
        let (serving, linker, depot) = (home.clone(), linking.clone(), depot.clone());
        network.accept(move |connection, unproven| {
            serve(serving.current_account(), linker.clone(), depot.clone(), connection, unproven)
        });
        linking.resume_now(None);
        watch_network(&home, network)
    });
    tokio::join!(resuming, listening);
}

/// Tells the front ends when the relay comes or goes, or the connection becomes metered.
async fn watch_network(home: &Home, network: Arc<Network>) {
    let changed = || {
        home.host.events.changed(&[Topic::Status, Topic::Devices, Topic::Transfers]);
        home.current_account().inspect(|account| account.transfers.look_again());
    };
    let (mut addresses, mut relays) = (network.endpoint.watch_addr(), network.endpoint.home_relay_status());
    let routes = async {
        changed();
        while tokio::select! {
            updated = addresses.updated() => updated.is_ok(),
            updated = relays.updated() => updated.is_ok(),
        } {
            changed();
        }
    };
    tokio::join!(routes, network.follow_metering(changed));
}

async fn serve(
    account: Option<Arc<Account>>,
    linking: Arc<Linking>,
    depot: Arc<Depot>,
    connection: Connection,
    unproven: Unproven,
) {
    // Boxed, or each follower's session would keep room for the largest of these.
    let served = match (connection.alpn(), account) {
        (alpn::LINK, _) => Box::pin(answer(linking, connection, unproven)).await,
        (alpn::COURIER | alpn::COURIER_FILE, _) => Box::pin(depot.serve(connection, unproven)).await,
        (alpn::RESUME, Some(account)) => Box::pin(answer_resume(&linking, &account.store, connection)).await,
        (alpn::GOSSIP, Some(account)) => Box::pin(account.gossip.answer_neighbour(connection)).await,
        (other, Some(account)) if other == Protocol::Members.alpn() => account
            .members
            .engine
            .converse(account.persona.clone(), connection, None, Some(unproven))
            .await
            .map(drop),
        (_, Some(account)) => account.personas.serve(account.persona.clone(), connection, unproven).await,
        (other, None) if [alpn::GOSSIP, Protocol::Apps.alpn(), Protocol::Members.alpn()].contains(&other) => {
            Ok(())
        }
        // Someone takes this device for a member: the owner may have taken the identity back.
        (_, None) => {
            linking.resume_now(Some(remote(&connection)));
            Ok(())
        }
    };
    log_failure("an incoming connection", served);
}
