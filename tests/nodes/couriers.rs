use std::{fs, os::unix::fs::FileExt};

use covey_tests::{MessageStatus::*, *};

/// Everything that the process can write to.
fn memory(device: &Device) -> Vec<u8> {
    let (memory, mut bytes) = (fs::File::open(format!("/proc/{}/mem", device.pid())).unwrap(), Vec::new());
    for mapping in fs::read_to_string(format!("/proc/{}/maps", device.pid()))
        .unwrap()
        .lines()
        .filter(|line| line.contains(" rw"))
    {
        let (start, end) = mapping.split(' ').next().unwrap().split_once('-').unwrap();
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        let mut region = vec![0; (end - start) as usize];
        if memory.read_exact_at(&mut region, start).is_ok() {
            bytes.extend(region.chunks(4096).filter(|page| **page != [0; 4096]).flatten());
        }
    }
    bytes
}

/// Returns once the courier has taken whatever `device` has for it.
async fn hand_to_courier(device: &Device, courier: &Device) {
    // A post follows the mail down the same stream, one pass later at most.
    for _ in 0..2 {
        let (did, marker) = (device.did().await, rand::random::<u64>().to_string());
        device.post(&marker).await;
        until!(courier.posts_by(&did).await.contains(&marker));
    }
}

#[tokio::test]
async fn two_people_who_are_never_online_together_talk_through_one_courier() {
    let world = World::default();
    let (mut ada, mut bo) = (world.person("ada").await, world.person("bo").await);
    let (mut courier, adas, bos) =
        (world.sibling_as(&ada, "courier", Role::Courier).await, ada.did().await, bo.did().await);
    befriend(&ada, &bo).await;
    until_eq!(courier.version_of(&bos).await, 1);
    bo.stop().await;
    refused(courier.create_post("no".into(), None).await, ErrorKind::NotAllowed);

    // Through the sender's courier, which also brings the posts.
    ada.send(&bos, "PLAINTEXT out").await;
    hand_to_courier(&ada, &courier).await;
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
