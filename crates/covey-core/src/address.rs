//! Where a device can be dialled.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Invalid,
    limits::{MAX_ADDRESSES, MAX_RELAY_URL_BYTES},
    require,
};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Addresses {
    /// The likeliest first.
    pub direct: Vec<SocketAddr>,
    pub relay: Option<String>,
}

impl Addresses {
    pub(crate) fn check_limits(&self) -> Result<(), Invalid> {
        let relay_fits = self.relay.as_ref().is_none_or(|url| url.len() <= MAX_RELAY_URL_BYTES);
        require(self.direct.len() <= MAX_ADDRESSES && relay_fits, Invalid::Limit("addresses"))
    }
}

/// Signed with the device's endpoint key, so that whoever passes it on cannot redirect callers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Whereabouts {
    pub device: DeviceId,
    /// The higher replaces the lower.
    pub serial: u64,
    pub addresses: Addresses,
}
