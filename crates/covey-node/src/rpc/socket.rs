//! The sockets in the data folder, through which the CLI and other apps reach a running node. Unix only.

use std::path::Path;

use tokio::io::{AsyncRead, AsyncWrite};

use super::Client;
use crate::{Node, Options, api::Result};

/// Takes every command. The other, [`super::apps`], takes only requests for access.
const COMMANDS: &str = "rpc";

pub(super) type Halves = (Box<dyn AsyncRead + Unpin + Send>, Box<dyn AsyncWrite + Unpin + Send>);

/// Serves the CLI and other apps until the node shuts down.
pub fn listen(node: &Node) -> Result<()> {
    super::listen_for_apps(node)?;
    accept(node, COMMANDS, |node, (input, output)| async move { super::serve(&node, input, output).await })
}

impl Client {
    /// `None` if no node is listening in the data folder.
    pub async fn connect(options: &Options) -> Result<Option<Self>> {
        Ok(connect(&options.folder()?, COMMANDS).await.map(|(input, output)| Self::over(input, output)))
    }
}

/// The socket lies in a folder that only this user can enter.
#[cfg_attr(not(unix), expect(unused_variables))]
pub(super) fn accept<F: Future<Output = ()> + Send + 'static>(
    node: &Node,
    name: &str,
    serve: impl Fn(Node, Halves) -> F + Send + 'static,
) -> Result<()> {
    #[cfg(unix)]
    {
        let (listener, node) = (unix::bind(node.host.folder.path(), name)?, node.clone());
        node.host.clone().tasks.spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => node.host.tasks.spawn(serve(node.clone(), unix::halves(stream))),
                    // Out of file descriptors, most likely, which passes.
                    Err(_) => tokio::time::sleep(std::time::Duration::from_millis(100)).await,
                }
            }
        });
    }
    Ok(())
}

#[cfg_attr(not(unix), expect(unused_variables))]
pub(super) async fn connect(data_folder: &Path, name: &str) -> Option<Halves> {
    #[cfg(unix)]
    if let Ok(stream) = unix::connect(data_folder, name).await {
        return Some(unix::halves(stream));
    }
    None
}

#[cfg(unix)]
mod unix {
    use std::{
        fs::{self, File, Permissions},
        io,
        os::{fd::AsRawFd, unix::fs::PermissionsExt},
        path::{Path, PathBuf},
    };

    use covey_store::files;
    use tokio::net::{UnixListener, UnixStream};

    use crate::api::Result;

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
