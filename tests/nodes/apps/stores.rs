//! An app's own stores, and its extensions.

use covey_sdk::{Author, Change, Extension, KeyValue, StateMachine};
use covey_tests::{apps::*, *};

#[tokio::test]
async fn apps_sync_with_each_other_while_no_covey_runs() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let mut phone = world.sibling(&ada, "phone").await;
    let ((app, at_home), (_app, on_phone)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    until_eq!(app.peers().len(), 3);
    let devices: std::collections::BTreeSet<_> = app.peers().into_iter().map(|peer| peer.device).collect();
    assert_eq!(devices, [ada.key().await, phone.key().await].into());
    ada.stop().await;
    phone.stop().await;
    keys(&on_phone);
    at_home.set("key", "value").await.unwrap();
    while on_phone.get("key").is_none() {
        on_phone.changed().await.unwrap();
    }
    until_eq!(at_home.copies().await.unwrap(), 2);
    on_phone.remove("key").await.unwrap();
    until_eq!(at_home.get("key"), None);
}

#[tokio::test]
async fn an_app_discovers_its_stores_and_syncs_only_those_it_subscribes_to() {
    let world = World::default();
    let ada = world.person("ada").await;
    let phone = world.sibling(&ada, "phone").await;
    let (app, _) = ada.install(NOTES).await;
    let archive = app.store::<KeyValue>("archive").await.unwrap();
    archive.set("old", "1").await.unwrap();
    let (on_phone, _) = phone.install(NOTES).await;
    until!(on_phone.sync().await.unwrap() == 3 && on_phone.stores().unwrap().len() == 2);
    let listed = on_phone.stores().unwrap().into_iter().find(|it| it.name == "archive").unwrap();
    assert_eq!((listed.id, listed.is_subscribed), (archive.id(), false));
    let holds_archive = async || {
        let (view, id) = (phone.app_data(NOTES).await.1.snapshot(), archive.id().to_string());
        let ids: Vec<_> = view.logs(view.me).map(|(log, _)| format!("{:?}", log.store)).collect();
        ids.iter().any(|held| held.contains(&id))
    };
    assert!(!holds_archive().await);

    let subscribed = on_phone.subscribe::<KeyValue>(listed.id).await.unwrap();
    until_eq!(keys(&subscribed), ["old"]);
    assert!(holds_archive().await);
    on_phone.unsubscribe(listed.id).await.unwrap();
    refused(subscribed.set("new", "1").await, ErrorKind::NotFound);
    refused(app.store::<KeyValue>("").await, ErrorKind::InvalidInput);
    refused(archive.set("huge", "x".repeat(1 << 20)).await, ErrorKind::TooLarge);
}

#[derive(Default)]
struct Balance(i64);

impl StateMachine for Balance {
    type Operation = i64;

    fn apply(&mut self, _: &Author, amount: i64) -> std::result::Result<(), String> {
        self.0 = Some(self.0 + amount).filter(|rest| *rest >= 0).ok_or("overdrawn")?;
        Ok(())
    }
}

#[tokio::test]
async fn of_two_writes_that_exclude_each_other_both_devices_reject_the_same() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let mut phone = world.sibling(&ada, "phone").await;
    let ((one, _), (other, _)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    one.store::<Balance>("purse").await.unwrap().write(10).await.unwrap();
    let purse = other.store::<Balance>("purse").await.unwrap();
    until_eq!(purse.read(|it| it.0), 10);
    refused(purse.write(-11).await, ErrorKind::NotAllowed);
    until!(other.sync().await.unwrap() == 3);
    ada.stop().await;
    phone.stop().await;
    one.close().await;
    purse.write(-7).await.unwrap();
    other.close().await;

    let apart = ada.open_app(NOTES).await.store::<Balance>("purse").await.unwrap();
    apart.write(-6).await.unwrap();
    let purse = phone.open_app(NOTES).await.store::<Balance>("purse").await.unwrap();
    for store in [&apart, &purse] {
        until_eq!((store.read(|it| it.0), store.rejected().len()), (3, 2));
    }
}

#[tokio::test]
async fn an_extension_reads_and_queues_beside_its_app_and_syncs_without_it() {
    let world = World::default();
    let ada = world.person("ada").await;
    let phone = world.sibling(&ada, "phone").await;
    let extension = Extension::new(ada.app_config(NOTES));
    refused(extension.store("main").await, ErrorKind::NoIdentity);
    let ((app, store), (_app, on_phone)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    let id = extension.store("main").await.unwrap();
    let queue = async |key: &str, value: &str| {
        extension.queue::<KeyValue>(id, Change::Set(key.into(), value.into())).await.unwrap();
    };
    store.set("app", "1").await.unwrap();
    assert_eq!(extension.read::<KeyValue>(id).await.unwrap()["app"], "1");
    queue("shared", "1").await;
    assert_eq!(extension.sync().await.unwrap(), None);
    until_eq!(keys(&on_phone), ["app", "shared"]);
    app.close().await;

    for value in ["PLAIN one", "PLAIN two", "PLAIN three"] {
        queue("widget", value).await;
    }
    assert_eq!(extension.read::<KeyValue>(id).await.unwrap()["widget"], "PLAIN three");
    let queued =
        || std::fs::read_dir(ada.app_folder(NOTES).join("queue")).unwrap().map(|file| file.unwrap().path());
    assert_eq!(queued().filter(|path| !contains(&std::fs::read(path).unwrap(), b"PLAIN")).count(), 3);
    on_phone.set("phone", "1").await.unwrap();
    until!(extension.sync().await.unwrap() == Some(3));
    until_eq!(on_phone.get("widget").as_deref(), Some("PLAIN three"));
    assert_eq!((extension.read::<KeyValue>(id).await.unwrap().len(), queued().count()), (4, 0));
}
