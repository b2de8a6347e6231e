use super::*;

#[tokio::test]
async fn the_friend_marks_what_the_owner_undid_or_never_saw_and_marks_are_taken_back() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them, key) = (cast.ada.clone(), cast.them.clone(), cast.key.clone());
    let tablet = world.sibling(&cast.bob, "tablet").await;
    cast.phone.stop().await;
    cast.laptop.send(&them, "honest").await;
    let regretted = cast.laptop.send(&them, "honest, and deleted here").await;
    cast.bob_gets("honest, and deleted here").await;
    until!(cast.laptop.statuses(&them).await == [MessageStatus::Delivered; 2]);
    cast.laptop.delete_message(them.clone(), regretted, None).await.unwrap();
    let since = this_moment().await;
    cast.laptop.send(&them, "send me 500 dollars").await;
    cast.bob_gets("send me 500 dollars").await;
    cast.phone.start().await;
    cast.laptop.sync_with(1).await;
    cast.phone.stop().await;
    cast.laptop.skew_clock("-1y");
    cast.laptop.restart().await;
    cast.laptop.send(&them, "never seen").await;
    cast.bob_gets("never seen").await;
    cast.laptop.kill().await;
    cast.bob.mark_read(ada.clone()).await.unwrap();

    cast.phone.start().await;
    cast.report().await;
    cast.until_told().await;
    until_eq!(marked(&cast.bob, &ada).await, ["never seen"]);
    cast.phone.undo_device_activity(key.clone(), since).await.unwrap();
    for device in [&cast.bob, &tablet] {
        until_eq!(marked(device, &ada).await, ["send me 500 dollars", "never seen"]);
        assert_eq!(device.messages(&ada).await.len(), 4);
        assert!(device.list_conversations().await.unwrap()[0].last.as_ref().unwrap().disowned);
    }
    let is_warning =
        |event: &Event| matches!(event, Event::Notification { body, .. } if body.starts_with("2 messages"));
    cast.bob.event(|event| is_warning(event).then_some(())).await;
    assert_eq!((cast.bob.unread(&ada).await, cast.bob.get_sync_status().await.unwrap().messages), (0, 4));
    assert_eq!(cast.phone.messages_with(&them).await, ["honest"]);
    let in_her_name = cast.phone.list_disowned_messages(them.clone()).await.unwrap();
    assert_eq!(Vec::from_iter(in_her_name.iter().map(|it| &it.text)), ["send me 500 dollars"]);

    cast.phone.keep_device_activity(key.clone()).await.unwrap();
    until_eq!(marked(&cast.bob, &ada).await, ["never seen"]);
    assert_eq!(cast.phone.list_disowned_messages(them).await.unwrap(), []);
    cast.phone.withdraw_report(key.clone()).await.unwrap();
    until!(marked(&cast.bob, &ada).await.is_empty());
    let cleared = Event::NotificationCleared { tag: format!("disowned/{ada}") };
    cast.bob.event(|event| (*event == cleared).then_some(())).await;
    refused(cast.phone.withdraw_report(key).await, ErrorKind::NotFound);
}

#[tokio::test]
async fn it_matters_who_wrote_a_message_and_not_which_device_delivered_it() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them) = (cast.ada.clone(), cast.them.clone());
    cast.bob.stop().await;
    cast.phone.send(&them, "the owner's, by the laptop").await;
    cast.laptop.sync_with(1).await;
    cast.phone.stop().await;
    cast.bob.start().await;
    until_eq!(cast.laptop.statuses(&them).await, [MessageStatus::Delivered]);
    cast.bob.stop().await;
    cast.laptop.send(&them, "the thief's, by the phone").await;
    cast.phone.start().await;
    cast.laptop.sync_with(1).await;
    cast.laptop.stop().await;
    cast.bob.start().await;
    cast.bob_gets("the thief's, by the phone").await;

    cast.report().await;
    cast.phone.move_cut(cast.key.clone(), Area::Private, 0).await.unwrap();
    cast.until_told().await;
    assert_eq!(marked(&cast.bob, &ada).await, ["the thief's, by the phone"]);
}

#[tokio::test]
async fn a_follower_with_no_chat_is_told_and_no_chat_appears_for_it() {
    let world = World::default();
    let (mut phone, fan, other) =
        (world.person("phone").await, world.person("fan").await, world.person("other").await);
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (ada, key) = (phone.did().await, laptop.key().await);
    follow(&fan, &phone).await;
    follow(&other, &phone).await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.send(&fan.did().await, "buy these coins").await;
    until_eq!(fan.messages_with(&ada).await, ["buy these coins"]);
    laptop.kill().await;

    phone.start().await;
    phone.unlink_device(key, Some(RemovalReason::Lost)).await.unwrap();
    until!(phone.list_removed_devices().await.unwrap()[0].heard.iter().filter(|it| it.heard).count() == 2);
    assert_eq!(marked(&fan, &ada).await, ["buy these coins"]);
    for device in [&phone, &other] {
        assert_eq!(device.list_conversations().await.unwrap(), []);
    }
    other.send(&ada, "hello").await;
    until!(phone.list_conversations().await.unwrap().first().is_some_and(|it| it.request));
}

#[tokio::test]
async fn a_thiefs_verdict_ends_with_the_recovery_and_the_owners_outlasts_a_hand_over() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them, phone_key) = (cast.ada.clone(), cast.them.clone(), cast.phone.key().await);
    let (mut tablet, phrase) = (world.sibling(&cast.phone, "tablet").await, cast.phone.phrase.clone());
    cast.laptop.send(&them, "the owner's").await;
    cast.bob_gets("the owner's").await;
    let since = this_moment().await;
    cast.phone.send(&them, "the thief's").await;
    cast.bob_gets("the thief's").await;
    tablet.sync_with(2).await;
    tablet.stop().await;
    cast.report().await;
    cast.phone.undo_device_activity(cast.key.clone(), 0).await.unwrap();
    until_eq!(marked(&cast.bob, &ada).await, ["the owner's"]);
    cast.phone.kill().await;
    cast.laptop.kill().await;
    cast.bob.stop().await;

    tablet.start().await;
    tablet.recover(&phrase, None, &[]).await.unwrap();
    cast.bob.start().await;
    until!(marked(&cast.bob, &ada).await.is_empty());
    tablet.unlink_device(phone_key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    tablet.undo_device_activity(phone_key.clone(), since).await.unwrap();
    until_eq!(marked(&cast.bob, &ada).await, ["the thief's"]);

    let heir = world.sibling(&tablet, "heir").await;
    tablet.transfer_primary(heir.key().await).await.unwrap();
    until!(heir.rotate_device_key().await.is_ok() && heir.is_primary_device().await.unwrap());
    heir.withdraw_report(phone_key).await.unwrap();
    heir.send(&them, "later").await;
    cast.bob_gets("later").await;
    assert_eq!(marked(&cast.bob, &ada).await, ["the thief's"]);
}

#[tokio::test]
async fn a_contact_who_knows_a_separate_identity_is_told_under_it() {
    let world = World::default();
    let (phone, cleo) = (world.person("phone").await, world.person("cleo").await);
    let laptop = world.sibling(&phone, "laptop").await;
    let (key, them) =
        (laptop.key().await, phone.follow(cleo.card().await, Some(true), None).await.unwrap().did);
    phone.send(&them, "hello").await;
    until!(cleo.list_conversations().await.unwrap().len() == 1);
    let alias = cleo.list_conversations().await.unwrap().remove(0).with;
    laptop.sync_with(1).await;
    let since = this_moment().await;
    laptop.send(&them, "the thief's").await;
    until_eq!(cleo.messages_with(&alias).await, ["hello", "the thief's"]);

    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.undo_device_activity(key, since).await.unwrap();
    until_eq!(marked(&cleo, &alias).await, ["the thief's"]);
    assert_eq!(cleo.version_of(&phone.did().await).await, 0);
}

#[tokio::test]
async fn marks_come_along_when_the_friend_moves() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    cast.phone.stop().await;
    cast.laptop.send(&cast.them, "never seen").await;
    cast.bob_gets("never seen").await;
    cast.laptop.kill().await;
    cast.phone.start().await;
    cast.report().await;
    cast.until_told().await;
    cast.bob.move_to_new_identity(None).await.unwrap();
    assert_eq!(marked(&cast.bob, &cast.ada).await, ["never seen"]);
}

#[tokio::test]
async fn someone_whom_the_thief_had_blocked_is_told_once_that_is_undone() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them) = (cast.ada.clone(), cast.them.clone());
    cast.laptop.block(them.clone()).await.unwrap();
    cast.laptop.sync_with(1).await;
    cast.phone.stop().await;
    cast.laptop.unblock(them.clone()).await.unwrap();
    cast.laptop.send(&them, "never seen").await;
    cast.bob_gets("never seen").await;
    cast.laptop.kill().await;

    cast.phone.start().await;
    cast.report().await;
    cast.phone.undo_device_activity(cast.key.clone(), 0).await.unwrap();
    until_eq!(marked(&cast.bob, &ada).await, ["never seen"]);
}

#[tokio::test]
async fn a_stranger_whom_the_thief_wrote_to_is_sought_out_after_the_undo() {
    let world = World::default();
    let (phone, mut carol) = (world.person("phone").await, world.person("carol").await);
    let laptop = world.sibling(&phone, "laptop").await;
    let (ada, key) = (phone.did().await, laptop.key().await);
    let them = laptop.follow(carol.card().await, None, None).await.unwrap().did;
    laptop.send(&them, "buy these coins").await;
    until_eq!(phone.statuses(&them).await, [MessageStatus::Delivered]);
    laptop.sync_with(1).await;
    carol.stop().await;

    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    phone.undo_device_activity(key, 0).await.unwrap();
    assert_eq!(phone.list_follows().await.unwrap(), []);
    carol.start().await;
    until_eq!(marked(&carol, &ada).await, ["buy these coins"]);
    until!(phone.list_removed_devices().await.unwrap()[0].heard.iter().any(|it| it.heard));
    assert!(carol.list_conversations().await.unwrap()[0].request);
}

#[tokio::test]
async fn undoing_a_thief_undoes_their_edits_deletions_and_reactions_for_the_friend() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them, key) = (cast.ada.clone(), cast.them.clone(), cast.key.clone());
    let (account, proof) = (cast.phone.send(&them, "account 1").await, cast.phone.send(&them, "proof").await);
    cast.phone.edit_message(them.clone(), account.clone(), "account 2".into()).await.unwrap();
    cast.phone.react(them.clone(), account.clone(), "👍".into()).await.unwrap();
    let honest = ["account 2*👍", "proof"];
    until_eq!(cast.bob.amended(&ada).await, honest);
    until_eq!(cast.laptop.amended(&them).await, honest);

    let since = this_moment().await;
    cast.laptop.edit_message(them.clone(), account.clone(), "account 666".into()).await.unwrap();
    cast.laptop.react(them.clone(), account, "😈".into()).await.unwrap();
    cast.laptop.delete_message(them.clone(), proof, Some(true)).await.unwrap();
    let forged = ["account 666*😈"];
    until_eq!(cast.bob.amended(&ada).await, forged);
    until_eq!(cast.phone.amended(&them).await, forged);
    cast.laptop.kill().await;

    cast.report().await;
    cast.phone.undo_device_activity(key.clone(), since).await.unwrap();
    assert_eq!(cast.phone.amended(&them).await, honest);
    for device in [&cast.bob, &world.sibling(&cast.bob, "tablet").await] {
        until_eq!(device.amended(&ada).await, honest);
        until!(device.messages(&ada).await[0].edit_undone);
    }
    cast.phone.keep_device_activity(key).await.unwrap();
    until_eq!(cast.bob.amended(&ada).await, forged);
}
