//! What a key wrote outlasts it, in whatever order the two ends come to trust each other.

use covey_core::{
    Time,
    entry::{Batch, Head, LogId, StoreId, VerifiedBatch},
    identity::{Certificate, Change, DeviceRequest, EpochRecord},
    payload::{self, Payload},
    signing::{Signed, SigningKey},
};
use covey_tests::{puppet::*, *};

use crate::syncing::post_entry;

fn have(puppet: &Puppet, heads: &[(LogId, Head)]) -> Frame {
    let logs = heads.iter().map(|(log, head)| (log.store, log.key, *head, u64::MAX)).collect();
    let identity = &puppet.identity;
    let (did, private_identity) = (identity.did(), Some(identity.digest(true)));
    Frame::Have { did, identity: Some(identity.digest(false)), private_identity, logs }
}

fn keys_proven(call: &Call) -> Option<usize> {
    call.frames.iter().rev().find_map(|it| if let Frame::Proof(keys) = it { Some(keys.len()) } else { None })
}

fn requests(call: &Call) -> Vec<DeviceRequest> {
    let request = |it: &Frame| if let Frame::Request(signed) = it { signed.unverified().ok() } else { None };
    call.frames.iter().filter_map(request).collect()
}

#[tokio::test]
async fn a_sibling_that_was_off_gets_the_private_writes_of_a_replaced_key() {
    let world = World::default();
    let (phone, rude) = (world.person("phone").await, Puppet::stranger().await);
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.send(&me, "note").await;
    phone.block(rude.did().to_string()).await.unwrap();
    assert!(phone.rotate_device_key().await.unwrap().done);
    // While the phone can prove its old key too, the laptop trusts it from the start.
    let onlooker = Puppet::stranger().await;
    until_eq!(keys_proven(&onlooker.call(&phone.card().await).await.unwrap()), Some(1));
    // Or else both dial, and the second connection makes up for the first.
    until!(phone.get_linked_devices().await.unwrap()[1].unreachable.is_some());

    laptop.start().await;
    laptop.sync_with(1).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
    assert_eq!(laptop.list_blocks().await.unwrap()[0].did, rude.did().to_string());
}

#[tokio::test]
async fn a_sibling_that_is_given_the_full_role_gets_the_private_writes_of_a_replaced_key() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (kiosk, me) = (world.sibling_as(&phone, "kiosk", Role::PostsOnly).await, phone.did().await);
    phone.send(&me, "note").await;
    assert!(phone.rotate_device_key().await.unwrap().done);
    kiosk.sync_with(1).await;
    phone.set_device_role(kiosk.key().await, Role::Full).await.unwrap();
    kiosk.sync_with(1).await;
    assert_eq!(kiosk.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn private_heads_are_kept_from_the_epoch_that_makes_their_sender_trusted() {
    let world = World::default();
    let (mut primary, laptop) = (Puppet::stranger().await, world.device("laptop").await);
    primary.link(&laptop).await;
    let (me, old, new) = (primary.did(), primary.signing.clone(), SigningKey::random(&mut rand::rng()));
    let note = payload::Message { text: "note".into(), ..payload::Message::blank(me, me, 0) };
    let (after, entries) = (Head::default(), vec![Payload::Sent(note).entry(Time(1), &mut rand::rng())]);
    let written = VerifiedBatch::write(&old, me, StoreId::PRIVATE, after, entries.clone()).unwrap();
    let certify = Change::Certify(Box::new(Certificate::full(primary.keys_with(&new), 0)));
    primary.identity.append(&old, &certify, 0).unwrap();
    let heads = [(StoreId::PRIVATE, written.head)];
    primary.identity.cut(&new, old.public(), &heads, 0, &mut rand::rng()).unwrap();
    primary.signing = new;

    let mut call = primary.greet(&laptop.card().await, me).await.unwrap();
    call.prove(&primary.signing).await;
    call.say(Frame::Epoch(me, Box::new(primary.identity.current().record(true)))).await;
    call.say(Frame::Trust(true)).await;
    call.say(Frame::Batch(Batch { log: written.log, after, entries, signature: written.signature })).await;
    assert!(call.settle().await);
    assert_eq!(laptop.messages_with(&me.to_string()).await, ["note"]);
}

/// Version 1 drops the private heads of an epoch that comes before it trusts the sender.
#[tokio::test]
async fn private_heads_are_sent_again_to_a_sibling_that_comes_to_trust() {
    let world = World::default();
    let phone = world.person("phone").await;
    let mut sibling = Puppet::sibling_of(&phone).await;
    assert!(phone.rotate_device_key().await.unwrap().done);
    let mut call = sibling.greet(&phone.card().await, sibling.did()).await.unwrap();
    call.prove(&sibling.signing).await;
    call.say(have(&sibling, &[])).await;
    assert!(call.settle().await);
    let whole = call.their_identity().current().record(true);
    assert_eq!(whole.private_heads.len(), 1);

    sibling.identity.merge(EpochRecord { private_heads: Vec::new(), ..whole.clone() }).unwrap();
    call.frames.clear();
    call.say(Frame::Trust(true)).await;
    call.say(have(&sibling, &[])).await;
    assert!(call.settle().await);
    assert!(call.frames.iter().any(|frame| matches!(frame, Frame::Epoch(_, again) if **again == whole)));
}

/// The laptop has written to both stores. Its primary says `Trust` after a `Have` that names no logs, as
/// every primary does before it has seen the caller's proof.
async fn called_by_its_primary(laptop: &Device) -> (Puppet, Call) {
    let mut primary = Puppet::stranger().await;
    primary.link(laptop).await;
    laptop.post("post").await;
    laptop.send(&laptop.did().await, "note").await;
    let call = primary.call(&laptop.card().await).await.unwrap();
    (primary, call)
}

/// Takes the laptop's entries, and gives the request, which must come only then.
async fn request_after_entries(primary: &Puppet, call: &mut Call) -> DeviceRequest {
    let laptop = primary.identity.devices().find(|it| it.device() != primary.device).unwrap();
    let logs =
        StoreId::BUILT_IN.map(|store| LogId { owner: primary.did(), store, key: laptop.signing_key() });
    assert!(call.settle().await);
    assert_eq!(requests(call), [], "before a Have named its logs");
    call.say(have(primary, &logs.map(|log| (log, Head::default())))).await;
    assert!(call.settle().await);
    assert_eq!(requests(call), [], "before a Have showed its entries");

    let head =
        |log| call.batches().filter(|it| it.log == log).last().unwrap().clone().verify(None).unwrap().head;
    let heads = logs.map(|log| (log, head(log)));
    call.say(have(primary, &heads)).await;
    // Signing out looks for only copies between its sync and its request, and no frame shows when that is done.
    until!(call.settle().await && !requests(call).is_empty());
    let [request] = requests(call).try_into().unwrap();
    assert_eq!(request.final_heads, heads.map(|(log, head)| (log.store, head)));
    request
}

#[tokio::test]
async fn a_secondary_asks_for_new_keys_only_once_the_primary_shows_its_entries() {
    let world = World::default();
    let laptop = world.device("laptop").await;
    let (primary, mut call) = called_by_its_primary(&laptop).await;
    let answering = async {
        until!(call.settle().await && keys_proven(&call) == Some(2));
        request_after_entries(&primary, &mut call).await
    };
    tokio::select! {
        request = answering => assert!(request.new_keys.is_some()),
        outcome = laptop.rotate_device_key() => panic!("it stopped waiting: {outcome:?}"),
    }
}

#[tokio::test]
async fn a_secondary_asks_to_leave_only_once_the_primary_shows_its_entries() {
    let world = World::default();
    let laptop = world.device("laptop").await;
    let (primary, mut call) = called_by_its_primary(&laptop).await;
    let has_synced = || laptop.seen().iter().any(|event| matches!(event, Event::DeviceSyncComplete { .. }));
    until!(call.settle().await && has_synced());
    laptop.forget_events();
    let answering = async {
        // Signing out syncs, and then asks.
        until!(call.settle().await && has_synced());
        request_after_entries(&primary, &mut call).await
    };
    tokio::select! {
        request = answering => assert!(request.new_keys.is_none()),
        outcome = laptop.sign_out() => panic!("it stopped waiting: {outcome:?}"),
    }
}

/// A secondary of version 1 may ask too early, with empty final heads.
#[tokio::test]
async fn the_primary_grants_no_request_while_it_lacks_entries_that_the_device_has_named() {
    for is_leaving in [false, true] {
        let world = World::default();
        let phone = world.person("phone").await;
        let (sibling, me) = (Puppet::sibling_of(&phone).await, phone.did().await);
        let (batch, head) = sibling.batch(Head::default(), vec![post_entry(1, "precious")]);
        let (mut call, version) =
            (sibling.call(&phone.card().await).await.unwrap(), phone.version_of(&me).await);
        let new_keys = (!is_leaving).then(|| sibling.keys_with(&SigningKey::random(&mut rand::rng())));
        let connection = call.challenge;
        let request = |head| {
            let request = DeviceRequest { connection, new_keys, final_heads: vec![(StoreId::SOCIAL, head)] };
            Frame::Request(Signed::new(&request, &sibling.signing))
        };
        call.say(have(&sibling, &[(batch.log, head)])).await;
        call.say(request(Head::default())).await;
        call.settle().await;
        assert_eq!(phone.version_of(&me).await, version, "leaving: {is_leaving}");

        call.say(Frame::Batch(batch)).await;
        call.say(request(head)).await;
        until!(phone.version_of(&me).await > version);
        assert_eq!(phone.posts_by(&me).await, ["precious"]);
    }
}
