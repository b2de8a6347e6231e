//! Notes that sync between a person's devices, and notebooks that people share.

mod show;

use std::{path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};
use covey_sdk::{Access, App, Change, Config, Error, ErrorKind, Extension, KeyValue, Result, Role, Store};

/// Text by title.
type Notebook = KeyValue<String>;

#[derive(Parser)]
#[command(about = "Notes that sync through Covey")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Where the notes are kept
    #[arg(long, global = true, default_value = "covey-notes")]
    folder: PathBuf,
    /// Unlocks that folder [default: the system's keychain]
    #[arg(long, global = true)]
    key_file: Option<PathBuf>,
    /// The name of a notebook of yours, or the id of one that `books` lists
    #[arg(long, global = true, default_value = "notes")]
    book: String,
    /// Another identifier makes it another app, with other notes
    #[arg(long, global = true, default_value = "org.example.notes")]
    app: String,
}

#[derive(Subcommand)]
enum Command {
    /// Ask Covey for access, and wait until it is allowed there
    Connect {
        /// If Covey runs with --data-dir
        #[arg(long)]
        covey_data_dir: Option<PathBuf>,
    },
    /// Write a note, or replace the one of that title
    Add { title: String, text: String },
    /// Remove a note
    Remove { title: String },
    /// Print the notes
    List,
    /// Stay on, and print the notes whenever they change
    Watch,
    /// List the notebooks
    Books,
    /// Print a link that lets one other person write in the notebook; `watch` lets them in
    Invite,
    /// Use such a link
    Join { link: String },
}

#[tokio::main]
async fn main() -> ExitCode {
    match run(Arguments::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(Arguments { command, folder, key_file, book, app }: Arguments) -> Result<()> {
    let mut config = Config::new(&app, "Notes", folder)?;
    if let Some(key_file) = key_file {
        config = config.key_file(key_file);
    }
    let is_brief = matches!(command, Command::Add { .. } | Command::Remove { .. } | Command::List);
    match App::open_unless_running(config.clone()).await? {
        Some(app) => {
            let outcome = as_app(&app, command, &book).await;
            app.close().await;
            outcome
        }
        None if is_brief => as_extension(&Extension::new(config), command, &book).await,
        None => Err(Error::new(ErrorKind::FolderInUse, "Notes is running already. Stop it first.")),
    }
}

async fn as_app(app: &App, command: Command, book: &str) -> Result<()> {
    if let Command::Connect { covey_data_dir } = &command
        && app.access() != Access::Granted
    {
        eprintln!("Allow Notes in Covey…");
        app.ask_for_access(covey_data_dir.as_deref()).await?;
    }
    let notebook: Store<Notebook> = match (&command, book.parse()) {
        (Command::Join { link }, _) => app.join(link).await?,
        (_, Ok(id)) => app.subscribe(id).await?,
        _ => app.store(book).await?,
    };
    match &command {
        Command::Add { title, text } => notebook.set(title, text).await?,
        Command::Remove { title } => notebook.remove(title).await?,
        Command::Watch => return watch(&notebook).await,
        _ => {}
    }
    app.sync().await?;
    match command {
        Command::Connect { .. } => println!("Connected as {}.", app.person()?),
        Command::List => notebook.read(|notes| print!("{}", show::notes(notes))),
        Command::Books => app.stores()?.iter().for_each(|it| println!("{} {}", it.id, show::plain(&it.name))),
        Command::Invite => println!("{}", notebook.invite(Role::Writer).await?),
        Command::Join { .. } => println!("{}", notebook.id()),
        _ => eprintln!("{}", show::copies(notebook.copies().await?)),
    }
    if app.access() == Access::Lost {
        eprintln!("This app no longer has access to Covey. `connect` asks for it again.");
    }
    Ok(())
}

async fn watch(notebook: &Store<Notebook>) -> Result<()> {
    loop {
        notebook.read(|notes| println!("{}", show::notes(notes)));
        tokio::select! {
            changed = notebook.changed() => changed?,
            _ = tokio::signal::ctrl_c() => return Ok(()),
        }
    }
}

/// While `watch` runs, other commands read beside it and leave their writes for it.
async fn as_extension(extension: &Extension, command: Command, book: &str) -> Result<()> {
    let id = match book.parse() {
        Ok(id) => id,
        Err(_) => extension.store(book).await?,
    };
    match command {
        Command::Add { title, text } => extension.queue::<Notebook>(id, Change::Set(title, text)).await,
        Command::Remove { title } => extension.queue::<Notebook>(id, Change::Remove(title)).await,
        _ => extension.read::<Notebook>(id).await.map(|notes| print!("{}", show::notes(&notes))),
    }
}
