//! The commands, and the course that each brief one takes: open, act, report, spread, close.

pub mod apps;
mod attachments;
pub mod backup;
pub mod check;
pub mod contacts;
pub mod courier;
pub mod device;
mod export;
pub mod host;
pub mod identity;
pub mod messages;
pub mod posts;
pub mod profile;
pub mod profiles;
pub mod recovery;
pub mod send;
mod serve;
pub mod settings;
mod status;
pub mod storage;
mod sync;

use clap::CommandFactory;
use covey_node::{Options, api::Result};
use tokio::task::spawn_blocking;

use crate::{
    arguments::{Arguments, Brief, Command, KeyAction},
    failure::interrupted,
    session::Session,
    signals::stop_requested,
    terminal::{self, Report},
};

pub async fn run(Arguments { command, options, json, yes }: Arguments) -> Result<()> {
    let mut command = match command {
        Command::Brief(command) => command,
        Command::Serve => return serve::over_socket(&options).await,
        Command::Rpc => return serve::over_pipes(options).await,
        Command::Profiles { action } => return profiles::run(&options, action)?.print(json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "covey", &mut script);
            return terminal::print(&script);
        }
    };
    if let Brief::Post(writing) | Brief::Send(send::Request { writing, .. }) = &mut command {
        writing.read_input().await?;
    }
    // A node that is told to change its mode must not start in the old one.
    let network = match &command {
        Brief::Settings { change: Some(settings::Change::Network { mode }) } => Some(*mode),
        _ => options.network,
    };
    let session = Session::open(&Options { network, ..options.clone() }, yes).await?;
    session.offer_network(options.network).await?;
    run_brief(session, command, json).await
}

async fn run_brief(session: Session, command: Brief, json: bool) -> Result<()> {
    let is_link = matches!(&command, Brief::Device(action) if action.is_live_link());
    // What may be damaged is left as it is.
    let is_check = matches!(&command, Brief::Check(_));
    let mut stop = std::pin::pin!(stop_requested());
    let report = tokio::select! {
        report = Box::pin(act(&session, command)) => report,
        () = &mut stop => Err(interrupted()),
    };
    match report {
        // Side by side, so that a pager does not hold the data folder and closing does not delay the result.
        Ok(report) => {
            let (is_change, printing) = (report.is_change, spawn_blocking(move || report.print(json)));
            let finishing = async {
                if is_change {
                    session.spread().await;
                }
                if let Some(node) = session.own_node().filter(|_| !is_check) {
                    node.keep_house().await;
                }
            };
            let was_stopped = tokio::select! {
                () = finishing => false,
                () = &mut stop => true,
            };
            session.close().await;
            tokio::select! {
                biased;
                printed = printing => printed.map_err(|_| interrupted())?,
                () = async { if !was_stopped { stop.await } } => Err(interrupted()),
            }
        }
        Err(error) => {
            // Tells the other side, and a running Covey would keep the code alive after this command has gone.
            if is_link && (error == interrupted() || session.is_own_node()) {
                let _ = session.cancel_device_link().await;
            }
            session.close().await;
            Err(error)
        }
    }
}

async fn act(session: &Session, command: Brief) -> Result<Report> {
    match command {
        Brief::Status { dismiss } => status::run(session, dismiss).await,
        Brief::Diagnostics => status::diagnostics(session).await,
        Brief::Check(request) => check::run(session, request).await,
        Brief::Id(action) => identity::run(session, action).await,
        Brief::Device(action) => device::run(session, action).await,
        Brief::Recovery { action } => recovery::run(session, action).await,
        Brief::Settings { change } => settings::run(session, change).await,
        Brief::Apps { action } => apps::run(session.up_to_date().await?, action).await,
        Brief::Courier { action } => courier::run(session.up_to_date().await?, action).await,
        Brief::Host { action } => host::run(session, action).await,
        Brief::Sync => sync::run(session).await,
        Brief::Profile(changes) => profile::run(session.up_to_date().await?, changes).await,
        Brief::Post(writing) => posts::write(session.up_to_date().await?, writing).await,
        Brief::Posts(request) => posts::run(session.up_to_date().await?, request).await,
        Brief::Send(request) => send::run(session.up_to_date().await?, request).await,
        Brief::Messages(request) => messages::run(session.up_to_date().await?, request).await,
        Brief::Contacts { action } => contacts::run(session.up_to_date().await?, action).await,
        Brief::Storage { action } => storage::run(session.up_to_date().await?, action).await,
        Brief::Key(KeyAction::Rotate) => device::rotate_keys(session.up_to_date().await?).await,
        Brief::Export { folder } => export::run(session.up_to_date().await?, &folder).await,
        Brief::Backup(target) => backup::run(session.up_to_date().await?, target).await,
    }
}
