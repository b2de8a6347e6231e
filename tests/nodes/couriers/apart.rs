//! What passes while only a courier is on with each device.

use covey_sdk::{KeyValue, NewStore};
use covey_tests::apps::*;

use super::*;

#[tokio::test]
async fn all_that_a_device_writes_reaches_its_sibling_and_is_then_dropped() {
    for kind in KINDS {
        let Household { world, mut phone, mut laptop, mut friend, mut courier, me, them } =
            Household::new(kind).await;
        arrive(&mut phone).await;
        phone.post("post").await;
        phone.set_nickname(them.clone(), "Bo".into()).await.unwrap();
        send_file(&world, &phone, &me, "passport").await;
        leave(&mut phone).await;
        assert_eq!(held_by(&courier).await.1, 1);
        courier.kill().await;
        courier.start().await;

        arrive(&mut laptop).await;
        assert_eq!(laptop.posts_by(&me).await, ["post"]);
        assert_eq!(laptop.get_person(them.clone()).await.unwrap().name, "Bo");
        until!(has_file(&laptop, &me, "passport").await);
        leave(&mut laptop).await;
        arrive(&mut friend).await;
        until_eq!(friend.posts_by(&me).await, ["post"]);
        leave(&mut friend).await;

        // With all on, nothing more goes by way of it.
        tokio::join!(phone.start(), laptop.start(), friend.start());
        meet(&[&phone, &laptop, &friend]).await;
        until_eq!(held_by(&courier).await, (0, 0));
        laptop.send(&me, "direct").await;
        until!(phone.messages_with(&me).await.len() == 2);
        meet(&[&phone, &laptop, &friend]).await;
        assert_eq!(held_by(&courier).await, (0, 0));
    }
}

#[tokio::test]
async fn a_conversation_with_files_and_receipts_goes_both_ways_and_shows_whole_on_both_devices() {
    for kind in KINDS {
        let Household { world, mut phone, mut laptop, mut friend, courier: _courier, me, them } =
            Household::new(kind).await;
        arrive(&mut phone).await;
        send_file(&world, &phone, &them, "question").await;
        phone.settle_connections().await.unwrap();
        let sent = phone.messages(&them).await.remove(0);
        assert_eq!((sent.status, sent.with_courier), (MessageStatus::Queued, true), "{kind:?}");
        assert_eq!(phone.get_unsent().await.unwrap().messages, 0);
        leave(&mut phone).await;

        arrive(&mut friend).await;
        until!(has_file(&friend, &me, "question").await);
        friend.mark_read(me.clone()).await.unwrap();
        send_file(&world, &friend, &me, "answer").await;
        leave(&mut friend).await;

        arrive(&mut laptop).await;
        assert_eq!(laptop.messages_with(&them).await, ["question", "answer"]);
        assert_eq!(laptop.statuses(&them).await, [MessageStatus::Read, MessageStatus::Received]);
        until!(has_file(&laptop, &them, "question").await && has_file(&laptop, &them, "answer").await);
        laptop.mark_read(them.clone()).await.unwrap();
        leave(&mut laptop).await;

        arrive(&mut phone).await;
        assert_eq!(phone.unread(&them).await, 0);
        assert!(phone.messages(&them).await.iter().all(|it| !it.with_courier));
        until!(has_file(&phone, &them, "answer").await);
        leave(&mut phone).await;
        arrive(&mut friend).await;
        assert_eq!(friend.statuses(&me).await, [MessageStatus::Received, MessageStatus::Read]);
    }
}

#[tokio::test]
async fn a_block_reaches_the_sibling_and_shuts_the_room() {
    let Household { world: _world, mut phone, mut laptop, mut friend, courier: _courier, me, them } =
        Household::new(Kind::Hosted).await;
    arrive(&mut phone).await;
    phone.block(them.clone()).await.unwrap();
    leave(&mut phone).await;
    arrive(&mut friend).await;
    friend.send(&me, "unwanted").await;
    friend.settle_connections().await.unwrap();
    assert_eq!(friend.get_unsent().await.unwrap(), Unsent { messages: 1, to: vec!["phone".into()] });
    friend.stop().await;
    arrive(&mut laptop).await;
    assert_eq!(laptop.list_blocks().await.unwrap().len(), 1);
    assert!(laptop.messages(&them).await.is_empty());
}

#[tokio::test]
async fn a_message_to_a_private_contact_goes_by_the_device_that_holds_them() {
    let household = Household::gather(Kind::Hosted).await;
    let mut stranger = household.world.person("stranger").await;
    let theirs = stranger.did().await;
    use_host(&stranger, &household.courier).await;
    household.phone.follow(stranger.card().await, Some(true), None).await.unwrap();
    household.phone.send(&theirs, "hello").await;
    until_eq!(household.phone.statuses(&theirs).await, [MessageStatus::Delivered]);
    let alias = stranger.list_conversations().await.unwrap()[0].with.clone();
    stranger.accept_conversation(alias.clone()).await.unwrap();
    leave(&mut stranger).await;
    let Household { world: _world, mut phone, mut laptop, courier: _courier, .. } = household.part().await;

    arrive(&mut laptop).await;
    laptop.send(&theirs, "from the laptop").await;
    leave(&mut laptop).await;
    turn(&mut phone).await;
    arrive(&mut stranger).await;
    assert_eq!(stranger.messages_with(&alias).await, ["hello", "from the laptop"]);
}

#[tokio::test]
async fn two_people_who_swap_cards_need_never_have_met() {
    let world = World::default();
    let (mut ada, mut bo, host) = tokio::join!(world.person("ada"), world.person("bo"), world.device("host"));
    use_host(&ada, &host).await;
    let (adas, bos, adas_card, bos_card) =
        (ada.did().await, bo.did().await, ada.card().await, bo.card().await);
    bo.stop().await;
    ada.follow(bos_card, None, None).await.unwrap();
    ada.post("news").await;
    leave(&mut ada).await;
    bo.start().await;
    bo.follow(adas_card, None, None).await.unwrap();
    bo.send(&adas, "hello").await;
    leave(&mut bo).await;
    arrive(&mut ada).await;
    assert_eq!(ada.messages_with(&bos).await, ["hello"]);
    leave(&mut ada).await;
    arrive(&mut bo).await;
    assert_eq!(
        (bo.statuses(&adas).await, bo.posts_by(&adas).await),
        (vec![MessageStatus::Delivered], vec!["news".into()])
    );
}

#[tokio::test]
async fn apps_stores_pass_between_siblings_and_to_a_member_who_is_no_contact() {
    let household = Household::gather(Kind::Hosted).await;
    let mut member = household.world.person("member").await;
    let ((adas, own), (members, _)) = (household.phone.install(NOTES).await, member.install(NOTES).await);
    let (laptops, _) = household.laptop.install(NOTES).await;
    let list = adas.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    let joined =
        members.join::<KeyValue>(&list.invite(covey_sdk::Role::Writer).await.unwrap()).await.unwrap();
    until_eq!(joined.role(), Some(covey_sdk::Role::Writer));
    let (other, secret) = household.phone.install(TASKS).await;
    secret.set("secret", "1").await.unwrap();
    own.set("secret", "1").await.unwrap();
    for app in [adas, members, laptops, other] {
        app.sync().await.unwrap();
        app.close().await;
    }
    leave(&mut member).await;
    let Household { world: _world, mut phone, mut laptop, courier: _courier, me, .. } =
        household.part().await;

    for (device, key) in [(&mut phone, "phone"), (&mut member, "member")] {
        arrive(device).await;
        let app = device.open_app(NOTES).await;
        app.subscribe::<KeyValue>(list.id()).await.unwrap().set(key, "1").await.unwrap();
        app.sync().await.unwrap();
        app.close().await;
        leave(device).await;
    }
    for device in [&mut laptop, &mut member] {
        arrive(device).await;
        let app = device.open_app(NOTES).await;
        let shared = app.subscribe::<KeyValue>(list.id()).await.unwrap();
        until_eq!(keys(&shared), ["member", "phone"]);
        app.close().await;
        leave(device).await;
    }
    let view = member.database().await.snapshot();
    assert!(view.installations(me.parse().unwrap()).all(|it| it.certificate.app.as_str() == NOTES));
    assert_eq!(
        view.logs(me.parse().unwrap())
            .map(|(id, _)| id.store)
            .collect::<std::collections::BTreeSet<_>>()
            .len(),
        1
    );
}

#[tokio::test]
async fn two_running_coveys_swap_a_shared_store_with_no_courier_and_no_app() {
    let world = World::default();
    let (ada, bo) = tokio::join!(world.person("ada"), world.person("bo"));
    let ((adas, _), (bos, _)) = (ada.install(NOTES).await, bo.install(NOTES).await);
    let list = adas.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    let joined = bos.join::<KeyValue>(&list.invite(covey_sdk::Role::Writer).await.unwrap()).await.unwrap();
    until_eq!(joined.role(), Some(covey_sdk::Role::Writer));
    adas.sync().await.unwrap();
    adas.close().await;
    joined.set("tea", "1").await.unwrap();
    bos.sync().await.unwrap();
    bos.close().await;

    let adas = ada.open_app(NOTES).await;
    let list = adas.subscribe::<KeyValue>(list.id()).await.unwrap();
    until_eq!(keys(&list), ["tea"]);
    assert!(ada.list_follows().await.unwrap().is_empty() && ada.list_followers().await.unwrap().is_empty());
}

#[tokio::test]
async fn a_first_message_comes_from_someone_who_has_only_the_card() {
    let world = World::default();
    let (mut ada, host) = tokio::join!(world.person("ada"), world.device("host"));
    use_host(&ada, &host).await;
    let (adas, card) = (ada.did().await, ada.card().await);
    ada.post("news").await;
    leave(&mut ada).await;
    for private in [false, true] {
        let mut stranger = world.person(&format!("private {private}")).await;
        stranger.follow(card.clone(), Some(private), None).await.unwrap();
        stranger.send(&adas, "hello").await;
        leave(&mut stranger).await;

        arrive(&mut ada).await;
        let chat = ada.list_conversations().await.unwrap().remove(0);
        assert_eq!((chat.request, chat.name), (true, stranger.name.clone()));
        leave(&mut ada).await;
        arrive(&mut stranger).await;
        assert_eq!(stranger.statuses(&adas).await, [MessageStatus::Delivered]);
        leave(&mut stranger).await;
        turn(&mut ada).await;
        arrive(&mut stranger).await;
        assert_eq!(stranger.posts_by(&adas).await, ["news"]);
    }
}

#[tokio::test]
async fn naming_someone_in_a_store_does_not_make_a_members_covey_tell_of_them() {
    let world = World::default();
    let (ada, admin, friend) =
        tokio::join!(world.person("ada"), world.person("admin"), world.person("friend"));
    befriend(&ada, &friend).await;
    let ((adas, _), (admins, _)) = (ada.install(NOTES).await, admin.install(NOTES).await);
    let list = admins.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    let joined = adas.join::<KeyValue>(&list.invite(covey_sdk::Role::Writer).await.unwrap()).await.unwrap();
    let guess = friend.did().await;
    list.set_role(guess.parse().unwrap(), Some(covey_sdk::Role::Reader)).await.unwrap();
    until_eq!(joined.members().len(), 3);
    admins.sync().await.unwrap();
    admins.close().await;
    joined.set("tea", "1").await.unwrap();
    adas.sync().await.unwrap();
    adas.close().await;

    // Only the two Coveys can have carried this.
    let admins = admin.open_app(NOTES).await;
    let list = admins.subscribe::<KeyValue>(list.id()).await.unwrap();
    until_eq!(keys(&list), ["tea"]);
    for device in [&ada, &admin] {
        device.settle_connections().await.unwrap();
    }
    assert_eq!(admin.version_of(&guess).await, 0);
}
