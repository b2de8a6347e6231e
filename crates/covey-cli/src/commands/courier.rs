//! `covey courier`

use clap::Subcommand;
use covey_node::api::{Courier, CourierState, Result};

use super::device::precautions::check_primary;
use crate::{
    input,
    naming::{Known, pick, short_key},
    session::Session,
    terminal::{
        Report,
        format::{or_else, size, table},
        note,
    },
};

#[derive(Subcommand)]
pub enum Action {
    /// On the primary: start using the courier that has invited you
    Use {
        /// The invitation as text, a file or a picture
        invitation: String,
        /// What to call it
        #[arg(long)]
        name: Option<String>,
    },
    /// On the primary: stop using a courier
    Drop { courier: String },
}

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    match action {
        None => list(session).await,
        Some(Action::Use { invitation, name }) => {
            check_primary(session).await?;
            let invitation = input::code(session, &invitation).await?;
            note("Its host will see your identifier and device keys, those of the people you deal with, and");
            note(
                "when, from where and how much each of you sends. It cannot read messages, files, posts or names.",
            );
            session.confirm("Use this courier?").await?;
            let courier = session.use_courier(invitation, name).await?;
            let sentence = format!(
                "{} is in use. Your other devices and contacts learn of it when they next reach this one.",
                courier.name
            );
            Ok(Report::change(courier, sentence))
        }
        Some(Action::Drop { courier }) => {
            let known: Vec<_> = session
                .list_couriers()
                .await?
                .couriers
                .iter()
                .map(|it| Known::new(&it.device_pubkey, &it.name))
                .collect();
            let courier = pick(&courier, &known, "covey courier")?;
            session
                .confirm(&format!("Stop using {courier}? Your devices keep all that waits there."))
                .await?;
            session.stop_using_courier(courier.key.clone()).await?;
            Ok(Report::change((), format!("{courier} is no longer in use.")))
        }
    }
}

async fn list(session: &Session) -> Result<Report> {
    session.settle_connections().await?;
    let listed = session.list_couriers().await?;
    let row = |it: &Courier| {
        let used = it.used.zip(it.room).map(|(used, room)| format!("{} of {}", size(used), size(room)));
        [
            short_key(&it.device_pubkey).to_string(),
            it.name.clone(),
            state(it.state).into(),
            used.unwrap_or_default(),
        ]
    };
    let none = "You use no courier. Ask a friend for `covey host invite`, then run `covey courier use`.";
    let outdated = listed
        .must_update
        .iter()
        .map(|name| format!("Update Covey on {name}: no courier carries for it until then."));
    Ok(Report::view(&listed, or_else(table(listed.couriers.iter().map(row)), none)).and(outdated))
}

fn state(state: CourierState) -> &'static str {
    match state {
        CourierState::Connecting => "connecting",
        CourierState::Online => "online",
        CourierState::Full => "full",
        CourierState::Unreachable => "does not answer",
        CourierState::SentAway => "has sent you away",
        CourierState::Outdated => "needs an update",
        CourierState::Here => "this device",
    }
}
