//! Taking the identity back with the phrase, and leaving one whose phrase has leaked.

use std::path::PathBuf;

use clap::Args;
use covey_node::api::{ErrorKind, RecoveryCandidate, Result, State, Work};

use crate::{
    commands::{
        device::precautions::{check_primary, warn_of_report},
        identity::describe_new,
    },
    failure::{interrupted, not_found},
    input::{DeviceName, absolute, phrase},
    naming::{Known, listed, pick},
    session::Session,
    terminal::{
        Report,
        format::{count, labels, time},
        note, progress, prompt,
    },
};

#[derive(Args)]
pub struct Restoring {
    /// A backup, which brings back history and contacts
    #[arg(long, value_name = "FILE")]
    backup: Option<PathBuf>,
    /// Another device that stays linked; may be repeated [default: asked for on a terminal, else none]
    #[arg(long, value_name = "DEVICE")]
    keep: Vec<String>,
    #[command(flatten)]
    name: DeviceName,
}

pub async fn restore(session: &Session, Restoring { backup, keep, name }: Restoring) -> Result<Report> {
    session.prepare_to_join().await?;
    let backup = backup.as_deref().map(absolute).transpose()?;
    let (phrase, candidates) = phrase::with(async |phrase| {
        Ok((
            phrase.clone(),
            session
                .with_progress(Work::Restore, session.list_recovery_candidates(phrase, backup.clone()))
                .await?,
        ))
    })
    .await?;
    let known: Vec<_> = candidates.iter().map(|it| Known::new(&it.device_pubkey, &it.device_name)).collect();
    let kept = if keep.is_empty() && prompt::is_interactive() {
        ask_which_stay(&candidates).await?
    } else {
        keep.iter().map(|wanted| find_kept(wanted, &known)).collect::<Result<_>>()?
    };
    for reported in candidates.iter().filter(|it| it.was_reported && kept.contains(&it.device_pubkey)) {
        warn_of_report(&reported.device_name);
    }
    // A device that had a name keeps it.
    let is_new = session.get_status().await?.state == State::New;
    let name = if is_new { Some(name.or_host_name()) } else { name.given() };
    let _spinner = backup.is_none().then(|| progress::spinner("Recovering"));
    let recovered = session
        .with_progress(Work::Restore, session.recover_with_phrase(phrase, name, backup, Some(kept.clone())))
        .await?;
    let fates = known.iter().map(|device| {
        format!("{device} {}.", if kept.contains(&device.key) { "stays linked" } else { "is not linked" })
    });
    let alerts = session.get_status().await?.alerts.into_iter().map(|alert| alert.message);
    Ok(Report::change(&recovered, format!("This is now the primary device of {}", recovered.did))
        .and(fates)
        .and(alerts))
}

/// No other command lists these devices, so the error does.
fn find_kept(wanted: &str, known: &[Known]) -> Result<String> {
    match pick(wanted, known, "covey recovery restore") {
        Err(error) if error.kind == ErrorKind::NotFound => {
            let lines = listed(known);
            let choice = if known.is_empty() { "." } else { ", or name one of these:" };
            Err(not_found(format!(
                "No device called “{wanted}” is known here. Leave --keep out{choice}{lines}"
            )))
        }
        picked => picked.map(|device| device.key),
    }
}

async fn ask_which_stay(candidates: &[RecoveryCandidate]) -> Result<Vec<String>> {
    if !candidates.is_empty() {
        note("Keep only the devices that you have in your hands. The others are unlinked.");
    }
    let mut kept = Vec::new();
    for candidate in candidates {
        let facts = labels([
            (true, format!("linked {}", time(candidate.linked_at)).as_str()),
            (candidate.was_primary, "the primary"),
            (candidate.removed, "unlinked since"),
            (candidate.was_reported, "REPORTED LOST OR STOLEN"),
        ]);
        let device = Known::new(&candidate.device_pubkey, &candidate.device_name);
        if prompt::agrees(&format!("Keep {device}, {facts}?")).await.ok_or_else(interrupted)? {
            kept.push(device.key);
        }
    }
    Ok(kept)
}

pub async fn bring_back(session: &Session, backup: Option<PathBuf>) -> Result<Report> {
    let backup = backup.as_deref().map(absolute).transpose()?;
    let brought = phrase::with(async |phrase| {
        session.with_progress(Work::Restore, session.bring_back(phrase, backup.clone())).await
    })
    .await?;
    let waiting = format!(
        "{} wait for your word: see `covey device removed` on your primary.",
        count(brought.hidden, "write")
    );
    Ok(Report::change(&brought, format!("Brought back {}.", count(brought.entries, "write")))
        .and((brought.hidden > 0).then_some(waiting))
        .and((brought.strays > 0).then(|| {
            format!("Waiting for your word: {}; see `covey recovery strays`.", count(brought.strays, "write"))
        })))
}

pub async fn move_on(session: &Session, without_phrase: bool) -> Result<Report> {
    let is_alone = without_phrase && !session.is_primary_device().await?;
    if is_alone {
        note(
            "This is not your primary, so no one is told, and contacts who know a separate identity stay behind.",
        );
    } else {
        check_primary(session).await?;
    }
    session.prove_owner().await?;
    note("You get a new identity and a new phrase, and keep your history and contacts. Your other");
    note("devices must be linked again, and each contact must compare a new safety number with you.");
    note("Your apps keep their data, and ask for access again.");
    session.confirm("Move to a new identity?").await?;
    let moved = if without_phrase {
        session.move_without_phrase().await
    } else {
        session.move_to_new_identity(None).await
    };
    let created = match moved {
        Err(error) if error.kind == ErrorKind::PhraseNeeded => {
            note(&error.message);
            note("To move without it, add --without-phrase.");
            phrase::with(async |phrase| session.move_to_new_identity(Some(phrase)).await).await?
        }
        moved => moved?,
    };
    let next = if is_alone {
        "Give your contacts your new card."
    } else {
        "Your contacts are told as they are reached."
    };
    Ok(Report::change(&created, format!("You have moved. {next}")).and(describe_new(&created)))
}
