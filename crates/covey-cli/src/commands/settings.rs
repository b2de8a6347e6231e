//! `covey settings`

use clap::{Subcommand, ValueEnum};
use covey_node::api::{NetworkMode, Result, SettingChanges};
use serde_json::json;

use crate::{
    session::Session,
    terminal::{
        Report,
        format::{table, word},
    },
};

#[derive(Subcommand)]
pub enum Change {
    /// Choose which networks this device uses
    Network { mode: NetworkMode },
    /// Name your own relays for `anywhere` mode; with none, the public ones are used
    Relays { urls: Vec<String> },
    /// Let large files wait on this device until you save them
    Metered { switch: Switch },
    /// Approve each new follower before they can read your posts
    ApproveFollowers { switch: Switch },
    /// Tell people when you have read their messages
    ReadReceipts { switch: Switch },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

pub async fn run(session: &Session, change: Option<Change>) -> Result<Report> {
    let mut changes = SettingChanges::default();
    match change {
        Some(Change::Network { mode }) => session.set_network(mode).await?,
        Some(Change::Relays { urls }) => changes.relays = Some(urls),
        Some(Change::Metered { switch }) => changes.metered = Some(switch == Switch::On),
        Some(Change::ApproveFollowers { switch }) => changes.approve_followers = Some(switch == Switch::On),
        Some(Change::ReadReceipts { switch }) => changes.read_receipts = Some(switch == Switch::On),
        None => {}
    }
    session.unlock_device().await?;
    session.catch_up().await;
    let is_change = changes != SettingChanges::default();
    let settings =
        if is_change { session.set_settings(changes).await? } else { session.get_settings().await? };
    let network = session.get_status().await?.network;
    let switch = |is_on| word(if is_on { &Switch::On } else { &Switch::Off });
    let by_system =
        if settings.metered_by_system { " (the system says that this connection is)" } else { "" };
    let rows = [
        ("network", network.as_ref().map_or("not chosen yet".into(), word)),
        (
            "relays",
            if settings.relays.is_empty() { "the public ones".into() } else { settings.relays.join(" ") },
        ),
        ("metered", switch(settings.metered) + by_system),
        ("approve-followers", switch(settings.approve_followers)),
        ("read-receipts", switch(settings.read_receipts)),
        ("daily backup", settings.backup_folder.clone().unwrap_or_else(|| switch(false))),
    ];
    let mut result = json!(settings);
    result["network"] = json!(network);
    let mut report = Report::view(result, table(rows.map(|(name, value)| [name.into(), value])));
    report.is_change = is_change;
    Ok(report)
}
