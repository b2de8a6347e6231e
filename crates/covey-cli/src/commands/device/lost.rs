//! A lost or stolen device, from shutting it out to who has been told.

use covey_node::api::{Activity, Deed, RemovalReason, Result};

use super::{removed, roster};
use crate::{
    failure::invalid,
    input::moment::moment,
    naming::short_key,
    session::Session,
    terminal::{
        Report,
        format::{count, table, time, word},
        note, prompt,
    },
};

pub async fn deal_with(session: &Session, wanted: &str, since: Option<String>) -> Result<Report> {
    let since = since.as_deref().map(moment).transpose()?;
    // Before any other question: the thief is in for as long as they take.
    let device = roster::unlink(session, wanted, RemovalReason::Compromised).await?;
    note(format!("{device} is shut out."));
    let since = match since {
        Some(since) => since,
        None => ask_since().await?,
    };
    let activity = session.get_device_activity(device.key.clone(), Some(since)).await?;
    let is_idle = activity.deeds.is_empty() && activity.apps.is_empty();
    describe(&activity, since, &device.key).into_iter().for_each(note);
    if !is_idle {
        session
            .confirm("Undo all that was done since then? People who got those messages are warned.")
            .await?;
    }
    // With no deed too: a thief can forge messages from others.
    session.undo_device_activity(device.key.clone(), since).await?;
    session.linger().await;
    let outcome = session.list_removed_devices().await?.into_iter().find(|it| it.device_pubkey == device.key);
    let sentence =
        if is_idle { "There was nothing to undo." } else { "Undone. `covey device keep` brings it back." };
    Ok(Report::change(&outcome, sentence).and(outcome.iter().flat_map(removed::describe)))
}

async fn ask_since() -> Result<u64> {
    loop {
        let unanswered = || invalid("Nothing was undone yet. Repeat the command with --since.");
        let typed =
            prompt::line("When did you last have it? (2026-03-01 18:30, or 3h for three hours ago)").await;
        match moment(&typed.ok_or_else(unanswered)?) {
            Err(error) if prompt::is_interactive() => note(error.message),
            outcome => return outcome,
        }
    }
}

fn describe(activity: &Activity, since: u64, key: &str) -> Vec<String> {
    let rows = |deeds: &[Deed]| {
        table(deeds.iter().rev().map(|Deed { area, write }| {
            [
                format!("  {}", time(write.claimed_at)),
                format!("{} {}", word(area), write.position),
                write.description.clone(),
            ]
        }))
    };
    let mut lines = Vec::new();
    if !activity.earlier.is_empty() {
        lines.push("The last things that it did before then:".into());
        lines.extend(rows(&activity.earlier));
        lines.push(format!(
            "A thief can give a false date. If one of those was not you, run `covey device cut {}` with its area and \
             the position before its own.",
            short_key(key)
        ));
    }
    if !activity.deeds.is_empty() || !activity.apps.is_empty() {
        lines.push(format!("What it has done since {}:", time(since)));
    }
    lines.extend(
        (activity.more > 0).then(|| format!("  {} that are not listed", count(activity.more, "thing"))),
    );
    lines.extend(rows(&activity.deeds));
    lines.extend(
        activity.apps.iter().map(|app| format!("  {} in the app {}", count(app.changes, "change"), app.name)),
    );
    lines
}

pub async fn withdraw(session: &Session, wanted: &str) -> Result<Report> {
    let device = removed::find(session, wanted).await?;
    session.withdraw_report(device.key.clone()).await?;
    let next = "What you undid stays undone, until `covey device keep`.".into();
    Ok(Report::change((), format!("{device} is no longer reported as lost or stolen.")).and([next]))
}

pub async fn keep(session: &Session, wanted: &str) -> Result<Report> {
    let device = removed::find(session, wanted).await?;
    session.confirm(&format!("Was all that {device} did you?")).await?;
    session.keep_device_activity(device.key.clone()).await?;
    Ok(Report::change((), format!("All that {device} wrote counts.")))
}
