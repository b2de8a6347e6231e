//! `covey backup`

use std::path::PathBuf;

use clap::Args;
use covey_node::api::{Result, SettingChanges};

use crate::{
    input::absolute,
    session::Session,
    terminal::{Report, progress},
};

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Target {
    /// Write a backup to this file now
    file: Option<PathBuf>,
    /// Write one into this folder on each day that Covey runs, keeping a week of them
    #[arg(long, value_name = "FOLDER")]
    daily: Option<PathBuf>,
    /// End the daily backups
    #[arg(long)]
    no_daily: bool,
}

pub async fn run(session: &Session, target: Target) -> Result<Report> {
    session.prove_owner().await?;
    if let Some(file) = target.file {
        let path = session.destination(&file).await?;
        let _spinner = progress::spinner("Writing and checking the backup");
        session.export_backup(path.clone()).await?;
        let warning = "It is of no use until you have written the phrase down: run `covey id confirm`.";
        let is_confirmed = session.get_security().await?.phrase_confirmed;
        return Ok(Report::view((), [format!("Saved {path}. Only your recovery phrase opens it.")])
            .and((!is_confirmed).then(|| warning.into())));
    }
    let folder = target.daily.as_deref().map(absolute).transpose()?.unwrap_or_default();
    let settings =
        session.set_settings(SettingChanges { backup_folder: Some(folder), ..Default::default() }).await?;
    let sentence = match &settings.backup_folder {
        Some(folder) => format!("A backup goes into {folder} on each day that Covey runs."),
        None => "Daily backups are off. Those that were made are still there.".into(),
    };
    Ok(Report::view(settings, [sentence]))
}
