use std::{io, path::PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "Another Covey is using the data folder {0}. Close it, or choose another folder with --data-dir."
    )]
    FolderInUse(PathBuf),
    #[error("Covey could not use {path}: {source}. Check the path, its permissions and the free space.")]
    File { path: PathBuf, source: io::Error },
    #[error("Covey could not use its database: {0}. Check the free space and the data folder's permissions.")]
    Database(sqlx::Error),
    #[error(
        "Covey's {0} is damaged, and was left as it is. Restore the data folder from a copy, or move it \
         aside and then link this device again or recover with your phrase."
    )]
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

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        const CORRUPT: u32 = 11;
        const NOT_A_DATABASE: u32 = 26;
        let code = error.as_database_error().and_then(|error| error.code()?.parse::<u32>().ok());
        match (code.map(|extended| extended & 0xff), error) {
            (Some(CORRUPT | NOT_A_DATABASE), _) => Self::Damaged("database"),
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
