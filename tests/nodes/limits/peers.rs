use covey_core::{
    ItemId, Time,
    encoding::encode,
    entry::{Content, Entry, Head},
};
use covey_tests::{puppet::*, *};
use futures_util::future::join_all;
use vodozemac::{Curve25519PublicKey, olm::SessionConfig};

use super::capped_person;
use crate::syncing::post_entry;

#[tokio::test]
async fn a_frame_past_a_limit_ends_that_session_alone() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let (puppet, card) = (Puppet::sibling_of(&ada).await, ada.card().await);
    let batch_of = |entries| {
        let mut batch = puppet.batch(Head::default(), vec![post_entry(1, "")]).0;
        batch.entries = entries;
        encode(&Frame::Batch(batch))
    };
    let heavy = Entry { content: Content::Present(vec![0; (1 << 20) + 1]), ..post_entry(1, "") };
    let proofs_without_end = encode(&(0u32, u64::MAX >> 8));
    for frame in [
        vec![0; (4 << 20) + 1],
        proofs_without_end,
        batch_of(vec![post_entry(1, ""); 4097]),
        batch_of(vec![heavy]),
    ] {
        let mut call = puppet.call(&card).await.unwrap();
        call.write(&frame).await;
        assert!(!call.settle().await);
    }

    let stranger = Puppet::stranger().await;
    let mut call = stranger.greet(&card, stranger.did()).await.unwrap();
    for _ in 0..9 {
        call.say(Frame::FromTheFuture("x".repeat(1 << 20))).await;
    }
    assert!(!call.settle().await, "a stranger may say 8 MiB");
    let mut call = stranger.call(&card).await.unwrap();
    for _ in 0..256 {
        call.say(Frame::Proof(Vec::new())).await;
    }
    assert!(!call.settle().await, "a connection may bring 256 changes");
    assert!(puppet.call(&card).await.is_some());
    assert_eq!(ada.get_sync_status().await.unwrap().posts, 0);
}

#[tokio::test]
async fn callers_who_stall_keep_no_one_out() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let (card, staller, mut silent) = (ada.card().await, Puppet::stranger().await, Vec::new());
    // Connecting fails the test if it is refused.
    for _ in 0..160 {
        silent.push(staller.connect(&read_card(&card), b"covey/contact/1").await);
    }
    ada.post("still here").await;
    let laptop = world.sibling(&ada, "laptop").await;
    until_eq!(laptop.posts_by(&ada.did().await).await, ["still here"]);
    until!(silent.iter().all(|connection| connection.close_reason().is_some()));
}

#[tokio::test]
async fn strangers_who_stay_make_way_for_a_new_follower() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let (card, mut guests) = (ada.card().await, Vec::new());
    for _ in 0..256 {
        let guest = Puppet::stranger().await;
        guests.push((guest.call(&card).await.unwrap(), guest));
    }
    follow(&world.person("bo").await, &ada).await;
    let still_there = join_all(guests.iter_mut().map(|(call, _)| call.settle())).await;
    assert!(!still_there[0] && still_there[255]);
}

#[tokio::test]
async fn a_peer_that_reads_nothing_holds_up_no_other() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let (card, did, long) = (ada.card().await, ada.did().await, "x".repeat(250_000));
    let (sibling, follower) = (Puppet::sibling_of(&ada).await, Puppet::stranger().await);
    let mut deaf = [sibling.call(&card).await.unwrap(), follower.call(&card).await.unwrap()];
    deaf[1].follow().await;
    for call in &mut deaf {
        call.ask_for_everything().await;
    }
    // Far more than their connections buffer.
    join_all((0..40).map(|_| ada.post(&long))).await;
    let bo = world.person("bo").await;
    befriend(&ada, &bo).await;
    bo.send(&did, "hello").await;
    until_eq!(bo.statuses(&did).await, [MessageStatus::Delivered]);
    until_eq!(bo.get_sync_status().await.unwrap().posts, 40);
}

#[tokio::test]
async fn a_receipt_that_is_repeated_is_written_once() {
    let world = World::default();
    let ada = world.person("ada").await;
    let (contact, card) = (Puppet::stranger().await, ada.card().await);
    let mut call = contact.call(&card).await.unwrap();
    call.follow().await;
    ada.follow_back(contact.did().to_string()).await.unwrap();
    let theirs = *call.their_identity().current().primary();
    let [identity_key, fallback] = [theirs.keys.public.encryption, theirs.keys.public.fallback]
        .map(|key| Curve25519PublicKey::from_bytes(key.0));
    let mut ratchet =
        contact.account.create_outbound_session(SessionConfig::version_1(), identity_key, fallback).unwrap();
    let (ids, no_messages) = (vec![ItemId([7; 24])], Vec::<(Time, Vec<u8>)>::new());
    let letter =
        ((contact.did(), contact.device), read_card(&card).did, no_messages, &ids, &ids, &ids, false);

    let (sibling, mut lengths) = (Puppet::sibling_of(&ada).await, Vec::new());
    let private = covey_core::entry::LogId {
        owner: sibling.did(),
        store: covey_core::entry::StoreId::PRIVATE,
        key: theirs.signing_key(),
    };
    for _ in 0..3 {
        lengths.push(sibling.call(&card).await.unwrap().their_head(private).unwrap());
        let (kind, ciphertext) = ratchet.encrypt(encode(&letter)).unwrap().to_parts();
        let (sender, from, to) = (contact.did(), contact.device, theirs.device());
        call.say(Frame::Mail { sender, held_as: None, from, to, kind: kind as u8, ciphertext }).await;
        assert!(call.settle().await);
    }
    assert!(lengths[0] < lengths[1] && lengths[1] == lengths[2], "{lengths:?}");
}
