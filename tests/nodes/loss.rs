//! A stolen laptop, a new phone and a stolen primary.

use covey_tests::*;

#[tokio::test]
async fn a_stolen_laptop_is_out_and_the_owner_moves_its_cut_both_ways() {
    let world = World::default();
    let (mut phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let (mut laptop, me, them) =
        (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    let (key, precious, note) =
        (laptop.key().await, phone.post("precious").await, phone.send(&me, "note").await);
    laptop.sync_with(1).await;
    laptop.post("honest").await;
    laptop.sync_with(1).await;

    laptop.delete_post(precious).await.unwrap();
    laptop.delete_message(me.clone(), note, None).await.unwrap();
    laptop.post("thief, seen").await;
    laptop.sync_with(1).await;
    phone.stop().await;
    laptop.post("thief, unseen").await;
    until_eq!(friend.posts_by(&me).await, ["honest", "thief, seen", "thief, unseen"]);
    laptop.stop().await;
    friend.stop().await;

    phone.start().await;
    phone.unlink_device(key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    let removed = async |phone: &Device| phone.list_removed_devices().await.unwrap().remove(0);
    assert_eq!(
        removed(&phone).await.heard,
        [Heard { name: "friend".into(), is_own_device: false, heard: false }]
    );
    friend.start().await;
    until_eq!(friend.posts_by(&me).await, ["honest", "thief, seen"]);
    until!(removed(&phone).await.heard[0].heard && removed(&phone).await.hidden_writes == 1);

    let writes = phone.list_device_writes(key.clone(), Area::Social, None, None).await.unwrap().items;
    assert_eq!(
        writes.iter().map(|write| (write.position, write.counts)).collect::<Vec<_>>(),
        [(4, false), (3, true), (2, true), (1, true)]
    );
    assert!(writes[0].description.contains("unseen") && writes[2].description == "Deleted a post");
    // A device that joins now never had what the thief deleted, and must fetch it.
    let tablet = world.sibling(&phone, "tablet").await;
    tablet.sync_with(1).await;
    for (position, shown) in
        [(4, &["honest", "thief, seen", "thief, unseen"][..]), (1, &["precious", "honest"])]
    {
        phone.move_cut(key.clone(), Area::Social, position).await.unwrap();
        for device in [&phone, &friend, &tablet] {
            until_eq!(device.posts_by(&me).await, shown);
        }
    }
    phone.move_cut(key, Area::Private, 0).await.unwrap();
    until_eq!(tablet.messages_with(&me).await, ["note"]);

    laptop.skew_clock("-1y");
    laptop.start().await;
    let _ = laptop.create_post("backdated".into(), None, None).await;
    let _ = laptop.send_message(them, "backdated".into(), None, None, None).await;
    until_eq!(laptop.state().await, State::Unlinked);
    assert_eq!((friend.posts_by(&me).await.len(), friend.messages_with(&me).await.len()), (2, 0));
}

#[tokio::test]
async fn a_thiefs_rewritten_log_gives_way_to_the_branch_that_the_cut_names() {
    let world = World::default();
    let (mut phone, mut friend, mut rewound) =
        (world.person("phone").await, world.person("friend").await, world.switched_off("rewound"));
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    follow(&friend, &phone).await;
    let key = laptop.key().await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    laptop.copy_to(&rewound);
    friend.stop().await;
    laptop.start().await;
    laptop.post("one").await;
    laptop.post("two").await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.stop().await;

    rewound.start().await;
    rewound.post("forged").await;
    friend.start().await;
    until_eq!(friend.posts_by(&me).await, ["forged"]);
    rewound.stop().await;
    phone.start().await;
    phone.unlink_device(key, Some(RemovalReason::Compromised)).await.unwrap();
    until_eq!(friend.posts_by(&me).await, ["one", "two"]);
}

#[tokio::test]
async fn a_new_phone_takes_over_and_the_old_one_retires() {
    let world = World::default();
    let (old, friend) = (world.person("old").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&old, "laptop").await, old.did().await, friend.did().await);
    befriend(&old, &friend).await;
    old.post("old post").await;
    friend.send(&me, "before").await;
    until_eq!(old.unread(&them).await, 1);
    let new = world.sibling(&old, "new").await;
    old.transfer_primary(new.key().await).await.unwrap();
    until!(new.is_primary_device().await.unwrap());
    refused(old.start_device_link(None).await, ErrorKind::NotPrimary);
    refused(old.sign_out().await, ErrorKind::NotAllowed);
    old.confirm_recovery_phrase(old.phrase.clone()).await.unwrap();
    old.sign_out().await.unwrap();
    refused(old.send_message(them.clone(), "never sent".into(), None, None, None).await, ErrorKind::Unlinked);

    let tablet = world.sibling(&new, "tablet").await;
    laptop.send(&them, "after").await;
    new.post("new post").await;
    until_eq!(friend.posts_by(&me).await, ["old post", "new post"]);
    until_eq!(tablet.posts_by(&me).await, ["old post", "new post"]);
    until_eq!(friend.messages_with(&me).await, ["before", "after"]);
    until_eq!(tablet.messages_with(&them).await, ["before", "after"]);
    until_eq!(laptop.device_names().await, ["laptop", "new", "tablet"]);
}

#[tokio::test]
async fn the_phrase_beats_a_thief_who_holds_the_primary() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, mut tablet) = (world.sibling(&phone, "laptop").await, world.sibling(&phone, "tablet").await);
    let (me, them, tablet_key) = (phone.did().await, friend.did().await, tablet.key().await);
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    befriend(&phone, &friend).await;
    phone.post("phone's").await;
    laptop.post("laptop's").await;
    tablet.sync_with(2).await;
    laptop.sync_with(2).await;

    // The thief unlinks both, undoes the laptop's history, and links their own device.
    tablet.stop().await;
    let laptop_key = laptop.key().await;
    for key in [&laptop_key, &tablet_key] {
        phone.unlink_device(key.clone(), None).await.unwrap();
    }
    until_eq!(laptop.state().await, State::Unlinked);
    phone.move_cut(laptop_key, Area::Social, 0).await.unwrap();
    let mut thiefs = world.sibling(&phone, "thief's").await;
    thiefs.post("thief").await;
    phone.post("thief too").await;
    until_eq!(friend.posts_by(&me).await, ["phone's", "thief", "thief too"]);
    phone.stop().await;
    thiefs.stop().await;
    friend.signal("STOP");
    tablet.start().await;
    tablet.send(&me, "only on the tablet").await;
    friend.signal("CONT");
    until_eq!(tablet.state().await, State::Unlinked);

    refused(laptop.recover(&friend.phrase, None, &[]).await, ErrorKind::PhraseOfAnotherIdentity);
    let candidates = laptop.list_recovery_candidates(phone.phrase.clone(), None).await.unwrap();
    assert_eq!(
        candidates.iter().map(|it| (it.device_name.as_str(), it.was_primary)).collect::<Vec<_>>(),
        [("phone", true), ("tablet", false)]
    );
    laptop.recover(&phone.phrase, None, &[&tablet_key]).await.unwrap();
    for device in [&laptop, &tablet, &friend] {
        until_eq!(device.posts_by(&me).await, ["phone's", "laptop's"]);
    }
    until_eq!(laptop.messages_with(&me).await, ["only on the tablet"]);
    tablet.send(&them, "back again").await;
    until_eq!(friend.messages_with(&me).await, ["back again"]);
    until_eq!(laptop.list_removed_devices().await.unwrap().len(), 2);
    for device in [&mut phone, &mut thiefs] {
        device.start().await;
        until_eq!(device.state().await, State::Unlinked);
    }
    assert_eq!(tablet.device_names().await, ["laptop", "tablet"]);
}

#[tokio::test]
async fn a_rotation_waits_for_the_primary_and_conversations_go_on() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (mut laptop, me, them) =
        (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    laptop.sync_with(1).await;
    let (before, key) = (laptop.get_identity(None).await.unwrap(), laptop.key().await);
    phone.stop().await;
    assert!(!laptop.rotate_device_key().await.unwrap().done);
    laptop.send(&them, "with the old keys").await;
    until_eq!(friend.unread(&me).await, 1);
    laptop.restart().await;
    phone.start().await;
    until!(friend.version_of(&me).await > before.version);
    until_eq!(phone.messages_with(&them).await, ["with the old keys"]);
    phone.stop().await;

    friend.send(&me, "to the new keys").await;
    until_eq!(laptop.messages_with(&them).await, ["with the old keys", "to the new keys"]);
    let after = laptop.get_identity(None).await.unwrap().document;
    assert_eq!(
        after.key_agreement.iter().filter(|key| before.document.key_agreement.contains(key)).count(),
        1
    );
    assert_eq!(laptop.key().await, key);
}

#[tokio::test]
async fn a_read_only_tablet_reads_and_its_earlier_writes_stay() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (tablet, me) = (world.sibling(&phone, "tablet").await, phone.did().await);
    tablet.post("earlier").await;
    tablet.sync_with(1).await;
    phone.set_device_role(tablet.key().await, Role::ReadOnly).await.unwrap();
    phone.send(&me, "note").await;
    until_eq!(tablet.messages_with(&me).await, ["note"]);
    refused(tablet.create_post("no".into(), None, None).await, ErrorKind::NotAllowed);
    refused(phone.transfer_primary(tablet.key().await).await, ErrorKind::NotAllowed);

    refused(phone.set_device_role(tablet.key().await, Role::Courier).await, ErrorKind::NotAllowed);
    phone.set_device_role(tablet.key().await, Role::Full).await.unwrap();
    until!(tablet.create_post("later".into(), None, None).await.is_ok());

    let kiosk = world.sibling_as(&phone, "kiosk", Role::PostsOnly).await;
    kiosk.post("kiosk's").await;
    kiosk.sync_with(2).await;
    assert_eq!(
        (kiosk.posts_by(&me).await, kiosk.messages_with(&me).await.len()),
        (["earlier", "later", "kiosk's"].map(String::from).into(), 0)
    );
}

#[tokio::test]
async fn a_guest_expires_and_a_link_is_announced_again_hours_later() {
    let world = World::default();
    let (mut phone, guest) = (world.person("phone").await, world.device("guest").await);
    let _laptop = world.sibling(&phone, "laptop").await;
    let code = show_code(&phone, &guest).await;
    let approving =
        async { phone.approve_device_link(check_code(&phone, &guest).await, None, Some(2)).await };
    assert!(
        tokio::try_join!(guest.link_with_primary(code, "guest".into()), approving)
            .unwrap()
            .0
            .expires_at
            .is_some()
    );
    guest.post("while welcome").await;
    guest.sync_with(2).await;
    until_eq!(phone.get_status().await.unwrap().alerts.len(), 2);
    for alert in phone.get_status().await.unwrap().alerts {
        phone.dismiss_alert(alert.id).await.unwrap();
    }
    assert!(!phone.has_alert(AlertKind::DeviceLinked).await);

    phone.skew_clock("+7h");
    phone.restart().await;
    until_eq!(guest.state().await, State::Unlinked);
    until!(phone.has_alert(AlertKind::DeviceLinked).await);
    assert_eq!(phone.posts_by(&phone.did().await).await, ["while welcome"]);
    assert!(phone.get_security().await.unwrap().history[0].text.ends_with("was unlinked."));
}

#[tokio::test]
async fn a_recovery_on_a_stale_device_keeps_what_kept_devices_wrote_and_points_out_the_rest() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut stale, tablet, me) =
        (world.sibling(&phone, "stale").await, world.sibling(&phone, "tablet").await, phone.did().await);
    let phone_key = phone.key().await;
    stale.sync_with(2).await;
    stale.stop().await;
    phone.post("phone's").await;
    for round in 0..3 {
        tablet.post(&round.to_string()).await;
        assert!(round == 2 || tablet.rotate_device_key().await.unwrap().done);
    }
    tablet.sync_with(1).await;
    phone.stop().await;
    tablet.signal("STOP");
    stale.start().await;
    let key = stale
        .get_linked_devices()
        .await
        .unwrap()
        .into_iter()
        .find(|it| it.device_name == "tablet")
        .unwrap()
        .device_pubkey;
    stale.recover(&phone.phrase, None, &[&key]).await.unwrap();
    tablet.signal("CONT");
    until_eq!(stale.posts_by(&me).await, ["0", "1", "2"]);
    until!(stale.get_status().await.unwrap().alerts.iter().any(|alert| alert.message.contains("is hidden")));
    let last = stale.list_device_writes(phone_key.clone(), Area::Social, Some(1), None).await.unwrap().items
        [0]
    .position;
    stale.move_cut(phone_key, Area::Social, last).await.unwrap();
    until_eq!(tablet.posts_by(&me).await, ["phone's", "0", "1", "2"]);
}

#[tokio::test]
async fn an_unconfirmed_phrase_and_unsynced_writes_outlast_being_unlinked() {
    let world = World::default();
    let mut old = world.person("old").await;
    let (mut new, me, old_key) = (world.sibling(&old, "new").await, old.did().await, old.key().await);
    old.transfer_primary(new.key().await).await.unwrap();
    until!(new.is_primary_device().await.unwrap());
    old.stop().await;
    new.unlink_device(old_key.clone(), None).await.unwrap();
    new.stop().await;
    old.start().await;
    old.post("unsynced").await;
    new.start().await;
    until_eq!(old.state().await, State::Unlinked);
    assert_eq!(old.get_recovery_phrase().await.unwrap().phrase, old.phrase);

    link(&new, &old).await;
    assert!(old.get_status().await.unwrap().phrase_pending && old.posts_by(&me).await.is_empty());
    until_eq!(new.list_removed_devices().await.unwrap().iter().map(|it| it.hidden_writes).sum::<u64>(), 1);
    let last =
        new.list_device_writes(old_key.clone(), Area::Social, Some(1), None).await.unwrap().items[0].position;
    new.move_cut(old_key, Area::Social, last).await.unwrap();
    until_eq!(old.posts_by(&me).await, ["unsynced"]);
}

#[tokio::test]
async fn a_thiefs_cut_at_a_made_up_hash_drops_nothing() {
    use covey_core::{
        Hash,
        entry::{Head, StoreId},
        identity::Change,
    };
    use covey_tests::puppet::*;
    let world = World::default();
    let phone = world.person("phone").await;
    let (thief, me) = (Puppet::sibling_of(&phone).await, phone.did().await);
    phone.post("precious").await;
    phone.transfer_primary_anyway(thief.device.to_string()).await.unwrap();
    let mut call = thief.call(&phone.card().await).await.unwrap();
    let (mut identity, device) = (call.their_identity(), phone.key().await.parse().unwrap());
    let key = identity.device(&device).unwrap().signing_key();
    identity.append(&thief.signing, &Change::Revoke(device), 0).unwrap();
    identity
        .cut(
            &thief.signing,
            key,
            &[(StoreId::SOCIAL, Head { seq: 1, hash: Hash([6; 32]) })],
            0,
            &mut rand::rng(),
        )
        .unwrap();
    call.say(Frame::Epoch(thief.did(), Box::new(identity.current().record(true)))).await;
    until_eq!(phone.state().await, State::Unlinked);
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    assert_eq!(phone.posts_by(&me).await, ["precious"]);
}

#[tokio::test]
async fn a_device_cannot_name_its_own_cut_beyond_what_the_primary_holds() {
    use covey_core::{
        Hash,
        entry::{Head, StoreId},
        identity::DeviceRequest,
        signing::Signed,
    };
    use covey_tests::puppet::*;
    let world = World::default();
    let phone = world.person("phone").await;
    let thief = Puppet::sibling_of(&phone).await;
    let mut call = thief.call(&phone.card().await).await.unwrap();
    for (seq, names) in [(1 << 40, &["phone", "puppet"][..]), (0, &["phone"])] {
        let final_heads = vec![(StoreId::SOCIAL, Head { seq, hash: Hash::default() })];
        call.say(Frame::Request(Signed::new(
            &DeviceRequest { connection: call.challenge, new_keys: None, final_heads },
            &thief.signing,
        )))
        .await;
        call.settle().await;
        assert_eq!(phone.device_names().await, names);
    }
}
