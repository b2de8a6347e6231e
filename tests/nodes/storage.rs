use std::fs;

use covey_tests::*;
use futures_util::future::join_all;

async fn refusal_to_start(device: &Device) -> String {
    let output = device.command().arg("rpc").output().await.unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

fn sorted_files(device: &Device) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let mut files = device.files();
    // On Windows a running Covey keeps its pipes' names there.
    files.retain(|(path, _)| !path.starts_with(device.data().join("socket")));
    files.sort();
    files
}

#[tokio::test]
async fn a_second_process_is_refused() {
    let world = World::default();
    let phone = world.person("phone").await;
    assert!(refusal_to_start(&phone).await.contains("Another Covey"));
    phone.post("still here").await;
}

#[tokio::test]
async fn a_passphrase_locks_the_device_and_no_socket_opens_before_the_question() {
    let world = World::default();
    let mut phone = world.switched_off("phone");
    phone.flags.clear();
    phone.start().await;
    assert_eq!(phone.get_status().await.unwrap().lock, Some(Lock::ChoosePassphrase));
    phone.unlock("correct horse".into()).await.unwrap();
    phone.become_person().await;
    let udp_sockets = |device: &Device| {
        let tables = ["udp", "udp6"]
            .map(|table| fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default())
            .concat();
        let open = fs::read_dir(format!("/proc/{}/fd", device.pid()))
            .unwrap()
            .filter_map(|fd| fs::read_link(fd.unwrap().path()).ok());
        open.filter(|target| {
            tables.lines().any(|line| {
                target.to_str() == Some(&format!("socket:[{}]", line.split_whitespace().nth(9).unwrap()))
            })
        })
        .count()
    };
    refused(phone.start_device_link(None).await, ErrorKind::NetworkNotChosen);
    assert_eq!(udp_sockets(&phone), 0);
    phone.set_network(NetworkMode::Loopback).await.unwrap();
    assert_eq!(udp_sockets(&phone), 1);

    phone.restart().await;
    refused(phone.get_profile().await, ErrorKind::Locked);
    refused(phone.unlock("wrong".into()).await, ErrorKind::WrongPassphrase);
    phone.unlock("correct horse".into()).await.unwrap();
    assert_eq!(phone.get_profile().await.unwrap().display_name, "phone");
    assert_eq!(phone.get_status().await.unwrap().network, Some(NetworkMode::Loopback));
}

#[tokio::test]
async fn a_folder_without_its_key_explains_overwrites_nothing_and_opens_with_the_phrase() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let did = phone.did().await;
    phone.post("mine").await;
    phone.stop().await;
    fs::remove_file(phone.folder.join("key")).unwrap();
    let before = sorted_files(&phone);

    phone.start().await;
    assert_eq!(phone.get_status().await.unwrap().lock, Some(Lock::KeyMissing));
    assert!(
        refused(phone.create_identity("x".into(), "x".into()).await, ErrorKind::Locked)
            .contains("recover with your phrase")
    );
    assert!(sorted_files(&phone) == before && !phone.folder.join("key").exists());
    assert_eq!(phone.recover(&phone.phrase, None, &[]).await.unwrap().did, did);
    assert_eq!(phone.posts_by(&did).await, ["mine"]);
    let keystore = &before.iter().find(|(path, _)| path.ends_with("keystore.age")).unwrap().1;
    assert!(phone.files().iter().any(|(_, bytes)| bytes == keystore));
}

#[tokio::test]
async fn what_was_acknowledged_survives_a_kill_and_a_full_disk() {
    let world = World::default();
    let mut phone = world.switched_off("phone");
    phone.expect_full_disk();
    phone.start().await;
    phone.become_person().await;
    let (did, mut acknowledged) = (phone.did().await, Vec::new());
    for round in 0..5 {
        phone.fill_disk(Some(0));
        refused(phone.create_post("refused".into(), None, None).await, ErrorKind::Storage);
        phone.fill_disk(None);
        let writing = join_all((0..300).map(async |number| {
            let written = phone.create_post(format!("{round} {number}"), None, None).await;
            if number == round * 50 {
                phone.signal("KILL");
            }
            written.ok()
        }));
        acknowledged.extend(writing.await.into_iter().flatten().map(|created| created.id));
        phone.kill().await;
        phone.start().await;
        let posts = phone.posts(&did).await;
        assert!(
            acknowledged.iter().all(|id| posts.iter().any(|post| post.id == *id))
                && posts.iter().all(|post| post.text != "refused")
        );
    }
}

#[tokio::test]
async fn no_content_or_phrase_is_in_any_file_or_log() {
    let world = World::default();
    let mut phone = world.switched_off("phone");
    phone.env.push(("COVEY_LOG".into(), "trace".into()));
    phone.start().await;
    let phrase =
        phone.create_identity("MARKED name".into(), "MARKED device".into()).await.unwrap().recovery_phrase;
    let friend = world.person("friend").await;
    befriend(&phone, &friend).await;
    fs::write(world.path("MARKED.txt"), "MARKED file ".repeat(5000)).unwrap();
    phone.create_post("MARKED post".into(), Some(vec![world.path("MARKED.txt")]), None).await.unwrap();
    friend.send(&phone.did().await, "MARKED message").await;
    until_eq!(phone.unread(&friend.did().await).await, 1);
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.kill().await;

    assert!(!phone.log().is_empty());
    for (path, bytes) in
        phone.files().into_iter().chain([("backup".into(), fs::read(world.path("backup")).unwrap())])
    {
        for secret in ["MARKED", &phrase[..20], "SQLite format", "AGE-SECRET-KEY", "PRAGMA key"] {
            assert!(!contains(&bytes, secret.as_bytes()), "{secret} is in {}", path.display());
        }
    }
}

#[tokio::test]
async fn the_phrase_stays_until_it_is_confirmed() {
    let world = World::default();
    let (mut phone, other) = (world.person("phone").await, world.person("other").await);
    phone.restart().await;
    assert_eq!(phone.get_recovery_phrase().await.unwrap().phrase, phone.phrase);
    refused(phone.confirm_recovery_phrase(other.phrase.clone()).await, ErrorKind::PhraseOfAnotherIdentity);
    assert!(phone.get_status().await.unwrap().phrase_pending);
    phone.confirm_recovery_phrase(phone.phrase.to_uppercase()).await.unwrap();
    phone.restart().await;
    refused(phone.get_recovery_phrase().await, ErrorKind::NotFound);
}

#[tokio::test]
async fn an_unlinked_device_keeps_the_database_key_only_if_the_phrase_was_never_confirmed() {
    for is_confirmed in [true, false] {
        let world = World::default();
        let phone = world.person("phone").await;
        let mut laptop = world.sibling(&phone, "laptop").await;
        if is_confirmed {
            phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
        }
        phone.unlink_device(laptop.key().await, None).await.unwrap();
        until_eq!(laptop.state().await, State::Unlinked);
        laptop.stop().await;
        let keystore =
            covey_store::keystore::Keystore::open(&laptop.data(), Some(&laptop.folder.join("key")))
                .unwrap()
                .unwrap();
        assert!(keystore.contents().membership.is_none());
        assert_eq!(keystore.contents().sealed[0].database_key.is_none(), is_confirmed);

        laptop.start().await;
        refused(laptop.list_posts(None, None, None).await, ErrorKind::Unlinked);
        laptop.delete_sealed_data().await.unwrap();
        assert_eq!(laptop.state().await, State::New);
        assert!(!laptop.files().iter().any(|(path, _)| path.ends_with("covey.db")));
    }
}

#[tokio::test]
async fn a_rolled_back_folder_fetches_its_own_entries_and_goes_on() {
    let world = World::default();
    let (mut phone, friend, copy) =
        (world.person("phone").await, world.person("friend").await, world.switched_off("copy"));
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    phone.send(&them, "one").await;
    until_eq!(phone.statuses(&them).await, [MessageStatus::Delivered]);
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    phone.post("after the copy").await;
    phone.send(&them, "two").await;
    until_eq!(phone.statuses(&them).await, [MessageStatus::Delivered; 2]);
    laptop.sync_with(1).await;
    phone.stop().await;

    copy.copy_to(&phone);
    phone.start().await;
    phone.sync_with(1).await;
    phone.post("after the restore").await;
    phone.send(&them, "three").await;
    until_eq!(laptop.posts_by(&me).await, ["after the copy", "after the restore"]);
    until_eq!(friend.messages_with(&me).await, ["one", "two", "three"]);
    assert!(!phone.has_alert(AlertKind::CopiedFolder).await);
}

#[tokio::test]
async fn two_copies_that_both_wrote_stop_and_go_on_with_nothing_lost() {
    for (copies_primary, extra) in [(true, 0), (true, 2), (false, 0), (false, 2)] {
        let world = World::default();
        let phone = world.person("phone").await;
        let (laptop, did, copy) =
            (world.sibling(&phone, "laptop").await, phone.did().await, world.switched_off("copy"));
        let (mut copied, mut witness) = if copies_primary { (phone, laptop) } else { (laptop, phone) };
        copied.post("shared").await;
        copied.stop().await;
        copied.copy_to(&copy);
        copied.start().await;
        copied.post("first copy").await;
        copied.post("first copy again").await;
        witness.sync_with(1).await;
        copied.stop().await;
        witness.stop().await;
        copy.copy_to(&copied);
        copied.start().await;
        let mut expected = vec!["shared", "first copy", "first copy again"];
        for _ in 0..=extra {
            copied.post("second copy").await;
            expected.push("second copy");
        }

        witness.start().await;
        until!(copied.has_alert(AlertKind::CopiedFolder).await);
        refused(copied.create_post("more".into(), None, None).await, ErrorKind::CopiedFolder);
        copied.continue_as_new_device().await.unwrap();
        copied.post("on we go").await;
        expected.push("on we go");
        until_eq!(witness.posts_by(&did).await, expected);
        until_eq!(copied.posts_by(&did).await, expected);
    }
}

#[tokio::test]
async fn what_a_device_wrote_under_keys_that_were_never_listed_comes_back_with_the_phrase() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let mut tablet = world.sibling(&phone, "tablet").await;
    let (did, laptop_key, copy) = (phone.did().await, laptop.key().await, world.switched_off("copy"));
    laptop.sync_with(2).await;
    phone.stop().await;

    // Leaving a fork is the one way to take new keys while the primary is off.
    laptop.stop().await;
    laptop.copy_to(&copy);
    laptop.start().await;
    laptop.post("first copy").await;
    until_eq!(tablet.posts_by(&did).await, ["first copy"]);
    laptop.stop().await;
    tablet.stop().await;
    copy.copy_to(&laptop);
    laptop.start().await;
    laptop.post("second copy").await;
    tablet.start().await;
    until!(laptop.has_alert(AlertKind::CopiedFolder).await);
    laptop.continue_as_new_device().await.unwrap();
    laptop.post("under new keys").await;
    laptop.stop().await;
    tablet.stop().await;

    phone.start().await;
    phone.unlink_device(laptop_key, None).await.unwrap();
    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);
    laptop.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(laptop.posts_by(&did).await, ["first copy", "second copy", "under new keys"]);
}

#[tokio::test]
async fn a_delivered_message_that_a_rollback_took_is_sent_again() {
    let world = World::default();
    let (mut phone, friend, copy) =
        (world.person("phone").await, world.person("friend").await, world.switched_off("copy"));
    let (me, them) = (phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    friend.send(&me, "acknowledged").await;
    phone.post("shows the rollback").await;
    until!(friend.statuses(&me).await == [MessageStatus::Delivered] && !friend.posts(&me).await.is_empty());
    phone.stop().await;
    copy.copy_to(&phone);
    phone.start().await;
    until_eq!(phone.messages_with(&them).await, ["acknowledged"]);
}

#[tokio::test]
async fn a_backup_that_a_phone_could_not_deliver_does_not_count() {
    let world = World::default();
    let (data_dir, key_file) = (Some(world.path("data").into()), Some(world.path("key").into()));
    let options = covey_node::Options {
        data_dir,
        key_file,
        network: Some(NetworkMode::Loopback),
        ..Default::default()
    };
    let node = Box::pin(covey_node::Node::start(options)).await.unwrap();
    Box::pin(node.create_identity("Ada".into(), "phone".into())).await.unwrap();
    for delivered in [Ok(false), Err(Error::new(ErrorKind::Storage, "Full.")), Ok(true)] {
        let exporting = node.export_backup_by(world.path("draft").into(), async { delivered.clone() });
        assert_eq!(Box::pin(exporting).await, delivered);
        assert_eq!(node.get_security().await.unwrap().last_backup_at.is_some(), delivered == Ok(true));
    }
    node.shutdown().await;
}

#[tokio::test]
async fn a_long_write_ahead_log_is_folded_into_the_database_unasked() {
    use covey_core::{Did, Secret, snapshot::Local};

    let (world, bytes) = (World::default(), 70 << 20);
    let (folder, key) = (world.folder(), Secret::from_bytes([1; 32]));
    let (store, _) = covey_store::Store::open(folder, &key, Did([2; 32]), Default::default()).await.unwrap();
    let write = async |letter: &str| {
        let mut writer = store.begin(0).await.unwrap();
        writer.set_local(Local::Draft(Did([3; 32])), &letter.repeat(bytes)).await.unwrap();
        writer.commit().await.unwrap();
    };
    write("a").await;
    until!(folder.join("covey.db").metadata().unwrap().len() > bytes as u64);

    write("b").await;
    store.checkpoint().await.unwrap();
    assert_eq!(folder.join("covey.db-wal").metadata().unwrap().len(), 0);
    store.close().await;
}
