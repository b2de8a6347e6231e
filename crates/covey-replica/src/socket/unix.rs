//! A Unix socket, in a folder that only this user can enter.

use std::{
    fs::{self, Permissions},
    io,
    os::unix::{
        fs::{PermissionsExt, symlink},
        net::SocketAddr,
    },
    path::{Path, PathBuf},
};

use tempfile::TempDir;
use tokio::net::{
    UnixListener, UnixStream,
    unix::{OwnedReadHalf, OwnedWriteHalf},
};

type Halves = (OwnedReadHalf, OwnedWriteHalf);

pub struct Listener {
    socket: UnixListener,
    path: PathBuf,
}

impl Listener {
    pub fn bind(folder: &Path, name: &str) -> io::Result<Self> {
        fs::set_permissions(folder, Permissions::from_mode(0o700))?;
        let (_shortcut, short) = short_path(folder, name)?;
        let listener = Self { socket: UnixListener::bind(short)?, path: folder.join(name) };
        fs::set_permissions(&listener.path, Permissions::from_mode(0o600)).map(|()| listener)
    }

    pub async fn accept(&self) -> io::Result<Halves> {
        Ok(self.socket.accept().await?.0.into_split())
    }
}

/// Many programs cannot copy a folder that holds a socket.
impl Drop for Listener {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

pub async fn connect(folder: &Path, name: &str) -> io::Result<Halves> {
    let (_shortcut, short) = short_path(folder, name)?;
    Ok(UnixStream::connect(short).await?.into_split())
}

/// A socket's path may be only about 100 bytes long, so a longer one goes by a link in a private, temporary folder.
fn short_path(folder: &Path, name: &str) -> io::Result<(Option<TempDir>, PathBuf)> {
    if SocketAddr::from_pathname(folder.join(name)).is_ok() {
        return Ok((None, folder.join(name)));
    }
    // The folder that TMPDIR names may be too long itself.
    let shortcut = tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir_in("/tmp")?;
    let link = shortcut.path().join("s");
    symlink(std::path::absolute(folder)?, &link)?;
    Ok((Some(shortcut), link.join(name)))
}
