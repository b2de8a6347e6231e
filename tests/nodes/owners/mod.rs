//! An honest owner loses nothing, and is never stuck.

mod apps;
mod bringing_back;
mod leaving;
mod lives;
mod moving;
mod new_phrase;
mod old_knowledge;
mod undoing;

use std::fs;

use covey_tests::*;

/// A person who has written the phrase down.
async fn owner(world: &World, name: &str) -> Device {
    let device = world.person(name).await;
    device.confirm_recovery_phrase(device.phrase.clone()).await.unwrap();
    device
}

async fn name_trustees(phone: &Device, trustees: &[&Device], threshold: u32) {
    let (me, mut dids) = (phone.did().await, Vec::new());
    for trustee in trustees {
        befriend(phone, trustee).await;
        phone.invite_trustee(trustee.did().await).await.unwrap();
        until!(trustee.accept_trusteeship(me.clone()).await.is_ok());
        dids.push(trustee.did().await);
    }
    until!(phone.set_trustees(phone.phrase.clone(), dids.clone(), threshold).await.is_ok());
    for trustee in trustees {
        until_eq!(trustee.version_of(&me).await, phone.version_of(&me).await);
    }
}

async fn approval(trustee: &Device, asking: &Device, me: &str) -> String {
    let request = asking.start_social_recovery(asking.name.clone()).await.unwrap();
    trustee.approve_social_recovery(request.code, me.into(), request.check_code).await.unwrap().code
}

/// The alert about hidden writes comes with the first of a device's logs, and the note may be in a later one.
async fn lists_note(primary: &Device, key: &str) -> bool {
    let writes = primary.list_device_writes(key.into(), Area::Private, None, None).await;
    writes.is_ok_and(|page| page.items.iter().any(|it| it.description.starts_with("Wrote a note to self")))
}

/// The owner's yes to all that a device wrote.
async fn keep_all(primary: &Device, key: &str) {
    for area in [Area::Social, Area::Private] {
        let writes = primary.list_device_writes(key.into(), area, Some(1), None).await.unwrap().items;
        primary.move_cut(key.into(), area, writes.first().map_or(0, |it| it.position)).await.unwrap();
    }
}

async fn keep_strays(device: &Device) {
    for strays in device.list_strays().await.unwrap() {
        device.keep_strays(strays.id, u64::MAX).await.unwrap();
    }
}

async fn says(device: &Device, words: &str) -> bool {
    device.get_status().await.unwrap().alerts.iter().any(|alert| alert.message.contains(words))
}

static FILE: [u8; 400_000] = [7; 400_000];

async fn note_with_file(world: &World, device: &Device, text: &str) {
    fs::write(world.path("scan"), FILE).unwrap();
    device
        .send_message(device.did().await, text.into(), None, Some(vec![world.path("scan")]), None)
        .await
        .unwrap();
}

/// Of the first note.
async fn has_file(world: &World, device: &Device) -> bool {
    let notes = device.messages(&device.did().await).await;
    let (Some(file), path) = (notes.first().map(|it| it.attachments[0].id.clone()), world.path("saved"))
    else {
        return false;
    };
    let _ = fs::remove_file(&path);
    device.save_attachment(file, path.clone()).await.is_ok() && fs::read(path).unwrap() == FILE
}
