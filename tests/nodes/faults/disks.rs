//! A disk that is full, and one that is read-only: a small real file system, in a namespace.

use covey_tests::{namespace::*, *};

use super::harm::*;
use crate::cli::shell::*;

struct Disk {
    machine: Namespace,
    path: String,
}

impl Disk {
    fn new(machine: Namespace, path: &std::path::Path) -> Self {
        let path = path.to_str().unwrap().to_owned();
        machine.run(&format!("mkdir -p {path}; mount -t tmpfs -o size=24m tmpfs {path}"));
        Self { machine, path }
    }

    fn fill(&self) {
        self.machine.run(&format!("cat /dev/zero >> {}/ballast || true", self.path));
    }

    fn free(&self) {
        self.machine.run(&format!("rm {}/ballast", self.path));
    }

    fn remount(&self, mode: &str) {
        self.machine.run(&format!("mount -o remount,{mode} {}", self.path));
    }

    fn checksums(&self) -> String {
        self.machine.run(&format!("find {} -type f ! -name ballast | sort | xargs cksum", self.path))
    }
}

async fn person_on_a_disk(world: &World) -> (Device, Disk) {
    let machine = Namespace::default();
    let mut phone = machine.switched_off(world, "phone", &["loopback"]);
    let disk = Disk::new(machine, &phone.data());
    phone.start().await;
    phone.become_person().await;
    (phone, disk)
}

#[track_caller]
fn lacks_space<T>(outcome: Result<T>) {
    let message = refused(outcome, ErrorKind::Storage);
    assert!(message.contains("Free some space") || message.contains("the free space"), "{message}");
}

#[tokio::test]
async fn a_full_disk_refuses_writes_loses_nothing_and_needs_no_restart() {
    if lacks_namespaces("a full disk") {
        return;
    }
    let world = World::default();
    let (mut phone, disk) = person_on_a_disk(&world).await;
    let laptop = disk.machine.device(&world, "laptop", &["loopback"]).await;
    link(&phone, &laptop).await;
    let (did, first) = (phone.did().await, post_file(&phone, b"first").await.unwrap());
    let mut acknowledged = vec!["file".to_owned()];

    disk.fill();
    loop {
        let text = "x".repeat(30_000);
        match phone.create_post(text.clone(), None, None).await {
            Ok(_) => acknowledged.push(text),
            refusal => break lacks_space(refusal),
        }
    }
    for size in [10_000, 100_000, 10_000] {
        lacks_space(post_file(&phone, &vec![1; size]).await);
    }
    lacks_space(phone.rotate_device_key().await);
    lacks_space(phone.unlink_device(laptop.key().await, Some(RemovalReason::Lost)).await);
    assert!(phone.posts_by(&did).await == acknowledged);
    laptop.post("from the laptop").await;

    disk.free();
    let second = post_file(&phone, &[2; 10_000]).await.unwrap();
    acknowledged.extend(["from the laptop", "file"].map(String::from));
    until!(phone.posts_by(&did).await == acknowledged && has_file(&laptop, &second, &[2; 10_000]).await);
    phone.stop().await;

    disk.fill();
    let ended = covey(&phone, &["post", "no room"]).await;
    assert!(ended.code == Some(1) && ended.notes.contains("Free some space"), "{ended:?}");
    disk.free();
    phone.start().await;
    assert!(phone.posts_by(&did).await == acknowledged && has_file(&phone, &first, b"first").await);
    assert_eq!(phone.device_names().await, ["laptop", "phone"]);
    assert_sound(&phone).await;
}

#[tokio::test]
async fn new_keys_that_reach_only_the_keystore_leave_the_device_in_order() {
    let world = World::default();
    let mut phone = world.switched_off("phone");
    phone.expect_full_disk();
    phone.start().await;
    phone.become_person().await;
    let (did, laptop) = (phone.did().await, world.sibling(&phone, "laptop").await);
    // Room for a keystore, and none at the end of the database's log.
    phone.fill_disk(Some(16 * 1024));
    for _ in 0..2 {
        refused(phone.rotate_device_key().await, ErrorKind::Storage);
    }
    phone.fill_disk(None);
    phone.post("after").await;
    assert_eq!(phone.posts_by(&did).await, ["after"]);
    phone.restart().await;
    until_eq!(laptop.posts_by(&did).await, ["after"]);
}

#[tokio::test]
async fn a_backup_that_does_not_fit_or_may_not_be_written_leaves_the_older_one() {
    if lacks_namespaces("a backup to a bad disk") {
        return;
    }
    let world = World::default();
    let disk = Disk::new(Namespace::default(), &world.folder().join("stick"));
    let (phone, path) =
        (disk.machine.person(&world, "phone", &["loopback"]).await, world.path("stick/backup"));
    phone.export_backup(path.clone()).await.unwrap();
    let older = disk.checksums();
    disk.fill();
    lacks_space(phone.export_backup(path.clone()).await);
    disk.free();
    disk.remount("ro");
    assert!(refused(phone.export_backup(path.clone()).await, ErrorKind::Storage).contains("writable"));
    assert_eq!(disk.checksums(), older);
    disk.remount("rw");
    phone.export_backup(path).await.unwrap();
}

#[tokio::test]
async fn a_read_only_folder_is_explained_and_not_taken_for_damage() {
    if lacks_namespaces("a read-only folder") {
        return;
    }
    let world = World::default();
    let (mut phone, disk) = person_on_a_disk(&world).await;
    phone.post("mine").await;
    phone.kill().await;
    disk.remount("ro");
    for words in [&["post", "refused"][..], &["check", "--refill"], &["serve"]] {
        assert!(fails(&phone, words, ErrorKind::Storage).await.contains("Make that disk writable"));
    }
    disk.remount("rw");
    assert_eq!(each(&json(&phone, &["posts"]).await, "text"), ["mine"]);
}

#[tokio::test]
async fn a_refill_that_does_not_fit_can_be_done_again() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (did, posts) = (phone.did().await, post_many(&phone, "mine", 5).await);
    phone.stop().await;
    flip_in_table(&phone, "fields", 0.0).await;
    phone.expect_full_disk();
    phone.start().await;
    phone.fill_disk(Some(64 * 1024));
    lacks_space(phone.refill().await);
    assert_eq!(phone.state().await, State::Damaged);
    phone.fill_disk(None);
    assert!(!phone.refill().await.unwrap().waiting);
    assert!(phone.posts_by(&did).await == posts);
}
