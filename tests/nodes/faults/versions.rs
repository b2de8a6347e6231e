//! What a newer version wrote is refused untouched, and an upgrade is whole or not at all.

use std::{fs, io::Write};

use covey_core::{encoding::encode, phrase::Phrase};
use covey_store::keystore::age_recipient;
use covey_tests::*;

use super::harm::*;
use crate::cli::shell::*;

const NEWER_SCHEMA: &str =
    "INSERT INTO _sqlx_migrations VALUES (1000, 'newer', 0, 1, x'00', 0); DROP TABLE local";

async fn assert_refused_untouched(device: &Device) {
    let before = contents(device);
    for words in [&["posts"][..], &["check", "--refill"]] {
        assert!(fails(device, words, ErrorKind::NewerVersion).await.contains("Update Covey"));
    }
    assert!(contents(device) == before);
}

#[tokio::test]
async fn a_newer_database_is_refused_untouched_even_after_a_kill() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.stop().await;
    let mut db = connect(&phone, &file(&phone, "covey.db")).await;
    sqlx::raw_sql(NEWER_SCHEMA).execute(&mut db).await.unwrap();
    let as_if_killed = contents(&phone);
    assert!(as_if_killed.keys().any(|path| path.ends_with("covey.db-wal")));
    sqlx::Connection::close(db).await.unwrap();
    assert_refused_untouched(&phone).await;
    as_if_killed.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
    assert_refused_untouched(&phone).await;

    // The phrase does not start an empty database beside it either.
    fs::remove_file(file(&phone, "keystore.age")).unwrap();
    phone.start().await;
    refused(phone.recover(&phone.phrase, None, &[]).await, ErrorKind::NewerVersion);
}

#[tokio::test]
async fn a_newer_keystore_is_refused_untouched() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.stop().await;
    let key = age::IdentityFile::from_buffer(fs::read(phone.folder.join("key")).unwrap().as_slice()).unwrap();
    let recipients = key.to_recipients().unwrap();
    let encryptor = age::Encryptor::with_recipients(recipients.iter().map(|it| &**it as _)).unwrap();
    let mut output = encryptor.wrap_output(Vec::new()).unwrap();
    output.write_all(b"\x02any shape").unwrap();
    fs::write(file(&phone, "keystore.age"), output.finish().unwrap()).unwrap();
    assert_refused_untouched(&phone).await;
}

#[tokio::test]
async fn a_newer_backup_is_refused_untouched() {
    let world = World::default();
    let (phone, new) = tokio::join!(world.person("phone"), world.device("new"));
    let recovery = Phrase::parse(&phone.phrase).unwrap().keys();
    let start = encode(&(0u32, *b"covey backup", 2u32, recovery.did()));
    let plaintext = [&(start.len() as u32).to_be_bytes()[..], &start, b"any shape"].concat();
    let newer = age::encrypt(&age_recipient(&recovery.exchange.exchange_key()).unwrap(), &plaintext).unwrap();
    let (path, before) = (world.path("backup"), contents(&new));
    fs::write(&path, &newer).unwrap();
    for device in [&phone, &new] {
        refused(device.recover(&phone.phrase, Some(path.clone()), &[]).await, ErrorKind::NewerVersion);
    }
    assert!(fs::read(&path).unwrap() == newer && contents(&new) == before);
    assert_eq!(phone.version_of(&phone.did().await).await, 1);
}

#[tokio::test]
async fn a_migration_that_fails_at_its_end_leaves_nothing_of_itself() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    phone.stop().await;
    // An older database, with one table in the way of the migration's last statements.
    let path = file(&phone, "covey.db");
    fs::write(&path, "").unwrap();
    execute(&phone, "PRAGMA journal_mode = WAL; CREATE TABLE envelopes (older)").await;
    fails(&phone, &["posts"], ErrorKind::Storage).await;
    assert_eq!(numbers(&phone, &path, "SELECT count(*) FROM sqlite_schema").await, [1]);
}
