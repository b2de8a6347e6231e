//! `covey storage`

use clap::Subcommand;
use covey_node::api::{PersonsFiles, Result};

use crate::{
    naming::{self, short_key},
    session::Session,
    terminal::{
        Report,
        format::{count, size, table},
    },
};

#[derive(Subcommand)]
pub enum Action {
    /// Choose the device that keeps every file; without one, none does
    Keeper { device: Option<String> },
    /// Free the files that the keeper holds; each comes back when you save it
    Drop {
        /// Only those of the chat with this person, and of their posts
        person: Option<String>,
    },
}

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    match action {
        None => show(session).await,
        Some(Action::Keeper { device: None }) => {
            session.set_file_keeper(None).await?;
            Ok(Report::change((), "No device keeps files for the others now, so each fetches its own again."))
        }
        Some(Action::Keeper { device: Some(device) }) => {
            let device = naming::device(session, &device).await?;
            session.set_file_keeper(Some(device.key.clone())).await?;
            Ok(Report::change((), format!("{device} will fetch and keep every file.")))
        }
        Some(Action::Drop { person }) => {
            let with = match person {
                Some(person) => Some(naming::person(session, &person).await?.key),
                None => None,
            };
            let dropped = session.drop_files(with).await?;
            let sentence = format!("Freed {}, {}.", count(dropped.files, "file"), size(dropped.bytes));
            Ok(Report::view(dropped, [sentence]))
        }
    }
}

async fn show(session: &Session) -> Result<Report> {
    let (storage, devices) = (session.get_storage().await?, session.get_linked_devices().await?);
    let keeper = devices.iter().find(|device| Some(&device.device_pubkey) == storage.keeper.as_ref());
    let lines = [
        format!("Files take {}, and all else {}.", size(storage.file_bytes), size(storage.database_bytes)),
        match keeper {
            Some(keeper) if keeper.is_current => "This device keeps every file.".into(),
            Some(keeper) => {
                format!("{} keeps every file. `covey storage drop` frees them here.", keeper.device_name)
            }
            None => "To free files here, first let another device keep them: `covey storage keeper DEVICE`."
                .into(),
        },
    ];
    let row = |PersonsFiles { did, name, files, bytes, droppable_bytes }: &PersonsFiles| {
        let droppable = if *droppable_bytes > 0 {
            format!("{} can be freed", size(*droppable_bytes))
        } else {
            String::new()
        };
        [short_key(did), name.clone(), count(*files, "file"), size(*bytes), droppable]
    };
    Ok(Report::view(&storage, lines).and(table(storage.people.iter().map(row))))
}
