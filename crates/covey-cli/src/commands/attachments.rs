//! Files on posts and messages.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use covey_node::api::{Attachment, Error, ErrorKind, FileState, Result};

use super::sync::await_files;
use crate::{
    failure::not_found,
    naming::{id_matches, short_id},
    session::Session,
    terminal::{Report, format::size},
};

/// As long as a dial may take.
const SOURCE_PATIENCE: Duration = Duration::from_secs(6);

#[derive(Args)]
pub struct Saving {
    /// The file's id, as shown under its post or message
    id: String,
    /// A file or a folder [default: its own name, in the current folder]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,
}

impl Saving {
    pub fn among(&self, files: Vec<Attachment>) -> Option<Attachment> {
        files.into_iter().find(|file| id_matches(&file.id, &self.id))
    }

    pub async fn save(&self, session: &Session, found: Option<Attachment>) -> Result<Report> {
        let file = found.ok_or_else(|| {
            not_found("There is no such file here. Give the id that is shown before its name.")
        })?;
        let place = self.out.as_deref().unwrap_or(Path::new("."));
        let path =
            session.destination(&if place.is_dir() { place.join(&file.name) } else { place.into() }).await?;
        if file.state != FileState::Here {
            session.download_attachment(file.id.clone()).await?;
            if await_files(session, SOURCE_PATIENCE, |transfer| transfer.id == file.id).await? > 0 {
                let message =
                    "This file is not here yet, and no device that has it answers. Try again when one is on.";
                return Err(Error::new(ErrorKind::Unreachable, message));
            }
        }
        session.save_attachment(file.id, path.clone()).await?;
        Ok(Report::view((), [format!("Saved {path}")]))
    }
}

pub fn describe(file: &Attachment) -> String {
    let state = match file.state {
        FileState::Here => "",
        FileState::Downloading => ", arriving",
        FileState::Waiting => ", not here yet",
        FileState::OnRequest => ", fetched when you save it",
    };
    format!("  + {}  {} ({}{state})", short_id(&file.id), file.name, size(file.size))
}

/// Files are fetched, not pushed, so a device that goes off takes them with it.
pub fn reminder(session: &Session, paths: &[String]) -> Option<String> {
    (session.is_own_node() && !paths.is_empty())
        .then(|| "Others fetch the files from this device. Run `covey serve` until they have them.".into())
}
