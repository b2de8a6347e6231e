use covey_core::{
    entry::{Head, StoreId},
    signing::SigningKey,
};
use covey_tests::{puppet::*, *};

use crate::syncing::post_entry;

#[tokio::test]
async fn two_people_with_two_devices_see_each_other_whichever_are_on() {
    let world = World::default();
    let (mut ada, mut bo) = (world.person("ada").await, world.person("bo").await);
    let (mut ada2, mut bo2) = (world.sibling(&ada, "ada2").await, world.sibling(&bo, "bo2").await);
    let (adas, bos) = (ada.did().await, bo.did().await);
    befriend(&ada, &bo).await;
    ada2.sync_with(1).await;
    bo2.sync_with(1).await;
    ada.stop().await;
    bo.stop().await;
    ada2.post("ada's").await;
    bo2.post("bo's").await;
    until_eq!(bo2.posts_by(&adas).await, ["ada's"]);
    until_eq!(ada2.posts_by(&bos).await, ["bo's"]);

    // From a sibling, with none of the author's devices on.
    ada2.stop().await;
    bo.start().await;
    until_eq!(bo.posts_by(&adas).await, ["ada's"]);
    bo2.stop().await;
    let timeline = bo.list_posts(None, Some(1), None).await.unwrap();
    let rest = bo.list_posts(None, Some(1), timeline.next).await.unwrap();
    assert_eq!(
        (timeline.items[0].author_name.as_str(), rest.items[0].author_name.as_str(), rest.next),
        ("bo", "ada", None)
    );
}

#[tokio::test]
async fn a_contact_is_sent_nothing_private_however_it_asks() {
    let world = World::default();
    let (phone, friend) = (world.person("ada").await, world.person("SECRET friend").await);
    let (laptop, gone, me) = (
        world.sibling(&phone, "SECRET laptop").await,
        world.sibling(&phone, "SECRET tablet").await,
        phone.did().await,
    );
    befriend(&phone, &friend).await;
    phone.set_nickname(friend.did().await, "SECRET nickname".into()).await.unwrap();
    for device in [&phone, &laptop, &gone] {
        device.post("public post").await;
        device.send(&me, "SECRET note").await;
    }
    phone.unlink_device(gone.key().await, None).await.unwrap();
    laptop.sync_with(1).await;

    let (contact, friends_did) =
        (Puppet::stranger().await, friend.did().await.parse::<covey_core::Did>().unwrap());
    for device in [&phone, &laptop] {
        let mut call = contact.call(&device.card().await).await.unwrap();
        call.follow().await;
        call.say(Frame::Have { did: friends_did, identity: None, private_identity: None, logs: Vec::new() })
            .await;
        call.ask_for_everything().await;
        assert!(contains(&call.bytes, b"public post"));
        assert!(!contains(&call.bytes, b"SECRET") && !contains(&call.bytes, &friends_did.0));
        assert!(call.frames.iter().all(|frame| match frame {
            Frame::Batch(batch) => batch.log.store == StoreId::SOCIAL,
            Frame::Payload(log, ..) => log.store == StoreId::SOCIAL,
            Frame::Have { logs, private_identity, .. } =>
                private_identity.is_none() && logs.iter().all(|log| log.0 == StoreId::SOCIAL),
            Frame::Epoch(_, record) => record.private_heads.is_empty(),
            _ => true,
        }));
    }
}

#[tokio::test]
async fn a_key_that_is_not_listed_swaps_identity_logs_and_nothing_else() {
    let world = World::default();
    let phone = world.person("phone").await;
    phone.post("public post").await;
    let (revoked, mut keyless) = (Puppet::sibling_of(&phone).await, Puppet::sibling_of(&phone).await);
    phone.unlink_device(revoked.device.to_string(), Some(RemovalReason::Compromised)).await.unwrap();
    // Its endpoint key is listed, but it cannot prove the signing key.
    let listed = keyless.batch(Head::default(), vec![post_entry(1, "thief")]).0;
    keyless.signing = SigningKey::random(&mut rand::rng());
    for (puppet, batch) in
        [(&revoked, revoked.batch(Head::default(), vec![post_entry(1, "thief")]).0), (&keyless, listed)]
    {
        let mut call = puppet.call(&phone.card().await).await.unwrap();
        call.say(Frame::Batch(batch)).await;
        call.ask_for_everything().await;
        assert!(call.their_identity().device(&revoked.device).is_none());
        assert!(call.frames.iter().all(|frame| matches!(frame, Frame::Proof(_) | Frame::Epoch(..))
            || matches!(frame, Frame::Have { logs, .. } if logs.is_empty())));
    }
    assert_eq!(phone.posts_by(&phone.did().await).await, ["public post"]);
}

#[tokio::test]
async fn a_contact_checks_every_entry_against_the_authors_identity_log() {
    let world = World::default();
    let (ada, friend) = (world.person("ada").await, world.person("friend").await);
    let (reader, mut other, did) =
        (Puppet::sibling_of(&ada).await, Puppet::sibling_of(&ada).await, ada.did().await);
    ada.set_device_role(reader.device.to_string(), Role::ReadOnly).await.unwrap();
    follow(&friend, &ada).await;
    until_eq!(friend.version_of(&did).await, ada.version_of(&did).await);

    let mut call = other.call(&friend.card().await).await.unwrap();
    let (honest, head) = other.batch(Head::default(), vec![post_entry(1, "honest")]);
    let (mut tampered, _) = other.batch(head, vec![post_entry(2, "signed")]);
    tampered.entries[0] = post_entry(2, "tampered");
    other.signing = SigningKey::random(&mut rand::rng());
    for batch in [
        reader.batch(Head::default(), vec![post_entry(1, "may not sign")]).0,
        other.batch(Head::default(), vec![post_entry(1, "unlisted")]).0,
        honest,
    ] {
        call.say(Frame::Batch(batch)).await;
    }
    assert!(call.settle().await);
    call.say(Frame::Batch(tampered)).await;
    assert!(!call.settle().await);
    assert_eq!(friend.posts_by(&did).await, ["honest"]);
}

#[tokio::test]
async fn a_blocked_person_gets_nothing_further_from_any_device() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (laptop, courier) =
        (world.sibling(&phone, "laptop").await, world.sibling_as(&phone, "courier", Role::Courier).await);
    let (rude, mut calls) = (Puppet::stranger().await, Vec::new());
    for device in [&phone, &laptop, &courier] {
        let mut call = rude.call(&device.card().await).await.unwrap();
        call.follow().await;
        call.ask_for_everything().await;
        calls.push(call);
        phone.sync_with(2).await;
    }
    laptop.block(rude.did().to_string()).await.unwrap();
    laptop.post("not for you").await;
    laptop.sync_with(2).await;
    for (device, mut call) in [&phone, &laptop, &courier].into_iter().zip(calls) {
        assert!(!call.settle().await && !contains(&call.bytes, b"not for you"), "{}", device.name);
        assert!(rude.call(&device.card().await).await.is_none());
    }
    assert!(phone.list_followers().await.unwrap().is_empty());
    phone.unblock(rude.did().to_string()).await.unwrap();
    assert!(rude.call(&phone.card().await).await.is_some());
}

#[tokio::test]
async fn followers_can_be_approved_first_and_removed() {
    let world = World::default();
    let (ada, fan, witness) =
        (world.person("ada").await, world.person("fan").await, world.person("witness").await);
    let (did, fans) = (ada.did().await, fan.did().await);
    follow(&witness, &ada).await;
    ada.set_settings(SettingChanges { approve_followers: Some(true), ..Default::default() }).await.unwrap();
    ada.post("one").await;
    follow(&fan, &ada).await;
    until!(fan.get_person(did.clone()).await.unwrap().awaiting_their_approval);
    assert_eq!(ada.get_person(fans.clone()).await.unwrap().follower, Follower::Requested);
    assert!(fan.posts_by(&did).await.is_empty());
    ada.set_follower_approval(fans.clone(), true).await.unwrap();
    until_eq!(fan.posts_by(&did).await, ["one"]);

    ada.set_follower_approval(fans.clone(), false).await.unwrap();
    ada.post("two").await;
    ada.send(&fans, "sent after the post").await;
    until_eq!(witness.posts_by(&did).await, ["one", "two"]);
    until_eq!(fan.unread(&did).await, 1);
    assert_eq!(fan.posts_by(&did).await, ["one"]);
    witness.unfollow(did).await.unwrap();
    until!(ada.list_followers().await.unwrap().is_empty());
}

#[tokio::test]
async fn nicknames_mutes_and_follows_sync_and_a_concurrent_follow_wins() {
    let world = World::default();
    let (mut phone, friend) = (world.person("phone").await, world.person("friend").await);
    let (mut laptop, them, card) =
        (world.sibling(&phone, "laptop").await, friend.did().await, friend.card().await);
    follow(&phone, &friend).await;
    friend.post("hello").await;
    until_eq!(laptop.list_posts(None, None, None).await.unwrap().items.len(), 1);
    phone.set_nickname(them.clone(), "Bo".into()).await.unwrap();
    phone.set_muted(them.clone(), true).await.unwrap();
    laptop.sync_with(1).await;
    assert_eq!(laptop.list_follows().await.unwrap()[0].name, "Bo");
    assert!(laptop.list_posts(None, None, None).await.unwrap().items.is_empty());

    phone.stop().await;
    laptop.follow(card, None, None).await.unwrap();
    laptop.stop().await;
    phone.start().await;
    phone.unfollow(them.clone()).await.unwrap();
    laptop.start().await;
    phone.sync_with(1).await;
    assert_eq!((phone.followed().await, laptop.followed().await), (vec![them.clone()], vec![them.clone()]));
    // The friend hears the outcome, not the later of the two edits.
    friend.post("still following").await;
    until_eq!(phone.posts_by(&them).await, ["hello", "still following"]);
    until_eq!(friend.list_followers().await.unwrap().len(), 1);
}

#[tokio::test]
async fn the_safety_number_is_mutual_and_survives_a_new_device() {
    let world = World::default();
    let (ada, bo, cy) = (world.person("ada").await, world.person("bo").await, world.person("cy").await);
    befriend(&ada, &bo).await;
    let number =
        async |own: &Device, other: &Device| own.get_person(other.did().await).await.unwrap().safety_number;
    let before = number(&ada, &bo).await;
    let laptop = world.sibling(&ada, "laptop").await;
    until_eq!(bo.version_of(&ada.did().await).await, 2);
    assert_eq!([number(&bo, &ada).await, number(&laptop, &bo).await], [before.clone(), before.clone()]);
    assert_ne!(number(&ada, &cy).await, before);
}

#[tokio::test]
async fn claiming_to_be_someone_shows_nothing_about_them() {
    let world = World::default();
    let (ada, friend, rude) =
        (world.person("ada").await, world.person("friend").await, world.person("rude").await);
    befriend(&ada, &friend).await;
    follow(&rude, &ada).await;
    ada.block(rude.did().await).await.unwrap();
    let (snoop, mut answers) = (Puppet::stranger().await, Vec::new());
    for did in
        [friend.did().await.parse().unwrap(), rude.did().await.parse().unwrap(), covey_core::Did([9; 32])]
    {
        let mut call = snoop.greet(&ada.card().await, did).await.unwrap();
        call.say(Frame::Have { did, identity: None, private_identity: None, logs: Vec::new() }).await;
        answers.push((call.settle().await, call.bytes.len()));
    }
    assert_eq!(answers, [(true, answers[2].1); 3]);
}
