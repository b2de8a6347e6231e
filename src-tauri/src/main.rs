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
    #[cfg(target_os = "linux")]
    avoid_an_emulated_gpu();
    let arguments = Arguments::parse();
    let outcome = match arguments.export_bindings {
        Some(path) => covey_window::export_bindings(&path).map_err(Into::into),
        None => covey_window::run(arguments.launch),
    };
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// Where there is no GPU, WebKit would emulate one, which takes 80 MB and slows each frame.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no other thread runs yet")]
fn avoid_an_emulated_gpu() {
    const SETTING: &str = "WEBKIT_DISABLE_DMABUF_RENDERER";
    let mut devices = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    let has_gpu = devices.any(|device| device.file_name().as_encoded_bytes().starts_with(b"renderD"));
    if !has_gpu && std::env::var_os(SETTING).is_none() {
        unsafe { std::env::set_var(SETTING, "1") };
    }
}
