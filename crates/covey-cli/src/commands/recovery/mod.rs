//! `covey recovery`

mod by_phrase;
mod strays;
mod trustees;

use std::path::PathBuf;

use clap::Subcommand;
use covey_node::api::{Result, TrusteeState};

use crate::{
    input::{DeviceName, Paging},
    naming::Known,
    session::Session,
    terminal::{
        Report,
        format::{table, time},
    },
};

#[derive(Subcommand)]
pub enum Action {
    /// Show how well you are prepared, and your identity's history (the default)
    Status,
    /// Take your identity back with the recovery phrase; this device becomes the primary
    Restore(by_phrase::Restoring),
    /// Add a backup, and what this device held before it was unlinked, to what is here
    BringBack {
        /// A backup [default: only what is sealed on this device]
        #[arg(long, value_name = "FILE")]
        backup: Option<PathBuf>,
    },
    /// List hidden writes that only this device can bring back
    Strays {
        /// Show the writes of this one from the list
        id: Option<String>,
        #[command(flatten)]
        paging: Paging,
    },
    /// Keep hidden writes that `recovery strays` lists
    Keep {
        id: String,
        /// Only up to this position; 0 leaves them all hidden
        #[arg(long, value_name = "POSITION")]
        until: Option<u64>,
    },
    /// Choose trustees: run it once to invite them, and again when they have agreed
    Setup {
        /// Contacts whom you trust; five is a good number
        #[arg(required_unless_present = "off")]
        people: Vec<String>,
        /// How many of them must approve [default: more than half]
        #[arg(long, value_name = "COUNT")]
        threshold: Option<u32>,
        /// End recovery through trustees
        #[arg(long, conflicts_with_all = ["people", "threshold"])]
        off: bool,
    },
    /// Agree to be a trustee for a contact who asked
    Accept { person: String },
    /// With the phrase lost: make the request for your trustees
    Initiate {
        /// Save the request as a text file
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
        #[command(flatten)]
        name: DeviceName,
    },
    /// As a trustee: approve a contact's request, after speaking to them
    Approve {
        person: String,
        /// Their request as text, a file or a picture
        request: String,
        /// Save the approval as a text file
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Take your identity back with your trustees' approvals
    Finalize {
        /// Each as text, a file or a picture
        #[arg(required = true)]
        approvals: Vec<String>,
    },
    /// On the primary, with only the phrase lost: get a new one with your trustees' approvals; every device stays
    NewPhrase {
        /// Each as text, a file or a picture
        #[arg(required = true)]
        approvals: Vec<String>,
    },
    /// After someone saw your phrase: move to a new identity, with your history and contacts
    Move {
        /// The old phrase is lost: separate identities on other devices stay behind, and a secondary moves alone
        #[arg(long)]
        without_phrase: bool,
    },
}

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    match action.unwrap_or(Action::Status) {
        Action::Status => status(session.up_to_date().await?).await,
        Action::Restore(restoring) => by_phrase::restore(session, restoring).await,
        Action::Setup { people, threshold, .. } => {
            trustees::choose(session.up_to_date().await?, &people, threshold).await
        }
        Action::Accept { person } => trustees::accept(session.up_to_date().await?, &person).await,
        Action::Initiate { out, name } => trustees::initiate(session, out, name.or_host_name()).await,
        Action::Approve { person, request, out } => {
            trustees::approve(session.up_to_date().await?, &person, &request, out).await
        }
        Action::Finalize { approvals } => trustees::finalize(session, &approvals).await,
        Action::BringBack { backup } => by_phrase::bring_back(session.up_to_date().await?, backup).await,
        Action::Strays { id: None, .. } => strays::list(session.up_to_date().await?).await,
        Action::Strays { id: Some(id), paging } => {
            strays::writes(session.up_to_date().await?, &id, paging).await
        }
        Action::Keep { id, until } => strays::keep(session.up_to_date().await?, &id, until).await,
        Action::NewPhrase { approvals } => {
            trustees::new_phrase(session.up_to_date().await?, &approvals).await
        }
        Action::Move { without_phrase } => {
            by_phrase::move_on(session.up_to_date().await?, without_phrase).await
        }
    }
}

async fn status(session: &Session) -> Result<Report> {
    let security = session.get_security().await?;
    let phrase =
        if security.phrase_confirmed { "confirmed" } else { "not confirmed; run `covey id confirm`" };
    let trustees = match security.threshold {
        0 => "none; see `covey recovery setup`".into(),
        threshold => format!("{threshold} must approve"),
    };
    let mut rows = vec![
        ["Recovery phrase".into(), phrase.into()],
        ["Last backup here".into(), security.last_backup_at.map_or("none; see `covey backup`".into(), time)],
        ["Trustees".into(), trustees],
    ];
    for trustee in &security.trustees {
        let state = match trustee.state {
            TrusteeState::Invited => "invited",
            TrusteeState::Agreed => "agreed, not chosen",
            TrusteeState::Active => "chosen",
        };
        rows.push([String::new(), format!("{}: {state}", Known::new(&trustee.did, &trustee.name))]);
    }
    rows.extend(
        security
            .trustee_for
            .iter()
            .map(|it| ["Trustee for".into(), Known::new(&it.did, &it.name).to_string()]),
    );
    rows.extend(security.must_update.iter().map(|name| ["Must update Covey".into(), name.clone()]));
    let history = security.history.iter().rev().map(|line| format!("{}  {}", time(line.at), line.text));
    Ok(Report::view(&security, table(rows)).and([String::new()]).and(history))
}
