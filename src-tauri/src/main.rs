// A release build on Windows must not open a console beside the window.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;

#[derive(Parser)]
#[command(name = "covey-app", version)]
struct Arguments {
    #[command(flatten)]
    launch: covey_window::Launch,
    /// Writes the page's TypeScript bindings to this file, and opens no window
    #[arg(long, value_name = "FILE", hide = true)]
    export_bindings: Option<PathBuf>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.export_bindings {
        Some(path) => covey_window::export_bindings(&path).map_err(Into::into),
        None => covey_window::run(arguments.launch),
    };
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
