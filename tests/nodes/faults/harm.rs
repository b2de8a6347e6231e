//! Ways to harm a device's files, and to see that nothing else did.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use covey_store::{
    DataFolder,
    keystore::{Keystore, Membership},
};
use covey_tests::*;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, SqliteConnection, sqlite::SqliteConnectOptions};

pub const PAGE: usize = 8192;

/// The one in use, not one that was set aside.
pub fn file(device: &Device, ending: &str) -> PathBuf {
    let mut paths = device.files().into_iter().map(|(path, _)| path.to_str().unwrap().to_owned());
    let is_aside = |path: &str| path.contains("/damaged-") || path.contains("-set-aside-");
    paths.find(|path| path.ends_with(ending) && !is_aside(path)).expect(ending).into()
}

pub fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    [&bytes[..at], &[bytes[at] ^ 4], &bytes[at + 1..]].concat()
}

pub fn flip(path: &Path, at: usize) {
    fs::write(path, flipped(&fs::read(path).unwrap(), at)).unwrap();
}

/// Leaves nothing to be read, since the first page holds the schema.
pub fn ruin_database(device: &Device) {
    flip(&file(device, "covey.db"), 100);
}

/// All but the log, and SQLite's shared memory, which any reader writes to.
pub fn contents(device: &Device) -> BTreeMap<PathBuf, Vec<u8>> {
    let is_data = |path: &Path| !path.ends_with("log") && !path.ends_with("covey.db-shm");
    device.files().into_iter().filter(|(path, bytes)| is_data(path) && !bytes.is_empty()).collect()
}

pub fn holds(device: &Device, bytes: &[u8]) -> bool {
    device.files().iter().any(|(_, held)| held == bytes)
}

pub fn membership(device: &Device) -> Membership {
    let keystore = Keystore::open(&device.data(), Some(&device.folder.join("key"))).unwrap().unwrap();
    keystore.contents().membership.clone().unwrap()
}

/// Spells the file's format out, so that a change to it fails here.
pub async fn connect(device: &Device, path: &Path) -> SqliteConnection {
    let key: String = membership(device).database_key.expose().iter().map(|it| format!("{it:02x}")).collect();
    let options = SqliteConnectOptions::new()
        .filename(path)
        .pragma("key", format!("\"x'{key}'\""))
        .pragma("cipher_compatibility", "4")
        .pragma("cipher_page_size", "8192")
        .pragma("cipher_hmac_algorithm", "HMAC_SHA256");
    options.connect().await.unwrap()
}

/// Harm that every page's checksum agrees with, as a bug would do it.
pub async fn execute(device: &Device, sql: &str) {
    let mut db = connect(device, &file(device, "covey.db")).await;
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut db).await.unwrap();
    db.close().await.unwrap();
}

pub async fn numbers(device: &Device, path: &Path, sql: &str) -> Vec<i64> {
    let mut db = connect(device, path).await;
    let numbers = sqlx::query_scalar(AssertSqlSafe(sql)).fetch_all(&mut db).await.unwrap();
    db.close().await.unwrap();
    numbers
}

/// Flips a bit in one of a table's pages; `place` runs from 0 to 1 over its rows.
pub async fn flip_in_table(device: &Device, table: &str, place: f64) {
    let path = DataFolder::link_in(&device.data(), membership(device).seal).join("covey.db");
    let sql = "SELECT pageno FROM dbstat WHERE pagetype = 'leaf' AND name";
    let pages = numbers(device, &path, &format!("{sql} = '{table}' ORDER BY path")).await;
    let page = pages[((pages.len() - 1) as f64 * place) as usize] as usize;
    flip(&path, (page - 1) * PAGE + 500);
}

/// Posts of a kilobyte, so that they take several pages.
pub async fn post_many(device: &Device, label: &str, count: usize) -> Vec<String> {
    let texts: Vec<_> = (0..count).map(|number| format!("{label} {number} {}", "x".repeat(1000))).collect();
    for text in &texts {
        device.post(text).await;
    }
    texts
}

pub async fn assert_sound(device: &Device) {
    let problems = device.check().await.unwrap().problems;
    assert!(problems.is_empty(), "{}: {problems:?}", device.name);
}

pub async fn signing_keys(device: &Device) -> Vec<String> {
    device.get_identity(None).await.unwrap().document.authentication
}

/// Whether the first file of a post is here, and is `bytes`.
pub async fn has_file(device: &Device, post: &str, bytes: &[u8]) -> bool {
    let (posts, copy) = (device.posts(&device.did().await).await, device.folder.join("saved"));
    let Some(post) = posts.into_iter().find(|it| it.id == post) else { return false };
    let saving = device.save_attachment(post.attachments[0].id.clone(), copy.to_str().unwrap().into());
    saving.await.is_ok() && fs::read(copy).unwrap() == bytes
}

pub async fn post_file(device: &Device, bytes: &[u8]) -> Result<String> {
    let path = device.folder.join("attached");
    fs::write(&path, bytes).unwrap();
    Ok(device.create_post("file".into(), Some(vec![path.to_str().unwrap().into()]), None).await?.id)
}
