//! `covey device`

mod by_file;
mod linking;
mod lost;
pub mod precautions;
mod removed;
mod roster;

use std::path::PathBuf;

use clap::Subcommand;
use covey_node::api::{Area, RemovalReason, Result, Role};

pub use self::roster::rotate_keys;
use crate::{
    input::{DeviceName, Paging},
    session::Session,
    terminal::Report,
};

#[derive(Subcommand)]
pub enum Action {
    /// List your devices
    List,
    /// On the primary: link a new device
    Link {
        /// The new device's code as text, a file or a picture [default: show a code here]
        code: Option<String>,
        /// What the new device may do
        #[arg(long, default_value = "full")]
        role: Role,
        /// End the link by itself after this long
        #[arg(long, value_name = "HOURS", value_parser = clap::value_parser!(u32).range(1..))]
        guest_hours: Option<u32>,
    },
    /// On a new device: join the identity that you have
    Join {
        /// The primary's code as text, a file or a picture [default: show a code here]
        code: Option<String>,
        #[command(flatten)]
        name: DeviceName,
    },
    /// On a new device with no network to the primary: write a request to carry over
    Add {
        /// Where to write the request
        #[arg(long, short, value_name = "FILE", default_value = "covey-request.txt")]
        out: PathBuf,
        /// Use new keys, after this device was unlinked. No answer to an earlier request fits then
        #[arg(long)]
        fresh: bool,
        #[command(flatten)]
        name: DeviceName,
    },
    /// On the primary: answer a request from `device add`
    Approve {
        /// The request as a file, a picture or text
        file: String,
        /// Where to write the answer
        #[arg(long, short, value_name = "FILE", default_value = "covey-answer.txt")]
        out: PathBuf,
    },
    /// On the new device: take in the answer from `device approve`
    Finish {
        /// The answer as a file or text
        file: String,
    },
    /// Rename a device
    Rename { device: String, name: String },
    /// On the primary: unlink a device, or report as lost or stolen one that has left
    #[command(alias = "unlink")]
    Revoke {
        device: String,
        /// Why; `stolen` means compromised
        #[arg(long, default_value = "removed")]
        reason: RemovalReason,
    },
    /// On the primary: shut out a lost or stolen device, see what it has done, and undo that
    #[command(alias = "stolen")]
    Lost {
        device: String,
        /// When you last had it: 2026-03-01, "2026-03-01 18:30", or an age such as 45m, 3h or 2d [default: asked for]
        #[arg(long, value_name = "TIME")]
        since: Option<String>,
    },
    /// On the primary: a device was neither lost nor stolen after all; it stays unlinked
    Found { device: String },
    /// On the primary: make all that an unlinked device and its apps wrote count
    Keep { device: String },
    /// On the primary: make another device the primary
    Promote {
        device: String,
        /// Also if it does not answer; until it does, no device is the primary
        #[arg(long)]
        anyway: bool,
    },
    /// On the primary: change what a device may do
    Role { device: String, role: Role },
    /// Unlink this device, once the others hold all that it does
    SignOut {
        /// Also with no second copy, or with the primary off
        #[arg(long)]
        anyway: bool,
    },
    /// List unlinked devices, and who has heard that they are out
    Removed,
    /// List what an unlinked device wrote, and what of it counts
    Writes {
        device: String,
        area: Area,
        #[command(flatten)]
        paging: Paging,
    },
    /// On the primary: make an unlinked device's writes count up to a position, and none after it
    Cut {
        device: String,
        area: Area,
        /// From `device writes`; 0 undoes them all
        position: u64,
    },
    /// Go on with new keys after this data folder was copied or restored
    ContinueAsNew,
    /// Delete what this device still holds from before it was unlinked
    DeleteSealed,
}

impl Action {
    pub fn is_live_link(&self) -> bool {
        matches!(self, Self::Link { .. } | Self::Join { .. })
    }
}

pub async fn run(session: &Session, action: Action) -> Result<Report> {
    match action {
        Action::List => roster::list(session.up_to_date().await?).await,
        Action::Link { code, role, guest_hours } => linking::link(session, code, role, guest_hours).await,
        Action::Join { code, name } => linking::join(session, code, name.or_host_name()).await,
        Action::Add { out, fresh, name } => by_file::request(session, &out, fresh, name.or_host_name()).await,
        Action::Approve { file, out } => by_file::approve(session, &file, &out).await,
        Action::Finish { file } => by_file::finish(session, &file).await,
        Action::Rename { device, name } => roster::rename(session.up_to_date().await?, &device, name).await,
        Action::Revoke { device, reason } => roster::revoke(session, &device, reason).await,
        Action::Lost { device, since } => lost::deal_with(session, &device, since).await,
        Action::Found { device } => lost::withdraw(session.up_to_date().await?, &device).await,
        Action::Keep { device } => lost::keep(session.up_to_date().await?, &device).await,
        Action::Promote { device, anyway } => {
            roster::promote(session.up_to_date().await?, &device, anyway).await
        }
        Action::Role { device, role } => roster::set_role(session.up_to_date().await?, &device, role).await,
        Action::SignOut { anyway } => roster::sign_out(session.up_to_date().await?, anyway).await,
        Action::Removed => removed::list(session.up_to_date().await?).await,
        Action::Writes { device, area, paging } => {
            removed::writes(session.up_to_date().await?, &device, area, paging).await
        }
        Action::Cut { device, area, position } => {
            removed::cut(session.up_to_date().await?, &device, area, position).await
        }
        Action::ContinueAsNew => {
            session.up_to_date().await?.continue_as_new_device().await?;
            Ok(Report::change((), "This device goes on with new keys, and nothing was lost."))
        }
        Action::DeleteSealed => removed::delete_sealed(session).await,
    }
}
