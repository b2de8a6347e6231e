use covey_tests::{MessageStatus::*, *};
use futures_util::future::join_all;
use rand::{RngExt, SeedableRng, rngs::StdRng};

fn notifications(device: &Device, tag: &str) -> Vec<String> {
    let body = |event| {
        if let Event::Notification { tag: its, body, .. } = event {
            (its == tag).then_some(body)
        } else {
            None
        }
    };
    device.seen().into_iter().filter_map(body).collect()
}

#[tokio::test]
async fn a_message_goes_from_queued_to_read_on_all_own_devices() {
    let world = World::default();
    let (mut phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    friend.stop().await;
    let first = phone.send(&them, "hello").await;
    until_eq!(laptop.statuses(&them).await, [Queued]);
    phone.stop().await;

    friend.start().await;
    until_eq!(laptop.statuses(&them).await, [Delivered]);
    friend.mark_read(me.clone()).await.unwrap();
    friend.send_message(me.clone(), "hi".into(), Some(first.clone()), None, None).await.unwrap();
    phone.start().await;
    for device in [&laptop, &phone] {
        until_eq!(device.statuses(&them).await, [Read, Received]);
        assert_eq!(
            device.messages(&them).await[1].reply_to,
            Some(Quote { id: first.clone(), text: Some("hello".into()), is_post: false })
        );
    }

    friend.set_settings(SettingChanges { read_receipts: Some(false), ..Default::default() }).await.unwrap();
    phone.send(&them, "unreceipted").await;
    until_eq!(friend.unread(&me).await, 1);
    friend.mark_read(me.clone()).await.unwrap();
    friend.send(&me, "after reading").await;
    until_eq!(phone.statuses(&them).await, [Read, Received, Delivered, Received]);
}

#[tokio::test]
async fn one_message_is_one_row_and_one_notification_and_history_raises_none() {
    let world = World::default();
    let (phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    laptop.sync_with(1).await;
    let texts: Vec<_> = (0..10).map(|number| number.to_string()).collect();
    for text in &texts {
        friend.send(&me, text).await;
    }
    for device in [&phone, &laptop] {
        until_eq!(notifications(device, &them).len(), 10);
    }
    phone.forget_events();
    let tablet = world.sibling(&phone, "tablet").await;
    tablet.sync_with(2).await;
    for device in [&phone, &laptop, &tablet] {
        assert_eq!((device.messages_with(&them).await, device.unread(&them).await), (texts.clone(), 10));
    }
    assert_eq!([&phone, &laptop, &tablet].map(|device| notifications(device, &them).len()), [0, 10, 0]);

    let is_cleared =
        |event: &Event| matches!(event, Event::NotificationCleared { tag } if *tag == them).then_some(());
    phone.dismiss_notification(them.clone()).await.unwrap();
    laptop.event(is_cleared).await;
    phone.event(is_cleared).await;
    assert_eq!(laptop.unread(&them).await, 10);
    [&phone, &laptop].into_iter().for_each(Device::forget_events);
    friend.send(&me, "one more").await;
    for device in [&phone, &laptop, &tablet] {
        until_eq!(notifications(device, &them), ["one more"]);
    }

    // The new device can write at once, and reading there clears the others.
    tablet.send(&them, "from the tablet").await;
    tablet.mark_read(them.clone()).await.unwrap();
    for device in [&phone, &laptop] {
        device.event(is_cleared).await;
        assert_eq!(device.unread(&them).await, 0);
    }
    until_eq!(friend.unread(&me).await, 1);
}

#[tokio::test]
async fn a_message_that_comes_late_with_an_early_time_is_unread() {
    let world = World::default();
    let (mut ada, mut bo) = (world.person("ada").await, world.person("bo").await);
    let (mut slow, adas, bos) = (world.sibling(&bo, "slow").await, ada.did().await, bo.did().await);
    befriend(&ada, &bo).await;
    slow.sync_with(1).await;
    slow.stop().await;
    bo.send(&adas, "on time").await;
    until_eq!(ada.unread(&bos).await, 1);
    ada.mark_read(bos.clone()).await.unwrap();
    bo.stop().await;
    ada.stop().await;
    slow.skew_clock("-1y");
    slow.start().await;
    slow.send(&adas, "late").await;
    ada.start().await;
    until_eq!(ada.unread(&bos).await, 1);
    // A reply sorts after what it had seen, though its clock is a year behind.
    ada.send(&bos, "question").await;
    until_eq!(slow.unread(&adas).await, 1);
    slow.send(&adas, "answer").await;
    until_eq!(ada.messages_with(&bos).await, ["late", "on time", "question", "answer"]);
}

#[tokio::test]
async fn both_sides_start_at_once_and_a_lost_ratchet_heals() {
    let world = World::default();
    let (mut ada, mut bo) = (world.person("ada").await, world.person("bo").await);
    let (adas, bos) = (ada.did().await, bo.did().await);
    befriend(&ada, &bo).await;
    bo.stop().await;
    ada.send(&bos, "ada first").await;
    ada.stop().await;
    bo.start().await;
    bo.send(&adas, "bo first").await;
    ada.start().await;
    until_eq!(
        (ada.statuses(&bos).await, bo.statuses(&adas).await),
        (vec![Delivered, Received], vec![Received, Delivered])
    );

    bo.stop().await;
    let keystore =
        covey_store::keystore::Keystore::open(&bo.data(), Some(&bo.folder.join("key"))).unwrap().unwrap();
    let member = keystore.contents().membership.clone().unwrap();
    let folder = bo.data().join("links").join(member.seal.to_string());
    let (store, _) =
        covey_store::Store::open(&folder, &member.database_key, member.did, member.keys.signing.public())
            .await
            .unwrap();
    let mut writer = store.begin(0).await.unwrap();
    writer.drop_ratchets().await.unwrap();
    writer.commit().await.unwrap();
    store.close().await;
    bo.start().await;
    ada.send(&bos, "after the loss").await;
    until_eq!(bo.messages_with(&adas).await, ["ada first", "bo first", "after the loss"]);
    until_eq!(ada.statuses(&bos).await, [Delivered, Received, Delivered]);
}

#[tokio::test]
async fn what_only_a_stolen_device_acknowledged_is_delivered_again() {
    let world = World::default();
    let (mut phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let (mut stolen, me, them) =
        (world.sibling(&phone, "stolen").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    stolen.sync_with(1).await;
    let key = stolen.key().await;
    phone.stop().await;
    friend.send(&me, "important").await;
    until_eq!(friend.statuses(&me).await, [Delivered]);
    stolen.stop().await;
    friend.restart().await;
    phone.start().await;
    assert!(phone.messages_with(&them).await.is_empty());
    phone.unlink_device(key, Some(RemovalReason::Compromised)).await.unwrap();
    until_eq!(phone.messages_with(&them).await, ["important"]);
}

#[tokio::test]
async fn a_strangers_message_is_a_request_with_limited_room() {
    let world = World::default();
    let (ada, stranger) = (world.person("ada").await, world.person("stranger").await);
    let (adas, theirs) = (ada.did().await, stranger.did().await);
    refused(stranger.send_message(adas.clone(), "who?".into(), None, None, None).await, ErrorKind::NotFound);
    stranger.follow(ada.card().await, None, None).await.unwrap();
    let long = "x".repeat(250_000);
    join_all((0..20).map(|_| stranger.send(&adas, &long))).await;
    until_eq!(stranger.statuses(&adas).await, [[Delivered; 16].as_slice(), &[Queued; 4]].concat());
    let conversation = ada.list_conversations().await.unwrap().remove(0);
    assert_eq!(
        (conversation.request, conversation.name.as_str(), conversation.unread),
        (true, "stranger", 16)
    );
    assert_eq!(notifications(&ada, &theirs)[0], "Message request");

    ada.accept_conversation(theirs.clone()).await.unwrap();
    until_eq!(ada.unread(&theirs).await, 20);
    ada.block(theirs.clone()).await.unwrap();
    refused(ada.send_message(theirs, "no".into(), None, None, None).await, ErrorKind::Blocked);
    assert!(ada.list_conversations().await.unwrap().is_empty());
}

#[tokio::test]
async fn notes_are_searched_paged_drafted_and_deleted() {
    let world = World::default();
    let (phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    follow(&phone, &friend).await;
    let mut ids = Vec::new();
    for (to, text) in [
        (&me, "Crème brûlée"),
        (&them, "CRÈME fraîche"),
        (&me, "東京の天気"),
        (&me, "100% \"crème\" OR *"),
        (&them, "more crème"),
    ] {
        ids.push(phone.send(to, text).await);
    }
    laptop.sync_with(1).await;
    let search = async |query: &str| {
        let (mut found, mut before) = (Vec::new(), None);
        loop {
            let page = laptop.search_messages(query.into(), Some(1), before).await.unwrap();
            found.extend(
                page.items.iter().map(|message| ids.iter().position(|id| *id == message.id).unwrap()),
            );
            before = page.next;
            if before.is_none() {
                found.sort();
                return found;
            }
        }
    };
    assert_eq!(
        [search("crème").await, search("天気").await, search("% * \"").await, search("brûl crèm").await],
        [vec![0, 1, 3, 4], vec![2], vec![3], vec![0]]
    );
    phone.delete_message(me.clone(), ids[0].clone(), None).await.unwrap();
    until_eq!(search("crème").await, [1, 3, 4]);

    phone.set_draft(me.clone(), "half a thought".into()).await.unwrap();
    assert_eq!(phone.get_draft(me.clone()).await.unwrap().text, "half a thought");
    phone.send(&me, "a whole thought").await;
    assert_eq!((phone.get_draft(me.clone()).await.unwrap().text.as_str(), phone.unread(&me).await), ("", 0));
}

/// Kills drop what is on its way, siblings and couriers that deliver the same outbox double it, and
/// devices that hang or are off reorder it.
#[tokio::test]
async fn three_devices_a_side_show_every_message_once_and_in_one_order() {
    for seed in 0..3 {
        let (world, rng) = (World::default(), &mut StdRng::seed_from_u64(seed));
        let mut devices = vec![world.person("a0").await, world.person("b0").await];
        for name in ["a1", "b1", "a2", "b2"] {
            devices.push(world.sibling(&devices[devices.len() % 2], name).await);
        }
        let _courier = world.sibling_as(&devices[0], "courier", Role::Courier).await;
        befriend(&devices[0], &devices[1]).await;
        let dids = [devices[0].did().await, devices[1].did().await];
        for device in &devices {
            until!(!device.followed().await.is_empty());
        }
        let (mut is_on, mut sent) = ([true; 6], Vec::new());
        for turn in 0..150 {
            let (index, other) = (rng.random_range(0..6), rng.random_range(0..6));
            let (with, hangs) =
                (&dids[1 - index % 2], is_on[other] && other != index && rng.random_bool(0.3));
            match rng.random_range(0..10) {
                _ if !is_on[index] => devices[index].start().await,
                0 | 1 => {
                    devices[index].kill().await;
                    is_on[index] = false;
                    continue;
                }
                2 => devices[index].mark_read(with.clone()).await.unwrap(),
                _ => {
                    hangs.then(|| devices[other].signal("STOP"));
                    sent.push(format!("{} {turn}", devices[index].name));
                    devices[index].send(with, sent.last().unwrap()).await;
                    hangs.then(|| devices[other].signal("CONT"));
                }
            }
            is_on[index] = true;
        }
        for index in (0..6).filter(|index| !is_on[*index]) {
            devices[index].start().await;
        }
        for (index, device) in devices.iter().enumerate() {
            let with = &dids[1 - index % 2];
            until_eq!(device.messages(with).await.len(), sent.len());
            until!(!device.statuses(with).await.contains(&Queued));
        }
        for (index, device) in devices.iter().enumerate() {
            let (with, first) = (&dids[1 - index % 2], &devices[index % 2]);
            until_eq!(
                (device.messages(with).await, device.unread(with).await),
                (first.messages(with).await, first.unread(with).await)
            );
            assert_eq!(
                device.messages_with(with).await,
                devices[0].messages_with(&dids[1]).await,
                "seed {seed}"
            );
        }
        let mut shown = devices[0].messages_with(&dids[1]).await;
        shown.sort();
        sent.sort();
        assert_eq!(shown, sent, "seed {seed}");
    }
}

#[tokio::test]
async fn nothing_is_lost_while_every_device_keeps_rotating_its_keys() {
    let world = World::default();
    let (phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    laptop.sync_with(1).await;
    let talkers = [(&phone, &them), (&laptop, &them), (&friend, &me)];
    for round in 0..6 {
        join_all(talkers.map(async |(device, to)| {
            let text = format!("{} {round}", device.name);
            tokio::join!(device.send(to, &text), device.post(&text), device.rotate_device_key()).2.unwrap();
        }))
        .await;
    }
    for (device, with) in talkers {
        until_eq!((device.messages(with).await.len(), device.posts(&me).await.len()), (18, 12));
    }
}
