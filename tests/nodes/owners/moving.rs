//! What a move must not lose, and must not bring back.

use super::*;

/// Links a device that a move left behind, and says yes to all that it brings.
async fn bring_along(primary: &Device, sealed: &Device) {
    until_eq!(sealed.state().await, State::Unlinked);
    link(primary, sealed).await;
    until!(sealed.has_alert(AlertKind::StrayWrites).await);
    assert!(!sealed.has_alert(AlertKind::SealedData).await);
    keep_strays(sealed).await;
}

#[tokio::test]
async fn a_survivor_of_a_recovery_is_opened_even_after_two_moves() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
    let me = phone.did().await;
    name_trustees(&phone, &[&friend], 1).await;
    phone.send(&me, "note").await;
    until!(laptop.messages(&me).await.len() == 1 && laptop.version_of(&friend.did().await).await > 0);
    phone.stop().await;
    new.finish_social_recovery(vec![approval(&friend, &new, &me).await]).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);

    new.move_without_phrase().await.unwrap();
    let me = new.move_without_phrase().await.unwrap().did;
    bring_along(&new, &laptop).await;
    until_eq!(new.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn a_move_that_is_cut_short_before_its_keys_are_saved_strands_no_sibling() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (laptop, keystore) = (world.sibling(&phone, "laptop").await, phone.data().join("keystore.age"));
    phone.set_settings(SettingChanges { metered: Some(true), ..Default::default() }).await.unwrap();
    note_with_file(&world, &laptop, "passport").await;
    laptop.sync_with(1).await;
    let before = fs::read(&keystore).unwrap();
    phone.move_without_phrase().await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    phone.kill().await;
    fs::write(keystore, before).unwrap();

    phone.start().await;
    phone.move_without_phrase().await.unwrap();
    link(&phone, &laptop).await;
    until!(has_file(&world, &laptop).await);
}

#[tokio::test]
async fn what_was_deleted_or_undone_before_a_move_is_not_offered_after_it() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (old, stolen) = (phone.did().await, tablet.key().await);
    let (post, note) = (phone.post("deleted").await, phone.send(&old, "deleted").await);
    tablet.post("thief").await;
    until_eq!((laptop.posts_by(&old).await.len(), laptop.messages(&old).await.len()), (2, 1));
    phone.sync_with(2).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    tablet.stop().await;
    phone.stop().await;
    laptop.post("unseen").await;
    laptop.stop().await;

    phone.start().await;
    phone.delete_post(post).await.unwrap();
    phone.delete_message(old, note, None).await.unwrap();
    phone.unlink_device(stolen.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_cut(stolen, Area::Social, 0).await.unwrap();
    let me = phone.move_without_phrase().await.unwrap().did;
    phone.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap();
    keep_strays(&phone).await;
    laptop.start().await;
    laptop.sign_out_anyway().await.unwrap();
    bring_along(&phone, &laptop).await;
    laptop.sync_with(1).await;
    assert_eq!(phone.posts_by(&me).await, ["unseen"]);
    assert!(phone.messages(&me).await.is_empty());
}

#[tokio::test]
async fn a_long_history_is_copied_before_a_sealed_database_is_compared_with_it() {
    let world = World::default();
    let (phone, friend) = (world.person("phone").await, world.person("friend").await);
    befriend(&phone, &friend).await;
    let (mut laptop, to) = (world.sibling(&phone, "laptop").await, friend.did().await);
    for number in 0..100 {
        phone.send(&to, &format!("{number} {}", "quail ".repeat(10_000))).await;
    }
    until_eq!(laptop.statuses(&to).await, [MessageStatus::Delivered; 100]);
    laptop.stop().await;
    phone.move_without_phrase().await.unwrap();
    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);

    link(&phone, &laptop).await;
    laptop.sync_with(1).await;
    assert!(laptop.list_strays().await.unwrap().is_empty());
}

#[tokio::test]
async fn the_old_phrase_is_not_called_anothers_while_the_history_is_still_to_come() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (laptop, old) = (world.sibling(&phone, "laptop").await, phone.did().await);
    phone.send(&old, "note").await;
    laptop.sync_with(1).await;
    let me = phone.move_without_phrase().await.unwrap().did;
    until_eq!(laptop.state().await, State::Unlinked);
    let request = laptop.request_link_by_file("laptop".into()).await.unwrap();
    let answer = phone.approve_link_by_file(request.code, request.check_code).await.unwrap();
    phone.stop().await;
    laptop.finish_link_by_file(answer.code).await.unwrap();
    let refusal = refused(laptop.bring_back(phone.phrase.clone(), None).await, ErrorKind::NotAllowed);
    assert!(refusal.contains("still getting your history"));

    phone.start().await;
    laptop.sync_with(1).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
}
