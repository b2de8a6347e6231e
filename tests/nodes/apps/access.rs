//! Asking for access, and the keys that come of it.

use covey_sdk::{Access, KeyValue};
use covey_tests::{apps::*, *};

#[tokio::test]
async fn a_reinstalled_app_has_its_key_and_its_data_also_after_a_rotation() {
    let world = World::default();
    let ada = world.person("ada").await;
    let app_key = async || ada.get_linked_devices().await.unwrap()[0].apps[0].app_pubkey.clone();
    let app = ada.open_app(NOTES).await;
    assert!(!ada.allow(&app).await.in_use);
    app.store::<KeyValue>("main").await.unwrap().set("old", "1").await.unwrap();
    app.sync().await.unwrap();
    let before = app_key().await;
    app.close().await;
    std::fs::remove_dir_all(ada.app_folder(NOTES)).unwrap();
    ada.rotate_device_key().await.unwrap();

    let app = ada.open_app(NOTES).await;
    assert!(ada.allow(&app).await.in_use);
    let store = app.store::<KeyValue>("main").await.unwrap();
    store.set("new", "2").await.unwrap();
    until_eq!(keys(&store), ["new", "old"]);
    assert_eq!(app_key().await, before);
    assert_ne!(before, ada.key().await);
    assert_eq!(app.person().unwrap().to_string(), ada.did().await);
}

#[tokio::test]
async fn a_link_is_answered_through_its_callback_even_if_the_app_was_restarted() {
    let world = World::default();
    let ada = world.person("ada").await;
    let app = ada.open_app(NOTES).await;
    let ask = async || {
        let link = app.access_link("org.example.notes:/done").await.unwrap();
        ada.request_app_access(link).await.unwrap().id
    };
    let denial = ada.deny_app(ask().await).await.unwrap().callback.unwrap();
    refused(app.finish_access(&denial).await, ErrorKind::NotAllowed);
    assert_eq!(ada.apps(false).await[0].1, [""; 0]);

    let stale = ada.approve_app(ask().await).await.unwrap().callback.unwrap();
    let id = ask().await;
    app.close().await;
    let callback = ada.approve_app(id.clone()).await.unwrap().callback.unwrap();
    refused(ada.approve_app(id).await, ErrorKind::NotFound);
    assert!(callback.starts_with("org.example.notes:/done?answer="));
    let app = ada.open_app(NOTES).await;
    refused(app.finish_access(&stale).await, ErrorKind::CodeMalformed);
    assert_eq!(app.access(), Access::NotAsked);
    app.finish_access(&callback).await.unwrap();
    until_eq!(ada.apps(true).await[0].1, [NOTES]);

    let link = app.access_link("org.example.notes:/done").await.unwrap();
    let to_the_web = link.replace("callback=org%2Eexample%2Enotes%3A", "callback=https%3A%2F");
    refused(ada.request_app_access(to_the_web).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn an_app_is_told_why_it_got_no_access() {
    let world = World::default();
    let (mut ada, new) = (world.person("ada").await, world.device("new").await);
    let courier = world.sibling_as(&ada, "courier", Role::Courier).await;
    let (app, data) = (ada.open_app(NOTES).await, ada.data());
    refused(app.store::<KeyValue>("main").await, ErrorKind::NoIdentity);
    refused(app.ask_for_access(Some(&new.data())).await, ErrorKind::NoIdentity);
    refused(app.ask_for_access(Some(&courier.data())).await, ErrorKind::NotAllowed);

    let denying = async { ada.deny_app(ada.app_request().await.id).await.unwrap() };
    refused(tokio::join!(app.ask_for_access(Some(&data)), denying).0, ErrorKind::NotAllowed);
    tokio::select! {
        outcome = app.ask_for_access(Some(&data)) => panic!("answered unasked: {outcome:?}"),
        _ = ada.app_request() => {}
    }
    until_eq!(ada.list_app_requests().await.unwrap(), []);
    ada.stop().await;
    refused(app.ask_for_access(Some(&data)).await, ErrorKind::Unreachable);
}

#[tokio::test]
async fn requests_that_wait_are_limited() {
    let world = World::default();
    let ada = world.person("ada").await;
    let app = ada.open_app(NOTES).await;
    let ask = async || ada.request_app_access(app.access_link("org.example.notes:").await.unwrap()).await;
    for _ in 0..8 {
        ask().await.unwrap();
    }
    refused(ask().await, ErrorKind::TooManyTries);
}

#[tokio::test]
async fn a_restored_app_folder_stops_writing_and_loses_nothing() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let (app, store) = ada.install(NOTES).await;
    store.set("both", "1").await.unwrap();
    app.close().await;
    let (folder, copy) = (ada.app_folder(NOTES), world.folder().join("copy"));
    assert!(std::process::Command::new("cp").arg("-a").arg(&folder).arg(&copy).status().unwrap().success());
    let app = ada.open_app(NOTES).await;
    app.store::<KeyValue>("main").await.unwrap().set("first copy", "1").await.unwrap();
    until_eq!(app.sync().await.unwrap(), 1);
    app.close().await;
    ada.stop().await;
    std::fs::remove_dir_all(&folder).unwrap();
    std::fs::rename(&copy, &folder).unwrap();

    let app = ada.open_app(NOTES).await;
    let store = app.store::<KeyValue>("main").await.unwrap();
    store.set("second copy", "1").await.unwrap();
    ada.start().await;
    until_eq!(app.access(), Access::Lost);
    refused(store.set("more", "1").await, ErrorKind::CopiedFolder);
    ada.allow(&app).await;
    until_eq!(keys(&store), ["both", "first copy", "second copy"]);
}
