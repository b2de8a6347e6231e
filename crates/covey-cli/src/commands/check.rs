//! `covey check`

use clap::Args;
use covey_node::api::{AlertKind, Checked, Error, ErrorKind, Result, Work};
use tokio::time::sleep;

use super::sync::fetch_files;
use crate::{
    session::{POLL, Session},
    terminal::{Report, format::count, note, progress},
};

/// Rounds with a sibling after which one that has not filled this device never will.
const ROUNDS: u32 = 40;

#[derive(Args)]
pub struct Request {
    /// Set what is damaged aside, and get it again from your other devices
    #[arg(long)]
    refill: bool,
    /// Do not wait for another device: go on with what could be saved
    #[arg(long, requires = "refill")]
    alone: bool,
}

pub async fn run(session: &Session, Request { refill, alone }: Request) -> Result<Report> {
    session.prepare().await?;
    let checked = check(session).await?;
    if !refill || (checked.problems.is_empty() && waiting(session).await?.is_none()) {
        return report(session, checked).await;
    }
    if !checked.problems.is_empty() {
        checked.problems.iter().for_each(note);
        let spinner = progress::spinner("Saving what can be read");
        let refill = session.refill().await?;
        drop(spinner);
        refill.kept_in.iter().for_each(|folder| note(format!("What was damaged is kept in {folder}")));
    }
    await_sibling(session).await?;
    if alone && waiting(session).await?.is_some() {
        session
            .confirm("Go on with what was saved? The rest comes back only from a device that has it.")
            .await?;
        session.finish_refill().await?;
    }
    let files = if waiting(session).await?.is_none() { fetch_files(session).await? } else { None };
    let mut report = report(session, check(session).await?).await?;
    report.is_change = true;
    Ok(report.and(["This device is refilled.".into()]).and(files))
}

async fn check(session: &Session) -> Result<Checked> {
    session.with_progress(Work::Check, session.check()).await
}

/// Why this device cannot go on yet, while a refill is open.
async fn waiting(session: &Session) -> Result<Option<Error>> {
    let alert = session.get_status().await?.alerts.into_iter().find(|it| it.kind == AlertKind::Refilling);
    Ok(alert.map(|alert| Error::new(ErrorKind::Refilling, alert.message)))
}

async fn await_sibling(session: &Session) -> Result<()> {
    let _spinner = progress::spinner("Refilling");
    for _ in 0..ROUNDS {
        if waiting(session).await?.is_none() || session.force_device_sync().await?.devices == 0 {
            break;
        }
        sleep(POLL * 5).await;
    }
    Ok(())
}

async fn report(session: &Session, checked: Checked) -> Result<Report> {
    if !checked.problems.is_empty() {
        let advice = "A refill keeps what is damaged, and gets the rest from your other devices.";
        return Err(Error::new(ErrorKind::Damaged, format!("{}\n{advice}", checked.problems.join("\n"))));
    }
    if let Some(waiting) = waiting(session).await? {
        return Err(waiting);
    }
    let found = format!(
        "All is in order: {}, {} in {}, and {}.",
        count(checked.identities, "device list"),
        count(checked.entries, "item"),
        count(checked.logs, "log"),
        count(checked.files, "attached file"),
    );
    let views = "What Covey shows was rebuilt from the logs.";
    Ok(Report::view(checked, [found, views.into()]))
}
