//! Opens copies of the samples, and goes on with them.

use std::{fs::File, time::UNIX_EPOCH};

use covey_core::Did;
use covey_store::{DataFolder, Store, keystore::Keystore};
use covey_tests::{apps::NOTES, *};
use serde_json::Value;
use vodozemac::olm::Session;

use super::{
    BACKUP, DEVICES, EXPECTED, FOLDER, HELD_FILE, PASSPHRASE, copy,
    showing::{content_of, differences, guests_of, shown_by, stores_of},
    switched_off,
};
use crate::{NEWEST, read_json, recorded, write_json};

struct Samples {
    world: World,
    expected: Value,
    /// All copies have the same keys, so two at once could find each other, even from two processes.
    _turn: File,
}

impl Samples {
    fn copy(version: u32) -> Self {
        println!("Of version {version}");
        let turn = File::create(std::env::temp_dir().join("covey-samples.lock")).unwrap();
        turn.lock().unwrap();
        let world = World::default();
        copy(&recorded(version, FOLDER), world.folder());
        Self { expected: read_json(&world.folder().join(EXPECTED)), world, _turn: turn }
    }

    fn device(&self, name: &str) -> Device {
        switched_off(&self.world, name)
    }

    /// As if the port that it had were taken.
    async fn on_another_port(&self, name: &str) -> Device {
        Self::move_port(self.device(name)).await
    }

    /// With its clock at the time of the recording, since a courier keeps things only for a while.
    async fn back_then(&self, name: &str) -> Device {
        let (mut device, now) = (self.device(name), UNIX_EPOCH.elapsed().unwrap().as_secs() as i64);
        device.skew_clock(&format!("{:+}", self.expected["recorded at"].as_i64().unwrap() - now));
        Self::move_port(device).await
    }

    async fn move_port(mut device: Device) -> Device {
        let path = device.data().join("network.json");
        let mut network: Value = read_json(&path);
        network["port"] = 0.into();
        write_json(&path, &network);
        device.start().await;
        device
    }

    fn text(&self, pointer: &str) -> String {
        self.expected.pointer(pointer).and_then(Value::as_str).unwrap().into()
    }

    #[track_caller]
    fn assert_shown(&self, pointer: &str, shown: &Value) {
        let differences = differences(pointer, self.expected.pointer(pointer).unwrap(), shown);
        assert!(differences.is_empty(), "{}", differences.join("\n"));
    }

    async fn assert_whole(&self, mut device: Device) {
        // The mode is to come from `network.json`.
        device.flags.drain(..2);
        device.start().await;
        self.assert_shown(&format!("/{}", device.name), &shown_by(&device).await);
        if device.state().await == State::Linked {
            assert_eq!(device.check().await.unwrap().problems, [""; 0]);
        }
        device.stop().await;
    }
}

/// Of a device that is off.
async fn database_of(device: &Device) -> Store {
    let (data, key_file) = (device.data(), device.folder.join("key"));
    let keystore = if key_file.exists() {
        Keystore::open(&data, Some(&key_file)).unwrap().ok().unwrap()
    } else {
        Keystore::open_with_passphrase(&data, PASSPHRASE).unwrap()
    };
    let member = keystore.contents().membership.as_ref().unwrap();
    let link = DataFolder::link_in(&data, member.seal);
    Store::open(&link, &member.database_key, member.did, member.keys.signing.public()).await.unwrap().0
}

/// The id and state of each Olm session that the desk has with Bob's device, sorted.
async fn sessions_with_bob(samples: &Samples) -> Vec<(String, Vec<u8>)> {
    let store = database_of(&samples.device("desk")).await;
    let [own, theirs] = ["desk", "bob"].map(|name| {
        let did: Did = samples.text(&format!("/{name}/status/did")).parse().unwrap();
        store.snapshot().identity(did).unwrap().current().primary().keys.public.encryption
    });
    let states = store.begin(0).await.unwrap().ratchets(own, theirs).await.unwrap();
    store.close().await;
    let id = |state: &[u8]| Session::from_pickle(serde_json::from_slice(state).unwrap()).session_id();
    let mut sessions: Vec<_> = states.iter().map(|state| (id(state), state.to_vec())).collect();
    sessions.sort();
    sessions
}

async fn every_folder_opens_whole(samples: Samples) {
    for name in DEVICES.into_iter().filter(|name| samples.expected[name].get("status").is_some()) {
        samples.assert_whole(samples.device(name)).await;
    }
    // An extension may be the first to run after an update.
    let extension = covey_sdk::Extension::new(samples.device("desk").app_config(NOTES));
    let own = extension.read::<covey_sdk::KeyValue>(extension.store("main").await.unwrap()).await.unwrap();
    samples.assert_shown("/app/main/values", &serde_json::json!(*own));
    let app = samples.device("desk").open_app(NOTES).await;
    assert_eq!(app.access(), covey_sdk::Access::Granted);
    samples.assert_shown("/app", &stores_of(&app).await);
    app.store::<covey_sdk::KeyValue>("main").await.unwrap().set("tea", "green").await.unwrap();
    app.close().await;
}

async fn the_logs_alone_give_the_same_in_thirty_years(samples: Samples) {
    for name in ["desk", "phone", "bob"] {
        let mut device = samples.device(name);
        let store = database_of(&device).await;
        let mut writer = store.begin(i64::MAX as u64).await.unwrap();
        writer.empty_old_trash().await.unwrap();
        writer.rebuild_all_views(&Default::default()).await.unwrap();
        writer.commit().await.unwrap();
        store.close().await;

        let own = std::mem::take(&mut device.env);
        device.skew_clock("+30y");
        device.env.extend(own);
        samples.assert_whole(device).await;
    }
}

async fn contacts_go_on_with_their_olm_sessions(samples: Samples) {
    let before = sessions_with_bob(&samples).await;
    let (mut desk, mut bob) = (samples.on_another_port("desk").await, samples.on_another_port("bob").await);
    let (ada, with) = (desk.did().await, bob.did().await);
    desk.follow(bob.card().await, None, None).await.unwrap();
    until_eq!(bob.messages_with(&ada).await.last().unwrap(), "Still in the outbox");
    bob.send(&ada, "After all these years").await;
    until_eq!(bob.statuses(&ada).await.last(), Some(&MessageStatus::Delivered));
    assert_eq!(desk.messages_with(&with).await.last().unwrap(), "After all these years");
    bob.stop().await;
    desk.stop().await;

    // A session that could not be read would have been replaced without a word.
    let after = sessions_with_bob(&samples).await;
    assert!(!before.is_empty() && before != after);
    assert!(before.iter().map(|(id, _)| id).eq(after.iter().map(|(id, _)| id)));
}

async fn siblings_and_a_private_contact_go_on(samples: Samples) {
    let (desk, phone) = (samples.on_another_port("desk").await, samples.on_another_port("phone").await);
    let (bob, cleo) = (samples.on_another_port("bob").await, samples.on_another_port("cleo").await);
    // The siblings learn of each other's new ports from Bob.
    for device in [&desk, &phone] {
        device.follow(bob.card().await, None, None).await.unwrap();
    }
    let ada = desk.did().await;
    phone.send(&ada, "A new note").await;
    until_eq!(desk.messages_with(&ada).await.last().unwrap(), "A new note");

    let pairwise = cleo.list_conversations().await.unwrap().remove(0).with;
    desk.send(&desk.follow(cleo.card().await, None, None).await.unwrap().did, "Still me").await;
    until_eq!(cleo.messages_with(&pairwise).await.last().unwrap(), "Still me");
}

async fn the_keystore_alone_knows_the_devices(samples: Samples) {
    let (database, _) =
        samples.device("desk").files().into_iter().find(|(path, _)| path.ends_with("covey.db")).unwrap();
    std::fs::remove_file(database).unwrap();
    let desk = samples.on_another_port("desk").await;
    assert!(desk.refill().await.unwrap().waiting);
    let document = serde_json::json!(desk.get_identity(None).await.unwrap().document);
    samples.assert_shown("/desk/identity/document", &document);
}

async fn the_backup_restores_whole(samples: Samples) {
    let new = samples.world.device("new").await;
    new.recover(&samples.text("/phrase"), Some(samples.world.path(BACKUP)), &[]).await.unwrap();
    samples.assert_shown("/desk/content", &content_of(&new).await);
    samples.assert_shown(
        "/desk/security/trustees",
        &serde_json::json!(new.get_security().await.unwrap().trustees),
    );

    let (app, own) = new.install(NOTES).await;
    until_eq!(own.read(|map| serde_json::json!(**map)), samples.expected["app"]["main"]["values"]);
    app.close().await;
}

async fn the_phrase_opens_the_unlinked_device(samples: Samples) {
    let tablet = samples.on_another_port("tablet").await;
    let ada = tablet.recover(&samples.text("/phrase"), None, &[]).await.unwrap().did;
    let posts = ["With two files", "From the phone's first key", "From the tablet", "Past the cut"];
    assert_eq!(tablet.posts_by(&ada).await, posts);
}

async fn the_trustee_can_still_approve(samples: Samples) {
    let (bob, new) = (samples.on_another_port("bob").await, samples.world.device("new").await);
    let (ada, request) =
        (samples.text("/desk/status/did"), new.start_social_recovery("new".into()).await.unwrap());
    let approval = bob.approve_social_recovery(request.code, ada.clone(), request.check_code).await.unwrap();
    assert_eq!(new.finish_social_recovery(vec![approval.code]).await.unwrap().did, ada);
}

macro_rules! for_each_release {
    ($($story:ident),*) => {
        mod in_each_release {
            $(#[tokio::test]
            async fn $story() {
                for version in 1..=super::NEWEST {
                    super::$story(super::Samples::copy(version)).await;
                }
            })*
        }
    };
}

for_each_release!(
    every_folder_opens_whole,
    the_logs_alone_give_the_same_in_thirty_years,
    contacts_go_on_with_their_olm_sessions,
    siblings_and_a_private_contact_go_on,
    the_keystore_alone_knows_the_devices,
    the_backup_restores_whole,
    the_phrase_opens_the_unlinked_device,
    the_trustee_can_still_approve
);

#[tokio::test]
async fn a_courier_still_has_its_guest_and_hands_over_what_it_held() {
    for samples in (2..=NEWEST).map(Samples::copy) {
        let host = samples.back_then("host").await;
        samples.assert_shown("/host/guests", &guests_of(&host).await);
        let (bob, ada) = (samples.back_then("bob").await, samples.text("/desk/status/did"));
        // Bob so learns of the host's new port.
        bob.use_courier(host.create_courier_invitation(None, None).await.unwrap().uri, None).await.unwrap();
        until_eq!(bob.messages_with(&ada).await.last().unwrap(), "Still in the outbox");
        let (file, path) =
            (bob.messages(&ada).await.pop().unwrap().attachments.remove(0), samples.world.path("saved"));
        until!(bob.save_attachment(file.id.clone(), path.clone()).await.is_ok());
        assert_eq!(std::fs::read_to_string(path).unwrap(), HELD_FILE);
    }
}

#[tokio::test]
async fn a_phrase_that_trustees_gave_still_recovers() {
    for samples in (2..=NEWEST).map(Samples::copy) {
        let dora = samples.on_another_port("dora").await;
        let did = dora.recover(&samples.text("/given phrase"), None, &[]).await.unwrap().did;
        assert_eq!(did, samples.text("/dora/status/did"));
        assert_eq!(dora.posts_by(&did).await, ["Before the move"]);
    }
}
