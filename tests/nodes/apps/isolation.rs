//! Apps are grouped by device, and reach nothing but their own.

use covey_core::{
    Secret,
    app::{AppCertificate, InstallationRecord},
    entry::{Head, LogId, StoreId},
    signing::{Domain, SigningKey},
};
use covey_tests::{apps::*, puppet::*, *};

fn row(device: &str, apps: &[&str]) -> (String, Vec<String>) {
    (device.into(), apps.iter().map(|app| app.to_string()).collect())
}

#[tokio::test]
async fn four_app_processes_on_two_devices_are_two_copies_with_nothing_foreign() {
    let world = World::default();
    let ada = world.person("ada").await;
    ada.post("a post").await;
    ada.send(&ada.did().await, "a message").await;
    let mut running = vec![ada.run_notes(NOTES).await, ada.run_notes(TASKS).await];
    ada.notes(NOTES, &["add", "milk", "of notes"]).await;
    ada.notes(TASKS, &["add", "roof", "of tasks"]).await;
    until_eq!([ada.copies_of(NOTES).await, ada.copies_of(TASKS).await], [Some(1); 2]);

    let phone = world.sibling(&ada, "phone").await;
    running.extend([phone.run_notes(NOTES).await, phone.run_notes(TASKS).await]);
    phone.notes(NOTES, &["add", "eggs", "of notes"]).await;
    until_eq!(ada.apps(true).await, [row("ada", &[NOTES, TASKS]), row("phone", &[NOTES, TASKS])]);
    for device in [&ada, &phone] {
        until_eq!(device.notes(NOTES, &["list"]).await, "eggs: of notes\nmilk: of notes\n");
        until_eq!(device.notes(TASKS, &["list"]).await, "roof: of tasks\n");
        until_eq!([device.copies_of(NOTES).await, device.copies_of(TASKS).await], [Some(2); 2]);
    }
    for (device, app) in [(&ada, NOTES), (&ada, TASKS), (&phone, NOTES), (&phone, TASKS)] {
        let view = device.app_data(app).await.1.snapshot();
        let apps: Vec<_> = view.installations(view.me).map(|it| it.certificate.app.as_str()).collect();
        assert_eq!(apps, [app; 2]);
        assert!(view.logs(view.me).count() > 0);
        assert!(
            view.logs(view.me)
                .all(|(log, _)| log.store.is_apps() && view.installation(view.me, &log.key).is_some())
        );
    }
    assert!(!ada.files().iter().any(|(_, bytes)| contains(bytes, b"of notes")));
}

async fn call_as_app(puppet: &Puppet, device: &Device, app: &str, record: InstallationRecord) -> Call {
    let mut call = puppet.greet_as_app(&device.card().await, puppet.did(), Some(app)).await.unwrap();
    let proof = puppet.signing.sign(Domain::Connection, &call.challenge.0);
    call.say(Frame::Proof(vec![(puppet.signing.public(), proof)])).await;
    call.say(Frame::Installation(Box::new(record), None)).await;
    call.say(Frame::Trust(true)).await;
    call.settle().await;
    call
}

fn is_trusted(call: &Call) -> bool {
    call.frames.iter().any(|frame| matches!(frame, Frame::Trust(true)))
}

#[tokio::test]
async fn an_app_that_asks_for_everything_gets_its_own_logs_alone() {
    let world = World::default();
    let ada = world.person("ada").await;
    ada.post("SECRET post").await;
    ada.send(&ada.did().await, "SECRET message").await;
    for (id, text) in [(NOTES, "own note"), (TASKS, "SECRET task")] {
        let (app, store) = ada.install(id).await;
        store.set("key", text).await.unwrap();
        until_eq!(app.sync().await.unwrap(), 1);
        app.close().await;
    }
    let ((keys, own), (_, other)) = (ada.app_data(NOTES).await, ada.app_data(TASKS).await);
    let (own, other) = (own.snapshot(), other.snapshot());
    let (did, record) = (own.me, own.installation(own.me, &own.own_key).unwrap().record().clone());
    let identity = own.identity(did).unwrap().clone();
    let device_key = identity.current().primary().signing_key();
    let puppet = Puppet::app(keys.endpoint, keys.membership.unwrap().keys.signing, identity).await;
    let mut wanted: Vec<LogId> = own.logs(did).chain(other.logs(did)).map(|(log, _)| *log).collect();
    wanted.extend(StoreId::BUILT_IN.map(|store| LogId { owner: did, store, key: device_key }));

    for (claimed, is_own) in [(TASKS, false), (NOTES, true)] {
        let mut call = call_as_app(&puppet, &ada, claimed, record.clone()).await;
        let logs = wanted.iter().map(|log| (log.store, log.key, Head::default(), u64::MAX)).collect();
        call.say(Frame::Have { did, identity: None, private_identity: Some(Default::default()), logs }).await;
        call.say(Frame::Missing(wanted.iter().flat_map(|log| (1..9).map(|seq| (*log, seq))).collect())).await;
        assert!(call.settle().await);
        assert_eq!((is_trusted(&call), contains(&call.bytes, b"own note")), (is_own, is_own));
        assert!(!contains(&call.bytes, b"SECRET") && !contains(&call.bytes, &other.own_key.0));
    }
    let mut as_device = puppet.call(&ada.card().await).await.unwrap();
    as_device.ask_for_everything().await;
    assert!(!is_trusted(&as_device) && as_device.batches().count() == 0);
}

#[tokio::test]
async fn a_forged_certificate_groups_nothing() {
    let world = World::default();
    let ada = world.person("ada").await;
    let sibling = Puppet::sibling_of(&ada).await;
    sibling.call(&ada.card().await).await.unwrap();
    let sibling_key = SigningKey::from(Secret::from_bytes(sibling.endpoint.secret_key().to_bytes()));
    let [key, signing] = [(); 2].map(|()| SigningKey::random(&mut rand::rng()));
    let app = Puppet::app(key.clone(), signing.clone(), sibling.identity.clone()).await;
    let on = |device| AppCertificate {
        did: app.did(),
        device,
        seal: sibling.identity.device(&device).unwrap().seal(),
        app: NOTES.parse().unwrap(),
        name: "Notes".into(),
        endpoint: app.device,
        signing: signing.public(),
        issued_at: 0,
    };
    let (on_primary, on_sibling) = (on(sibling.identity.primary()), on(sibling.device));
    for forged in [
        InstallationRecord::new(&on_sibling, &key, &key, &signing),
        InstallationRecord::new(&on_primary, &sibling_key, &key, &signing),
        InstallationRecord::new(&on_sibling, &sibling_key, &sibling_key, &signing),
    ] {
        assert!(!is_trusted(&call_as_app(&app, &ada, NOTES, forged).await));
        assert_eq!(ada.apps(false).await, [row("ada", &[]), row("puppet", &[])]);
    }
    let honest = InstallationRecord::new(&on_sibling, &sibling_key, &key, &signing);
    let call = call_as_app(&app, &ada, NOTES, honest).await;
    assert!(is_trusted(&call));
    assert_eq!(ada.apps(true).await, [row("ada", &[]), row("puppet", &[NOTES])]);
}
