//! `covey id`

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use covey_node::api::{CreatedIdentity, ErrorKind, Result, State};
use serde_json::json;

use crate::{
    failure::{invalid, not_found},
    input::{DeviceName, absolute, phrase, text},
    naming,
    session::Session,
    terminal::{Report, format::table, note, prompt},
};

const PHRASE_COLUMNS: usize = 4;

#[derive(Subcommand)]
pub enum Action {
    /// Create an identity, with this device as its primary
    Init(Names),
    /// Show your identity or a contact's; with --json, its DID document
    Show { person: Option<String> },
    /// Prove that an older identity.key or identity.age is yours; creates an identity first if there is none
    Import {
        file: PathBuf,
        #[command(flatten)]
        names: Names,
    },
    /// Show the recovery phrase, until it has been confirmed
    Phrase,
    /// Type the recovery phrase to show that it is written down; this device then forgets it
    Confirm,
    /// Move a keystore whose passphrase or key is lost aside, and make this a new device
    StartOver,
}

#[derive(Args)]
pub struct Names {
    /// Your name, as others see it [default: asked for]
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    device: DeviceName,
}

pub async fn run(session: &Session, action: Action) -> Result<Report> {
    match action {
        Action::Init(names) => {
            session.prepare_any().await?;
            let created = create(session, names).await?;
            Ok(Report::view(&created, describe_new(&created)))
        }
        Action::Show { person } => show(session.up_to_date().await?, person).await,
        Action::Import { file, names } => import(session, &file, names).await,
        Action::Phrase => {
            session.prepare().await?;
            session.prove_owner().await?;
            let shown = session.get_recovery_phrase().await?;
            Ok(Report::view(&shown, describe_phrase(&shown.phrase)))
        }
        Action::Confirm => {
            session.prepare().await?;
            phrase::with(async |phrase| session.confirm_recovery_phrase(phrase).await).await?;
            Ok(Report::change(
                (),
                "That is your phrase. It is no longer on this device, so keep your copy safe.",
            ))
        }
        Action::StartOver => {
            session.confirm("Move this device's keystore aside? Nothing is deleted.").await?;
            session.start_over().await?;
            Ok(Report::view(
                (),
                ["This is a new device. Run `covey device join` or `covey recovery restore`.".into()],
            ))
        }
    }
}

async fn create(session: &Session, Names { name, device }: Names) -> Result<CreatedIdentity> {
    super::device::precautions::check_no_identity(session).await?;
    let name = match name {
        None if prompt::is_interactive() => prompt::line("Your name, as others will see it:").await,
        name => name,
    };
    let name = name.ok_or_else(|| invalid("A new identity needs a name. Add `--name NAME`."))?;
    session.create_identity(name, device.or_host_name()).await
}

pub fn describe_new(created: &CreatedIdentity) -> Vec<String> {
    let heading = [format!("Your identity is {}", created.did), String::new()];
    heading.into_iter().chain(describe_phrase(&created.recovery_phrase)).collect()
}

fn describe_phrase(phrase: &str) -> Vec<String> {
    let words: Vec<_> =
        phrase.split(' ').zip(1..).map(|(word, number)| format!("{number:>4}. {word:<9}")).collect();
    let mut lines = vec!["Your recovery phrase:".into(), String::new()];
    lines.extend(words.chunks(PHRASE_COLUMNS).map(|row| row.concat().trim_end().to_owned()));
    lines.extend([
        String::new(),
        "These words bring your identity back if you lose your devices, and anyone who".into(),
        "has them can take it. Write them on paper, then run `covey id confirm`.".into(),
    ]);
    lines
}

async fn show(session: &Session, person: Option<String>) -> Result<Report> {
    let person = naming::person(session, person.as_deref().unwrap_or("me")).await?;
    let identity = session.get_identity(Some(person.key.clone())).await?;
    let rows = [
        ("Name", person.name),
        ("Identity", person.key),
        ("Devices", identity.document.authentication.len().to_string()),
        ("Version", identity.version.to_string()),
    ];
    let older = identity.document.also_known_as.iter().map(|did| ("Also known as", did.clone()));
    let lines = table(rows.into_iter().chain(older).map(|(label, value)| [label.into(), value]));
    Ok(Report::view(identity, lines))
}

async fn import(session: &Session, file: &Path, names: Names) -> Result<Report> {
    if !file.is_file() {
        return Err(not_found(format!("There is no file {}. Check the path.", file.display())));
    }
    session.prepare_any().await?;
    let is_new = session.get_status().await?.state == State::New;
    let created = if is_new { Some(create(session, names).await?) } else { None };
    let path = absolute(file)?;
    let open = async |passphrase| session.import_identity(path.clone(), Some(passphrase)).await;
    let imported = match session.import_identity(path.clone(), None).await {
        Err(error) if error.kind != ErrorKind::WrongPassphrase => Err(error),
        Err(_) if prompt::is_interactive() => prompt::passphrase("Passphrase of that file:", open).await,
        Err(_) => async { open(text::exact(&text::read_input().await?)?).await }.await,
        imported => imported,
    };
    if imported.is_err() && is_new {
        note("Your new identity was created all the same. `covey id phrase` shows its recovery phrase.");
    }
    let imported = imported?;
    let mut result = json!(imported);
    if let Some(created) = &created {
        result["recovery_phrase"] = json!(created.recovery_phrase);
    }
    let sentence = format!("Your identity now proves that you are also {}", imported.also_known_as);
    Ok(Report::change(result, sentence).and(created.iter().flat_map(describe_new)))
}
