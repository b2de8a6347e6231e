use std::{io, path::PathBuf};

use covey_core::ErrorKind;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "Another Covey is using the data folder {0}. Close it, or choose another folder with --data-dir."
    )]
    FolderInUse(PathBuf),
    #[error("Covey could not use {path}: {source}. {}", file_advice(source.kind()))]
    File { path: PathBuf, source: io::Error },
    #[error("Covey could not use its database: {0}. Check the free space and the data folder's permissions.")]
    Database(sqlx::Error),
    #[error(
        "Covey cannot keep its database in {0}, since that path is too long. Move the data folder higher up."
    )]
    PathTooLong(PathBuf),
    #[error(
        "Covey cannot keep its database in {0}, since a name in that path is not Unicode. Rename that folder."
    )]
    PathNotUnicode(PathBuf),
    #[error("The disk is full, so this was not saved. Free some space, and try again.")]
    DiskFull,
    #[error("Covey's database is busy. Try again in a moment.")]
    Busy,
    #[error("Covey's {0} is damaged, and was left as it is. {advice}", advice = damage_advice(.0))]
    Damaged(&'static str),
    #[error("This {0} was written by a newer version of Covey, and was left as it is. Update Covey.")]
    NewerVersion(&'static str),
    #[error("That is not the passphrase of this device. Try again.")]
    WrongPassphrase,
    #[error(
        "{0} holds no age identity. Name a file with a line that starts AGE-SECRET-KEY-1, or a new file."
    )]
    NotAKeyFile(PathBuf),
    #[error("This device has been closed.")]
    Closed,
}

fn file_advice(kind: io::ErrorKind) -> &'static str {
    use io::ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
    match kind {
        StorageFull | QuotaExceeded => "Free some space, and try again.",
        ReadOnlyFilesystem => "Make that disk writable, or use a folder on another.",
        _ => "Check the path, its permissions and the free space.",
    }
}

fn damage_advice(what: &str) -> &'static str {
    match what {
        "database" => {
            "Check this device's data, and refill it from another of your devices or from a backup."
        }
        "keystore" => {
            "Put back a copy of it, or start over: your recovery phrase then opens the data that is here, or \
             you can link this device again."
        }
        _ => "Restore the data folder from a copy, or move it aside and set this device up again.",
    }
}

/// `None` for damage, which a check or a salvage expects. Any other failure stays one.
pub(crate) fn unless_damaged<T>(outcome: Result<T>) -> Result<Option<T>> {
    if let Err(Error::Damaged(_)) = outcome { Ok(None) } else { outcome.map(Some) }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        const GENERIC: u32 = 1;
        const CORRUPT: u32 = 11;
        const FULL: u32 = 13;
        const NOT_A_DATABASE: u32 = 26;
        // The write-ahead log's index is made when the database is opened, and has a code of its own.
        const INDEX_CANNOT_GROW: u32 = 4874;
        let failure = error.as_database_error();
        let code = failure.and_then(|failure| failure.code()?.parse::<u32>().ok());
        // SQLCipher gives the first, with no detail, from the moment that a page has failed to decrypt.
        let shows_damage = failure.is_some_and(|failure| {
            ["SQL logic error", "no such table"].iter().any(|start| failure.message().starts_with(start))
        });
        match (code.map(|extended| extended & 0xff), error) {
            (Some(CORRUPT | NOT_A_DATABASE), _) | (_, sqlx::Error::ColumnDecode { .. }) => {
                Self::Damaged("database")
            }
            (Some(GENERIC), _) if shows_damage => Self::Damaged("database"),
            (Some(FULL), _) => Self::DiskFull,
            _ if code == Some(INDEX_CANNOT_GROW) => Self::DiskFull,
            (_, sqlx::Error::PoolClosed) => Self::Closed,
            (_, error) => Self::Database(error),
        }
    }
}

/// What was verified before it was stored can only be invalid through damage.
impl From<covey_core::Invalid> for Error {
    fn from(invalid: covey_core::Invalid) -> Self {
        match invalid {
            covey_core::Invalid::NewerVersion => Self::NewerVersion("database"),
            _ => Self::Damaged("database"),
        }
    }
}

impl From<Error> for covey_core::Error {
    fn from(error: Error) -> Self {
        let kind = match &error {
            Error::FolderInUse(_) => ErrorKind::FolderInUse,
            Error::File { source, .. } if source.kind() == io::ErrorKind::NotFound => ErrorKind::NotFound,
            Error::File { .. } | Error::Database(_) | Error::DiskFull | Error::Busy => ErrorKind::Storage,
            Error::Damaged(_) => ErrorKind::Damaged,
            Error::NewerVersion(_) => ErrorKind::NewerVersion,
            Error::WrongPassphrase => ErrorKind::WrongPassphrase,
            Error::NotAKeyFile(_) => ErrorKind::InvalidInput,
            Error::PathTooLong(_) | Error::PathNotUnicode(_) => ErrorKind::Storage,
            Error::Closed => ErrorKind::ShuttingDown,
        };
        Self::new(kind, error.to_string())
    }
}
