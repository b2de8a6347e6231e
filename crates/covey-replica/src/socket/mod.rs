//! The sockets in the data folder, through which the CLI and other apps reach a running node.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::{path::Path, time::Duration};

use covey_core::{Result, failures::connection_lost};
use covey_runtime::Tasks;
use covey_store::files;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, BufReader};

#[cfg(unix)]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;

const FOLDER: &str = "socket";

/// The socket on which apps ask for access: one line with a `covey://derive` link in, one with the answer out.
pub const APPS: &str = "apps";
/// Starts an answer there that is an error in JSON.
pub const REFUSAL: &str = "error=";
/// Followed by an app's signing key in hex, it asks whether this link of the device approved that key.
pub const IS_KNOWN: &str = "covey://known?key=";
pub const KNOWN: &str = "known=1";
pub const UNKNOWN: &str = "known=0";

pub type Halves = (Box<dyn AsyncRead + Unpin + Send>, Box<dyn AsyncWrite + Unpin + Send>);

fn boxed(
    (input, output): (impl AsyncRead + Unpin + Send + 'static, impl AsyncWrite + Unpin + Send + 'static),
) -> Halves {
    (Box::new(input), Box::new(output))
}

/// Only this user can call. It goes when `tasks` stop.
pub fn accept<F: Future<Output = ()> + Send + 'static>(
    data_folder: &Path,
    name: &str,
    tasks: &Tasks,
    serve: impl Fn(Halves) -> F + Send + 'static,
) -> Result<()> {
    let (folder, callers) = (data_folder.join(FOLDER), tasks.clone());
    files::create_private_folder(&folder)?;
    // This process holds the data folder, so what is there is a dead one's.
    let _ = std::fs::remove_file(folder.join(name));
    let listener = system::Listener::bind(&folder, name).map_err(files::at(&folder))?;
    tasks.spawn(async move {
        loop {
            match listener.accept().await {
                Ok(halves) => callers.spawn(serve(boxed(halves))),
                // Out of file descriptors, most likely, which passes.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    });
    Ok(())
}

pub async fn connect(data_folder: &Path, name: &str) -> Option<Halves> {
    system::connect(&data_folder.join(FOLDER), name).await.ok().map(boxed)
}

pub async fn read_line(input: &mut (impl AsyncRead + Unpin), limit: usize) -> Result<String> {
    let mut line = String::new();
    let read = BufReader::new(input.take(limit as u64 + 1)).read_line(&mut line).await;
    read.ok().filter(|read| *read > 0).map(|_| line).ok_or_else(connection_lost)
}
