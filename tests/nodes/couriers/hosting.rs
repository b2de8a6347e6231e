//! One machine serves many people, and learns nothing of what they write.

use covey_core::{code::Code, payload::Payload};

use super::*;

#[tokio::test]
async fn an_invitation_lets_one_person_in_for_a_week() {
    let world = World::default();
    let (ada, bo, mut host) = tokio::join!(world.person("ada"), world.person("bo"), world.person("host"));
    let laptop = world.sibling(&ada, "laptop").await;
    let invite = async |host: &Device| {
        host.create_courier_invitation(Some("Ada".into()), Some(50 << 20)).await.unwrap().uri
    };
    let uri = invite(&host).await;
    refused(host.create_courier_invitation(None, Some(5)).await, ErrorKind::InvalidInput);
    refused(laptop.use_courier(uri.clone(), None).await, ErrorKind::NotPrimary);
    refused(host.use_courier(uri.clone(), None).await, ErrorKind::NotAllowed);
    refused(ada.use_courier(host.card().await, None).await, ErrorKind::CodeMisplaced);
    refused(ada.follow(uri.clone(), None, None).await, ErrorKind::CodeMisplaced);
    let Ok(Code::Courier(mut guessed)) = Code::find(&uri) else { panic!("no invitation") };
    guessed.ticket[0] ^= 1;
    refused(bo.use_courier(Code::Courier(guessed).to_string(), None).await, ErrorKind::CodeExpired);

    let used = ada.use_courier(format!("> Here you are:\n> {uri}."), Some("At home".into())).await.unwrap();
    assert_eq!(
        (used.name.as_str(), used.state, used.room),
        ("At home", CourierState::Online, Some(50 << 20))
    );
    ada.use_courier(uri.clone(), None).await.unwrap();
    refused(bo.use_courier(uri, None).await, ErrorKind::CodeExpired);
    assert_eq!(ada.device_names().await, ["ada", "laptop"]);

    let withdrawn = invite(&host).await;
    host.withdraw_courier_invitations().await.unwrap();
    refused(bo.use_courier(withdrawn, None).await, ErrorKind::CodeExpired);
    let old = invite(&host).await;
    host.skew_clock("+8d");
    host.restart().await;
    refused(bo.use_courier(old, None).await, ErrorKind::CodeExpired);
    let hosting = host.get_hosting().await.unwrap();
    assert_eq!(
        (hosting.guests.len(), hosting.guests[0].name.as_str(), hosting.open_invitations),
        (1, "Ada", 0)
    );
    assert!(bo.list_couriers().await.unwrap().couriers.is_empty());
}

#[tokio::test]
async fn a_guest_who_is_sent_away_is_told_and_loses_nothing() {
    let Household { world: _world, mut phone, mut laptop, courier, me, .. } =
        Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    phone.send(&me, "note").await;
    phone.settle_connections().await.unwrap();
    courier.send_guest_away(me.clone()).await.unwrap();
    until!(phone.has_alert(AlertKind::Courier).await);
    assert_eq!(phone.list_couriers().await.unwrap().couriers[0].state, CourierState::SentAway);
    assert_eq!(held_by(&courier).await, (0, 0));

    assert_eq!(use_host(&phone, &courier).await.state, CourierState::Online);
    leave(&mut phone).await;
    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&me).await, ["note"]);
}

#[tokio::test]
async fn neither_another_guest_nor_a_contact_can_fill_a_room() {
    let Household { world, mut phone, mut laptop, mut friend, courier, me, them } =
        Household::new(Kind::Hosted).await;
    let glutton = world.person("glutton").await;
    world.sibling(&glutton, "off").await.stop().await;
    use_host(&glutton, &courier).await;
    for did in [me.clone(), glutton.did().await] {
        courier.set_guest_room(did, 16 << 20).await.unwrap();
    }
    arrive(&mut friend).await;
    for _ in 0..70 {
        glutton.send(&glutton.did().await, &"x".repeat(250_000)).await;
        friend.send(&me, &"x".repeat(250_000)).await;
    }
    until!(glutton.has_alert(AlertKind::Courier).await);
    leave(&mut friend).await;
    let guests = courier.get_hosting().await.unwrap().guests;
    assert!(guests[0].used <= 4 << 20 && guests[1].used <= 16 << 20, "{guests:?}");

    arrive(&mut phone).await;
    send_file(&world, &phone, &me, "passport").await;
    leave(&mut phone).await;
    arrive(&mut laptop).await;
    until!(has_file(&laptop, &me, "passport").await);
    assert!(!laptop.messages(&them).await.is_empty(), "the friend's share was used");
}

#[tokio::test]
async fn what_no_one_collects_is_dropped_after_a_month_and_left_again() {
    let Household { world, mut phone, mut laptop, mut courier, me, .. } = Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    send_file(&world, &phone, &me, "passport").await;
    leave(&mut phone).await;
    courier.skew_clock("+31d");
    courier.restart().await;
    until_eq!(held_by(&courier).await, (0, 0));

    turn(&mut phone).await;
    arrive(&mut laptop).await;
    until!(has_file(&laptop, &me, "passport").await);
}

/// Searched are the host's memory after each visit, its files, and the parcels as its database gives them.
#[tokio::test]
async fn a_host_gets_no_text_no_name_and_no_key() {
    let household = Household::gather(Kind::Hosted).await;
    let keys = [household.laptop.key().await, household.friend.key().await];
    let Household { world, mut phone, mut laptop, mut friend, mut courier, me, them } =
        household.part().await;
    let mut seen = Vec::new();
    arrive(&mut phone).await;
    phone.set_profile(Some("QUAILSONG name".into()), Some("QUAILSONG bio".into()), None).await.unwrap();
    phone.rename_device(phone.key().await, "QUAILSONG device".into()).await.unwrap();
    phone.post("QUAILSONG post").await;
    send_file(&world, &phone, &them, "QUAILSONG-file").await;
    leave(&mut phone).await;
    seen.extend([memory(&courier)].into_iter().chain(courier.files().into_iter().map(|(_, bytes)| bytes)));
    let mut db = open_depot(&mut courier).await;
    for device in &keys {
        let parcels = parcels_for(&mut db, &me, device).await;
        assert!(!parcels.is_empty());
        seen.extend(parcels);
    }
    db.close().await;
    courier.start().await;
    arrive(&mut friend).await;
    until!(has_file(&friend, &me, "QUAILSONG-file").await);
    assert_eq!(
        (friend.posts_by(&me).await, friend.get_person(me.clone()).await.unwrap().name),
        (vec!["QUAILSONG post".into()], "QUAILSONG name".into())
    );
    friend.send(&me, "QUAILSONG answer").await;
    leave(&mut friend).await;
    seen.push(memory(&courier));

    let store = phone.database().await;
    let sent = store.messages(them.parse().unwrap(), covey_core::ItemId::LAST, 1).await.unwrap().0.remove(0);
    let file = Payload::Sent(sent.message).into_attachments().remove(0);
    arrive(&mut laptop).await;
    assert_eq!(laptop.messages_with(&them).await.len(), 2);
    seen.push(memory(&courier));
    assert!(
        seen.iter().any(|bytes| contains(bytes, &file.blob.0)),
        "the search finds what the host does have"
    );
    for secret in [&b"QUAILSONG"[..], file.key.expose()] {
        assert!(seen.iter().all(|bytes| !contains(bytes, secret)));
    }
}

#[tokio::test]
async fn a_follower_gets_no_share_of_their_own_and_a_block_frees_a_contacts() {
    let household = Household::gather(Kind::Hosted).await;
    let mut follower = household.world.person("follower").await;
    follow(&follower, &household.phone).await;
    leave(&mut follower).await;
    let Household { world, mut phone, mut friend, courier, me, them, .. } = household.part().await;
    for (device, text) in [(&mut follower, "junk"), (&mut friend, "photo")] {
        arrive(device).await;
        send_file(&world, device, &me, text).await;
        device.settle_connections().await.unwrap();
        assert_eq!(device.get_unsent().await.unwrap().messages, 0);
        leave(device).await;
    }
    assert_eq!(held_by(&courier).await.1, 1, "only the friend's file");

    crate::cli::shell::json(&phone, &["contacts", "block", &them]).await;
    arrive(&mut phone).await;
    until_eq!(held_by(&courier).await.1, 0);
}

#[tokio::test]
async fn a_file_that_came_before_a_block_is_left_for_a_sibling_only_when_it_asks() {
    let Household { world, mut phone, mut laptop, mut friend, mut courier, me, them } =
        Household::new(Kind::Hosted).await;
    courier.stop().await;
    tokio::join!(phone.start(), friend.start());
    send_file(&world, &friend, &me, "photo").await;
    until!(has_file(&phone, &them, "photo").await);
    friend.stop().await;
    phone.block(them.clone()).await.unwrap();
    phone.stop().await;
    courier.start().await;
    turn(&mut phone).await;
    assert!(matches!(held_by(&courier).await, (1.., 0)));

    arrive(&mut laptop).await;
    let file = laptop.messages(&them).await.remove(0).attachments.remove(0);
    laptop.download_attachment(file.id).await.unwrap();
    leave(&mut laptop).await;
    turn(&mut phone).await;
    assert_eq!(held_by(&courier).await.1, 1);
}
