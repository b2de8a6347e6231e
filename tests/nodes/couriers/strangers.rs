//! Anyone with a person's card can come into their room, and can cost them and their host only so much.

use covey_core::{
    Secret, Time,
    address::Whereabouts,
    encoding::encode,
    entry::{Head, StoreId},
    identity::Change,
    signing::Signed,
};
use covey_tests::{
    namespace::lacks_namespaces,
    puppet::{Frame, Puppet},
    visit::Visit,
};

use super::*;
use crate::limits::person_on_a_small_disk;

/// Gives the card, once the host knows its pass.
async fn move_in(person: &Device, host: &Device) -> String {
    use_host(person, host).await;
    let card = person.card().await;
    person.settle_connections().await.unwrap();
    card
}

fn following(follows: bool, since: u64) -> Frame {
    Frame::Introduction { name: "puppet".into(), follows, since: Time(since), lets_you_read: true }
}

async fn is_followed(person: &Device) -> bool {
    !person.list_followers().await.unwrap().is_empty()
}

#[tokio::test]
async fn the_stranger_who_came_first_makes_way_in_a_full_room() {
    let world = World::default();
    let (ada, host) = tokio::join!(world.person("ada"), world.device("host"));
    let card = move_in(&ada, &host).await;
    let strangers = futures_util::future::join_all((0..33).map(|_| Puppet::stranger())).await;
    let mut visits = Vec::new();
    for stranger in &strangers[..32] {
        visits.push(Visit::enter(stranger, &card).await);
    }
    assert!(visits[0].is_open().await);

    visits.push(Visit::enter(&strangers[32], &card).await);
    until!(!visits[0].is_open().await);
    for visit in &mut visits[1..] {
        assert!(visit.is_open().await);
    }
}

#[tokio::test]
async fn addresses_past_the_limit_are_passed_over_and_the_rest_of_the_parcel_is_taken() {
    let world = World::default();
    let (ada, host, stranger) = tokio::join!(world.person("ada"), world.device("host"), Puppet::stranger());
    let mut visit = Visit::enter(&stranger, &move_in(&ada, &host).await).await;
    visit.leave([following(true, 1)]).await;
    until!(is_followed(&ada).await);

    let key = Secret::from_bytes(stranger.endpoint.secret_key().to_bytes()).into();
    let addresses = (1..=300).map(|serial| {
        let whereabouts = Whereabouts { device: stranger.device, serial, addresses: Default::default() };
        Frame::Addresses(stranger.did(), vec![Signed::new(&whereabouts, &key)])
    });
    visit.leave(addresses.chain([following(false, 2)])).await;
    until!(!is_followed(&ada).await);
    let view = ada.database().await.snapshot();
    assert_eq!(view.known_addresses(stranger.did(), stranger.device).unwrap().whereabouts.serial, 128);
}

#[tokio::test]
async fn what_a_strangers_parcel_only_claims_is_charged_on_a_low_disk() {
    if lacks_namespaces("what_a_strangers_parcel_only_claims_is_charged_on_a_low_disk") {
        return;
    }
    let world = World::default();
    let (ada, host, stranger) =
        tokio::join!(person_on_a_small_disk(&world), world.device("host"), Puppet::stranger());
    let mut visit = Visit::enter(&stranger, &move_in(&ada, &host).await).await;
    // 2 MiB that bring no entry. A peer gets 1.6 MiB of this disk's reserve.
    let claims = || {
        let logs = (0..1000).map(|_| (StoreId::SOCIAL, stranger.signing.public(), Head::default(), 0));
        let have =
            Frame::Have { did: stranger.did(), identity: None, private_identity: None, logs: logs.collect() };
        vec![have.clone(); (2 << 20) / encode(&have).len()]
    };
    visit.leave(claims().into_iter().chain([following(true, 1)])).await;
    until!(is_followed(&ada).await);

    let disk = format!("/proc/{}/root{}", ada.pid(), ada.data().display());
    fs::write(format!("{disk}/more ballast"), vec![1; 24 << 20]).unwrap();
    visit.leave([following(false, 2)]).await;
    until!(!is_followed(&ada).await);
    visit.leave(claims().into_iter().chain([following(true, 3)])).await;
    until!(!visit.has_parcels_waiting().await);
    assert!(!is_followed(&ada).await);
}

#[tokio::test]
async fn a_follower_who_lists_a_friends_device_keeps_nothing_from_that_friend() {
    let household = Household::gather(Kind::Hosted).await;
    let me = household.me.clone();
    let friends = *household.friend.database().await.snapshot().own_identity().unwrap().current().primary();
    // Nearly always one on each side of the friend, in the order of their DIDs. A search for that may never end.
    let mut strangers = futures_util::future::join_all((0..20).map(|_| Puppet::stranger())).await;
    strangers.sort_by_key(Puppet::did);
    for mut impostor in [strangers.remove(0), strangers.pop().unwrap()] {
        impostor.identity.append(&impostor.signing, &Change::Certify(Box::new(friends)), 0).unwrap();
        impostor.call(&household.phone.card().await).await.unwrap().follow().await;
    }
    until_eq!(household.phone.list_followers().await.unwrap().len(), 3);
    let Household { world: _world, mut phone, mut friend, courier: _courier, them, .. } =
        household.part().await;
    arrive(&mut phone).await;
    phone.send(&them, "hello").await;
    leave(&mut phone).await;
    arrive(&mut friend).await;
    assert_eq!(friend.messages_with(&me).await, ["hello"]);
}
