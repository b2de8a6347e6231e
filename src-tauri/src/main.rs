// A release build on Windows must not open a console beside the window.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

use std::{error::Error, path::PathBuf};

use clap::Parser;

/// One person, many devices, no server.
#[derive(Parser)]
#[command(name = "covey-app", version)]
struct Arguments {
    #[command(flatten)]
    options: covey_node::Options,
    /// Writes the page's TypeScript bindings to this file, and opens no window
    #[arg(long, value_name = "FILE", hide = true)]
    export_bindings: Option<PathBuf>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    match arguments.export_bindings {
        Some(path) => covey_window::export_bindings(&path)?,
        None => covey_window::run(arguments.options)?,
    }
    Ok(())
}
