//! Recovery through trustees, for the owner and for a trustee.

use std::{collections::BTreeMap, path::PathBuf};

use covey_node::api::{AlertKind, Result, TrusteeState};

use crate::{
    commands::device::precautions::check_primary,
    failure::invalid,
    input::{self, phrase},
    naming,
    session::Session,
    terminal::{Report, format::check_code, note, prompt, qr},
};

/// With no `people`, ends recovery through trustees.
pub async fn choose(session: &Session, people: &[String], threshold: Option<u32>) -> Result<Report> {
    check_primary(session).await?;
    session.prove_owner().await?;
    let mut chosen = BTreeMap::new();
    for wanted in people {
        let person = naming::person(session, wanted).await?;
        chosen.insert(person.key.clone(), person);
    }
    let total = chosen.len() as u32;
    let threshold = threshold.unwrap_or((total / 2 + 1).min(total));
    if total > 0 && !(1..=total).contains(&threshold) {
        return Err(invalid(format!(
            "You named {total} different people. Give a --threshold from 1 to {total}."
        )));
    }
    let (asked, mut awaited) = (session.get_security().await?.trustees, Vec::new());
    for (did, person) in &chosen {
        match asked.iter().find(|trustee| trustee.did == *did).map(|trustee| trustee.state) {
            None => session.invite_trustee(did.clone()).await?,
            Some(TrusteeState::Invited) => {}
            Some(TrusteeState::Agreed | TrusteeState::Active) => continue,
        }
        awaited.push(person.to_string());
    }
    let sentence = if awaited.is_empty() {
        let dids: Vec<_> = chosen.into_keys().collect();
        phrase::with(async |phrase| session.set_trustees(phrase, dids.clone(), threshold).await).await?;
        match total {
            0 => "Recovery through trustees is off.".into(),
            _ => format!("Any {threshold} of your {total} trustees can now help you get your identity back."),
        }
    } else {
        format!("Not set up yet. Invited {}; run this again when they have agreed.", awaited.join(", "))
    };
    Ok(Report::change(session.get_security().await?, sentence))
}

pub async fn accept(session: &Session, wanted: &str) -> Result<Report> {
    let person = naming::person(session, wanted).await?;
    session.accept_trusteeship(person.key.clone()).await?;
    Ok(Report::change((), format!("You have agreed to be a trustee for {person}.")))
}

pub async fn initiate(session: &Session, out: Option<PathBuf>, device_name: String) -> Result<Report> {
    session.prepare_to_join().await?;
    let request = session.start_social_recovery(device_name).await?;
    let lines = [
        hand_out(session, &request.code, out).await?,
        "Give this request to each trustee, and read them the check code by voice or in person.".into(),
        "Then run `covey recovery finalize` here with their approvals.".into(),
        "If this is your primary and you only need a phrase, run `covey recovery new-phrase` instead.".into(),
        format!("Check code: {}", check_code(&request.check_code)),
    ];
    Ok(Report::view(request, lines))
}

pub async fn approve(session: &Session, wanted: &str, request: &str, out: Option<PathBuf>) -> Result<Report> {
    session.prove_owner().await?;
    let (person, request) = (naming::person(session, wanted).await?, input::code(session, request).await?);
    note(format!("This helps whoever made the request to take over the identity of {person}."));
    note("Take the check code only from their own voice or in person, never from a message.");
    let typed = prompt::check_code("Check code that they read out:").await?;
    let approval = session.approve_social_recovery(request, person.key, typed).await?;
    let line = hand_out(session, &approval.code, out).await?;
    note("Give the approval back to them.");
    Ok(Report::view(approval, [line]))
}

pub async fn finalize(session: &Session, given: &[String]) -> Result<Report> {
    session.prepare_any().await?;
    let recovered = session.finish_social_recovery(read_all(session, given).await?).await?;
    let status = session.get_status().await?;
    let phrase = "You have a new recovery phrase. `covey id phrase` shows it: write it down, then run `covey id confirm`.";
    Ok(Report::change(&recovered, format!("This is now the primary device of {}", recovered.did))
        .and(status.phrase_pending.then(|| phrase.into()))
        .and(status.alerts.into_iter().filter(|it| it.kind == AlertKind::PhraseLost).map(|it| it.message)))
}

pub async fn new_phrase(session: &Session, given: &[String]) -> Result<Report> {
    check_primary(session).await?;
    session.prove_owner().await?;
    let new = session.finish_new_phrase(read_all(session, given).await?).await?;
    let next = "Write it down, then run `covey id confirm` here and on each of your other devices.";
    Ok(Report::change(&new, "Your new recovery phrase:").and([new.phrase.clone(), next.into()]))
}

async fn read_all(session: &Session, given: &[String]) -> Result<Vec<String>> {
    let mut approvals = Vec::new();
    for approval in given {
        approvals.push(input::code(session, approval).await?);
    }
    Ok(approvals)
}

/// Saves the code or draws it, and gives the line to print.
async fn hand_out(session: &Session, code: &str, out: Option<PathBuf>) -> Result<String> {
    let Some(out) = out else {
        qr::draw_on_terminal(code);
        return Ok(code.into());
    };
    let path = session.destination(&out).await?;
    session.write_code_file(code.into(), path.clone()).await?;
    Ok(format!("Saved {path}"))
}
