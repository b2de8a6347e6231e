//! Files that are cut short, or have a bit flipped.

use std::fs;

use covey_store::{Local, Store};
use covey_tests::*;

use super::harm::*;
use crate::cli::shell::*;

/// Cut at `cuts`, then flipped at `flips`.
fn spoilt(whole: &[u8], cuts: &[usize], flips: &[usize]) -> Vec<Vec<u8>> {
    cuts.iter().map(|end| whole[..*end].to_vec()).chain(flips.iter().map(|at| flipped(whole, *at))).collect()
}

#[tokio::test]
async fn a_database_that_does_not_open_is_explained_and_left_as_it_is() {
    let world = World::default();
    let (mut phone, other) = tokio::join!(world.person("phone"), world.person("other"));
    let did = phone.did().await;
    phone.stop().await;
    let path = file(&phone, "covey.db");
    let whole = fs::read(&path).unwrap();
    for damaged in spoilt(&whole, &[0, 100, whole.len() / 2, whole.len() - PAGE], &[0, 5000]) {
        fs::write(&path, &damaged).unwrap();
        let before = contents(&phone);
        phone.start().await;
        assert_eq!((phone.state().await, phone.did().await), (State::Damaged, did.clone()));
        assert!(
            refused(phone.create_post("x".into(), None, None).await, ErrorKind::Damaged).contains("refill")
        );
        refused(phone.create_identity("x".into(), "x".into()).await, ErrorKind::Damaged);
        refused(phone.recover(&other.phrase, None, &[]).await, ErrorKind::PhraseOfAnotherIdentity);
        assert_eq!(phone.check().await.unwrap().problems.len(), 1);
        phone.stop().await;
        assert!(contents(&phone) == before, "{} bytes", damaged.len());
    }
    let ended = covey(&phone, &["posts"]).await;
    assert!(ended.code == Some(1) && ended.notes.contains("covey check --refill"), "{ended:?}");
    assert_eq!(ended.notes.lines().count(), 2, "{ended:?}");

    phone.start().await;
    fs::write(&path, whole).unwrap();
    assert_sound(&phone).await;
    assert_eq!(phone.state().await, State::Linked);
}

#[tokio::test]
async fn a_closed_database_is_whole_in_its_one_file_though_a_reader_lingers() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.stop().await;
    let (path, member) = (file(&phone, "covey.db"), membership(&phone));
    let (folder, key, own) = (path.parent().unwrap(), &member.database_key, member.keys.signing.public());
    let (store, _) = Store::open(folder, key, member.did, own).await.unwrap();
    let _reader = Store::open_to_read(folder, key, member.did, own).await.unwrap();
    let mut writer = store.begin(0).await.unwrap();
    writer.set_local(Local::Metered, &true).await.unwrap();
    writer.commit().await.unwrap();
    store.close().await;
    assert_eq!(path.with_extension("db-wal").metadata().unwrap().len(), 0);
}

#[tokio::test]
async fn a_flipped_bit_in_any_page_that_is_in_use_is_found() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.post(&"x".repeat(20_000)).await;
    phone.stop().await;
    let (path, member) = (file(&phone, "covey.db"), membership(&phone));
    let (whole, folder) = (fs::read(&path).unwrap(), path.parent().unwrap());
    let gauge = Default::default();
    let verify =
        || Store::verify(folder, &member.database_key, member.did, member.keys.signing.public(), &gauge);
    assert_eq!(verify().await.unwrap().damage, None);
    for page in numbers(&phone, &path, "SELECT pageno - 1 FROM dbstat").await {
        fs::write(&path, flipped(&whole, page as usize * PAGE + (17 + 131 * page as usize) % PAGE)).unwrap();
        assert!(verify().await.unwrap().damage.is_some(), "page {page}");
    }
}

#[tokio::test]
async fn a_damaged_keystore_is_explained_and_kept_and_the_phrase_opens_the_data() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let did = phone.did().await;
    phone.post("mine").await;
    phone.stop().await;
    let path = file(&phone, "keystore.age");
    let (whole, last) = (fs::read(&path).unwrap(), path.metadata().unwrap().len() as usize - 1);
    for damaged in spoilt(&whole, &[0, 30, last / 2, last], &[0, 40, 100, last / 2, last]) {
        fs::write(&path, &damaged).unwrap();
        let before = contents(&phone);
        // Damage to the wrapped key cannot be told from another key.
        let ended = covey(&phone, &["posts"]).await;
        assert!(ended.code == Some(1) && ended.notes.contains("phrase"), "{ended:?}");
        assert!(contents(&phone) == before);
    }
    phone.start().await;
    assert_eq!(phone.get_status().await.unwrap().lock, Some(Lock::Damaged));
    phone.start_over().await.unwrap();
    phone.recover(&phone.phrase, None, &[]).await.unwrap();
    assert_eq!(phone.posts_by(&did).await, ["mine"]);
    assert!(holds(&phone, &flipped(&whole, last)));
}

#[tokio::test]
async fn a_lost_keystore_does_not_cost_the_way_to_its_key() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.stop().await;
    fs::write(phone.data().join("passphrase.age"), "the old one").unwrap();
    fs::remove_file(file(&phone, "keystore.age")).unwrap();
    phone.flags.clear();
    phone.start().await;
    phone.unlock("a new passphrase".into()).await.unwrap();
    assert!(holds(&phone, b"the old one"));
}

#[tokio::test]
async fn a_damaged_backup_changes_nothing_on_a_device_that_is_in_use() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (did, path) = (phone.did().await, world.path("backup"));
    post_file(&phone, &[7; 150_000]).await.unwrap();
    phone.export_backup(path.clone()).await.unwrap();
    let (whole, version) = (fs::read(&path).unwrap(), phone.version_of(&did).await);
    let last = whole.len() - 1;
    for damaged in spoilt(&whole, &[0, 25, 200, 70_000, last], &[3, 50, 150, 230, 1000, 70_000, last]) {
        fs::write(&path, &damaged).unwrap();
        let message = phone.recover(&phone.phrase, Some(path.clone()), &[]).await.unwrap_err().message;
        assert!(["another copy", "Choose the file"].iter().any(|it| message.contains(it)), "{message}");
        assert!(fs::read(&path).unwrap() == damaged && phone.version_of(&did).await == version);
    }
    assert_sound(&phone).await;
}
