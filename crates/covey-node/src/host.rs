//! What a device has whether or not it has an identity.

use std::sync::Arc;

use covey_core::Result;
use covey_net::parse_relays;
use covey_replica::{Keyring, Station};
use covey_runtime::Tasks;

use crate::{alpn, events::Events, options::Options};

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
    /// Claims the data folder.
    pub fn claim(options: Options) -> Result<Self> {
        parse_relays(&options.relay)?;
        let (keyring, tasks) =
            (Keyring::claim(&options.folder()?, options.key_file.clone())?, Tasks::default());
        let station =
            Station::new(keyring.clone(), alpn::ALL, options.network, options.relay.clone(), tasks.clone())?;
        Ok(Self { options: options.into(), keyring, station, events: Events::default(), tasks })
    }
}
