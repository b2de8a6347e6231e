//! Apps that lose their access, alone or with their device.

use covey_sdk::{Access, KeyValue};
use covey_tests::{apps::*, *};

#[tokio::test]
async fn a_device_revokes_its_own_app_without_the_primary_and_can_approve_it_again() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let phone = world.sibling(&ada, "phone").await;
    let ((_app, at_home), (app, on_phone)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    on_phone.set("before", "1").await.unwrap();
    until_eq!(keys(&at_home), ["before"]);
    until_eq!(phone.apps(false).await[1].1, [NOTES]);
    refused(phone.revoke_app(ada.key().await, NOTES.into()).await, ErrorKind::NotAllowed);
    ada.stop().await;

    phone.revoke_app(phone.key().await, NOTES.into()).await.unwrap();
    until_eq!(app.access(), Access::Lost);
    refused(on_phone.set("after", "1").await, ErrorKind::Unlinked);
    assert_eq!(phone.apps(false).await[0].1, [""; 0]);
    at_home.set("later", "1").await.unwrap();
    assert_eq!((app.sync().await.unwrap(), keys(&on_phone)), (0, vec!["before".into()]));

    phone.allow(&app).await;
    on_phone.set("again", "1").await.unwrap();
    for store in [&at_home, &on_phone] {
        until_eq!(keys(store), ["again", "before", "later"]);
    }
}

#[tokio::test]
async fn unlinking_a_device_cuts_its_apps_and_the_owner_can_move_the_cut() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let mut phone = world.sibling(&ada, "phone").await;
    let ((app, at_home), (stolen, on_phone)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    let phone_key = phone.key().await;
    on_phone.set("before", "1").await.unwrap();
    until!(stolen.sync().await.unwrap() == 3);
    ada.stop().await;
    phone.stop().await;
    on_phone.set("unseen", "1").await.unwrap();
    until_eq!(keys(&at_home), ["before", "unseen"]);
    stolen.close().await;
    app.close().await;

    ada.start().await;
    ada.unlink_device(phone_key.clone(), Some(RemovalReason::Compromised)).await.unwrap();
    let at_home = ada.open_app(NOTES).await.store::<KeyValue>("main").await.unwrap();
    until_eq!(keys(&at_home), ["before"]);
    let stolen = phone.open_app(NOTES).await;
    until_eq!(stolen.access(), Access::Lost);
    until_eq!(ada.list_removed_apps().await.unwrap()[0].hidden_writes, 1);

    ada.move_app_cut(phone_key.clone(), NOTES.into(), None).await.unwrap();
    until_eq!(keys(&at_home), ["before", "unseen"]);
    ada.move_app_cut(phone_key.clone(), NOTES.into(), Some(0)).await.unwrap();
    until_eq!(keys(&at_home), [""; 0]);

    // The one decision on a stolen device covers its apps.
    ada.keep_device_activity(phone_key.clone()).await.unwrap();
    until_eq!(keys(&at_home), ["before", "unseen"]);
    assert!(ada.get_device_activity(phone_key.clone(), Some(0)).await.unwrap().apps[0].changes >= 2);
    ada.undo_device_activity(phone_key, 0).await.unwrap();
    until_eq!(keys(&at_home), [""; 0]);
}

#[tokio::test]
async fn a_revocation_and_the_data_outlive_a_recovery_and_a_backup() {
    let world = World::default();
    let mut ada = world.person("ada").await;
    let mut phone = world.sibling(&ada, "phone").await;
    let ((app, at_home), (revoked, on_phone)) = (ada.install(NOTES).await, phone.install(NOTES).await);
    at_home.set("home", "1").await.unwrap();
    on_phone.set("phone", "1").await.unwrap();
    until!(app.sync().await.unwrap() == 3 && revoked.sync().await.unwrap() == 3);
    let phone_key = phone.key().await;
    ada.revoke_app(phone_key.clone(), NOTES.into()).await.unwrap();
    until_eq!(revoked.access(), Access::Lost);
    ada.export_backup(world.path("backup")).await.unwrap();
    app.close().await;
    revoked.close().await;
    ada.stop().await;
    phone.stop().await;

    let new = world.device("new").await;
    new.recover(&ada.phrase, Some(world.path("backup")), &[&phone_key]).await.unwrap();
    assert!(new.apps(false).await.iter().all(|(_, apps)| apps.is_empty()));
    let (_app, store) = new.install(NOTES).await;
    until_eq!(keys(&store), ["home", "phone"]);
}
