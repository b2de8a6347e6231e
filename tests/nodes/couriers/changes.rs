//! A courier goes on working while a person's devices change.

use super::*;

#[tokio::test]
async fn what_was_sealed_to_old_keys_comes_again_after_a_rotation() {
    for kind in KINDS {
        let Household { world: _world, mut phone, mut laptop, mut friend, mut courier, me, them } =
            Household::new(kind).await;
        arrive(&mut laptop).await;
        laptop.send(&me, "for the old keys").await;
        leave(&mut laptop).await;
        courier.stop().await;
        phone.start().await;
        phone.send(&me, "with the old keys").await;
        phone.rotate_device_key().await.unwrap();
        phone.send(&them, "with the new keys").await;
        phone.stop().await;
        courier.start().await;

        turn(&mut phone).await;
        arrive(&mut laptop).await;
        assert_eq!(laptop.messages_with(&me).await, ["for the old keys", "with the old keys"], "{kind:?}");
        leave(&mut laptop).await;
        arrive(&mut friend).await;
        assert_eq!(friend.messages_with(&me).await, ["with the new keys"]);
        friend.stop().await;
        arrive(&mut phone).await;
        assert_eq!(phone.messages_with(&me).await, ["for the old keys", "with the old keys"]);
    }
}

#[tokio::test]
async fn a_new_device_reaches_those_that_it_has_never_met() {
    let Household { world, mut phone, mut laptop, mut friend, courier: _courier, me, them } =
        Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    let mut tablet = world.sibling(&phone, "tablet").await;
    meet(&[&phone, &tablet]).await;
    leave(&mut phone).await;
    tablet.send(&me, "note").await;
    tablet.send(&them, "hello").await;
    leave(&mut tablet).await;

    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
    until!(laptop.has_alert(AlertKind::DeviceLinked).await);
    leave(&mut laptop).await;
    arrive(&mut friend).await;
    assert_eq!(friend.messages_with(&me).await, ["hello"]);
}

#[tokio::test]
async fn a_removed_device_hears_of_it_from_the_courier_and_gets_nothing() {
    for kind in KINDS {
        let Household { world: _world, mut phone, mut laptop, mut friend, courier: _courier, me, them } =
            Household::new(kind).await;
        arrive(&mut phone).await;
        phone.send(&me, "before").await;
        phone.settle_connections().await.unwrap();
        let key = phone
            .get_linked_devices()
            .await
            .unwrap()
            .into_iter()
            .find(|it| it.device_name == "laptop")
            .unwrap()
            .device_pubkey;
        phone.unlink_device(key, Some(RemovalReason::Compromised)).await.unwrap();
        leave(&mut phone).await;
        arrive(&mut friend).await;
        friend.send(&me, "after").await;
        leave(&mut friend).await;

        laptop.start().await;
        until_eq!(laptop.state().await, State::Unlinked);
        // Only the phrase shows what it holds.
        laptop.recover(&phone.phrase, None, &[]).await.unwrap();
        assert!(laptop.messages(&me).await.is_empty() && laptop.messages(&them).await.is_empty());
    }
}

#[tokio::test]
async fn a_hosted_courier_outlasts_a_recovery_and_tells_the_device_that_was_left_out() {
    let Household { world, mut phone, mut laptop, mut friend, courier: _courier, me, them } =
        Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    phone.export_backup(world.path("backup")).await.unwrap();
    let (laptops, mut new) = (
        phone.get_linked_devices().await.unwrap().into_iter().find(|it| !it.is_current).unwrap(),
        world.device("new").await,
    );
    phone.stop().await;
    new.recover(&phone.phrase, Some(world.path("backup")), &[&laptops.device_pubkey]).await.unwrap();
    new.send(&them, "I am back").await;
    leave(&mut new).await;

    phone.start().await;
    until_eq!(phone.state().await, State::Unlinked);
    phone.stop().await;
    arrive(&mut friend).await;
    assert_eq!(friend.messages_with(&me).await, ["I am back"]);
    leave(&mut friend).await;
    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&them).await, ["I am back"]);
    laptop.send(&me, "kept").await;
    leave(&mut laptop).await;
    arrive(&mut new).await;
    assert_eq!(new.messages_with(&me).await, ["kept"]);
}

#[tokio::test]
async fn devices_that_are_off_follow_a_change_of_courier() {
    let Household { world, mut phone, mut laptop, mut friend, courier, me, them } =
        Household::new(Kind::Hosted).await;
    let (second, third) = (world.device("second").await, world.device("third").await);
    arrive(&mut phone).await;
    use_host(&phone, &second).await;
    let invitation = third.create_courier_invitation(None, None).await.unwrap().uri;
    refused(phone.use_courier(invitation.clone(), None).await, ErrorKind::TooLarge);
    phone.stop_using_courier(courier.key().await).await.unwrap();
    assert!(courier.get_hosting().await.unwrap().guests[0].has_left);
    phone.use_courier(invitation, Some("Third".into())).await.unwrap();
    phone.send(&them, "moved").await;
    leave(&mut phone).await;

    laptop.start().await;
    until_eq!(laptop.messages_with(&them).await, ["moved"]);
    assert_eq!(laptop.list_couriers().await.unwrap().couriers[1].name, "Third");
    laptop.stop().await;
    friend.start().await;
    until_eq!(friend.messages_with(&me).await, ["moved"]);
}

#[tokio::test]
async fn a_folder_that_was_put_back_gets_again_what_it_had_collected() {
    let Household { world, mut phone, mut laptop, courier: _courier, me, .. } =
        Household::new(Kind::Hosted).await;
    let copy = world.switched_off("copy");
    laptop.copy_to(&copy);
    arrive(&mut phone).await;
    phone.send(&me, "note").await;
    leave(&mut phone).await;
    turn(&mut laptop).await;
    turn(&mut phone).await;
    turn(&mut laptop).await;

    copy.copy_to(&laptop);
    turn(&mut laptop).await;
    turn(&mut phone).await;
    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn a_device_that_was_linked_by_files_or_refilled_catches_up_and_shuts_no_contact_out() {
    let Household { world, mut phone, mut friend, courier: _courier, me, them, .. } =
        Household::new(Kind::Hosted).await;
    let mut tablet = world.device("tablet").await;
    let request = tablet.request_link_by_file("tablet".into()).await.unwrap();
    tablet.stop().await;
    arrive(&mut phone).await;
    let answer = phone.approve_link_by_file(request.code, request.check_code).await.unwrap();
    leave(&mut phone).await;
    tablet.start().await;
    tablet.finish_link_by_file(answer.code).await.unwrap();
    leave(&mut tablet).await;

    let mut texts = Vec::new();
    for text in ["linked", "refilled"] {
        turn(&mut phone).await;
        turn(&mut tablet).await;
        arrive(&mut friend).await;
        friend.send(&me, text).await;
        texts.push(text);
        friend.settle_connections().await.unwrap();
        assert_eq!(friend.get_unsent().await.unwrap().messages, 0);
        leave(&mut friend).await;
        turn(&mut phone).await;
        arrive(&mut tablet).await;
        assert_eq!(tablet.messages_with(&them).await, texts);
        assert_eq!(tablet.get_person(them.clone()).await.unwrap().profile.display_name, "friend");
        assert!(!tablet.has_alert(AlertKind::Refilling).await);
        tablet.send(&them, "answer").await;
        texts.push("answer");
        leave(&mut tablet).await;
        arrive(&mut friend).await;
        // A refilled secondary has new keys, which only its primary can list.
        if text == "refilled" {
            break;
        }
        assert_eq!(friend.messages_with(&me).await, texts);
        leave(&mut friend).await;
        turn(&mut phone).await;

        let (database, _) = tablet.files().into_iter().find(|(path, _)| path.ends_with("covey.db")).unwrap();
        fs::write(database, "damaged").unwrap();
        tablet.start().await;
        assert!(tablet.refill().await.unwrap().waiting);
        leave(&mut tablet).await;
    }
}

#[tokio::test]
async fn posts_go_by_a_hosted_courier_while_a_linked_one_is_off() {
    let household = Household::gather(Kind::Linked).await;
    let host = household.world.device("host").await;
    use_host(&household.phone, &host).await;
    let Household { world: _world, mut phone, mut friend, mut courier, me, .. } = household.part().await;
    courier.stop().await;
    arrive(&mut phone).await;
    phone.post("post").await;
    leave(&mut phone).await;
    arrive(&mut friend).await;
    assert_eq!(friend.posts_by(&me).await, ["post"]);
}

#[tokio::test]
async fn a_folder_that_was_put_back_and_wrote_more_than_it_lost_is_found_out() {
    let Household { world, mut phone, mut laptop, courier: _courier, .. } =
        Household::new(Kind::Hosted).await;
    let copy = world.switched_off("copy");
    laptop.copy_to(&copy);
    arrive(&mut laptop).await;
    laptop.post("lost").await;
    leave(&mut laptop).await;
    turn(&mut phone).await;
    turn(&mut laptop).await;

    copy.copy_to(&laptop);
    for text in ["one", "two"] {
        crate::cli::shell::json(&laptop, &["post", text]).await;
    }
    until!({
        turn(&mut phone).await;
        arrive(&mut laptop).await;
        let is_found = laptop.has_alert(AlertKind::CopiedFolder).await;
        leave(&mut laptop).await;
        is_found
    });
}

#[tokio::test]
async fn a_contact_who_is_never_on_with_them_hears_of_a_move() {
    let Household { world: _world, mut phone, mut friend, courier, .. } = Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    let new = phone.move_without_phrase().await.unwrap().did;
    use_host(&phone, &courier).await;
    leave(&mut phone).await;
    arrive(&mut friend).await;
    until!(friend.confirm_move(new.clone()).await.is_ok());
}
