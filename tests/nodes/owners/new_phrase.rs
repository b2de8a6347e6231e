//! Trustees give the same identity a new phrase.

use super::*;

#[tokio::test]
async fn the_new_phrase_serves_backups_and_recoveries_until_the_first_overrules_it() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (me, mut second, third) =
        (phone.did().await, world.device("second").await, world.device("third").await);
    name_trustees(&phone, &[&friend], 1).await;
    phone.stop().await;
    second.finish_social_recovery(vec![approval(&friend, &second, &me).await]).await.unwrap();
    let phrase = second.get_recovery_phrase().await.unwrap().phrase;
    refused(second.confirm_recovery_phrase(phone.phrase.clone()).await, ErrorKind::InvalidInput);
    second.confirm_recovery_phrase(phrase.clone()).await.unwrap();
    second.send(&me, "note").await;
    second.export_backup(world.path("backup")).await.unwrap();
    second.stop().await;

    refused(third.recover(&phrase, None, &[]).await, ErrorKind::NotFound);
    assert_eq!(third.recover(&phrase, Some(world.path("backup")), &[]).await.unwrap().did, me);
    assert_eq!(third.messages_with(&me).await, ["note"]);
    third.post("back").await;
    until_eq!(friend.posts_by(&me).await, ["back"]);

    // The first phrase turns up, on a device that the new one has shut.
    let laptop = world.sibling(&third, "laptop").await;
    laptop.sync_with(1).await;
    third.unlink_device(laptop.key().await, None).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    laptop.recover(&phone.phrase, None, &[]).await.unwrap();
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
    until_eq!(third.state().await, State::Unlinked);
    refused(third.recover(&phrase, None, &[]).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn someone_who_lost_only_the_paper_keeps_every_device() {
    let world = World::default();
    let (phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    name_trustees(&phone, &[&friend], 1).await;
    phone.send(&me, "note").await;
    let phrase = phone.finish_new_phrase(vec![approval(&friend, &phone, &me).await]).await.unwrap().phrase;
    phone.confirm_recovery_phrase(phrase.clone()).await.unwrap();
    until!(laptop.has_alert(AlertKind::NewPhrase).await);
    laptop.sync_with(1).await;
    laptop.confirm_recovery_phrase(phrase.clone()).await.unwrap();
    assert!(!laptop.has_alert(AlertKind::NewPhrase).await && !phone.has_alert(AlertKind::NewPhrase).await);

    phone.set_trustees(phrase.clone(), vec![friend.did().await], 1).await.unwrap();
    until_eq!(friend.version_of(&me).await, phone.version_of(&me).await);
    phone.unlink_device(laptop.key().await, None).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    laptop.recover(&phrase, None, &[]).await.unwrap();
    assert_eq!(laptop.messages_with(&me).await, ["note"]);

    // The trustees whom the new phrase named can do it all again.
    until_eq!(friend.version_of(&me).await, laptop.version_of(&me).await);
    let new = world.device("new").await;
    new.finish_social_recovery(vec![approval(&friend, &new, &me).await]).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    assert_ne!(new.get_recovery_phrase().await.unwrap().phrase, phrase);
}

#[tokio::test]
async fn no_backup_is_made_for_a_lost_phrase() {
    use covey_core::{code::Code, encoding::Trailing};
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (me, new) = (phone.did().await, world.device("new").await);
    name_trustees(&phone, &[&friend], 1).await;
    phone.stop().await;
    let Ok(Code::Approval(mut answer)) = Code::find(&approval(&friend, &new, &me).await) else {
        panic!("no approval")
    };
    answer.for_new_key = Trailing(None);
    new.finish_social_recovery(vec![Code::Approval(answer).to_string()]).await.unwrap();
    assert!(new.has_alert(AlertKind::PhraseLost).await);
    refused(new.export_backup(world.path("backup")).await, ErrorKind::PhraseNeeded);

    until_eq!(friend.version_of(&me).await, new.version_of(&me).await);
    new.finish_new_phrase(vec![approval(&friend, &new, &me).await]).await.unwrap();
    assert!(!new.has_alert(AlertKind::PhraseLost).await);
    new.export_backup(world.path("backup")).await.unwrap();
}

#[tokio::test]
async fn a_survivor_that_hears_of_the_next_trustees_first_still_opens_again() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (me, new) = (phone.did().await, world.device("new").await);
    name_trustees(&phone, &[&friend], 1).await;
    phone.send(&me, "note").await;
    phone.stop().await;
    new.finish_social_recovery(vec![approval(&friend, &new, &me).await]).await.unwrap();
    until!(says(&new, "has come back").await);
    new.set_trustees(new.get_recovery_phrase().await.unwrap().phrase, vec![], 0).await.unwrap();
    until_eq!(friend.version_of(&me).await, new.version_of(&me).await);

    phone.start().await;
    until_eq!(phone.state().await, State::Unlinked);
    link(&new, &phone).await;
    let key = phone.key().await;
    until!(says(&new, "wrote is hidden").await && lists_note(&new, &key).await);
    keep_all(&new, &key).await;
    until_eq!(new.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn the_first_phrase_does_not_take_on_the_trustees_that_a_later_one_chose() {
    let world = World::default();
    let (phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let (me, mut rogue, accomplice) =
        (phone.did().await, world.device("rogue").await, world.person("accomplice").await);
    name_trustees(&phone, &[&friend], 1).await;
    rogue.finish_social_recovery(vec![approval(&friend, &rogue, &me).await]).await.unwrap();
    until_eq!(phone.state().await, State::Unlinked);
    rogue.phrase = rogue.get_recovery_phrase().await.unwrap().phrase;
    name_trustees(&rogue, &[&accomplice], 1).await;

    // A device that has heard of that choice.
    let heard = world.sibling(&rogue, "heard").await;
    heard.sync_with(1).await;
    heard.recover(&phone.phrase, None, &[]).await.unwrap();
    until!(heard.has_alert(AlertKind::OutdatedTrustees).await);
    until_eq!(accomplice.version_of(&me).await, heard.version_of(&me).await);
    let request = world.device("again").await.start_social_recovery("again".into()).await.unwrap();
    refused(
        accomplice.approve_social_recovery(request.code, me, request.check_code).await,
        ErrorKind::NotAllowed,
    );
}

#[tokio::test]
async fn a_trustees_recovery_on_a_surviving_device_shuts_the_thief_out_as_a_trustee_too() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, owner(&world, "friend").await);
    let (laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    name_trustees(&phone, &[&friend], 1).await;
    name_trustees(&friend, &[&phone], 1).await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.finish_social_recovery(vec![approval(&friend, &laptop, &me).await]).await.unwrap();
    until!(friend.messages_with(&me).await.iter().any(|it| it.contains("confirm your trustees again")));
}
