//! A courier that is one of the person's own devices also serves posts, and holds bare letters for version 1.

use covey_tests::MessageStatus::*;

use super::*;

#[tokio::test]
async fn two_people_who_are_never_online_together_talk_through_one_courier() {
    let world = World::default();
    let (mut ada, mut bo) = (world.person("ada").await, world.person("bo").await);
    let (mut courier, adas, bos) =
        (world.sibling_as(&ada, "courier", Role::Courier).await, ada.did().await, bo.did().await);
    befriend(&ada, &bo).await;
    until_eq!(courier.version_of(&bos).await, 1);
    bo.stop().await;
    refused(courier.create_post("no".into(), None, None).await, ErrorKind::NotAllowed);

    // Through the sender's courier, which also brings the posts.
    ada.send(&bos, "PLAINTEXT out").await;
    ada.settle_connections().await.unwrap();
    ada.post("PUBLIC post").await;
    ada.sync_with(1).await;
    ada.stop().await;
    let held = memory(&courier);
    assert!(contains(&held, b"PUBLIC post") && !contains(&held, b"PLAINTEXT"));
    courier.restart().await;
    bo.start().await;
    until_eq!(bo.messages_with(&adas).await, ["PLAINTEXT out"]);
    until!(bo.posts_by(&adas).await.contains(&"PUBLIC post".into()));

    // Through the recipient's. Taking turns until it has arrived is what people would do.
    bo.mark_read(adas.clone()).await.unwrap();
    bo.send(&adas, "PLAINTEXT back").await;
    until!({
        bo.stop().await;
        ada.start().await;
        ada.sync_with(1).await;
        let statuses = ada.statuses(&bos).await;
        let marker = rand::random::<u64>().to_string();
        ada.post(&marker).await;
        ada.sync_with(1).await;
        ada.stop().await;
        bo.start().await;
        until!(bo.posts_by(&adas).await.contains(&marker));
        statuses == [Read, Received] && bo.statuses(&adas).await == [Received, Delivered]
    });
    assert!(!contains(&memory(&courier), b"PLAINTEXT"));
    assert_eq!(courier.get_sync_status().await.unwrap().messages, 0);
}

#[tokio::test]
async fn a_courier_keeps_to_its_quota_and_lets_envelopes_expire() {
    use covey_tests::puppet::*;
    let world = World::default();
    let mut ada = world.person("ada").await;
    let (mut courier, sibling, sender) = (
        world.sibling_as(&ada, "courier", Role::Courier).await,
        Puppet::sibling_of(&ada).await,
        Puppet::stranger().await,
    );
    sender.call(&ada.card().await).await.unwrap().follow().await;
    ada.sync_with(1).await;
    ada.stop().await;
    let mut call = sender.call(&courier.card().await).await.unwrap();
    for _ in 0..20 {
        call.say(Frame::Mail {
            sender: sender.did(),
            held_as: None,
            from: sender.device,
            to: sibling.device,
            kind: 1,
            ciphertext: vec![7; 4_000_000],
        })
        .await;
    }
    assert!(call.settle().await);
    let held = async |courier: &Device| {
        let mut call = sibling.call(&courier.card().await).await.unwrap();
        call.say(Frame::Have { did: sender.did(), identity: None, private_identity: None, logs: Vec::new() })
            .await;
        call.settle().await;
        call.frames.iter().filter(|frame| matches!(frame, Frame::Mail { .. })).count()
    };
    assert_eq!(held(&courier).await, 16);
    courier.skew_clock("+31d");
    courier.restart().await;
    until_eq!(held(&courier).await, 0);
}
