//! `covey host`: works with or without an identity.

use clap::Subcommand;
use covey_node::api::{Guest, Result};

use crate::{
    naming::{Known, pick},
    session::Session,
    terminal::{
        Report,
        format::{count, labels, or_else, size, table, time},
        note, qr,
    },
};

const MEBIBYTE: u64 = 1 << 20;

#[derive(Subcommand)]
pub enum Action {
    /// Make an invitation for one person
    Invite {
        /// What to call them in your list
        name: Option<String>,
        /// How much they may keep here [default: 1024]
        #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(16..))]
        room: Option<u32>,
    },
    /// Withdraw every invitation that has not been used
    Withdraw,
    /// Change how much a guest may keep here
    Room {
        guest: String,
        #[arg(value_name = "MIB", value_parser = clap::value_parser!(u32).range(16..))]
        room: u32,
    },
    /// Stop being a guest's courier, and drop what is held for them
    SendAway { guest: String },
}

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    session.prepare_any().await?;
    match action {
        None => list(session).await,
        Some(Action::Invite { name, room }) => {
            let invitation =
                session.create_courier_invitation(name, room.map(|it| u64::from(it) * MEBIBYTE)).await?;
            qr::draw_on_terminal(&invitation.uri);
            note(format!(
                "It lets in one person, until {}. They use it on their primary device.",
                time(invitation.expires_at)
            ));
            if session.is_own_node() {
                note("This device must be on for that: run `covey serve`.");
            }
            Ok(Report::view(&invitation, [invitation.uri.clone()]))
        }
        Some(Action::Withdraw) => {
            session.withdraw_courier_invitations().await?;
            Ok(Report::view((), ["No invitation is open any more.".into()]))
        }
        Some(Action::Room { guest, room }) => {
            let (guest, bytes) = (find(session, &guest).await?, u64::from(room) * MEBIBYTE);
            session.set_guest_room(guest.key.clone(), bytes).await?;
            Ok(Report::view((), [format!("{guest} may keep {} here.", size(bytes))]))
        }
        Some(Action::SendAway { guest }) => {
            let guest = find(session, &guest).await?;
            session
                .confirm(&format!(
                    "Send {guest} away? What waits here is dropped; their devices still have it."
                ))
                .await?;
            session.send_guest_away(guest.key.clone()).await?;
            Ok(Report::view((), [format!("This device is no longer a courier for {guest}.")]))
        }
    }
}

async fn list(session: &Session) -> Result<Report> {
    let hosting = session.get_hosting().await?;
    let row = |it: &Guest| {
        let remarks = [
            (it.is_own, "this device is theirs"),
            (it.has_left, "has left"),
            (it.devices_online > 0, "online"),
            (it.room_now < it.room, "less than you gave: the disk is too small for all rooms"),
        ];
        let held = format!("{}, {}", count(it.parcels, "parcel"), count(it.files, "file"));
        [it.name.clone(), format!("{} of {}", size(it.used), size(it.room_now)), held, labels(remarks)]
    };
    let lines = or_else(
        table(hosting.guests.iter().map(row)),
        "This device is no courier for anyone. `covey host invite` changes that.",
    );
    let open = (hosting.open_invitations > 0)
        .then(|| format!("Not used yet: {}.", count(hosting.open_invitations, "invitation")));
    Ok(Report::view(&hosting, lines).and(open))
}

async fn find(session: &Session, wanted: &str) -> Result<Known> {
    let guests: Vec<_> =
        session.get_hosting().await?.guests.iter().map(|it| Known::new(&it.did, &it.name)).collect();
    pick(wanted, &guests, "covey host")
}
