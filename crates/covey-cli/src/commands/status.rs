//! `covey status`: works in every state, and asks nothing on a new device.

use covey_node::api::{Alert, AlertKind, Lock, Result, State, Status};

use crate::{
    failure::not_found,
    session::Session,
    terminal::{
        Report,
        format::{table, word},
        prompt,
    },
};

pub async fn run(session: &Session, dismiss: Option<String>) -> Result<Report> {
    if session.get_status().await?.lock == Some(Lock::Passphrase) && prompt::is_interactive() {
        session.unlock_device().await?;
    }
    if let Some(wanted) = dismiss {
        return dismiss_alert(session, &wanted).await;
    }
    session.catch_up().await;
    let status = session.get_status().await?;
    let running =
        if session.is_own_node() { "only during commands; `covey serve` keeps it on" } else { "yes" };
    let relay = status.relay_connected.map(|answers| if answers { "answers" } else { "does not answer" });
    let rows = [
        ("State", Some(state(&status).into())),
        ("Identity", status.did.clone()),
        ("Device key", status.device_pubkey.clone()),
        ("Role", status.role.as_ref().map(word)),
        ("Network", Some(status.network.as_ref().map_or("not chosen yet".into(), word))),
        ("Relay", relay.map(String::from)),
        ("Running", Some(running.into())),
    ];
    let mut lines = table(rows.into_iter().filter_map(|(label, value)| Some([label.into(), value?])));
    if status.phrase_pending {
        lines.push("Your recovery phrase is not confirmed. See it with `covey id phrase`, then run `covey id confirm`.".into());
    }
    if status.has_sealed_data {
        lines.push(
            "Data from before an unlinking is sealed here. `covey device delete-sealed` deletes it.".into(),
        );
    }
    for (alert, number) in status.alerts.iter().zip(1..) {
        lines.push(format!("Alert {number}: {} {}", alert.message, remedy(alert, number)));
    }
    Ok(Report::view(status, lines))
}

async fn dismiss_alert(session: &Session, wanted: &str) -> Result<Report> {
    session.prepare().await?;
    let alerts = session.get_status().await?.alerts;
    let (alert, _) = (alerts.into_iter().zip(1..))
        .find(|(alert, number)| alert.id == wanted || number.to_string() == wanted)
        .ok_or_else(|| not_found("There is no such alert. `covey status` lists them with their numbers."))?;
    session.dismiss_alert(alert.id).await?;
    Ok(Report::change((), format!("Dismissed: {}", alert.message)))
}

fn state(status: &Status) -> &'static str {
    match (status.state, status.lock) {
        (State::Linked, _) if status.is_primary => "linked, as the primary device",
        (State::Linked, _) => "linked, as a secondary device",
        (State::Unlinked, _) => "unlinked; run `covey device join` or `covey recovery restore`",
        (State::Damaged, _) => "linked, but its database is damaged; run `covey check --refill`",
        (_, Some(Lock::Damaged)) => "its keystore is damaged; put back a copy, or run `covey id start-over`",
        (_, Some(Lock::Passphrase)) => "locked; set COVEY_PASSPHRASE, or run this in a terminal",
        (_, Some(Lock::KeyMissing)) => {
            "locked, and its key is missing; add --key-file, or run `covey id start-over`"
        }
        (_, Some(Lock::KeychainClosed)) => {
            "locked, since the system's keychain did not open; unlock that, and try again"
        }
        _ => "new; run `covey id init` or `covey device join`",
    }
}

fn remedy(alert: &Alert, number: u32) -> String {
    let command = match alert.kind {
        AlertKind::IdentityFork | AlertKind::Outranked | AlertKind::LockedOut => "recovery restore",
        AlertKind::CopiedFolder => "device continue-as-new",
        AlertKind::Refilling => "check --refill",
        AlertKind::ContactNeeded => "contacts follow CARD",
        AlertKind::PrivateContactsStranded => "device removed",
        AlertKind::GuestExpired => "device sign-out --anyway",
        AlertKind::OutdatedTrustees => "recovery setup",
        AlertKind::SealedData => "recovery bring-back",
        AlertKind::StrayWrites => "recovery strays",
        AlertKind::PhraseLost => "recovery initiate",
        AlertKind::Courier => "courier",
        AlertKind::NewPhrase => "id confirm",
        AlertKind::BackupFailed => "backup --daily FOLDER",
        _ => &format!("status --dismiss {number}"),
    };
    format!("(`covey {command}`)")
}

pub async fn diagnostics(session: &Session) -> Result<Report> {
    let diagnostics = session.get_diagnostics().await?;
    let lines: Vec<_> = diagnostics.text.lines().map(String::from).collect();
    Ok(Report::view(diagnostics, lines))
}
