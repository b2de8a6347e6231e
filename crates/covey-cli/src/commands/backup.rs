//! `covey backup`

use std::path::PathBuf;

use clap::Args;
use covey_node::api::{LackedFiles, Result, SettingChanges, Work};

use crate::{input::absolute, session::Session, terminal::Report};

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
        session.with_progress(Work::Backup, session.export_backup(path.clone())).await?;
        let warning = "It is of no use until you have written the phrase down: run `covey id confirm`.";
        let security = session.get_security().await?;
        return Ok(Report::view((), [format!("Saved {path}. Only your recovery phrase opens it.")])
            .and((!security.phrase_confirmed).then(|| warning.into()))
            .and(describe_lacked(&security.last_backup_lacks)));
    }
    let folder = target.daily.as_deref().map(absolute).transpose()?.unwrap_or_default();
    let settings =
        session.set_settings(SettingChanges { backup_folder: Some(folder), ..Default::default() }).await?;
    let sentence = match &settings.backup_folder {
        Some(folder) => format!("A backup goes into {folder} on each day that Covey runs."),
        None => "Daily backups are off. Those that were made are still there.".into(),
    };
    let lacked = session.get_security().await?.last_backup_lacks;
    let lacked = settings.backup_folder.iter().flat_map(|_| describe_lacked(&lacked)).collect::<Vec<_>>();
    Ok(Report::view(settings, [sentence]).and(lacked))
}

fn describe_lacked(LackedFiles { count, names }: &LackedFiles) -> Vec<String> {
    let heading = format!("The backup lacks these files, which are not on this device ({count}):");
    let advice = "Download them and back up again, or back up on a device that has them.".into();
    let names = names.iter().map(|name| format!("  {name}"));
    [heading].into_iter().chain(names).chain([advice]).filter(|_| *count > 0).collect()
}
