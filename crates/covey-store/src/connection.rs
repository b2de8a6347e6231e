//! Connections to the database file, and its schema.

use std::path::Path;

use covey_core::Secret;
use sqlx::{
    ConnectOptions, Connection, Sqlite, SqliteConnection, SqlitePool, Transaction,
    migrate::{MigrateError, Migrator},
    query_scalar,
    sqlite::{SqliteConnectOptions, SqlitePoolOptions},
};

use crate::{Error, Result};

pub(crate) const FILE: &str = "covey.db";
pub(crate) const WRITE_AHEAD_LOG: &str = "covey.db-wal";
pub(crate) static MIGRATIONS: Migrator = sqlx::migrate!("../../migrations");
/// A longer write-ahead log is folded into the file, and is then cut back to half of this.
pub(crate) const LONG_LOG_BYTES: u64 = 64 << 20;
const READERS: u32 = 3;
/// SQLite takes paths of 512 bytes, for the files beside the database too.
const LONGEST_FOLDER_BYTES: usize = 512 - "/covey.db-journal".len();

pub(crate) fn exists(folder: &Path) -> bool {
    folder.join(FILE).metadata().is_ok_and(|file| file.len() > 0)
}

fn options(folder: &Path, key: &Secret) -> SqliteConnectOptions {
    options_for(&folder.join(FILE), key)
}

pub(crate) fn options_for(file: &Path, key: &Secret) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(file)
        .pragma("key", format!("\"x'{}'\"", data_encoding::HEXLOWER.encode(key.expose())))
        // A later SQLCipher has other defaults. sqlx sends this before the two that depart from it.
        .pragma("cipher_compatibility", "4")
        // Both halve what a page costs, on processors that have SHA-256 in hardware.
        .pragma("cipher_page_size", "8192")
        .pragma("cipher_hmac_algorithm", "HMAC_SHA256")
        // It would print a line for each damaged page.
        .pragma("cipher_log_level", "NONE")
        .pragma("temp_store", "MEMORY")
        .pragma("fullfsync", "ON")
        .statement_cache_capacity(200)
        .row_buffer_size(512)
        // Statements would show the key.
        .disable_statement_logging()
}

/// Makes the file if there is none.
pub(crate) async fn connect_to_write(folder: &Path, key: &Secret) -> Result<SqliteConnection> {
    // Closing a writer folds the write-ahead log into the file, which a refusal must leave as it is.
    if exists(folder) && folder.join(WRITE_AHEAD_LOG).metadata().is_ok_and(|log| log.len() > 0) {
        let mut db = connect_to_inspect(folder, key).await?;
        let checked = check_version(&mut db).await;
        let _ = db.close().await;
        checked?;
    }
    let writing = options(folder, key)
        .create_if_missing(true)
        // These two read the file. By their plain names sqlx would send them before the logging is off.
        .pragma("main.journal_mode", "WAL")
        .pragma("main.synchronous", "FULL")
        .pragma("secure_delete", "ON")
        // A link's commit fits in this, so that no page of it is encrypted twice.
        .pragma("cache_size", "-10240")
        // The log starts anew only when all of it is folded, so a writer that never pauses folds the rest itself.
        .pragma("wal_autocheckpoint", "12288")
        .pragma("journal_size_limit", (LONG_LOG_BYTES / 2).to_string());
    connect(&writing).await
}

/// SQLite says no more than that the file did not open.
pub(crate) async fn connect(options: &SqliteConnectOptions) -> Result<SqliteConnection> {
    let file = options.get_filename();
    options.connect().await.map_err(|error| {
        let folder = file.parent().unwrap_or(file);
        match folder.canonicalize().as_deref().unwrap_or(folder).to_str() {
            None => Error::PathNotUnicode(folder.into()),
            Some(path) if path.len() > LONGEST_FOLDER_BYTES => Error::PathTooLong(folder.into()),
            Some(_) => error.into(),
        }
    })
}

/// Neither the file nor its write-ahead log changes.
pub(crate) async fn connect_to_inspect(folder: &Path, key: &Secret) -> Result<SqliteConnection> {
    // SQLite would delete the write-ahead log of an empty file.
    if !exists(folder) {
        return Err(Error::Damaged("database"));
    }
    connect(&options(folder, key).read_only(true).row_buffer_size(128)).await
}

pub(crate) fn readers(folder: &Path, key: &Secret) -> SqlitePool {
    let pool = SqlitePoolOptions::new().max_connections(READERS).test_before_acquire(false);
    pool.idle_timeout(None)
        .max_lifetime(None)
        .connect_lazy_with(options(folder, key).pragma("query_only", "ON").pragma("cache_size", "-1280"))
}

pub(crate) async fn check_version(db: &mut SqliteConnection) -> Result<()> {
    let has_schema = "SELECT count(*) FROM sqlite_schema WHERE name = '_sqlx_migrations'";
    if !query_scalar::<_, bool>(has_schema).fetch_one(&mut *db).await? {
        return Ok(());
    }
    let versions: Vec<i64> = query_scalar("SELECT version FROM _sqlx_migrations").fetch_all(db).await?;
    let is_known = versions.into_iter().all(|version| MIGRATIONS.version_exists(version));
    if is_known { Ok(()) } else { Err(Error::NewerVersion("database")) }
}

/// All in one transaction, which is still open.
pub(crate) async fn migrate<'a>(
    db: &'a mut SqliteConnection,
    migrations: &Migrator,
) -> Result<Transaction<'a, Sqlite>> {
    let mut upgrade = db.begin().await?;
    migrations.run_direct(None, &mut *upgrade, false).await.map_err(|error| match error {
        MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
        MigrateError::Dirty(_) => Error::Damaged("database"),
        _ => Error::NewerVersion("database"),
    })?;
    Ok(upgrade)
}
