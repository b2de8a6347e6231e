//! Which networks to use.

use covey_core::{
    Result,
    app::NetworkChoice,
    failures::invalid,
    limits::{MAX_RELAY_URL_BYTES, MAX_RELAYS},
};
use iroh::RelayUrl;
use serde::{Deserialize, Serialize};
use specta::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub enum NetworkMode {
    /// This machine only
    Loopback,
    /// Devices on the same network; no outside host is contacted
    Local,
    /// Also across the internet, through relays that see only ciphertext
    Anywhere,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NetworkPlan {
    pub mode: NetworkMode,
    /// The person's own; none means iroh's public ones.
    pub(crate) relays: Vec<RelayUrl>,
}

impl NetworkPlan {
    pub fn new(mode: NetworkMode, relays: &[String]) -> Result<Self> {
        Ok(Self {
            mode,
            relays: if mode == NetworkMode::Anywhere { parse_relays(relays)? } else { Vec::new() },
        })
    }

    pub fn choice(&self) -> NetworkChoice {
        match self.mode {
            NetworkMode::Loopback => NetworkChoice::Loopback,
            NetworkMode::Local => NetworkChoice::Local,
            NetworkMode::Anywhere => {
                NetworkChoice::Anywhere(self.relays.iter().map(ToString::to_string).collect())
            }
        }
    }
}

pub fn parse_relays(urls: &[String]) -> Result<Vec<RelayUrl>> {
    if urls.len() > MAX_RELAYS {
        return Err(invalid(format!("Covey takes up to {MAX_RELAYS} relays. Leave some out.")));
    }
    let parse = |text: &String| {
        let url = text.trim().parse::<RelayUrl>().ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.filter(|url| url.as_str().len() <= MAX_RELAY_URL_BYTES).ok_or_else(|| {
            invalid(format!("A relay is a web address of up to {MAX_RELAY_URL_BYTES} characters, such as https://relay.example.org."))
        })
    };
    urls.iter().map(parse).collect()
}
