//! Starting in the tray when the person logs in.

use std::{error::Error as AnyError, path::absolute};

use auto_launch::{AutoLaunch, AutoLaunchBuilder};
use clap::ValueEnum;
use covey_node::{
    Options,
    api::{Error, ErrorKind},
};
use tauri::State;

use crate::lifecycle::LazyNode;

#[tauri::command]
#[specta::specta]
pub async fn starts_at_login(node: State<'_, LazyNode>) -> Result<bool, Error> {
    entry(&node.options().await).and_then(|entry| Ok(entry.is_enabled()?)).map_err(failure)
}

#[tauri::command]
#[specta::specta]
pub async fn set_starts_at_login(node: State<'_, LazyNode>, on: bool) -> Result<(), Error> {
    let entry = entry(&node.options().await).map_err(failure)?;
    if on { entry.enable() } else { entry.disable() }.map_err(|error| failure(error.into()))
}

fn failure(error: Box<dyn AnyError>) -> Error {
    let message = format!(
        "Covey could not reach the list of apps that start at login. Use the system's settings. ({error})"
    );
    Error::new(ErrorKind::Storage, message)
}

/// It opens the same folder in the same way as this window did, at the profile last used.
fn entry(options: &Options) -> Result<AutoLaunch, Box<dyn AnyError>> {
    let mut flags = vec!["--hidden".to_owned()];
    for (flag, path) in [("--data-dir", &options.data_dir), ("--key-file", &options.key_file)] {
        if let Some(path) = path {
            flags.extend([flag.to_owned(), quoted(&absolute(path)?.to_string_lossy())]);
        }
    }
    flags.extend(
        options
            .network
            .and_then(|mode| mode.to_possible_value())
            .map(|mode| format!("--network={}", mode.get_name())),
    );
    flags.extend(options.relay.iter().flat_map(|url| ["--relay".to_owned(), quoted(url)]));
    Ok(AutoLaunchBuilder::new()
        .set_app_name(&super::instance::name(options)?)
        .set_app_path(&quoted(&std::env::current_exe()?.to_string_lossy()))
        .set_args(&flags)
        .set_windows_enable_mode(auto_launch::WindowsEnableMode::CurrentUser)
        .build()?)
}

/// auto-launch writes the words as they are: into a desktop entry, a command line or a property list.
fn quoted(word: &str) -> String {
    if cfg!(target_os = "macos") {
        return word.replace('&', "&amp;").replace('<', "&lt;");
    }
    if cfg!(windows) {
        return format!("\"{word}{}\"", if word.ends_with('\\') { "\\" } else { "" });
    }
    // A desktop entry is unescaped twice: as a value, then as a command line.
    let argument =
        ['\\', '"', '`', '$'].iter().fold(word.to_owned(), |word, c| word.replace(*c, &format!("\\{c}")));
    format!("\"{}\"", argument.replace('\\', "\\\\").replace('\n', "\\n").replace('%', "%%"))
}
