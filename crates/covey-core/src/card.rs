//! A person's card, which codes and invitations carry.

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Did, Invalid,
    address::Addresses,
    limits::{MAX_DEVICES, MAX_NAME_BYTES},
    require,
};

/// How to find a person. Only the DID is trusted; the rest are hints.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub did: Did,
    pub name: String,
    pub devices: Vec<(DeviceId, Addresses)>,
}

impl Card {
    pub(crate) fn check_limits(&self) -> Result<(), Invalid> {
        require(self.name.len() <= MAX_NAME_BYTES && self.devices.len() <= MAX_DEVICES, Invalid::Malformed)?;
        self.devices.iter().try_for_each(|(_, addresses)| addresses.check_limits())
    }
}
