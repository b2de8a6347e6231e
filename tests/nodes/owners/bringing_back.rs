//! Data that is on a disk, and was once out of reach.

use super::*;

#[tokio::test]
async fn a_backup_counts_whenever_it_is_given() {
    for (meets_a_contact, recovers_again) in [(false, true), (true, true), (true, false)] {
        let world = World::default();
        let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
        let (me, new) = (phone.did().await, world.device("new").await);
        befriend(&phone, &friend).await;
        phone.post("post").await;
        note_with_file(&world, &phone, "note").await;
        until_eq!(friend.posts_by(&me).await, ["post"]);
        phone.export_backup(world.path("backup")).await.unwrap();
        phone.stop().await;

        new.recover(&phone.phrase, None, &[]).await.unwrap();
        if meets_a_contact {
            new.follow(friend.card().await, None, None).await.unwrap();
            until_eq!(new.posts_by(&me).await, ["post"]);
        }
        if recovers_again {
            new.recover(&phone.phrase, Some(world.path("backup")), &[]).await.unwrap();
        } else {
            assert_eq!(
                new.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap().hidden,
                0
            );
        }
        assert_eq!(new.posts_by(&me).await, ["post"]);
        assert!(has_file(&world, &new).await);
    }
}

#[tokio::test]
async fn a_survivor_of_either_recovery_gets_its_history_back_by_being_linked() {
    for by_trustees in [false, true] {
        let world = World::default();
        let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
        let (laptop, new) = (world.sibling(&phone, "laptop").await, world.device("new").await);
        let (me, old_key) = (phone.did().await, phone.key().await);
        name_trustees(&phone, &[&friend], 1).await;
        note_with_file(&world, &phone, "note").await;
        until!(has_file(&world, &laptop).await && laptop.version_of(&friend.did().await).await > 0);
        phone.stop().await;

        if by_trustees {
            new.finish_social_recovery(vec![approval(&friend, &new, &me).await]).await.unwrap();
        } else {
            new.recover(&phone.phrase, None, &[]).await.unwrap();
            new.follow(friend.card().await, None, None).await.unwrap();
        }
        until_eq!(laptop.state().await, State::Unlinked);
        // Meeting the friend sets the cuts. What the laptop brought before that would count unasked.
        until!(says(&new, "has come back").await);
        link(&new, &laptop).await;
        until!(says(&new, "wrote is hidden").await && lists_note(&new, &old_key).await);
        assert!(new.messages(&me).await.is_empty());
        keep_all(&new, &old_key).await;
        until!(has_file(&world, &new).await && has_file(&world, &laptop).await);
    }
}

#[tokio::test]
async fn a_backup_that_a_thief_made_after_the_recovery_counts_only_on_the_owners_word() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    phone.post("mine").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.post("thief").await;
    phone.export_backup(world.path("backup")).await.unwrap();
    phone.stop().await;
    laptop.start().await;
    laptop.recover(&phone.phrase, None, &[]).await.unwrap();
    assert_eq!(laptop.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap().hidden, 1);
    assert_eq!(laptop.posts_by(&me).await, ["mine"]);
}

#[tokio::test]
async fn what_a_sealed_copy_wrote_on_a_lost_branch_is_written_again_only_on_the_owners_word() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut laptop, copy) = (world.sibling(&phone, "laptop").await, world.switched_off("copy"));
    let (me, key) = (phone.did().await, laptop.key().await);
    laptop.sync_with(1).await;
    laptop.stop().await;
    laptop.copy_to(&copy);
    laptop.start().await;
    laptop.post("one branch").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.unlink_device(key, None).await.unwrap();
    phone.stop().await;
    copy.copy_to(&laptop);
    laptop.start().await;
    laptop.post("the other").await;
    laptop.post("not mine").await;
    phone.start().await;
    until_eq!(laptop.state().await, State::Unlinked);

    link(&phone, &laptop).await;
    laptop.sync_with(1).await;
    until!(laptop.has_alert(AlertKind::StrayWrites).await);
    assert_eq!(phone.posts_by(&me).await, ["one branch"]);
    let strays = laptop.list_strays().await.unwrap().remove(0);
    assert_eq!((strays.device_name.as_deref(), strays.area, strays.count), (Some("laptop"), Area::Social, 2));
    let latest = laptop.list_stray_writes(strays.id.clone(), Some(1), None).await.unwrap();
    let first = laptop.list_stray_writes(strays.id.clone(), Some(1), latest.next).await.unwrap();
    assert!(first.next.is_none() && first.items[0].description.contains("the other"));

    laptop.keep_strays(strays.id.clone(), first.items[0].position).await.unwrap();
    until_eq!(phone.posts_by(&me).await, ["one branch", "the other"]);
    assert!(!laptop.has_alert(AlertKind::StrayWrites).await);
    assert_eq!(laptop.list_strays().await.unwrap(), [Strays { count: 1, is_left: true, ..strays }]);
    laptop.export_backup(world.path("backup")).await.unwrap();
    assert_eq!(phone.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap().strays, 0);
}

#[tokio::test]
async fn a_lone_restored_phone_goes_on_with_both_branches() {
    let world = World::default();
    let (mut phone, mut friend, copy) =
        (owner(&world, "phone").await, world.person("friend").await, world.switched_off("copy"));
    let me = phone.did().await;
    befriend(&phone, &friend).await;
    phone.send(&me, "note").await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    phone.post("after the copy").await;
    until_eq!(friend.posts_by(&me).await, ["after the copy"]);
    phone.stop().await;
    friend.stop().await;

    copy.copy_to(&phone);
    phone.start().await;
    phone.post("after the restore").await;
    friend.start().await;
    until!(phone.has_alert(AlertKind::CopiedFolder).await);
    phone.continue_as_new_device().await.unwrap();
    for device in [&phone, &friend] {
        until_eq!(device.posts_by(&me).await, ["after the copy", "after the restore"]);
    }
    assert_eq!(phone.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn history_outlives_the_epochs_that_are_kept() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let me = phone.did().await;
    phone.post("first").await;
    phone.send(&me, "note").await;
    phone.rotate_device_key().await.unwrap();
    for _ in 0..covey_core::limits::MAX_EPOCHS + 2 {
        phone.set_trustees(phone.phrase.clone(), Vec::new(), 0).await.unwrap();
    }
    assert_eq!(
        (phone.posts_by(&me).await, phone.messages_with(&me).await),
        (vec!["first".into()], vec!["note".into()])
    );
}

#[tokio::test]
async fn a_kept_device_comes_back_after_a_handover() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (me, key) = (phone.did().await, tablet.key().await);
    laptop.sync_with(2).await;
    tablet.sync_with(2).await;
    laptop.stop().await;
    phone.unlink_device(key.clone(), None).await.unwrap();
    until_eq!(tablet.state().await, State::Unlinked);
    phone.stop().await;
    tablet.stop().await;

    laptop.start().await;
    laptop.recover(&phone.phrase, None, &[&key]).await.unwrap();
    let new = world.sibling(&laptop, "new").await;
    laptop.transfer_primary(new.key().await).await.unwrap();
    tablet.start().await;
    until_eq!(tablet.state().await, State::Linked);
    tablet.post("back").await;
    until_eq!(new.posts_by(&me).await, ["back"]);
}

#[tokio::test]
async fn a_kept_device_whose_role_is_set_back_keeps_its_writes() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling_as(&phone, "tablet", Role::ReadOnly).await);
    let (me, key) = (phone.did().await, tablet.key().await);
    phone.set_device_role(key.clone(), Role::Full).await.unwrap();
    laptop.sync_with(2).await;
    tablet.sync_with(2).await;
    phone.stop().await;
    laptop.stop().await;
    tablet.send(&me, "note").await;
    tablet.stop().await;

    laptop.start().await;
    laptop.recover(&phone.phrase, None, &[&key]).await.unwrap();
    assert!(says(&laptop, "back to the access").await);
    tablet.start().await;
    until_eq!(laptop.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn a_backup_of_a_branch_that_lost_is_asked_about_and_outlives_the_next_backup() {
    let world = World::default();
    let (mut phone, copy, new) =
        (owner(&world, "phone").await, world.switched_off("copy"), world.device("new").await);
    let me = phone.did().await;
    phone.stop().await;
    phone.copy_to(&copy);
    phone.start().await;
    note_with_file(&world, &phone, "lost").await;
    phone.export_backup(world.path("first")).await.unwrap();
    phone.stop().await;
    copy.copy_to(&phone);
    phone.start().await;
    phone.send(&me, "later").await;

    assert_eq!(phone.bring_back(phone.phrase.clone(), Some(world.path("first"))).await.unwrap().strays, 1);
    assert!(phone.check().await.unwrap().problems.is_empty());
    phone.export_backup(world.path("second")).await.unwrap();
    phone.stop().await;
    new.recover(&phone.phrase, Some(world.path("second")), &[]).await.unwrap();
    until!(new.has_alert(AlertKind::StrayWrites).await);
    assert_eq!(new.messages_with(&me).await, ["later"]);
    keep_strays(&new).await;
    assert_eq!(new.messages_with(&me).await, ["lost", "later"]);
    assert!(has_file(&world, &new).await);
}

#[tokio::test]
async fn what_a_device_wrote_while_the_owner_moved_comes_along_when_it_is_linked_again() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, old) = (world.sibling(&phone, "laptop").await, phone.did().await);
    laptop.post("copied").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    note_with_file(&world, &laptop, "note").await;
    laptop.post("unseen").await;
    let deleted = laptop.post("deleted").await;
    laptop.delete_post(deleted).await.unwrap();
    laptop.stop().await;
    phone.start().await;
    let me = phone.move_without_phrase().await.unwrap().did;
    assert_ne!(me, old);

    laptop.start().await;
    laptop.sign_out_anyway().await.unwrap();
    link(&phone, &laptop).await;
    laptop.sync_with(1).await;
    until!(laptop.has_alert(AlertKind::StrayWrites).await);
    assert!(laptop.get_only_copies().await.unwrap().hidden_writes);
    keep_strays(&laptop).await;
    until_eq!(phone.posts_by(&me).await, ["copied", "unseen"]);
    until!(has_file(&world, &phone).await);
}

#[tokio::test]
async fn a_device_that_hears_of_a_move_opens_its_data_again_without_the_phrase() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    befriend(&phone, &friend).await;
    let (mut laptop, friends) = (world.sibling(&phone, "laptop").await, friend.did().await);
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.post("unseen").await;
    laptop.send(&friends, "delivered").await;
    until_eq!(laptop.statuses(&friends).await, [MessageStatus::Delivered]);
    laptop.stop().await;
    phone.start().await;
    let me = phone.move_without_phrase().await.unwrap().did;
    until!(friend.confirm_move(me.clone()).await.is_ok());

    laptop.start().await;
    until_eq!(laptop.state().await, State::Unlinked);
    link(&phone, &laptop).await;
    until!(laptop.has_alert(AlertKind::StrayWrites).await);
    keep_strays(&laptop).await;
    until_eq!(phone.posts_by(&me).await, ["unseen"]);
    until!(phone.messages_with(&friends).await.contains(&"delivered".into()));
    phone.send(&friends, "last").await;
    until!(friend.messages_with(&me).await.contains(&"last".into()));
    assert!(!friend.messages_with(&me).await.contains(&"delivered".into()));
}

#[tokio::test]
async fn writes_that_were_hidden_at_a_move_are_asked_about_after_it() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.post("hidden").await;
    laptop.export_backup(world.path("backup")).await.unwrap();
    let key = laptop.key().await;
    laptop.stop().await;
    phone.start().await;
    phone.unlink_device(key, None).await.unwrap();
    assert_eq!(phone.bring_back(phone.phrase.clone(), Some(world.path("backup"))).await.unwrap().hidden, 1);

    let me = phone.move_without_phrase().await.unwrap().did;
    until!(phone.has_alert(AlertKind::StrayWrites).await);
    assert!(phone.posts_by(&me).await.is_empty());
    keep_strays(&phone).await;
    assert_eq!(phone.posts_by(&me).await, ["hidden"]);
}

#[tokio::test]
async fn new_keys_are_listed_though_a_sibling_gave_back_a_longer_branch_than_the_primarys() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let (mut laptop, mut tablet) =
        (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (me, copy) = (phone.did().await, world.switched_off("copy"));
    laptop.sync_with(2).await;
    tablet.stop().await;
    laptop.stop().await;
    laptop.copy_to(&copy);
    laptop.start().await;
    laptop.send(&me, "one").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.stop().await;

    copy.copy_to(&laptop);
    laptop.start().await;
    tablet.start().await;
    laptop.send(&me, "two").await;
    laptop.send(&me, "three").await;
    laptop.sync_with(1).await;
    phone.start().await;
    until!(laptop.has_alert(AlertKind::CopiedFolder).await);
    phone.stop().await;
    laptop.continue_as_new_device().await.unwrap();
    tablet.stop().await;
    phone.start().await;
    until!(laptop.has_alert(AlertKind::StrayWrites).await);
    for strays in laptop.list_strays().await.unwrap() {
        laptop.keep_strays(strays.id, u64::MAX).await.unwrap();
    }
    tablet.start().await;
    for device in [&phone, &laptop, &tablet] {
        until_eq!(device.messages_with(&me).await, ["one", "two", "three"]);
    }
}
