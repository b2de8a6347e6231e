//! Writes that an extension leaves for its app: an age file each, since only the app may sign.

use std::{
    fs,
    path::{Path, PathBuf},
};

use covey_core::{
    Error, ErrorKind, Result, Secret,
    encoding::{decode, encode},
    entry::{Entry, StoreId},
    limits::{MAX_PAYLOAD_BYTES, MAX_QUEUED_WRITES},
};
use covey_store::{
    files,
    keystore::{age_identity, age_recipient},
};

const FORMAT: u8 = 1;

/// Every call blocks.
#[derive(Clone)]
pub struct Queue {
    folder: PathBuf,
    key: Secret,
}

impl Queue {
    pub fn new(app_folder: &Path, key: Secret) -> Self {
        Self { folder: app_folder.join("queue"), key }
    }

    pub fn push(&self, store: StoreId, entry: &Entry) -> Result<()> {
        let too_large = |message: &str| Error::new(ErrorKind::TooLarge, message);
        entry.check_limits().map_err(|_| too_large("This operation is over 1 MiB. Make it smaller."))?;
        if self.paths().len() >= MAX_QUEUED_WRITES {
            return Err(too_large("Too many writes are waiting for the app. Open it."));
        }
        files::create_private_folder(&self.folder)?;
        let recipient = age_recipient(&self.key.exchange_key()).map_err(files::at(&self.folder))?;
        let sealed =
            age::encrypt(&recipient, &encode(&(FORMAT, store, entry))).map_err(std::io::Error::other);
        Ok(files::write(
            &self.folder.join(format!("{}.age", entry.id())),
            &sealed.map_err(files::at(&self.folder))?,
        )?)
    }

    /// The oldest first. One that does not open is left where it is.
    pub fn waiting(&self) -> Vec<(PathBuf, StoreId, Entry)> {
        let open = |path: PathBuf| {
            let sealed = files::read(&path, 2 * MAX_PAYLOAD_BYTES as u64).ok()?;
            let (format, store, entry): (u8, _, _) =
                decode(&age::decrypt(&age_identity(&self.key).ok()?, &sealed).ok()?).ok()?;
            (FORMAT == format).then_some((path, store, entry))
        };
        self.paths().into_iter().filter_map(open).collect()
    }

    fn paths(&self) -> Vec<PathBuf> {
        let paths = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|file| file.path());
        let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "age")).collect();
        paths.sort();
        paths
    }
}
