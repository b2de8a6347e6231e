//! Other apps that use this identity.

use clap::Subcommand;
use covey_node::api::{AppRequest, Result};
use serde_json::json;

use crate::{
    failure::not_found,
    naming::{self, Known, pick},
    session::Session,
    terminal::{
        Report,
        format::{count, table},
        note,
    },
};

const MINUTE_MILLIS: u64 = 60_000;

#[derive(Subcommand)]
pub enum Action {
    /// Give access to an app that is asking, or that made a covey://derive link
    Approve {
        #[arg(value_name = "APP|LINK")]
        app: String,
    },
    /// Refuse an app that is asking
    Deny { app: String },
    /// Take an app's access away
    Revoke {
        app: String,
        /// [default: this device]
        #[arg(long)]
        device: Option<String>,
    },
    /// Decide how much counts of what a revoked app wrote [default: all that is held]
    Cut {
        app: String,
        #[arg(long)]
        device: String,
        /// Undo what it dated in this many of the last minutes, and all that it wrote after that
        #[arg(long, value_name = "MINUTES")]
        undo_last: Option<u64>,
        /// Undo all that it wrote
        #[arg(long, conflicts_with = "undo_last")]
        undo_all: bool,
    },
}

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    match action {
        None => list(session).await,
        Some(Action::Approve { app }) => approve(session, &app).await,
        Some(Action::Deny { app }) => {
            let answer = session.deny_app(waiting(session, &app).await?.id).await?;
            Ok(Report::view(answer, ["Refused.".into()]))
        }
        Some(Action::Revoke { app, device }) => {
            let own = session.get_status().await?.device_pubkey.unwrap_or_default();
            let device = naming::device(session, &device.unwrap_or(own)).await?;
            session
                .confirm(&format!("Revoke {app} on {device}? It gets nothing new, and can no longer write."))
                .await?;
            session.revoke_app(device.key.clone(), app.clone()).await?;
            Ok(Report::change((), format!("Revoked {app} on {device}.")))
        }
        Some(Action::Cut { app, device, undo_last, undo_all }) => {
            let removed = session.list_removed_apps().await?.into_iter().filter(|it| it.app == app);
            let devices: Vec<_> = removed.map(|it| Known::new(&it.device_pubkey, &it.device_name)).collect();
            let device = pick(&device, &devices, "covey apps")?;
            let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
            let since = undo_last.map(|minutes| now.saturating_sub(minutes.saturating_mul(MINUTE_MILLIS)));
            session.move_app_cut(device.key, app, since.or(undo_all.then_some(0))).await?;
            Ok(Report::change((), "Done. `covey apps` shows how many of its writes count."))
        }
    }
}

async fn list(session: &Session) -> Result<Report> {
    let (requests, devices, removed, copies) = tokio::try_join!(
        session.list_app_requests(),
        session.get_linked_devices(),
        session.list_removed_apps(),
        session.get_copies()
    )?;
    let asking = requests.iter().map(|it| [it.app.clone(), it.name.clone(), "asks for access".into()]);
    let installed = devices.iter().flat_map(|device| {
        device
            .apps
            .iter()
            .map(move |it| [it.app.clone(), it.name.clone(), format!("on {}", Known::from(device))])
    });
    let revoked = removed.iter().map(|it| {
        let (device, counted) =
            (Known::new(&it.device_pubkey, &it.device_name), count(it.counted_writes, "write"));
        [
            it.app.clone(),
            it.name.clone(),
            format!("revoked on {device}: {counted} kept, {} hidden", it.hidden_writes),
        ]
    });
    let lines = table(asking.chain(installed).chain(revoked));
    let counts = copies.iter().map(|it| match it.devices {
        1 => format!("Some of the data of {} is on this device only.", it.name),
        devices => format!("The data of {} is on {devices} devices.", it.name),
    });
    let json = json!({"requests": requests, "devices": devices, "removed": removed, "copies": copies});
    Ok(Report::view(json, lines).and(counts))
}

async fn approve(session: &Session, wanted: &str) -> Result<Report> {
    session.prove_owner().await?;
    let request = if wanted.contains("://") {
        session.request_app_access(wanted.into()).await?
    } else {
        waiting(session, wanted).await?
    };
    note(format!(
        "A program calls itself “{}” ({}). Covey cannot check that claim.",
        request.name, request.app
    ));
    if request.in_use {
        note(
            "You already use an app with this identifier. Approving hands this program all of that app's data.",
        );
    }
    if request.moved_along {
        note("You used it before you moved. All that it has written on this device comes along.");
    }
    session.confirm("Let it sync its own data between your devices?").await?;
    let answer = session.approve_app(request.id).await?;
    let callback = answer.callback.as_ref().map(|link| format!("Hand the app this link: {link}"));
    Ok(Report::change(&answer, format!("Approved {}.", request.app)).and(callback))
}

/// Two programs may claim one identifier at once, and then neither is picked.
async fn waiting(session: &Session, wanted: &str) -> Result<AppRequest> {
    let requests = session.list_app_requests().await?;
    let known: Vec<_> = requests.iter().map(|it| Known::new(&it.id, &it.app)).collect();
    let id = pick(wanted, &known, "covey apps")?.key;
    requests.into_iter().find(|it| it.id == id).ok_or_else(|| not_found("That app is no longer asking."))
}
