//! The people who share this device.

use clap::Subcommand;
use covey_node::{Options, api::Result};

use crate::terminal::{Report, format::table};

#[derive(Subcommand)]
pub enum Action {
    /// Make a profile with keys and data of its own
    Add { name: String },
    /// Make a profile the one that opens without --profile
    Use { name: String },
    /// Remove a profile that holds no data
    Remove { name: String },
}

pub fn run(options: &Options, action: Option<Action>) -> Result<Report> {
    match action {
        Some(Action::Add { name }) => options.add_profile(&name)?,
        Some(Action::Use { name }) => options.use_profile(&name)?,
        Some(Action::Remove { name }) => options.remove_profile(&name)?,
        None => {}
    }
    let profiles = options.profiles()?;
    let lines =
        table(profiles.iter().map(|it| [if it.is_current { "*" } else { "" }.into(), it.name.clone()]));
    Ok(Report::view(profiles, lines))
}
