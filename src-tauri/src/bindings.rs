//! What the page may call and hear, and its description in TypeScript.

use std::path::Path;

use specta_typescript::Typescript;
use tauri::Wry;
use tauri_specta::{Builder, ErrorHandlingMode, collect_events};

use crate::{
    commands,
    events::{NodeEvent, QuitAsked},
    links::LinkOpened,
};

pub fn collect() -> Builder<Wry> {
    Builder::new()
        .commands(commands::all())
        .events(collect_events![NodeEvent, LinkOpened, QuitAsked])
        .error_handling(ErrorHandlingMode::Throw)
        // With a type for each direction, the exporter loses the parameter of `Page<T>`.
        .disable_serde_phases()
        // Every u64 is a count, a size or a time in milliseconds, far below 2^53.
        .dangerously_cast_bigints_to_number()
}

/// Writes the TypeScript that types every command and event.
pub fn export_bindings(path: &Path) -> Result<(), specta_typescript::Error> {
    collect().export(Typescript::default(), path)
}
