//! Dropping files that another device has committed to keeping.

use super::*;
use crate::cli::shell::{covey, json};

const SIZE: u64 = 300_000;

async fn droppable(device: &Device) -> u64 {
    device.get_storage().await.unwrap().people.iter().map(|it| it.droppable_bytes).sum()
}

async fn states(device: &Device, with: &str) -> Vec<FileState> {
    device.messages(with).await.iter().flat_map(|it| &it.attachments).map(|it| it.state).collect()
}

#[tokio::test]
async fn only_what_the_keeper_has_committed_to_is_dropped_and_it_comes_back_on_request() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut desk, me) = (world.sibling(&phone, "desk").await, phone.did().await);
    let (first, bytes) = attach(&phone, "first.bin", &[1; SIZE as usize], None).await.unwrap();
    until_eq!(states(&desk, &me).await, [FileState::Here]);
    refused(phone.drop_files(None).await, ErrorKind::NotAllowed);
    let reader = world.sibling_as(&phone, "reader", Role::ReadOnly).await.key().await;
    refused(phone.set_file_keeper(Some(reader)).await, ErrorKind::NotAllowed);

    phone.stop().await;
    json(&phone, &["storage", "keeper", "desk"]).await;
    phone.start().await;
    until_eq!(droppable(&phone).await, SIZE);
    refused(desk.drop_files(None).await, ErrorKind::NotAllowed);
    desk.stop().await;
    attach(&phone, "second.bin", &[2; SIZE as usize], None).await.unwrap();
    phone.stop().await;
    assert!(
        covey(&phone, &["storage"]).await.text().contains("2 files  585.94 KiB  292.97 KiB can be freed")
    );
    assert_eq!(json(&phone, &["storage", "drop", "me"]).await["bytes"], SIZE);
    assert_eq!(super::space::stored_files(&phone), 1);

    phone.start().await;
    assert_eq!(phone.get_storage().await.unwrap().file_bytes, SIZE);
    desk.start().await;
    until_eq!(droppable(&phone).await, SIZE);
    assert_eq!(states(&phone, &me).await, [FileState::OnRequest, FileState::Here]);
    phone.download_attachment(first.id.clone()).await.unwrap();
    until!(phone.save_attachment(first.id.clone(), world.path("saved")).await.is_ok());
    assert!(fs::read(world.path("saved")).unwrap() == bytes);
    assert_eq!(phone.drop_files(None).await.unwrap(), Dropped { files: 2, bytes: 2 * SIZE });
    assert_eq!(states(&phone, &me).await, [FileState::OnRequest; 2]);
    assert_eq!(desk.get_only_copies().await.unwrap().files.len(), 2);
}

#[tokio::test]
async fn two_devices_that_name_each_other_never_both_drop_a_file() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (desk, me, phones_key) = (world.sibling(&phone, "desk").await, phone.did().await, phone.key().await);
    attach(&phone, "only.bin", &[1; SIZE as usize], None).await.unwrap();
    phone.set_file_keeper(Some(desk.key().await)).await.unwrap();
    until_eq!(phone.drop_files(None).await.unwrap().files, 1);
    phone.stop().await;
    desk.set_file_keeper(Some(phones_key)).await.unwrap();
    assert_eq!(desk.drop_files(None).await.unwrap().files, 0);

    let keepers = async || {
        let devices = desk.get_linked_devices().await.unwrap().into_iter();
        Vec::from_iter(devices.filter(|it| it.keeps_files).map(|it| it.device_name))
    };
    assert_eq!(keepers().await, ["desk"]);
    phone.start().await;
    until_eq!(desk.drop_files(None).await.unwrap().files, 1);
    assert_eq!(states(&phone, &me).await, [FileState::Here]);
    until_eq!(keepers().await, ["phone"]);
    desk.set_file_keeper(None).await.unwrap();
    until_eq!(states(&desk, &me).await, [FileState::Here]);
}

#[tokio::test]
async fn a_keeper_takes_back_its_word_for_what_it_has_lost_and_a_dropped_copy_is_none() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut desk, me) = (world.sibling(&phone, "desk").await, phone.did().await);
    attach(&phone, "only.bin", &[1; SIZE as usize], None).await.unwrap();
    phone.set_file_keeper(Some(desk.key().await)).await.unwrap();
    until_eq!(droppable(&phone).await, SIZE);
    desk.set_settings(SettingChanges { metered: Some(true), ..Default::default() }).await.unwrap();
    desk.stop().await;
    let index =
        desk.files().into_iter().map(|(path, _)| path).find(|path| path.ends_with("blobs.db")).unwrap();
    fs::remove_dir_all(index.parent().unwrap()).unwrap();
    desk.start().await;
    until_eq!(droppable(&phone).await, 0);

    desk.set_settings(SettingChanges { metered: Some(false), ..Default::default() }).await.unwrap();
    until_eq!(droppable(&phone).await, SIZE);
    assert_eq!(desk.get_only_copies().await.unwrap().files, [""; 0]);
    phone.drop_files(Some(me)).await.unwrap();
    assert_eq!(desk.get_only_copies().await.unwrap().files, ["only.bin"]);
    phone.stop().await;
    let asked = covey(&phone, &["device", "revoke", "desk"]).await;
    assert!(format!("{asked:?}").contains("may hold the only copy"), "{asked:?}");
}

#[tokio::test]
async fn a_new_keeper_commits_once_after_one_whose_clock_ran_ahead() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (mut desk, me) = (world.sibling(&phone, "desk").await, phone.did().await);
    phone.set_file_keeper(Some(desk.key().await)).await.unwrap();
    attach(&phone, "first.bin", &[1; SIZE as usize], None).await.unwrap();
    until_eq!(droppable(&phone).await, SIZE);
    desk.skew_clock("+1d");
    desk.restart().await;
    attach(&phone, "second.bin", &[2; SIZE as usize], None).await.unwrap();
    until_eq!(droppable(&phone).await, 2 * SIZE);
    phone.restart().await;
    phone.set_file_keeper(Some(phone.key().await)).await.unwrap();
    until_eq!(droppable(&desk).await, 2 * SIZE);
    assert_eq!(states(&phone, &me).await, [FileState::Here; 2]);
}
