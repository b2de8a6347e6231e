//! Nothing is hidden without a word, and what the owner undid stays undone.

use super::*;

#[tokio::test]
async fn writes_that_a_change_of_role_hid_are_pointed_out_on_both_devices() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.send(&me, "note").await;
    laptop.stop().await;
    phone.start().await;
    phone.set_device_role(key.clone(), Role::ReadOnly).await.unwrap();
    laptop.start().await;

    until!(says(&phone, "is hidden").await && says(&laptop, "on your primary device").await);
    assert!(phone.list_removed_devices().await.unwrap()[0].is_linked);
    keep_all(&phone, &key).await;
    until_eq!(laptop.messages_with(&me).await, ["note"]);
    assert!(!says(&phone, "is hidden").await && !says(&laptop, "is hidden").await);
}

#[tokio::test]
async fn an_undo_outlasts_a_new_link_a_backup_and_a_recovery() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (laptop, mut tablet) = (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.post("thief").await;
    laptop.sync_with(2).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_cut(key.clone(), Area::Social, 0).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);

    link(&phone, &laptop).await;
    laptop.post("mine").await;
    laptop.sign_out().await.unwrap();
    keep_all(&phone, &key).await;
    assert_eq!(phone.posts_by(&me).await, ["mine"]);

    tablet.sync_with(1).await;
    // This one is hidden by the recovery alone, so its question shows that the tablet has looked.
    tablet.stop().await;
    phone.post("late").await;
    phone.export_backup(world.path("late")).await.unwrap();
    phone.stop().await;
    tablet.start().await;
    tablet.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
    assert_eq!(tablet.posts_by(&me).await, ["mine"]);
    let desk = world.sibling(&tablet, "desk").await;
    desk.sync_with(1).await;
    desk.bring_back(phone.phrase.clone(), Some(world.path("late"))).await.unwrap();
    until!(says(&tablet, "phone\u{2069}” wrote is hidden").await);
    assert!(!says(&tablet, "laptop\u{2069}” wrote is hidden").await);

    tablet.move_cut(key, Area::Social, 1).await.unwrap();
    assert_eq!(tablet.posts_by(&me).await, ["thief"]);
}

#[tokio::test]
async fn a_hidden_file_goes_into_backups_and_comes_back_with_its_message() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
    let key = laptop.key().await;
    note_with_file(&world, &laptop, "passport").await;
    until!(has_file(&world, &phone).await);
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_cut(key.clone(), Area::Private, 0).await.unwrap();
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;

    new.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
    assert!(!has_file(&world, &new).await);
    keep_all(&new, &key).await;
    assert!(has_file(&world, &new).await);
}

#[tokio::test]
async fn a_visitor_who_signs_out_is_announced_and_can_be_reported() {
    let world = World::default();
    let (phone, friend) = (owner(&world, "phone").await, owner(&world, "friend").await);
    let mut laptop = world.sibling(&phone, "laptop").await;
    name_trustees(&friend, &[&phone], 1).await;
    laptop.stop().await;
    let visitor = world.sibling(&phone, "visitor").await;
    let key = visitor.key().await;
    visitor.sign_out().await.unwrap();
    laptop.start().await;
    for device in [&phone, &laptop] {
        until!(says(device, "visitor\u{2069}” was linked to your identity, and has left").await);
    }

    phone.unlink_device(key, Some(RemovalReason::Compromised)).await.unwrap();
    assert_eq!(phone.list_removed_devices().await.unwrap()[0].reason, Some(RemovalReason::Compromised));
    until_eq!(friend.get_security().await.unwrap().trustees[0].state, TrusteeState::Agreed);
}

#[tokio::test]
async fn keeping_a_later_links_writes_leaves_a_stolen_links_tail_hidden() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.post("thief").await;
    laptop.stop().await;
    phone.start().await;
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);
    link(&phone, &laptop).await;
    laptop.bring_back(phone.phrase.clone(), None).await.unwrap();
    until!(says(&phone, "is hidden").await);
    laptop.post("mine").await;
    laptop.sign_out().await.unwrap();

    keep_all(&phone, &key).await;
    assert_eq!(phone.posts_by(&me).await, ["mine"]);
}

#[tokio::test]
async fn a_backup_brings_back_what_came_before_an_undo_and_no_more() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.send(&me, "mine").await;
    laptop.send(&me, "thief").await;
    laptop.sync_with(1).await;
    phone.unlink_device(key.clone(), None).await.unwrap();
    let last =
        phone.list_device_writes(key.clone(), Area::Private, Some(1), None).await.unwrap().items[0].position;
    phone.move_cut(key, Area::Private, last - 1).await.unwrap();
    assert_eq!(phone.messages_with(&me).await, ["mine"]);
    befriend(&phone, &friend).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;

    new.recover(&phone.phrase, None, &[]).await.unwrap();
    follow(&new, &friend).await;
    new.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap();
    assert_eq!(new.messages_with(&me).await, ["mine"]);
}

#[tokio::test]
async fn a_device_whose_writes_were_undone_writes_again_only_with_new_keys() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let tablet = world.sibling(&phone, "tablet").await;
    let (me, key) = (phone.did().await, tablet.key().await);
    tablet.post("undone").await;
    phone.set_device_role(key.clone(), Role::ReadOnly).await.unwrap();
    phone.move_cut(key.clone(), Area::Social, 0).await.unwrap();
    assert!(
        refused(phone.set_device_role(key.clone(), Role::Full).await, ErrorKind::NotAllowed).contains("keys")
    );

    tablet.rotate_device_key().await.unwrap();
    until!(phone.set_device_role(key.clone(), Role::Full).await.is_ok());
    until!(tablet.create_post("mine".into(), None, None).await.is_ok());
    until_eq!(phone.posts_by(&me).await, ["mine"]);
}

#[tokio::test]
async fn a_thiefs_undo_of_a_kept_device_hides_nothing_in_silence() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.sync_with(1).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    assert!(laptop.rotate_device_key().await.unwrap().done);
    laptop.post("mine").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_cut(key.clone(), Area::Social, 0).await.unwrap();
    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);
    phone.stop().await;

    new.recover(&phone.phrase, Some(world.path("backup")), &[&key]).await.unwrap();
    until!(says(&new, "wrote is hidden").await);
    until!({
        keep_all(&new, &key).await;
        new.posts_by(&me).await == ["mine"]
    });
}

#[tokio::test]
async fn an_undo_that_is_widened_in_a_later_epoch_settles_the_question() {
    let world = World::default();
    let (phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let laptop = world.sibling(&phone, "laptop").await;
    let key = laptop.key().await;
    for text in ["thief", "thief again"] {
        laptop.post(text).await;
    }
    laptop.sync_with(1).await;
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_cut(key.clone(), Area::Social, 1).await.unwrap();
    name_trustees(&phone, &[&friend], 1).await;
    phone.move_cut(key, Area::Social, 0).await.unwrap();
    phone.move_without_phrase().await.unwrap();
    assert!(phone.list_strays().await.unwrap().is_empty());
}
