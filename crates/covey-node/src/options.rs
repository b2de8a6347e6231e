//! How a node is started.

use std::path::{Path, PathBuf};

use covey_core::{Result, failures::invalid};
use covey_net::NetworkMode;
use covey_store::profiles::Profiles;
use tracing_subscriber::{EnvFilter, filter::filter_fn, layer::SubscriberExt, util::SubscriberInitExt};

use crate::{api::ProfileChoice, input::checked_name};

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
    /// The folder of the profile that these options open.
    pub fn folder(&self) -> Result<PathBuf> {
        self.read_profiles()?.folder(self.profile.as_deref())
    }

    /// The data folder, which holds every profile. A shell keeps there what belongs to none.
    pub fn shell_folder(&self) -> Result<PathBuf> {
        covey_store::profiles::root(self.data_dir.as_deref())
    }

    pub fn profiles(&self) -> Result<Vec<ProfileChoice>> {
        let choice = |(name, is_current): (&str, _)| ProfileChoice { name: name.into(), is_current };
        Ok(self.read_profiles()?.names(self.profile.as_deref())?.map(choice).collect())
    }

    pub fn add_profile(&self, name: &str) -> Result<()> {
        self.read_profiles()?.create(checked_name(name)?)
    }

    pub fn use_profile(&self, name: &str) -> Result<()> {
        self.read_profiles()?.choose(name)
    }

    pub fn remove_profile(&self, name: &str) -> Result<()> {
        self.read_profiles()?.remove(name)
    }

    /// Nothing that a person saves may land on the keystore, a database or the key file.
    pub(crate) fn check_outside_data_folder(&self, path: &Path) -> Result<()> {
        let resolve = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            path.canonicalize()
                .ok()
                .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        let root = self.shell_folder()?;
        let own = [Some(root.as_path()), self.key_file.as_deref()];
        if resolve(path).is_some_and(|path| {
            own.into_iter().flatten().filter_map(resolve).any(|own| path.starts_with(own))
        }) {
            return Err(invalid("That place belongs to Covey's own data. Choose another."));
        }
        Ok(())
    }

    fn read_profiles(&self) -> Result<Profiles> {
        Profiles::read(self.data_dir.as_deref())
    }
}

/// Logs to standard error. `COVEY_LOG` takes a `tracing` filter; by default only Covey's warnings show.
pub fn init_logging() {
    let filter = EnvFilter::try_from_env("COVEY_LOG").unwrap_or_else(|_| EnvFilter::new("covey=warn"));
    let _ = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .finish()
        // QUIC traces a frame that comes after its connection has closed, decrypted and whole.
        .with(filter_fn(|event| {
            !(event.target().starts_with("noq") && event.fields().field("frame").is_some())
        }))
        .try_init();
}
