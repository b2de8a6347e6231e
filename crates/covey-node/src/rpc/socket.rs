//! The socket through which the CLI reaches a node that holds the data folder. Unix only.

use super::Client;
use crate::{Node, Options, api::Result};

/// Serves until the node shuts down. The socket lies in a folder that only this user can enter.
pub fn listen(node: &Node) -> Result<()> {
    #[cfg(unix)]
    unix::listen(node)?;
    Ok(())
}

impl Client {
    /// `None` if no node is listening in the data folder.
    pub async fn connect(options: &Options) -> Result<Option<Self>> {
        #[cfg(unix)]
        if let Ok(stream) = unix::connect(&options.folder()?).await {
            let (input, output) = stream.into_split();
            return Ok(Some(Self::over(input, output)));
        }
        Ok(None)
    }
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

    use crate::{Node, api::Result};

    const FOLDER: &str = "socket";
    const NAME: &str = "rpc";

    pub fn listen(node: &Node) -> Result<()> {
        let folder = node.host.folder.path().join(FOLDER);
        files::create_private_folder(&folder)?;
        let bind = || {
            fs::set_permissions(&folder, Permissions::from_mode(0o700))?;
            // This process holds the data folder, so a socket that is there is a dead one's.
            let _ = fs::remove_file(folder.join(NAME));
            let (_open, path) = short_path(&folder)?;
            let listener = UnixListener::bind(path)?;
            fs::set_permissions(folder.join(NAME), Permissions::from_mode(0o600)).map(|()| listener)
        };
        let (listener, node) = (bind().map_err(files::at(&folder))?, node.clone());
        node.host.clone().tasks.spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let node = node.clone();
                node.host.clone().tasks.spawn(async move {
                    let (input, output) = stream.into_split();
                    crate::rpc::serve(&node, input, output).await;
                });
            }
        });
        Ok(())
    }

    pub async fn connect(data_folder: &Path) -> io::Result<UnixStream> {
        let (_open, path) = short_path(&data_folder.join(FOLDER))?;
        UnixStream::connect(path).await
    }

    /// A socket's path may be only about 100 bytes long. Linux can name any open folder in fewer.
    fn short_path(folder: &Path) -> io::Result<(File, PathBuf)> {
        let open = File::open(folder)?;
        let by_descriptor = PathBuf::from(format!("/proc/self/fd/{}", open.as_raw_fd()));
        let path = if by_descriptor.is_dir() { by_descriptor.join(NAME) } else { folder.join(NAME) };
        Ok((open, path))
    }
}
