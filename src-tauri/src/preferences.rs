//! The choices that belong to the app on this device, whichever profile is open and before it is unlocked.

use std::{fs, path::PathBuf};

use covey_node::{Options, api::Result};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub keeps_running: Option<bool>,
    pub asks_for_biometrics: bool,
}

pub struct PreferenceFile(PathBuf);

impl PreferenceFile {
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self(options.shell_folder()?.join("app.json")))
    }

    pub fn read(&self) -> Preferences {
        fs::read(&self.0).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
    }

    pub fn write(&self, preferences: &Preferences) -> Result<()> {
        Ok(covey_store::files::write(&self.0, &serde_json::to_vec_pretty(preferences).unwrap_or_default())?)
    }
}
