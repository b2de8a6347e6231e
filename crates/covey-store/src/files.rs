//! Reading the files that people bring, and writing files that survive a power cut.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::{Error, Result};

const DRAFT_PREFIX: &str = ".covey-draft-";

/// Names the path in an I/O error.
pub fn at(path: &Path) -> impl Fn(io::Error) -> Error + '_ {
    move |source| Error::File { path: path.to_owned(), source }
}

/// Refuses folders, pipes and devices, which could block or never end.
pub fn open(path: &Path) -> Result<File> {
    if !path.metadata().map_err(at(path))?.is_file() {
        return Err(at(path)(io::Error::other("it is not an ordinary file")));
    }
    File::open(path).map_err(at(path))
}

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(limit + 1).read_to_end(&mut bytes).map_err(at(path))?;
    if bytes.len() as u64 > limit {
        return Err(at(path)(io::Error::other(format!("it is over {limit} bytes, too large for this"))));
    }
    Ok(bytes)
}

/// UTF-8 or UTF-16, with or without a byte-order mark. What Covey looks for in text is ASCII, so a
/// legacy code page does no harm.
pub fn decode_text(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [0, _, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    encoding.decode(bytes).0.into_owned()
}

/// `None` if it is damaged. The format is read first, since a newer file may have any shape.
pub fn decode_json<T: DeserializeOwned>(bytes: &[u8], known: u32) -> Result<Option<T>> {
    let file: serde_json::Value = serde_json::from_str(&decode_text(bytes)).unwrap_or_default();
    if file["format"].as_u64() > Some(known.into()) {
        return Err(Error::NewerVersion("data folder"));
    }
    Ok(serde_json::from_value(file).ok())
}

/// A file beside `path` that only this user can read, for [`publish`].
pub fn draft_for(path: &Path) -> Result<NamedTempFile> {
    remove_abandoned_drafts(parent(path));
    let draft = tempfile::Builder::new().prefix(DRAFT_PREFIX).tempfile_in(parent(path)).map_err(at(path))?;
    let _ = draft.as_file().try_lock();
    Ok(draft)
}

/// What a killed process left: half a backup, or old keys. A draft is locked before its first byte.
fn remove_abandoned_drafts(folder: &Path) {
    for file in fs::read_dir(folder).into_iter().flatten().flatten() {
        if file.file_name().to_string_lossy().starts_with(DRAFT_PREFIX)
            && file.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
            && File::open(file.path()).is_ok_and(|draft| draft.try_lock().is_ok())
        {
            let _ = fs::remove_file(file.path());
        }
    }
}

/// To the disk, as far as its file system can be asked to.
pub fn flush(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On Apple's systems that is F_FULLFSYNC, which an SMB share refuses.
        #[cfg(unix)]
        Err(error) if is_unsupported(&error) => match rustix::fs::fsync(file).map_err(io::Error::from) {
            Err(error) if is_unsupported(&error) => Ok(()),
            flushed => flushed,
        },
        flushed => flushed,
    }
}

/// A failure of the disk is none of these, and must not be tried again: the second try would pass.
#[cfg(unix)]
fn is_unsupported(error: &io::Error) -> bool {
    use rustix::io::Errno;
    Errno::from_io_error(error)
        .is_some_and(|it| [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOTTY].contains(&it))
}

/// After a crash `path` holds all of the draft or what it held before.
pub fn publish(draft: NamedTempFile, path: &Path) -> Result<()> {
    flush(draft.as_file()).map_err(at(path))?;
    draft.persist(path).map_err(|error| at(path)(error.error))?;
    sync_parent(path)
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut draft = draft_for(path)?;
    draft.write_all(bytes).map_err(at(path))?;
    publish(draft, path)
}

/// Replaces nothing, and is on disk when it returns.
pub fn rename(from: &Path, to: &Path) -> Result<()> {
    if to.exists() {
        return Err(at(to)(io::ErrorKind::AlreadyExists.into()));
    }
    fs::rename(from, to).map_err(at(from))?;
    sync_parent(to).and_then(|()| sync_parent(from))
}

/// With all that is in it, if it is there.
pub fn remove_folder(path: &Path) -> Result<()> {
    if path.exists() { fs::remove_dir_all(path).map_err(at(path)) } else { Ok(()) }
}

pub fn create_private_folder(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    create_private_folder(parent(path))?;
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))?;
    sync_parent(path)
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_parent(path: &Path) -> Result<()> {
    // Windows cannot open a folder as a file; it journals names itself.
    if cfg!(unix) {
        File::open(parent(path)).and_then(|folder| flush(&folder)).map_err(at(path))?;
    }
    Ok(())
}

/// A hint that promises nothing, and that only Linux takes. Closing a file ends this process's locks on it, so
/// it is not for one that SQLite locks.
pub(crate) fn begin_writing_back(path: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(file) = File::open(path) {
        // SAFETY: the descriptor is open, and the call is given no memory.
        #[allow(unsafe_code)]
        unsafe {
            libc::sync_file_range(std::os::fd::AsRawFd::as_raw_fd(&file), 0, 0, libc::SYNC_FILE_RANGE_WRITE)
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = path;
}
