//! Signing out, handing over and moving on.

use super::*;

#[tokio::test]
async fn signing_out_waits_for_a_file_that_a_metered_primary_has_not_fetched() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    phone.set_settings(SettingChanges { metered: Some(true), ..Default::default() }).await.unwrap();
    note_with_file(&world, &laptop, "passport").await;
    assert!(refused(laptop.sign_out().await, ErrorKind::OnlyCopy).contains("scan"));
    assert_eq!(laptop.get_only_copies().await.unwrap().files, ["scan"]);

    let file = phone.messages(&phone.did().await).await[0].attachments[0].id.clone();
    phone.download_attachment(file).await.unwrap();
    until!(laptop.sign_out().await.is_ok());
    assert!(has_file(&world, &phone).await);
}

#[tokio::test]
async fn what_a_device_left_with_anyway_comes_back_with_no_phrase() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.sync_with(1).await;
    phone.stop().await;
    note_with_file(&world, &laptop, "passport").await;
    refused(laptop.sign_out().await, ErrorKind::Unreachable);
    laptop.sign_out_anyway().await.unwrap();
    assert_eq!(laptop.state().await, State::Unlinked);

    phone.start().await;
    link(&phone, &laptop).await;
    assert!(!laptop.has_alert(AlertKind::SealedData).await);
    until!(says(&phone, "is hidden").await);
    keep_all(&phone, &key).await;
    until!(has_file(&world, &phone).await);
}

#[tokio::test]
async fn the_primary_is_handed_to_a_silent_device_only_on_the_owners_word() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.stop().await;
    refused(phone.transfer_primary(key.clone()).await, ErrorKind::Unreachable);
    assert!(phone.is_primary_device().await.unwrap());
    phone.transfer_primary_anyway(key).await.unwrap();
    laptop.start().await;
    until!(laptop.is_primary_device().await.unwrap());
}

#[tokio::test]
async fn a_secondary_whose_primary_is_gone_moves_alone_and_claims_nothing() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let laptop = world.sibling(&phone, "laptop").await;
    befriend(&phone, &friend).await;
    note_with_file(&world, &laptop, "note").await;
    laptop.sync_with(1).await;
    refused(laptop.move_to_new_identity(None).await, ErrorKind::NotPrimary);
    phone.stop().await;

    let new = laptop.move_to_new_identity(None).await.unwrap().did;
    assert!(laptop.is_primary_device().await.unwrap() && has_file(&world, &laptop).await);
    laptop.send(&friend.did().await, "it is me").await;
    until_eq!(friend.messages_with(&new).await, ["it is me"]);
    refused(friend.confirm_move(new).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn a_contact_and_a_device_that_were_off_catch_up_with_a_move() {
    let world = World::default();
    let (phone, mut friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    befriend(&phone, &friend).await;
    until!(
        laptop.version_of(&friend.did().await).await > 0
            && friend.version_of(&me).await == phone.version_of(&me).await
    );
    laptop.stop().await;
    friend.stop().await;
    phone.rotate_device_key().await.unwrap();
    let new = phone.move_to_new_identity(None).await.unwrap().did;

    friend.start().await;
    until!(friend.confirm_move(new.clone()).await.is_ok());
    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);
}

#[tokio::test]
async fn a_private_contact_goes_along_in_a_move_without_the_phrase() {
    let world = World::default();
    let (phone, stranger) = (owner(&world, "phone").await, world.person("stranger").await);
    let them = stranger.did().await;
    phone.follow(stranger.card().await, Some(true), None).await.unwrap();
    phone.send(&them, "before").await;
    until_eq!(phone.statuses(&them).await, [MessageStatus::Delivered]);
    let alias = stranger.list_conversations().await.unwrap()[0].with.clone();

    refused(phone.move_to_new_identity(None).await, ErrorKind::PhraseNeeded);
    phone.move_without_phrase().await.unwrap();
    phone.send(&them, "after").await;
    until_eq!(stranger.messages_with(&alias).await, ["before", "after"]);
}

#[tokio::test]
async fn signing_out_waits_for_the_file_of_a_hidden_write() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.sync_with(1).await;
    phone.stop().await;
    note_with_file(&world, &laptop, "passport").await;
    laptop.stop().await;
    phone.start().await;
    phone.set_device_role(key.clone(), Role::ReadOnly).await.unwrap();
    laptop.start().await;
    until!(says(&phone, "is hidden").await && says(&laptop, "is hidden").await);
    assert!(refused(laptop.sign_out().await, ErrorKind::OnlyCopy).contains("hidden"));

    keep_all(&phone, &key).await;
    until!(laptop.sign_out().await.is_ok());
    assert!(has_file(&world, &phone).await);
}

#[tokio::test]
async fn what_a_lone_mover_had_missed_comes_from_the_device_that_had_it() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    laptop.sync_with(2).await;
    laptop.stop().await;
    phone.post("missed").await;
    follow(&phone, &friend).await;
    phone.rotate_device_key().await.unwrap();
    phone.sync_with(1).await;
    phone.stop().await;
    tablet.stop().await;
    laptop.start().await;
    let me = laptop.move_without_phrase().await.unwrap().did;

    tablet.start().await;
    tablet.sign_out_anyway().await.unwrap();
    link(&laptop, &tablet).await;
    until!(tablet.has_alert(AlertKind::StrayWrites).await);
    keep_strays(&tablet).await;
    until_eq!(laptop.posts_by(&me).await, ["missed"]);
    until_eq!(laptop.followed().await, [friend.did().await]);
}

#[tokio::test]
async fn a_backup_from_before_a_move_brings_back_what_the_move_lacked() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    phone.post("copied").await;
    phone.sync_with(1).await;
    laptop.stop().await;
    note_with_file(&world, &phone, "passport").await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;
    laptop.start().await;
    let me = laptop.move_without_phrase().await.unwrap().did;

    assert_eq!(laptop.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap().strays, 1);
    keep_strays(&laptop).await;
    assert!(has_file(&world, &laptop).await);
    assert_eq!(laptop.posts_by(&me).await, ["copied"]);
    assert!(!laptop.data().join("former-backup").exists());
}

#[tokio::test]
async fn signing_out_waits_for_a_branch_that_only_a_restored_folder_has() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, copy) = (world.sibling(&phone, "laptop").await, world.switched_off("copy"));
    laptop.sync_with(1).await;
    laptop.stop().await;
    laptop.copy_to(&copy);
    laptop.start().await;
    laptop.post("after the copy").await;
    laptop.sync_with(1).await;
    tokio::join!(laptop.stop(), phone.stop());
    copy.copy_to(&laptop);
    laptop.start().await;
    laptop.post("after the restore").await;
    phone.start().await;
    until!(laptop.has_alert(AlertKind::CopiedFolder).await);
    refused(laptop.sign_out().await, ErrorKind::OnlyCopy);
}

#[tokio::test]
async fn signing_out_waits_for_the_file_of_another_devices_hidden_write() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let key = laptop.key().await;
    laptop.sync_with(2).await;
    phone.stop().await;
    note_with_file(&world, &laptop, "passport").await;
    until!(has_file(&world, &tablet).await);
    tokio::join!(laptop.stop(), tablet.stop());
    phone.start().await;
    phone.unlink_device(key.clone(), Some(RemovalReason::Lost)).await.unwrap();
    tablet.start().await;
    until!(lists_note(&phone, &key).await);
    refused(tablet.sign_out().await, ErrorKind::OnlyCopy);

    keep_all(&phone, &key).await;
    until!(tablet.sign_out().await.is_ok());
    assert!(has_file(&world, &phone).await);
}

#[tokio::test]
async fn signing_out_succeeds_if_the_device_learns_on_the_way_that_it_is_unlinked() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    laptop.stop().await;
    phone.unlink_device(key, None).await.unwrap();
    phone.signal("STOP");
    laptop.start().await;
    let waking = async {
        laptop.get_status().await.unwrap();
        phone.signal("CONT");
    };
    tokio::join!(biased; laptop.sign_out(), waking).0.unwrap();
    assert_eq!(laptop.state().await, State::Unlinked);
}
