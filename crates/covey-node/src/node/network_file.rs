//! `network.json`: what a device must know of the network before it has an identity. Nothing in it is secret.

use std::path::Path;

use covey_store::files;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::api::{NetworkMode, Result};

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
        let file: Self = versioned(&bytes, FORMAT)?.unwrap_or_default();
        Ok(Self { format: FORMAT, ..file })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        Ok(files::write(&folder.join(FILE), &serde_json::to_vec_pretty(self).unwrap_or_default())?)
    }
}

/// `None` if it is damaged. The format is read first, since a newer file may have any shape.
pub(super) fn versioned<T: DeserializeOwned>(bytes: &[u8], known: u32) -> Result<Option<T>> {
    let file: serde_json::Value = serde_json::from_str(&files::decode_text(bytes)).unwrap_or_default();
    if file["format"].as_u64() > Some(known.into()) {
        return Err(covey_store::Error::NewerVersion("data folder").into());
    }
    Ok(serde_json::from_value(file).ok())
}
