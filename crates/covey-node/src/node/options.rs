//! How a node is started.

use std::path::PathBuf;

use tracing_subscriber::EnvFilter;

use crate::{
    api::{NetworkMode, Result},
    failures::invalid,
};

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// Where this device keeps its data [default: covey in the user's data folder]
    #[arg(long, global = true, value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// Whose profile to open, where several people share this device [default: the one last used]
    #[arg(long, global = true, value_name = "NAME")]
    pub profile: Option<String>,
    /// Which networks to use [default: the answer given on the first run]
    #[arg(long, global = true, value_name = "MODE")]
    pub network: Option<NetworkMode>,
    /// An age identity that unlocks the keystore, made if missing [default: the OS keychain, else a passphrase]
    #[arg(long, global = true, value_name = "FILE")]
    pub key_file: Option<PathBuf>,
    /// A relay of your own for `anywhere` mode; may be repeated [default: the synced setting]
    #[arg(long, global = true, value_name = "URL")]
    pub relay: Vec<String>,
}

impl Options {
    /// The data folder, which holds every profile.
    pub(crate) fn root(&self) -> Result<PathBuf> {
        let folder = self.data_dir.clone().or_else(|| Some(dirs::data_local_dir()?.join("covey")));
        folder
            .and_then(|folder| std::path::absolute(folder).ok())
            .ok_or_else(|| invalid("Covey found no folder for its data. Name one with --data-dir."))
    }
}

/// Logs to standard error. `COVEY_LOG` takes a `tracing` filter; by default only Covey's warnings show.
pub fn init_logging() {
    let filter = EnvFilter::try_from_env("COVEY_LOG").unwrap_or_else(|_| EnvFilter::new("covey=warn"));
    let _ = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .try_init();
}
