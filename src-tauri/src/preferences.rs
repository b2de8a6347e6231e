//! The choices that belong to the app on this device, whichever profile is open and before it is unlocked.

use std::{fs, path::PathBuf};

use covey_node::{Options, api::Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const FORMAT: u32 = 1;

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

    /// A newer file may have any shape, and what is read from it would pass for the defaults.
    pub fn check_version(&self) -> Result<()> {
        let file: Value = serde_json::from_slice(&fs::read(&self.0).unwrap_or_default()).unwrap_or_default();
        if file["format"].as_u64() > Some(FORMAT.into()) {
            return Err(covey_store::Error::NewerVersion("data folder").into());
        }
        Ok(())
    }

    pub fn write(&self, preferences: &Preferences) -> Result<()> {
        self.check_version()?;
        let mut file = json!(preferences);
        file["format"] = FORMAT.into();
        Ok(covey_store::files::write(&self.0, format!("{file:#}").as_bytes())?)
    }
}
