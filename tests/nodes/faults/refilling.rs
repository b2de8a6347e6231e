use std::{fs, time::Duration};

use covey_tests::{
    puppet::{Call, Frame, Puppet},
    *,
};
use tokio::time::timeout;

use super::harm::*;
use crate::cli::shell::*;

async fn refilled(device: &Device) {
    until!(!device.has_alert(AlertKind::Refilling).await);
}

async fn assert_no_fork(device: &Device) {
    assert!(
        !device.has_alert(AlertKind::CopiedFolder).await && !device.has_alert(AlertKind::IdentityFork).await
    );
}

#[tokio::test]
async fn a_device_with_nothing_left_gets_everything_from_a_sibling() {
    for is_primary in [true, false] {
        let world = World::default();
        let (phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
        let laptop = world.sibling(&phone, "laptop").await;
        let (me, them) = (phone.did().await, friend.did().await);
        befriend(&phone, &friend).await;
        let (mut damaged, mut sibling) = if is_primary { (phone, laptop) } else { (laptop, phone) };
        damaged.post("before").await;
        until_eq!(damaged.followed().await, std::slice::from_ref(&them));
        damaged.send(&them, "one").await;
        until_eq!(friend.messages_with(&me).await, ["one"]);
        sibling.sync_with(1).await;
        sibling.stop().await;
        friend.send(&me, "only on the damaged one").await;
        until_eq!(friend.statuses(&me).await[1], MessageStatus::Delivered);
        let (key, keys) = (damaged.key().await, signing_keys(&damaged).await);
        damaged.stop().await;
        ruin_database(&damaged);
        let ruin = fs::read(file(&damaged, "covey.db")).unwrap();

        damaged.start().await;
        let refill = damaged.refill().await.unwrap();
        assert!(refill.waiting && refill.entries_saved == 0);
        damaged.restart().await;
        assert!(
            refused(damaged.create_post("x".into(), None, None).await, ErrorKind::Refilling)
                .contains("Turn on")
        );
        refused(damaged.rotate_device_key().await, ErrorKind::Refilling);
        refused(damaged.export_backup(world.path("backup")).await, ErrorKind::Refilling);
        sibling.start().await;
        refilled(&damaged).await;
        damaged.post("after").await;
        until_eq!(damaged.messages_with(&them).await, ["one", "only on the damaged one"]);
        damaged.send(&them, "two").await;
        for device in [&damaged, &sibling, &friend] {
            until_eq!(device.posts_by(&me).await, ["before", "after"]);
            assert_no_fork(device).await;
        }
        until_eq!(friend.messages_with(&me).await, ["one", "only on the damaged one", "two"]);
        assert_eq!((damaged.key().await, damaged.is_primary_device().await), (key, Ok(is_primary)));
        assert_ne!(signing_keys(&sibling).await, keys);
        assert!(fs::read(format!("{}/covey.db", refill.kept_in[0])).unwrap() == ruin);
        assert_sound(&damaged).await;
    }
}

#[tokio::test]
async fn a_contact_is_asked_to_send_again_until_it_has_taken_the_question() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (laptop, friend) = (world.sibling(&phone, "laptop").await, Puppet::stranger().await);
    friend.call(&phone.card().await).await.unwrap().follow().await;
    laptop.sync_with(1).await;
    phone.stop().await;
    ruin_database(&phone);
    phone.start().await;
    phone.refill().await.unwrap();
    refilled(&phone).await;
    let me = phone.did().await;
    until!(laptop.version_of(&me).await > 2 && laptop.version_of(&me).await == phone.version_of(&me).await);

    // The first connection ends before the question is answered, and the second after.
    for (is_asked, answers) in [(true, false), (true, true), (false, true)] {
        let mut call = friend.call(&phone.card().await).await.unwrap();
        let letters = |call: &Call| call.frames.iter().filter(|it| matches!(it, Frame::Mail { .. })).count();
        assert_eq!(letters(&call), 0, "it could not have opened one yet");
        let theirs = call.their_identity();
        let identity = Some(theirs.digest(false));
        call.say(Frame::Have { did: theirs.did(), identity, private_identity: None, logs: Vec::new() }).await;
        call.settle().await;
        if answers {
            let mut settling = std::pin::pin!(phone.settle_connections());
            until!(call.settle().await && timeout(Duration::ZERO, &mut settling).await.is_ok());
        }
        assert_eq!(letters(&call), usize::from(is_asked));
        call.connection.close(0u8.into(), b"");
    }
}

#[tokio::test]
async fn what_only_an_absent_sibling_holds_counts_when_it_returns() {
    for is_primary in [true, false] {
        let world = World::default();
        let phone = world.person("phone").await;
        let (laptop, mut tablet) =
            (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
        let (mut damaged, mut behind) = if is_primary { (phone, laptop) } else { (laptop, phone) };
        let did = damaged.did().await;
        damaged.post("everywhere").await;
        damaged.sync_with(2).await;
        behind.stop().await;
        damaged.post("on the tablet").await;
        until_eq!(tablet.posts(&did).await.len(), 2);
        tablet.stop().await;
        damaged.stop().await;
        ruin_database(&damaged);

        tokio::join!(behind.start(), damaged.start());
        damaged.refill().await.unwrap();
        refilled(&damaged).await;
        damaged.post("after").await;
        until_eq!(behind.posts_by(&did).await, ["everywhere", "after"]);
        tablet.start().await;
        for device in [&damaged, &behind, &tablet] {
            until_eq!(device.posts_by(&did).await, ["everywhere", "on the tablet", "after"]);
            assert_no_fork(device).await;
        }
    }
}

#[tokio::test]
async fn the_primary_keeps_changes_to_the_device_list_that_its_sibling_never_saw() {
    let world = World::default();
    let (mut phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
    let (mut laptop, mut stolen) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "stolen").await);
    let (did, stolen_key) = (phone.did().await, stolen.key().await);
    follow(&friend, &phone).await;
    phone.sync_with(2).await;
    tokio::join!(laptop.stop(), stolen.stop());
    phone.unlink_device(stolen_key, Some(RemovalReason::Compromised)).await.unwrap();
    until_eq!(friend.version_of(&did).await, phone.version_of(&did).await);
    phone.kill().await;
    for name in ["covey.db-wal", "covey.db"] {
        fs::remove_file(file(&phone, name)).unwrap();
    }

    tokio::join!(laptop.start(), phone.start());
    phone.refill().await.unwrap();
    refilled(&phone).await;
    phone.post("under new keys").await;
    until_eq!(friend.posts_by(&did).await, ["under new keys"]);
    for device in [&phone, &laptop] {
        until_eq!(device.device_names().await, ["laptop", "phone"]);
        assert_no_fork(device).await;
    }
}

#[tokio::test]
async fn what_no_sibling_has_is_saved_from_behind_a_hole() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut laptop, did) = (world.sibling(&phone, "laptop").await, phone.did().await);
    let mut posts = post_many(&laptop, "synced", 40).await;
    laptop.sync_with(1).await;
    phone.stop().await;
    posts.extend(post_many(&laptop, "only here", 10).await);
    laptop.stop().await;
    flip_in_table(&laptop, "entries", 0.5).await;

    laptop.start().await;
    assert_eq!(laptop.state().await, State::Linked);
    let message = refused(laptop.list_posts(None, Some(100), None).await, ErrorKind::Damaged);
    assert!(message.contains("Check this device's data"), "{message}");
    laptop.stop().await;
    fails(&laptop, &["check"], ErrorKind::Damaged).await;
    phone.start().await;
    let ended = covey(&laptop, &["check", "--refill"]).await;
    assert!(ended.notes.contains("is kept in") && ended.text().contains("This device is refilled"));
    laptop.start().await;
    until!(laptop.posts_by(&did).await == posts && phone.posts_by(&did).await == posts);
}

#[tokio::test]
async fn a_lone_device_is_pointed_to_its_backup_or_goes_on_with_what_was_saved() {
    let world = World::default();
    let (mut phone, copy) = (world.person("phone").await, world.switched_off("copy"));
    let (did, mut posts) = (phone.did().await, post_many(&phone, "in the backup", 40).await);
    phone.export_backup(world.path("backup")).await.unwrap();
    posts.extend(post_many(&phone, "after it", 10).await);
    phone.stop().await;
    flip_in_table(&phone, "entries", 0.4).await;
    phone.copy_to(&copy);

    assert!(
        fails(&phone, &["check", "--refill"], ErrorKind::Refilling).await.contains("phrase and a backup")
    );
    phone.start().await;
    phone.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
    assert!(phone.posts_by(&did).await == posts);
    assert_sound(&phone).await;
    phone.stop().await;

    copy.copy_to(&phone);
    covey(&phone, &["check", "--refill", "--alone", "--yes"]).await.text();
    phone.start().await;
    let saved = phone.posts_by(&did).await;
    assert!((40..50).contains(&saved.len()) && saved.ends_with(&posts[40..]), "{}", saved.len());
    phone.post("on we go").await;
}

#[tokio::test]
async fn own_logs_are_saved_from_a_file_that_is_cut_short_or_has_lost_their_names() {
    let world = World::default();
    let (mut phone, copy) = (world.person("phone").await, world.switched_off("copy"));
    let (did, posts) = (phone.did().await, post_many(&phone, "mine", 40).await);
    phone.stop().await;
    phone.copy_to(&copy);
    flip_in_table(&phone, "logs", 0.0).await;
    phone.start().await;
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    assert!(phone.posts_by(&did).await == posts);
    phone.stop().await;

    copy.copy_to(&phone);
    let whole = fs::read(file(&phone, "covey.db")).unwrap();
    fs::write(file(&phone, "covey.db"), &whole[..whole.len() - 2 * PAGE - 100]).unwrap();
    phone.start().await;
    assert!(phone.refill().await.unwrap().waiting);
    phone.finish_refill().await.unwrap();
    let saved = phone.posts_by(&did).await;
    assert!(saved.len() >= 15 && posts.starts_with(&saved), "{}", saved.len());
}

#[tokio::test]
async fn a_private_contact_outlives_the_database() {
    let world = World::default();
    let (mut phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
    let (laptop, them) = (world.sibling(&phone, "laptop").await, friend.did().await);
    phone.follow(friend.card().await, Some(true), None).await.unwrap();
    phone.send(&them, "one").await;
    until_eq!(laptop.statuses(&them).await, [MessageStatus::Delivered]);
    phone.stop().await;
    ruin_database(&phone);

    phone.start().await;
    phone.refill().await.unwrap();
    refilled(&phone).await;
    phone.send(&them, "two").await;
    let alias = friend.list_conversations().await.unwrap().remove(0).with;
    until_eq!(friend.messages_with(&alias).await, ["one", "two"]);
}

#[tokio::test]
async fn strays_that_wait_for_the_owner_outlast_a_refill() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.post("only in the backup").await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;
    laptop.start().await;
    let me = laptop.move_without_phrase().await.unwrap().did;
    laptop.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap();
    laptop.stop().await;
    flip_in_table(&laptop, "posts", 0.0).await;

    json(&laptop, &["check", "--refill"]).await;
    laptop.start().await;
    for strays in laptop.list_strays().await.unwrap() {
        laptop.keep_strays(strays.id, u64::MAX).await.unwrap();
    }
    assert_eq!(laptop.posts_by(&me).await, ["only in the backup"]);
}
