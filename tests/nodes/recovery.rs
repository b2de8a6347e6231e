//! Everything lost, the phrase lost, and the phrase seen.

use std::fs;

use covey_core::{
    Did, Secret,
    backup::{FORMAT, MAGIC, Record},
    identity::identifiers_of,
    phrase::Phrase,
    signing::SigningKey,
};
use covey_store::keystore::age_recipient;
use covey_tests::{puppet::Puppet, *};

#[tokio::test]
async fn the_phrase_alone_and_one_contact_bring_the_identity_and_its_posts_back() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let me = phone.did().await;
    befriend(&phone, &friend).await;
    for round in 0..3 {
        let passing = world.sibling(&phone, &format!("passing {round}")).await;
        passing.post(&round.to_string()).await;
        phone.rotate_device_key().await.unwrap();
        passing.sign_out().await.unwrap();
    }
    let regret = phone.post("regret").await;
    phone.delete_post(regret).await.unwrap();
    phone.post("last").await;
    until_eq!(friend.posts_by(&me).await, ["0", "1", "2", "last"]);
    phone.kill().await;

    let new = world.device("new").await;
    let typo = phone.phrase.replacen(phone.phrase.split(' ').next().unwrap(), "qqqq", 1);
    assert!(refused(new.recover(&typo, None, &[]).await, ErrorKind::PhraseMistyped).starts_with("Word 1 "));
    assert_eq!(new.recover(&phone.phrase, None, &[]).await.unwrap().did, me);
    // Someone who is upset may well do it twice.
    new.recover(&phone.phrase, None, &[]).await.unwrap();
    assert!(new.has_alert(AlertKind::ContactNeeded).await);
    new.follow(friend.card().await, None, None).await.unwrap();
    until_eq!(new.posts_by(&me).await, ["0", "1", "2", "last"]);
    new.post("back").await;
    until_eq!(friend.posts_by(&me).await, ["0", "1", "2", "last", "back"]);
    assert_eq!(new.get_profile().await.unwrap().display_name, "phone");
    phone.start().await;
    until!(phone.has_alert(AlertKind::Outranked).await);
}

#[tokio::test]
async fn a_recovery_that_meets_a_higher_one_asks_for_the_phrase_again() {
    let world = World::default();
    let (mut phone, friend, mut slow) =
        (world.person("phone").await, world.person("friend").await, world.switched_off("slow"));
    let me = phone.did().await;
    befriend(&phone, &friend).await;
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(friend.version_of(&me).await, phone.version_of(&me).await);
    phone.kill().await;
    slow.skew_clock("-1y");
    slow.start().await;
    slow.recover(&phone.phrase, None, &[]).await.unwrap();
    slow.follow(friend.card().await, None, None).await.unwrap();
    until!(slow.has_alert(AlertKind::Outranked).await);
    slow.recover(&phone.phrase, None, &[]).await.unwrap();
    slow.send(&friend.did().await, "it is me").await;
    until_eq!(friend.messages_with(&me).await, ["it is me"]);
}

#[tokio::test]
async fn a_backup_brings_everything_back_and_the_owner_lets_in_what_came_after() {
    let world = World::default();
    let (mut phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let (me, them, old_key) = (phone.did().await, friend.did().await, phone.key().await);
    befriend(&phone, &friend).await;
    fs::write(world.path("file"), vec![5; 3_000_000]).unwrap();
    phone.send_message(me.clone(), "note".into(), None, Some(vec![world.path("file")]), None).await.unwrap();
    let regret = phone.post("regret").await;
    fs::create_dir(world.path("daily")).unwrap();
    phone
        .set_settings(SettingChanges { backup_folder: Some(world.path("daily")), ..Default::default() })
        .await
        .unwrap();
    let backup = fs::read_dir(world.path("daily"))
        .unwrap()
        .map(|file| file.unwrap().path().to_str().unwrap().to_owned())
        // Housekeeping may be writing a draft beside it.
        .find(|path| path.ends_with(".backup"))
        .unwrap();
    phone.delete_post(regret).await.unwrap();
    phone.post("after the backup").await;
    friend.send(&me, "after the backup").await;
    until!(
        friend.posts_by(&me).await == ["after the backup"]
            && friend.statuses(&me).await == [MessageStatus::Delivered]
    );
    phone.kill().await;
    friend.stop().await;

    let new = world.device("new").await;
    assert_eq!(
        new.list_recovery_candidates(phone.phrase.clone(), Some(backup.clone())).await.unwrap()[0]
            .device_name,
        "phone"
    );
    new.recover(&phone.phrase, Some(backup), &[]).await.unwrap();
    new.save_attachment(new.messages(&me).await[0].attachments[0].id.clone(), world.path("saved"))
        .await
        .unwrap();
    assert!(fs::read(world.path("saved")).unwrap() == vec![5; 3_000_000] && new.key().await != old_key);
    let laptop = world.sibling(&new, "laptop").await;
    until_eq!(laptop.posts_by(&me).await, ["regret"]);
    friend.start().await;
    // Only the owner can tell their own later posts from a thief's.
    until_eq!(new.list_removed_devices().await.unwrap()[0].hidden_writes, 2);
    until!(new.get_status().await.unwrap().alerts.iter().any(|alert| alert.message.contains("is hidden")));
    assert_eq!(new.posts_by(&me).await, ["regret"]);
    let last =
        new.list_device_writes(old_key.clone(), Area::Social, Some(1), None).await.unwrap().items[0].position;
    new.move_cut(old_key, Area::Social, last).await.unwrap();
    for device in [&new, &laptop] {
        until_eq!(device.posts_by(&me).await, ["after the backup"]);
        until_eq!(device.messages_with(&them).await, ["after the backup"]);
    }
    until_eq!(friend.posts_by(&me).await, ["after the backup"]);
}

#[tokio::test]
async fn a_bad_backup_is_refused_and_changes_nothing() {
    let world = World::default();
    let (phone, other, new) =
        (world.person("phone").await, world.person("other").await, world.device("new").await);
    phone.post(&"x".repeat(200_000)).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    let whole = fs::read(world.path("backup")).unwrap();
    let flipped = [&whole[..100_000], &[!whole[100_000]], &whole[100_001..]].concat();
    for (bytes, kind) in [
        (&whole[..whole.len() - 1], ErrorKind::Damaged),
        (&whole[..50], ErrorKind::Damaged),
        (&flipped, ErrorKind::Damaged),
        (b"notes", ErrorKind::InvalidInput),
    ] {
        fs::write(world.path("bad"), bytes).unwrap();
        refused(new.recover(&phone.phrase, Some(world.path("bad")), &[]).await, kind);
    }
    refused(
        new.recover(&other.phrase, Some(world.path("backup")), &[]).await,
        ErrorKind::PhraseOfAnotherIdentity,
    );
    assert!(
        new.state().await == State::New && !new.files().iter().any(|(path, _)| path.ends_with("covey.db"))
    );
    refused(phone.export_backup(world.path("bad")).await, ErrorKind::InvalidInput);
    refused(phone.export_backup(world.path("other/data/keystore.age")).await, ErrorKind::InvalidInput);
    phone.export_backup(world.path("backup")).await.unwrap();
    refused(phone.export_backup(world.path("absent/backup")).await, ErrorKind::NotFound);
    assert_eq!(fs::read(world.path("bad")).unwrap(), b"notes");
}

/// Anyone can write a backup for a recovery key, which every contact knows.
#[tokio::test]
async fn a_backup_cannot_replace_an_identity_log_with_an_older_one() {
    let world = World::default();
    let phone = world.person("phone").await;
    let older = Puppet::sibling_of(&phone).await.identity.current().record(false);
    let _laptop = world.sibling(&phone, "laptop").await;
    let recovery = Phrase::parse(&phone.phrase).unwrap().keys();
    let start = Record::Start { magic: MAGIC, format: FORMAT, did: recovery.did() };
    let mut plaintext = Vec::new();
    for record in [start, Record::Epoch(Did::default(), Box::new(older)), Record::End] {
        record.write(&mut plaintext).unwrap();
    }
    let recipient = age_recipient(&recovery.exchange.exchange_key()).unwrap();
    fs::write(world.path("forged"), age::encrypt(&recipient, &plaintext).unwrap()).unwrap();
    refused(phone.recover(&phone.phrase, Some(world.path("forged")), &[]).await, ErrorKind::Damaged);
    assert!(phone.device_names().await.contains(&"laptop".into()));
}

#[tokio::test]
async fn three_of_five_trustees_recover_the_identity_and_the_phrase_overrules_them() {
    let world = World::default();
    let (phone, mut trustees, mut dids) = (world.person("phone").await, Vec::new(), Vec::new());
    let me = phone.did().await;
    phone.post("mine").await;
    for number in 0..5 {
        let trustee = world.person(&format!("trustee {number}")).await;
        befriend(&phone, &trustee).await;
        refused(trustee.accept_trusteeship(me.clone()).await, ErrorKind::NotAllowed);
        phone.invite_trustee(trustee.did().await).await.unwrap();
        until!(trustee.accept_trusteeship(me.clone()).await.is_ok());
        dids.push(trustee.did().await);
        trustees.push(trustee);
    }
    until!(phone.set_trustees(phone.phrase.clone(), dids.clone(), 3).await.is_ok());
    assert!(
        phone
            .get_security()
            .await
            .unwrap()
            .trustees
            .iter()
            .all(|trustee| trustee.state == TrusteeState::Active)
    );
    for trustee in &trustees {
        until_eq!(trustee.version_of(&me).await, phone.version_of(&me).await);
    }
    // One trustee has changed devices since.
    let heir = world.sibling(&trustees[0], "heir").await;
    heir.sync_with(1).await;
    trustees[0].transfer_primary(heir.key().await).await.unwrap();
    until!(heir.unlink_device(trustees[0].key().await, Some(RemovalReason::Lost)).await.is_ok());
    until!(
        phone
            .get_security()
            .await
            .unwrap()
            .trustees
            .iter()
            .any(|trustee| trustee.state == TrusteeState::Agreed)
    );
    trustees[0] = heir;

    let (new, rival) = (world.device("new").await, world.device("rival").await);
    let (request, rivals) = (
        new.start_social_recovery("new".into()).await.unwrap(),
        rival.start_social_recovery("rival".into()).await.unwrap(),
    );
    refused(
        trustees[0].approve_social_recovery(request.code.clone(), me.clone(), rivals.check_code).await,
        ErrorKind::WrongCheckCode,
    );
    let mut approvals = Vec::new();
    for trustee in [0, 1, 1, 4].map(|number| &trustees[number]) {
        approvals.push(
            trustee
                .approve_social_recovery(request.code.clone(), me.clone(), request.check_code.clone())
                .await
                .unwrap()
                .code,
        );
    }
    assert!(
        refused(new.finish_social_recovery(approvals[..3].to_vec()).await, ErrorKind::NotEnoughApprovals)
            .starts_with("2 of the 3")
    );
    refused(rival.finish_social_recovery(approvals.clone()).await, ErrorKind::InvalidInput);
    assert_eq!(new.finish_social_recovery(approvals).await.unwrap().did, me);
    until_eq!(new.posts_by(&me).await, ["mine"]);
    until!(phone.get_status().await.unwrap().alerts.iter().any(|alert| alert.message.contains("trustees")));

    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(new.state().await, State::Unlinked);
    phone.post("still mine").await;
    until_eq!(trustees[2].posts_by(&me).await, ["mine", "still mine"]);
}

#[tokio::test]
async fn a_move_keeps_history_and_contacts_who_confirm_before_they_follow() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, old, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    fs::write(world.path("file"), vec![5; 100_000]).unwrap();
    laptop.post("old post").await;
    phone.send_message(old.clone(), "note".into(), None, Some(vec![world.path("file")]), None).await.unwrap();
    phone.send(&them, "old message").await;
    until_eq!(phone.statuses(&them).await, [MessageStatus::Delivered]);

    let moved = phone.move_to_new_identity(None).await.unwrap();
    let new = moved.did;
    assert!(new != old && moved.recovery_phrase != phone.phrase);
    phone.restart().await;
    assert_eq!(
        (phone.posts_by(&new).await, phone.followed().await),
        (vec!["old post".into()], vec![them.clone()])
    );
    phone
        .save_attachment(phone.messages(&new).await[0].attachments[0].id.clone(), world.path("saved"))
        .await
        .unwrap();
    assert_eq!(phone.messages_with(&them).await[0], "old message");
    until_eq!(laptop.state().await, State::Unlinked);

    until!(friend.get_person(new.clone()).await.unwrap().moved_from.is_some_and(|from| from.did == old));
    assert_eq!(
        (friend.followed().await, friend.messages(&new).await[0].kind),
        (vec![old], MessageKind::Moved)
    );
    refused(phone.confirm_move(them).await, ErrorKind::NotAllowed);
    friend.confirm_move(new.clone()).await.unwrap();
    until_eq!(friend.posts_by(&new).await, ["old post"]);
    assert_eq!(friend.followed().await, [new]);
    link(&phone, &laptop).await;
}

#[tokio::test]
async fn an_older_identity_is_imported_from_each_form_and_its_file_is_left_alone() {
    let world = World::default();
    let phone = world.person("phone").await;
    let names = |seed| identifiers_of(&SigningKey::from(Secret::from_bytes([seed; 32])).public());
    let icn = |did: &str| {
        let public = SigningKey::from(Secret::from_bytes([3; 32])).public().0;
        let json = serde_json::json!({"secret_bytes": vec![3; 32], "public_bytes": public, "did": did, "tls_cert_der": [1, 2]});
        let mut recipient = age::scrypt::Recipient::new("sesame".into());
        recipient.set_work_factor(8);
        age::encrypt(&recipient, json.to_string().as_bytes()).unwrap()
    };
    let import = async |bytes: &[u8], passphrase: &str| {
        fs::write(world.path("old"), bytes).unwrap();
        let imported = phone.import_identity(world.path("old"), Some(passphrase.into())).await;
        assert_eq!(fs::read(world.path("old")).unwrap(), bytes);
        imported.map(|imported| imported.also_known_as)
    };
    assert_eq!(import(&[b'\n'; 32], "").await.unwrap(), names(b'\n')[0]);
    assert_eq!(
        import(format!("\u{feff}{}\r\n", "AB".repeat(32)).as_bytes(), "").await.unwrap(),
        names(0xab)[0]
    );
    assert_eq!(import(&icn(&names(3)[1]), "sesame").await.unwrap(), names(3)[1]);
    refused(import(&icn(&names(3)[1]), "wrong").await, ErrorKind::WrongPassphrase);
    refused(import(&icn(&names(4)[1]), "sesame").await, ErrorKind::InvalidInput);
    refused(import("ab".repeat(16).as_bytes(), "").await, ErrorKind::InvalidInput);
    assert_eq!(phone.get_identity(None).await.unwrap().document.also_known_as.len(), 3);
}

#[tokio::test]
async fn a_thief_who_was_ousted_cannot_claim_to_have_moved() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    befriend(&phone, &friend).await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.recover(&phone.phrase, None, &[]).await.unwrap();
    until_eq!(friend.version_of(&me).await, laptop.version_of(&me).await);
    laptop.stop().await;
    friend.signal("STOP");
    phone.start().await;
    let thiefs = phone.move_to_new_identity(None).await.unwrap().did;
    friend.signal("CONT");
    until_eq!(friend.unread(&thiefs).await, 1);
    assert_eq!(friend.get_person(thiefs.clone()).await.unwrap().moved_from, None);
    refused(friend.confirm_move(thiefs).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn devices_that_a_recovery_left_out_are_told_with_no_contact_between() {
    let world = World::default();
    let (phone, new) = (world.person("phone").await, world.device("new").await);
    let laptop = world.sibling(&phone, "laptop").await;
    phone.sync_with(1).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    new.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
    for device in [&phone, &laptop] {
        until!(device.has_alert(AlertKind::Outranked).await);
    }
}
