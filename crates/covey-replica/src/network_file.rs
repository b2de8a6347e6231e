//! `network.json`: what a device must know of the network before it has an identity. Nothing in it is secret.

use std::path::Path;

use covey_core::Result;
use covey_net::NetworkMode;
use covey_store::files;
use serde::{Deserialize, Serialize};

const FILE: &str = "network.json";
const FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NetworkFile {
    format: u32,
    pub mode: Option<NetworkMode>,
    /// Reused, so that peers find the device where they last saw it.
    pub port: u16,
    /// A copy of the synced setting.
    pub relays: Vec<String>,
}

impl NetworkFile {
    /// A damaged one only means that the network question is asked again.
    pub fn read(folder: &Path) -> Result<Self> {
        let bytes = files::read(&folder.join(FILE), 64 * 1024).unwrap_or_default();
        let file: Self = files::decode_json(&bytes, FORMAT)?.unwrap_or_default();
        Ok(Self { format: FORMAT, ..file })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        Ok(files::write(&folder.join(FILE), &serde_json::to_vec_pretty(self).unwrap_or_default())?)
    }
}
