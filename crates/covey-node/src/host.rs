//! What a device has whether or not it has an identity.

use std::{sync::Arc, time::Duration};

use covey_core::{ErrorKind, Result, limits::STEP_TIMEOUT};
use covey_net::parse_relays;
use covey_replica::{Keyring, Station, socket};
use covey_runtime::Tasks;
use tokio::time::{Instant, sleep};

use crate::{alpn, api::Work, events::Events, options::Options};

/// The socket of a profile that runs beside the open one. A call makes it give up its folder.
pub const STANDING_BY: &str = "standing-by";
/// Between claiming its folder and listening there, such a profile cannot be called.
const CLAIMING_TIME: Duration = Duration::from_millis(500);
const CLAIMING_PAUSE: Duration = Duration::from_millis(25);

/// Each private contact has an endpoint, with sockets of its own. macOS starts a program with room for 256.
#[cfg(unix)]
const OPEN_FILES: u64 = 65_536;

/// Clones share it.
#[derive(Clone)]
pub struct Host {
    pub options: Arc<Options>,
    pub keyring: Arc<Keyring>,
    pub station: Arc<Station>,
    pub events: Events,
    pub tasks: Tasks,
}

impl Host {
    /// Claims the data folder, also from a process that only keeps it in sync beside another profile.
    pub async fn claim_first(options: Options, events: Events) -> Result<Self> {
        let (started, mut patience) = (Instant::now(), CLAIMING_TIME);
        loop {
            match Self::claim(options.clone(), events.clone()) {
                Err(error)
                    if error.kind == ErrorKind::FolderInUse
                        && started.elapsed() < patience
                        && options.profiles()?.len() > 1 =>
                {
                    if socket::connect(&options.folder()?, STANDING_BY).await.is_some() {
                        patience = STEP_TIMEOUT;
                    }
                    sleep(CLAIMING_PAUSE).await;
                }
                claimed => return claimed,
            }
        }
    }

    pub fn claim(options: Options, events: Events) -> Result<Self> {
        parse_relays(&options.relay)?;
        #[cfg(unix)]
        let _ = rlimit::increase_nofile_limit(OPEN_FILES);
        let (keyring, tasks) = (
            Keyring::claim(&options.folder()?, options.key_file.clone(), events.gauge(Work::Upgrade))?,
            Tasks::default(),
        );
        let station =
            Station::new(keyring.clone(), alpn::ALL, options.network, options.relay.clone(), tasks.clone())?;
        Ok(Self { options: options.into(), keyring, station, events, tasks })
    }
}
