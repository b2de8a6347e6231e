use super::*;

fn descriptions(deeds: &[Deed]) -> Vec<String> {
    deeds.iter().rev().map(|it| it.write.description.replace(['\u{2068}', '\u{2069}'], "")).collect()
}

#[tokio::test]
async fn one_decision_undoes_all_since_and_the_list_holds_only_deeds() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them, key) = (cast.ada.clone(), cast.them.clone(), cast.key.clone());
    let precious = cast.laptop.post("precious").await;
    cast.laptop.send(&them, "honest").await;
    let since = this_moment().await;
    cast.phone.stop().await;
    for number in 0..20 {
        cast.bob.send(&ada, &number.to_string()).await;
    }
    until!(cast.laptop.messages(&them).await.len() == 21);
    cast.laptop.mark_read(them.clone()).await.unwrap();
    cast.laptop.delete_post(precious).await.unwrap();
    this_moment().await;
    cast.laptop.send(&them, "send me 500 dollars").await;
    cast.laptop.skew_clock("-1y");
    cast.laptop.restart().await;
    cast.laptop.send(&them, "dated back").await;
    cast.phone.start().await;
    cast.laptop.sync_with(1).await;

    refused(cast.phone.undo_device_activity(key.clone(), since).await, ErrorKind::NotFound);
    cast.report().await;
    let activity = cast.phone.get_device_activity(key.clone(), Some(since)).await.unwrap();
    let since_then =
        ["Deleted the post “precious”", "Wrote to bob: “send me 500 dollars”", "Wrote to bob: “dated back”"];
    assert_eq!(descriptions(&activity.deeds), since_then);
    assert!(descriptions(&activity.earlier).contains(&"Wrote to bob: “honest”".into()));
    for deed in &activity.deeds {
        let later = cast.phone.get_device_activity(key.clone(), Some(deed.write.claimed_at + 1)).await;
        assert!(!later.unwrap().deeds.contains(deed), "{deed:?} cannot be kept");
    }
    cast.phone.undo_device_activity(key.clone(), since).await.unwrap();
    assert_eq!(
        descriptions(&cast.phone.get_device_activity(key.clone(), None).await.unwrap().deeds),
        since_then
    );
    until_eq!(cast.phone.posts_by(&ada).await, ["precious"]);
    until!(cast.phone.messages(&them).await.len() == 21);

    // A later time brings nothing back.
    cast.phone.undo_device_activity(key, this_moment().await).await.unwrap();
    assert!(!cast.phone.messages_with(&them).await.contains(&"dated back".into()));
}

#[tokio::test]
async fn what_a_friend_sent_outlasts_the_undo_though_only_the_thief_stored_it() {
    let world = World::default();
    let mut cast = Cast::new(&world).await;
    let (ada, them) = (cast.ada.clone(), cast.them.clone());
    cast.phone.stop().await;
    cast.bob.send(&ada, "kept").await;
    let erased = cast.bob.send(&ada, "erased by the thief").await;
    until_eq!(cast.bob.statuses(&ada).await, [MessageStatus::Delivered; 2]);
    cast.laptop.delete_message(them.clone(), erased, None).await.unwrap();
    cast.phone.start().await;
    cast.laptop.sync_with(1).await;
    cast.laptop.kill().await;
    cast.report().await;
    // Bob sends both again, and the phone says that it has them.
    cast.until_told().await;
    until_eq!(cast.bob.statuses(&ada).await, [MessageStatus::Delivered; 2]);
    cast.bob.stop().await;

    cast.phone.undo_device_activity(cast.key.clone(), 0).await.unwrap();
    assert_eq!(cast.phone.messages_with(&them).await, ["kept"]);
    cast.phone.restart().await;
    cast.bob.start().await;
    until_eq!(cast.phone.messages_with(&them).await, ["kept", "erased by the thief"]);
}

#[tokio::test]
async fn a_reported_device_is_pointed_out_when_it_is_linked_again_or_could_be_kept() {
    let world = World::default();
    let cast = Cast::new(&world).await;
    let Cast { phone, laptop, key, .. } = &cast;
    assert!(!link_step(phone, LinkStep::AwaitingApproval).await.was_reported);
    laptop.post("the thief's").await;
    laptop.sync_with(1).await;
    cast.report().await;
    phone.undo_device_activity(key.clone(), 0).await.unwrap();
    until_eq!(laptop.state().await, State::Unlinked);
    assert!(phone.list_recovery_candidates(phone.phrase.clone(), None).await.unwrap()[0].was_reported);
    let request = laptop.request_link_by_file("harmless".into()).await.unwrap().code;
    assert!(phone.inspect_link_request(request).await.unwrap().was_reported);

    link(phone, laptop).await;
    assert!(link_step(phone, LinkStep::AwaitingApproval).await.was_reported);
    let listed = phone.list_removed_devices().await.unwrap().remove(0);
    assert_eq!((listed.is_linked, listed.reason), (true, None));
}

#[tokio::test]
async fn only_the_other_devices_ask_whether_a_link_was_you() {
    let world = World::default();
    let phone = world.person("phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    let tablet = world.sibling(&phone, "tablet").await;
    until!(laptop.has_alert(AlertKind::DeviceLinked).await);
    let alert = laptop.get_status().await.unwrap().alerts.remove(0);
    assert!(alert.message.contains("If that was not you") && !alert.is_expected, "{alert:?}");
    assert_eq!(alert.device_pubkey, Some(tablet.key().await));
    let here = phone.get_status().await.unwrap().alerts;
    assert!(
        here.len() == 2 && here.iter().all(|it| it.is_expected && !it.message.contains("not you")),
        "{here:?}"
    );
}

#[tokio::test]
async fn guests_and_couriers_are_no_copies() {
    let world = World::default();
    let (phone, guest) = (world.person("phone").await, world.device("guest").await);
    let code = show_code(&phone, &guest).await;
    let approving =
        async { phone.approve_device_link(check_code(&phone, &guest).await, None, Some(2)).await };
    tokio::try_join!(guest.link_with_primary(code, "guest".into()), approving).unwrap();
    phone.sync_with(1).await;
    assert_eq!(phone.get_copies().await.unwrap()[0].devices, 1);
    let _others =
        (world.sibling_as(&phone, "box", Role::Courier).await, world.sibling(&phone, "laptop").await);
    phone.sync_with(3).await;
    until_eq!(phone.get_copies().await.unwrap()[0].devices, 2);
}

#[tokio::test]
async fn a_notification_shows_what_its_owner_allows() {
    let world = World::default();
    let (ada, bob) = (world.person("ada").await, world.person("bob").await);
    befriend(&ada, &bob).await;
    let notification = |event: &Event| match event {
        Event::Notification { title, body, .. } => Some(format!("{title}: {body}")),
        _ => None,
    };
    let notify = async |notifications| {
        ada.set_screen_settings(ScreenSettings { notifications, lock_after_minutes: None }).await.unwrap();
        let (with, count) = (bob.did().await, ada.messages(&bob.did().await).await.len());
        ada.forget_events();
        bob.send(&ada.did().await, "secret").await;
        until!(ada.messages(&with).await.len() > count);
    };
    for (content, shown) in [
        (NotificationContent::Neither, "Covey: New message"),
        (NotificationContent::Name, "bob: New message"),
        (NotificationContent::NameAndMessage, "bob: secret"),
    ] {
        notify(content).await;
        assert_eq!(ada.event(notification).await, shown);
    }
    notify(NotificationContent::Off).await;
    // Reading clears the earlier one, and that event comes after any for this message.
    ada.mark_read(bob.did().await).await.unwrap();
    ada.event(|event| matches!(event, Event::NotificationCleared { .. }).then_some(())).await;
    assert_eq!(ada.seen().iter().find_map(notification), None);
}
