//! Has the real program live through a little of everything, and keeps what it wrote.

use std::time::UNIX_EPOCH;

use covey_node::Options;
use covey_sdk::{KeyValue, NewStore, User};
use covey_tests::{apps::NOTES, *};
use serde_json::json;

use super::{
    BACKUP, DEVICES, EXPECTED, FOLDER, HELD_FILE, PASSPHRASE, copy,
    showing::{guests_of, shown_by, stores_of},
    switched_off,
};
use crate::{NEWEST, recorded, write_json};

#[tokio::test]
#[ignore = "writes to the source tree: npm run record samples"]
async fn record_samples() {
    let target = recorded(NEWEST, FOLDER);
    assert!(!target.exists(), "{} exists, and what a release wrote is never written again", target.display());
    let world = World::default();
    let mut devices = DEVICES.map(|name| switched_off(&world, name));
    for device in &mut devices {
        device.start().await;
    }
    let [desk, phone, tablet, bob, cleo, dora, host] = &mut devices;
    for (device, name) in
        [(&mut *desk, "Ada"), (&mut *bob, "Bob"), (&mut *cleo, "Cleo"), (&mut *dora, "Dora")]
    {
        device.phrase =
            device.create_identity(name.into(), device.name.clone()).await.unwrap().recovery_phrase;
    }
    desk.confirm_recovery_phrase(desk.phrase.clone()).await.unwrap();
    link(desk, phone).await;
    befriend(desk, bob).await;
    publish(&world, desk, phone, bob).await;
    let invitation = host.create_courier_invitation(Some("Ada".into()), Some(1 << 28)).await.unwrap();
    desk.use_courier(invitation.uri, Some("The attic".into())).await.unwrap();
    lose(desk, tablet, bob).await;
    rotate_and_choose_a_trustee(desk, phone, bob).await;
    meet_others(&world, desk, cleo).await;
    use_an_app(desk).await;
    converse(&world, desk, phone, bob).await;
    amend(desk, phone, bob).await;
    let given = move_and_lose_the_phrase(dora, bob).await;
    for device in [tablet, bob, cleo, dora] {
        device.stop().await;
    }
    leave_things_open(&world, desk, phone).await;
    until!(
        host.get_hosting().await.unwrap().guests[0].files > 0
            && desk.get_unsent().await.unwrap().messages == 0
    );
    desk.settle_connections().await.unwrap();
    desk.export_backup(world.path(BACKUP)).await.unwrap();
    phone.stop().await;
    desk.stop().await;
    host.stop().await;

    // Copied before anything opens them again, and published only once all is there.
    let (kept, mut expected) = (World::default(), json!({ "phrase": desk.phrase, "passphrase": PASSPHRASE }));
    for name in DEVICES.into_iter().chain([BACKUP]) {
        copy(&world.folder().join(name), &kept.folder().join(name));
    }
    expected["given phrase"] = given.into();
    expected["recorded at"] = UNIX_EPOCH.elapsed().unwrap().as_secs().into();
    let app = desk.open_app(NOTES).await;
    expected["app"] = stores_of(&app).await;
    app.close().await;
    for device in &mut devices {
        device.start().await;
        expected[&device.name] = match device.name.as_str() {
            "host" => json!({ "key": device.key().await, "guests": guests_of(device).await }),
            _ => shown_by(device).await,
        };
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

async fn lose(desk: &Device, tablet: &Device, bob: &Device) {
    link(desk, tablet).await;
    let (ada, with) = (desk.did().await, bob.did().await);
    until!(tablet.followed().await.len() == 1);
    tablet.send(&with, "From whoever found the tablet").await;
    until_eq!(desk.statuses(&with).await, [MessageStatus::Delivered]);
    tablet.post("From the tablet").await;
    tablet.post("Past the cut").await;
    desk.sync_with(2).await;
    let key = tablet.key().await;
    desk.unlink_device(key.clone(), Some(RemovalReason::Lost)).await.unwrap();
    until_eq!(tablet.state().await, State::Unlinked);
    desk.move_cut(key.clone(), Area::Social, 1).await.unwrap();
    desk.move_cut(key, Area::Private, 0).await.unwrap();
    until!(bob.messages(&ada).await[0].disowned);
    tablet.request_link_by_file(tablet.name.clone()).await.unwrap();
}

async fn rotate_and_choose_a_trustee(desk: &Device, phone: &Device, bob: &Device) {
    let ada = desk.did().await;
    choose_a_trustee(desk, &desk.phrase, bob).await;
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
    until_eq!(bob.messages(&ada).await.len(), 5);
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

async fn amend(desk: &Device, phone: &Device, bob: &Device) {
    let (ada, with) = (desk.did().await, bob.did().await);
    let (mistyped, regretted) = (desk.send(&with, "At sevn").await, bob.send(&ada, "Taken back").await);
    until!(bob.messages_with(&ada).await.contains(&"At sevn".into()));
    desk.edit_message(with.clone(), mistyped.clone(), "At seven".into()).await.unwrap();
    bob.delete_message(ada.clone(), regretted, Some(true)).await.unwrap();
    bob.react(ada.clone(), mistyped, "🐦".into()).await.unwrap();
    until!(desk.messages(&with).await.iter().any(|it| !it.reactions.is_empty()));
    until!(bob.messages_with(&ada).await.contains(&"At seven".into()));

    desk.set_pinned(with.clone(), true).await.unwrap();
    desk.set_read_receipts(with, false).await.unwrap();
    desk.set_archived(ada, true).await.unwrap();
    desk.set_device_kind(phone.key().await, DeviceKind::Phone).await.unwrap();
    desk.set_file_keeper(Some(desk.key().await)).await.unwrap();
    until!(phone.get_storage().await.unwrap().people.iter().any(|it| it.droppable_bytes > 0));
    for device in [desk, phone, bob] {
        until!(device.settle_connections().await.is_ok());
    }
}

/// Gives the phrase that her trustee gave her.
async fn move_and_lose_the_phrase(dora: &Device, bob: &Device) -> String {
    dora.confirm_recovery_phrase(dora.phrase.clone()).await.unwrap();
    dora.post("Before the move").await;
    let phrase = dora.move_to_new_identity(Some(dora.phrase.clone())).await.unwrap().recovery_phrase;
    dora.confirm_recovery_phrase(phrase.clone()).await.unwrap();
    befriend(dora, bob).await;
    choose_a_trustee(dora, &phrase, bob).await;

    let (did, request) = (dora.did().await, dora.start_social_recovery("dora".into()).await.unwrap());
    let approval = bob.approve_social_recovery(request.code, did.clone(), request.check_code).await.unwrap();
    let given = dora.finish_new_phrase(vec![approval.code]).await.unwrap().phrase;
    dora.set_trustees(given.clone(), vec![bob.did().await], 1).await.unwrap();
    until_eq!(bob.version_of(&did).await, dora.version_of(&did).await);
    given
}

async fn choose_a_trustee(owner: &Device, phrase: &str, trustee: &Device) {
    let (me, them) = (owner.did().await, trustee.did().await);
    owner.invite_trustee(them.clone()).await.unwrap();
    until!(trustee.accept_trusteeship(me.clone()).await.is_ok());
    until!(owner.set_trustees(phrase.into(), vec![them.clone()], 1).await.is_ok());
    until_eq!(trustee.version_of(&me).await, owner.version_of(&me).await);
}

async fn has_every_file(device: &Device) -> bool {
    device.get_sync_status().await.unwrap().transfers.is_empty()
}

async fn leave_things_open(world: &World, desk: &Device, phone: &Device) {
    let follows = desk.list_follows().await.unwrap();
    let bob = follows.into_iter().find(|person| !person.private).unwrap().did;
    let file = world.path("held.txt");
    std::fs::write(&file, HELD_FILE).unwrap();
    desk.send_message(bob.clone(), "Still in the outbox".into(), None, Some(vec![file]), None).await.unwrap();
    until!(
        phone.messages(&bob).await.pop().unwrap().attachments.iter().any(|it| it.state == FileState::Here)
    );
    desk.set_draft(bob, "Half a thou".into()).await.unwrap();
    let changes = SettingChanges { approve_followers: Some(true), metered: Some(true), ..Default::default() };
    desk.set_settings(changes).await.unwrap();
    Options { data_dir: Some(desk.data()), ..Options::default() }.add_profile("Guest").unwrap();
    phone.sync_with(1).await;
}
