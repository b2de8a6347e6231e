//! Has the real program live through a little of everything, and keeps what it wrote.

use covey_node::Options;
use covey_sdk::{KeyValue, NewStore, User};
use covey_tests::{apps::NOTES, *};
use serde_json::json;

use super::{
    BACKUP, DEVICES, EXPECTED, FOLDER, PASSPHRASE, copy,
    showing::{shown_by, stores_of},
    switched_off,
};
use crate::{recorded, write_json};

#[tokio::test]
#[ignore = "writes to the source tree: npm run record samples"]
async fn record_samples() {
    let target = recorded(FOLDER);
    assert!(!target.exists(), "{} exists, and what a release wrote is never written again", target.display());
    let world = World::default();
    let mut devices = DEVICES.map(|name| switched_off(&world, name));
    for device in &mut devices {
        device.start().await;
    }
    let [desk, phone, tablet, bob, cleo] = &mut devices;
    for (device, name) in [(&mut *desk, "Ada"), (&mut *bob, "Bob"), (&mut *cleo, "Cleo")] {
        device.phrase =
            device.create_identity(name.into(), device.name.clone()).await.unwrap().recovery_phrase;
    }
    desk.confirm_recovery_phrase(desk.phrase.clone()).await.unwrap();
    link(desk, phone).await;
    befriend(desk, bob).await;
    publish(&world, desk, phone, bob).await;
    lose(desk, tablet).await;
    rotate_and_choose_a_trustee(desk, phone, bob).await;
    meet_others(&world, desk, cleo).await;
    use_an_app(desk).await;
    converse(&world, desk, phone, bob).await;
    for device in [tablet, bob, cleo] {
        device.stop().await;
    }
    leave_things_open(desk, phone).await;
    desk.export_backup(world.path(BACKUP)).await.unwrap();
    phone.stop().await;
    desk.stop().await;

    // Copied before anything opens them again, and published only once all is there.
    let (kept, mut expected) = (World::default(), json!({ "phrase": desk.phrase, "passphrase": PASSPHRASE }));
    for name in DEVICES.into_iter().chain([BACKUP]) {
        copy(&world.folder().join(name), &kept.folder().join(name));
    }
    let app = desk.open_app(NOTES).await;
    expected["app"] = stores_of(&app).await;
    app.close().await;
    for device in &mut devices {
        device.start().await;
        expected[&device.name] = shown_by(device).await;
        device.stop().await;
    }
    write_json(&kept.folder().join(EXPECTED), &expected);
    copy(kept.folder(), &target);
}

async fn publish(world: &World, desk: &Device, phone: &Device, bob: &Device) {
    let (ada, picture, text) = (desk.did().await, world.path("bird.png"), world.path("counting.txt"));
    image::RgbImage::from_fn(8, 8, |x, y| image::Rgb([32 * x as u8, 32 * y as u8, 0]))
        .save(&picture)
        .unwrap();
    // Too large to lie inside the blob store's database.
    std::fs::write(&text, (0..4000).map(|number| format!("{number}\n")).collect::<String>()).unwrap();
    desk.set_profile(None, Some("Counts birds. مرحبا".into()), Some("Out 🐦".into())).await.unwrap();
    desk.set_avatar(Some(picture.clone())).await.unwrap();
    desk.create_post("With two files".into(), Some(vec![picture, text]), None).await.unwrap();
    let regretted = phone.post("Deleted").await;
    phone.post("From the phone's first key").await;
    bob.post("From Bob").await;
    until_eq!(desk.posts_by(&ada).await.len(), 3);
    desk.delete_post(regretted).await.unwrap();
}

async fn lose(desk: &Device, tablet: &Device) {
    link(desk, tablet).await;
    tablet.post("From the tablet").await;
    tablet.post("Past the cut").await;
    desk.sync_with(2).await;
    let key = tablet.key().await;
    desk.unlink_device(key.clone(), Some(RemovalReason::Lost)).await.unwrap();
    until_eq!(tablet.state().await, State::Unlinked);
    desk.move_cut(key, Area::Social, 1).await.unwrap();
    tablet.request_link_by_file(tablet.name.clone()).await.unwrap();
}

async fn rotate_and_choose_a_trustee(desk: &Device, phone: &Device, bob: &Device) {
    let (ada, trustee) = (desk.did().await, bob.did().await);
    desk.invite_trustee(trustee.clone()).await.unwrap();
    until!(bob.accept_trusteeship(ada.clone()).await.is_ok());
    until!(desk.set_trustees(desk.phrase.clone(), vec![trustee.clone()], 1).await.is_ok());
    desk.sync_with(1).await;
    assert!(phone.rotate_device_key().await.unwrap().done);
    phone.post("From the phone's second key").await;
    desk.sync_with(1).await;
    until_eq!(bob.version_of(&ada).await, desk.version_of(&ada).await);
}

async fn meet_others(world: &World, desk: &Device, cleo: &Device) {
    let mut mallory = world.person("Mallory").await;
    befriend(desk, &mallory).await;
    desk.unfollow(mallory.did().await).await.unwrap();
    desk.block(mallory.did().await).await.unwrap();
    mallory.stop().await;

    let with = desk.follow(cleo.card().await, Some(true), None).await.unwrap().did;
    desk.send(&with, "From someone you know").await;
    until!(!cleo.list_conversations().await.unwrap().is_empty());
    let pairwise = cleo.list_conversations().await.unwrap().remove(0).with;
    cleo.send(&pairwise, "I do").await;
    until_eq!(cleo.statuses(&pairwise).await.last(), Some(&MessageStatus::Delivered));
    desk.set_muted(with, true).await.unwrap();
}

async fn use_an_app(desk: &Device) {
    let (app, own) = desk.install(NOTES).await;
    own.set("milk", "2 litres").await.unwrap();
    own.set("eggs", "6").await.unwrap();
    own.remove("eggs").await.unwrap();
    let shared = app.create::<KeyValue>(NewStore::named("shared")).await.unwrap();
    let signer = covey_sdk::KeySigner::from_seed([7; 32]);
    let user = User::of_key(covey_sdk::Signer::public_key(&signer));
    shared.set_role(user, Some(covey_sdk::Role::Writer)).await.unwrap();
    let operation = covey_sdk::Change::Set("carried".into(), "for another key".into());
    shared.carry(shared.sign(&signer, operation).await.unwrap()).await.unwrap();
    until_eq!(app.sync().await.unwrap(), 2);
    app.close().await;
}

async fn converse(world: &World, desk: &Device, phone: &Device, bob: &Device) {
    let (ada, with, file) = (desk.did().await, bob.did().await, world.path("note.txt"));
    std::fs::write(&file, "Seven, at the gate.\n").unwrap();
    desk.set_nickname(with.clone(), "Bobby".into()).await.unwrap();
    let asked = desk.send(&with, "When?").await;
    let deleted = phone.send(&with, "Deleted on Ada's side").await;
    until_eq!(bob.messages(&ada).await.len(), 4);
    bob.mark_read(ada.clone()).await.unwrap();
    bob.send_message(ada.clone(), "See the note".into(), Some(asked), Some(vec![file]), None).await.unwrap();
    until_eq!(desk.messages(&with).await.len(), 5);
    desk.delete_message(with.clone(), deleted, None).await.unwrap();
    desk.mark_read(with.clone()).await.unwrap();
    until_eq!(bob.statuses(&ada).await.last(), Some(&MessageStatus::Read));
    bob.send(&ada, "Unread").await;
    desk.send(&ada, "A note to self").await;
    until_eq!(desk.unread(&with).await, 1);
    for device in [desk, phone, bob] {
        until!(device.settle_connections().await.is_ok() && has_every_file(device).await);
    }
}

async fn has_every_file(device: &Device) -> bool {
    device.get_sync_status().await.unwrap().transfers.is_empty()
}

async fn leave_things_open(desk: &Device, phone: &Device) {
    let follows = desk.list_follows().await.unwrap();
    let bob = follows.into_iter().find(|person| !person.private).unwrap().did;
    desk.send(&bob, "Still in the outbox").await;
    desk.set_draft(bob, "Half a thou".into()).await.unwrap();
    let changes = SettingChanges { approve_followers: Some(true), metered: Some(true), ..Default::default() };
    desk.set_settings(changes).await.unwrap();
    Options { data_dir: Some(desk.data()), ..Options::default() }.add_profile("Guest").unwrap();
    phone.sync_with(1).await;
}
