//! Apps' data through a reinstall, a new phone and a move.

use covey_sdk::{Access, App, KeyValue, NewStore, Store};
use covey_tests::apps::*;

use super::*;

/// A list of the owner's in which each of the two has written.
async fn share(owner: &App, guest: &App) -> (Store<KeyValue>, Store<KeyValue>) {
    let list = owner.create::<KeyValue>(NewStore::named("list")).await.unwrap();
    list.set("milk", "1").await.unwrap();
    let theirs = guest.join::<KeyValue>(&list.invite(covey_sdk::Role::Writer).await.unwrap()).await.unwrap();
    until_eq!(keys(&theirs), ["milk"]);
    theirs.set("eggs", "1").await.unwrap();
    until_eq!(keys(&list), ["eggs", "milk"]);
    (list, theirs)
}

async fn subscribe(app: &App, id: covey_sdk::StoreId) -> Store<KeyValue> {
    until!(app.stores().unwrap().iter().any(|it| it.id == id));
    app.subscribe(id).await.unwrap()
}

#[tokio::test]
async fn a_shared_store_reaches_a_new_phone_and_a_backup_without_its_old_app() {
    for by_backup in [false, true] {
        let world = World::default();
        let (mut old, bob) = (owner(&world, "old").await, world.person("bob").await);
        let ((app, _), (bobs_app, _)) = (old.install(NOTES).await, bob.install(NOTES).await);
        let id = share(&app, &bobs_app).await.0.id();
        app.sync().await.unwrap();
        app.close().await;
        bobs_app.close().await;

        let new = world.device("new").await;
        if by_backup {
            old.export_backup(world.path("backup")).await.unwrap();
            old.stop().await;
            new.recover(&old.phrase, Some(world.path("backup")), &[]).await.unwrap();
        } else {
            link(&old, &new).await;
            new.sync_with(1).await;
            old.stop().await;
        }
        let list = subscribe(&new.install(NOTES).await.0, id).await;
        until_eq!(keys(&list), ["eggs", "milk"]);

        list.set("tea", "1").await.unwrap();
        let bobs = subscribe(&bob.open_app(NOTES).await, id).await;
        until_eq!(keys(&bobs), ["eggs", "milk", "tea"]);
    }
}

#[tokio::test]
async fn an_app_learns_of_no_contact_and_no_member_of_another_app() {
    let world = World::default();
    let (ada, bob, cy) = (world.person("ada").await, world.person("bob").await, world.person("cy").await);
    befriend(&ada, &cy).await;
    let ((notes, _), (bobs, _)) = (ada.install(NOTES).await, bob.install(NOTES).await);
    share(&notes, &bobs).await;
    notes.sync().await.unwrap();
    let (tasks, _) = ada.install(TASKS).await;
    tasks.sync().await.unwrap();

    assert!(ada.version_of(&bob.did().await).await > 0);
    assert_eq!(ada.app_data(NOTES).await.1.snapshot().people().count(), 2);
    assert_eq!(ada.app_data(TASKS).await.1.snapshot().people().count(), 1);
    assert_eq!(ada.followed().await, [cy.did().await]);
}

#[tokio::test]
async fn an_app_asks_again_after_a_reinstall_and_its_writes_are_pointed_out() {
    let world = World::default();
    let (mut phone, friend) = (owner(&world, "phone").await, world.person("friend").await);
    let me = phone.did().await;
    befriend(&phone, &friend).await;
    phone.post("post").await;
    until_eq!(friend.posts_by(&me).await, ["post"]);
    let (app, main) = phone.install(NOTES).await;
    main.set("milk", "1").await.unwrap();

    phone.stop().await;
    fs::remove_dir_all(phone.data()).unwrap();
    phone.start().await;
    until_eq!(app.access(), Access::Lost);
    main.set("later", "1").await.unwrap();
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    phone.follow(friend.card().await, None, None).await.unwrap();
    until_eq!(phone.posts_by(&me).await, ["post"]);

    phone.allow(&app).await;
    assert_eq!(app.access(), Access::Granted);
    until!(says(&phone, "the app").await);
    let removed = phone.list_removed_apps().await.unwrap().remove(0);
    app.sync().await.unwrap();
    phone.move_app_cut(removed.device_pubkey, NOTES.into(), None).await.unwrap();
    until_eq!(keys(&main), ["later", "milk"]);
}

#[tokio::test]
async fn an_apps_data_follows_two_moves_with_what_it_wrote_unseen() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let (app, main) = phone.install(NOTES).await;
    main.set("before", "1").await.unwrap();
    let mut written = vec!["before"];

    for unseen in ["first", "second"] {
        let app = if unseen == "first" { app.clone() } else { phone.open_app(NOTES).await };
        app.sync().await.unwrap();
        app.close().await;
        phone.move_without_phrase().await.unwrap();

        let app = phone.open_app(NOTES).await;
        assert_eq!(app.access(), Access::Lost);
        let main = app.store::<KeyValue>("main").await.unwrap();
        main.set(unseen, "1").await.unwrap();
        written.push(unseen);
        assert!(phone.allow(&app).await.moved_along);
        assert_eq!(app.person().unwrap().to_string(), phone.did().await);
        until_eq!(keys(&main), written);
        app.sync().await.unwrap();
        app.close().await;
    }
    let laptop = world.sibling(&phone, "laptop").await;
    laptop.sync_with(1).await;
    let (_app, main) = laptop.install(NOTES).await;
    until_eq!(keys(&main), written);
}

#[tokio::test]
async fn a_store_that_was_opened_before_the_old_catalogue_came_joins_its_namesake() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (app, main) = laptop.install(NOTES).await;
    laptop.sync_with(1).await;
    laptop.stop().await;
    app.close().await;
    let main = laptop.open_app(NOTES).await.subscribe::<KeyValue>(main.id()).await.unwrap();
    main.set("old", "1").await.unwrap();
    until_eq!(main.copies().await.unwrap(), 2);
    phone.move_without_phrase().await.unwrap();

    // It gets the identity log alone, and then the role that lets it approve an app.
    let tablet = world.sibling_as(&phone, "tablet", Role::ReadOnly).await;
    tablet.sync_with(1).await;
    phone.set_device_role(tablet.key().await, Role::Full).await.unwrap();
    until_eq!(tablet.version_of(&phone.did().await).await, phone.version_of(&phone.did().await).await);
    phone.stop().await;
    let (app, early) = tablet.install(NOTES).await;
    early.set("new", "1").await.unwrap();
    phone.start().await;
    until_eq!(keys(&app.store("main").await.unwrap()), ["new", "old"]);
}

#[tokio::test]
async fn a_store_keeps_its_owner_and_its_member_when_they_move() {
    let world = World::default();
    let (ada, bob, cy) = (owner(&world, "ada").await, owner(&world, "bob").await, world.person("cy").await);
    let ((adas_app, _), (bobs_app, _)) = (ada.install(NOTES).await, bob.install(NOTES).await);
    let (list, bobs) = share(&adas_app, &bobs_app).await;

    for (device, app, store, key) in
        [(&ada, &adas_app, &list, "ada moved"), (&bob, &bobs_app, &bobs, "bob moved")]
    {
        device.move_without_phrase().await.unwrap();
        until_eq!(app.access(), Access::Lost);
        device.allow(app).await;
        store.set(key, "1").await.unwrap();
        until!([&list, &bobs].iter().all(|it| keys(it).contains(&key.into())));
    }
    let members = [
        (adas_app.person().unwrap(), covey_sdk::Role::Owner),
        (bobs_app.person().unwrap(), covey_sdk::Role::Writer),
    ];
    assert!(bobs.members().len() == 2 && members.iter().all(|it| bobs.members().contains(it)));

    let (cys_app, _) = cy.install(NOTES).await;
    let cys = cys_app.join::<KeyValue>(&list.invite(covey_sdk::Role::Reader).await.unwrap()).await.unwrap();
    until_eq!(keys(&cys), ["ada moved", "bob moved", "eggs", "milk"]);
    list.set_role(bobs_app.person().unwrap(), None).await.unwrap();
    until_eq!(bobs.role(), None);
}

#[tokio::test]
async fn whoever_saw_the_old_phrase_changes_nothing_of_what_moved() {
    let world = World::default();
    let (phone, friend, thief) =
        (owner(&world, "phone").await, world.person("friend").await, world.device("thief").await);
    let (old, (app, main)) = (phone.did().await, phone.install(NOTES).await);
    befriend(&phone, &friend).await;
    main.set("mine", "1").await.unwrap();
    app.sync().await.unwrap();
    phone.move_without_phrase().await.unwrap();
    phone.allow(&app).await;
    let version = phone.version_of(&old).await;

    thief.recover(&phone.phrase, None, &[]).await.unwrap();
    thief.follow(phone.card().await, None, None).await.unwrap();
    thief.follow(friend.card().await, None, None).await.unwrap();
    until!(friend.version_of(&old).await > version);
    app.sync().await.unwrap();
    assert_eq!(phone.version_of(&old).await, version);
    assert!(phone.list_followers().await.unwrap().iter().all(|it| it.did != old));
    assert_eq!(keys(&main), ["mine"]);
}

#[tokio::test]
async fn a_lone_move_keeps_its_stores_and_cannot_share_them_on() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let laptop = world.sibling(&phone, "laptop").await;
    let (app, main) = laptop.install(NOTES).await;
    main.set("mine", "1").await.unwrap();
    laptop.sync_with(1).await;
    phone.stop().await;

    laptop.move_without_phrase().await.unwrap();
    laptop.allow(&app).await;
    until_eq!(keys(&main), ["mine"]);
    main.set("more", "1").await.unwrap();
    assert!(refused(main.invite(covey_sdk::Role::Writer).await, ErrorKind::NotAllowed).contains("new store"));
}

#[tokio::test]
async fn signing_out_waits_for_what_an_app_wrote_while_covey_was_closed() {
    let world = World::default();
    let phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (app, main) = laptop.install(NOTES).await;
    main.set("milk", "1").await.unwrap();
    app.sync().await.unwrap();
    app.close().await;
    laptop.restart().await;

    until!(laptop.sign_out().await.is_err_and(|error| error.message.contains("An app")));
    let _running = laptop.open_app(NOTES).await;
    until!(laptop.sign_out().await.is_ok());
    let (_app, main) = phone.install(NOTES).await;
    until_eq!(keys(&main), ["milk"]);
}

#[tokio::test]
async fn a_move_waits_for_the_word_on_an_apps_hidden_writes() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (key, (app, main)) = (laptop.key().await, laptop.install(NOTES).await);
    app.sync().await.unwrap();
    laptop.sync_with(1).await;
    phone.stop().await;
    main.set("late", "1").await.unwrap();
    app.sync().await.unwrap();
    app.close().await;
    laptop.stop().await;
    phone.start().await;
    phone.revoke_app(key.clone(), NOTES.into()).await.unwrap();
    laptop.start().await;
    until!(says(&phone, "is hidden").await);
    assert!(refused(phone.move_without_phrase().await, ErrorKind::NotAllowed).contains("An app"));

    phone.move_app_cut(key, NOTES.into(), None).await.unwrap();
    phone.move_without_phrase().await.unwrap();
    let (_app, main) = phone.install(NOTES).await;
    until_eq!(keys(&main), ["late"]);
}

#[tokio::test]
async fn what_a_thief_wrote_in_an_app_is_not_written_again_after_a_move() {
    let world = World::default();
    let mut phone = owner(&world, "phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (key, (app, main)) = (laptop.key().await, laptop.install(NOTES).await);
    main.set("mine", "1").await.unwrap();
    app.sync().await.unwrap();
    laptop.sync_with(1).await;
    laptop.stop().await;
    phone.stop().await;
    main.set("thief", "1").await.unwrap();
    app.close().await;
    phone.start().await;
    phone.unlink_device(key, Some(RemovalReason::Compromised)).await.unwrap();
    phone.move_without_phrase().await.unwrap();

    laptop.start().await;
    laptop.sign_out_anyway().await.unwrap();
    link(&phone, &laptop).await;
    laptop.sync_with(1).await;
    let (app, main) = laptop.install(NOTES).await;
    main.set("after", "1").await.unwrap();
    app.sync().await.unwrap();
    let (_app, on_phone) = phone.install(NOTES).await;
    until_eq!(keys(&on_phone), ["after", "mine"]);
}
