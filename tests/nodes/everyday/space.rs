//! Space comes back, and backups tell the truth.

use super::*;
use crate::cli::shell::*;

const SIZE: usize = 300_000;

pub fn stored_files(device: &Device) -> usize {
    let is_stored = |path: &std::path::Path| path.extension().is_some_and(|it| it == "data");
    device.files().iter().filter(|(path, _)| is_stored(path)).count()
}

#[tokio::test]
async fn a_deleted_file_leaves_the_disk_after_a_month_however_briefly_covey_runs() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let me = phone.did().await;
    let (kept, _) = attach(&phone, "kept", &[1; SIZE], None).await.unwrap();
    attach(&phone, "deleted", &[2; SIZE], None).await.unwrap();
    phone.delete_message(me.clone(), phone.messages(&me).await.remove(1).id, None).await.unwrap();
    phone.stop().await;
    for (offset, left) in [("+0d", 2), ("+29d", 2), ("+32d", 1)] {
        phone.skew_clock(offset);
        json(&phone, &["status"]).await;
        assert_eq!(stored_files(&phone), left, "{offset}");
    }
    phone.start().await;
    phone.save_attachment(kept.id, world.path("saved")).await.unwrap();
}

#[tokio::test]
async fn a_refused_send_keeps_no_file() {
    let world = World::default();
    let (phone, other) = tokio::join!(world.person("phone"), world.person("other"));
    let (reader, path) = (world.sibling_as(&phone, "reader", Role::ReadOnly).await, world.path("file"));
    fs::write(&path, [1; SIZE]).unwrap();
    for (device, to, paths) in [
        (&phone, &phone, vec![path.clone(), world.path("absent")]),
        (&phone, &other, vec![path.clone()]),
        (&reader, &phone, vec![path.clone()]),
    ] {
        device.send_message(to.did().await, String::new(), None, Some(paths), None).await.unwrap_err();
        assert_eq!(stored_files(device), 0);
    }
    attach(&phone, "sent", &[1; SIZE], None).await.unwrap();
    assert_eq!(stored_files(&phone), 1);
}

#[tokio::test]
async fn a_backup_names_the_files_that_it_lacks() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (mut laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    laptop.set_settings(SettingChanges { metered: Some(true), ..Default::default() }).await.unwrap();
    let (file, _) = attach(&phone, "passport.bin", &[1; SIZE], None).await.unwrap();
    until_eq!(laptop.messages(&me).await.len(), 1);
    laptop.stop().await;
    let said = covey(&laptop, &["backup", "one"]).await.text();
    assert!(said.contains("not on this device (1):\n  passport.bin"), "{said}");

    laptop.start().await;
    laptop.download_attachment(file.id).await.unwrap();
    until_eq!(laptop.messages(&me).await[0].attachments[0].state, FileState::Here);
    laptop.export_backup(world.path("two")).await.unwrap();
    assert_eq!(laptop.get_security().await.unwrap().last_backup_lacks, LackedFiles::default());
}

#[tokio::test]
async fn commands_alone_make_the_daily_backup_and_a_success_ends_the_alert() {
    let world = World::default();
    let ((mut phone, _), folder) = (init(&world, "Ada").await, world.path("backups"));
    fs::create_dir(&folder).unwrap();
    json(&phone, &["backup", "--daily", &folder]).await;
    fs::rename(&folder, world.path("away")).unwrap();
    json(&phone, &["post", "unsaved"]).await;
    fs::rename(world.path("away"), &folder).unwrap();
    phone.skew_clock("+1d");
    // A command's result is from before its own backup.
    assert_eq!(each(&json(&phone, &["status"]).await["alerts"], "kind"), ["backup_failed"]);
    assert_eq!(each(&json(&phone, &["status"]).await["alerts"], "kind"), [""; 0]);
    assert!(fs::read_dir(&folder).unwrap().count() >= 2);
}
