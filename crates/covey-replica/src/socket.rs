//! The sockets in the data folder, through which the CLI and other apps reach a running node. Unix only.

use std::path::Path;

use covey_core::{Result, failures::connection_lost};
use covey_runtime::Tasks;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, BufReader};

/// The socket on which apps ask for access: one line with a `covey://derive` link in, one with the answer out.
pub const APPS: &str = "apps";
/// Starts an answer there that is an error in JSON.
pub const REFUSAL: &str = "error=";
/// Followed by an app's signing key in hex, it asks whether this link of the device approved that key.
pub const IS_KNOWN: &str = "covey://known?key=";
pub const KNOWN: &str = "known=1";
pub const UNKNOWN: &str = "known=0";

pub type Halves = (Box<dyn AsyncRead + Unpin + Send>, Box<dyn AsyncWrite + Unpin + Send>);

/// The socket lies in a folder that only this user can enter.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn accept<F: Future<Output = ()> + Send + 'static>(
    data_folder: &Path,
    name: &str,
    tasks: &Tasks,
    serve: impl Fn(Halves) -> F + Send + 'static,
) -> Result<()> {
    #[cfg(unix)]
    {
        let (listener, callers) = (unix::bind(data_folder, name)?, tasks.clone());
        tasks.spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => callers.spawn(serve(unix::halves(stream))),
                    // Out of file descriptors, most likely, which passes.
                    Err(_) => tokio::time::sleep(std::time::Duration::from_millis(100)).await,
                }
            }
        });
    }
    Ok(())
}

#[cfg_attr(not(unix), expect(unused_variables))]
pub async fn connect(data_folder: &Path, name: &str) -> Option<Halves> {
    #[cfg(unix)]
    if let Ok(stream) = unix::connect(data_folder, name).await {
        return Some(unix::halves(stream));
    }
    None
}

pub async fn read_line(input: &mut (impl AsyncRead + Unpin), limit: usize) -> Result<String> {
    let mut line = String::new();
    let read = BufReader::new(input.take(limit as u64 + 1)).read_line(&mut line).await;
    read.ok().filter(|read| *read > 0).map(|_| line).ok_or_else(connection_lost)
}

#[cfg(unix)]
mod unix {
    use std::{
        fs::{self, File, Permissions},
        io,
        os::{fd::AsRawFd, unix::fs::PermissionsExt},
        path::{Path, PathBuf},
    };

    use covey_core::Result;
    use covey_store::files;
    use tokio::net::{UnixListener, UnixStream};

    const FOLDER: &str = "socket";

    pub fn bind(data_folder: &Path, name: &str) -> Result<UnixListener> {
        let folder = data_folder.join(FOLDER);
        files::create_private_folder(&folder)?;
        let bind = || {
            fs::set_permissions(&folder, Permissions::from_mode(0o700))?;
            // This process holds the data folder, so a socket that is there is a dead one's.
            let _ = fs::remove_file(folder.join(name));
            let (_open, path) = short_path(&folder, name)?;
            let listener = UnixListener::bind(path)?;
            fs::set_permissions(folder.join(name), Permissions::from_mode(0o600)).map(|()| listener)
        };
        Ok(bind().map_err(files::at(&folder))?)
    }

    pub async fn connect(data_folder: &Path, name: &str) -> io::Result<UnixStream> {
        let (_open, path) = short_path(&data_folder.join(FOLDER), name)?;
        UnixStream::connect(path).await
    }

    pub fn halves(stream: UnixStream) -> super::Halves {
        let (input, output) = stream.into_split();
        (Box::new(input), Box::new(output))
    }

    /// A socket's path may be only about 100 bytes long. Linux can name any open folder in fewer.
    fn short_path(folder: &Path, name: &str) -> io::Result<(File, PathBuf)> {
        let open = File::open(folder)?;
        let by_descriptor = PathBuf::from(format!("/proc/self/fd/{}", open.as_raw_fd()));
        let path = if by_descriptor.is_dir() { by_descriptor.join(name) } else { folder.join(name) };
        Ok((open, path))
    }
}
