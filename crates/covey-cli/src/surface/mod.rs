//! Holds the commands, events and flags to those that were released.

mod flags;
mod rpc;
mod tests;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use clap::CommandFactory;
use covey_node::api::*;

use self::rpc::commands;
use crate::arguments::Arguments;

const NEWEST: u32 = 2;
/// Starts the type of what a caller must give.
const REQUIRED: &str = "required ";

/// The type of each thing that a program may rely on, by a path whose last word is its own name.
type Surface = BTreeMap<String, String>;

fn of_this_version() -> Surface {
    let mut surface = covey_node::with_commands!(commands).with::<Event>().with::<Error>().surface();
    surface.extend(flags::surface(Arguments::command()));
    surface
}

/// What would stop a program that was written against `released`.
fn breaks(released: &Surface, now: &Surface) -> Vec<String> {
    let changed = released.iter().filter_map(|(path, was)| match now.get(path) {
        None => Some(format!("{path}: removed or renamed")),
        Some(is) if is == was || was.strip_prefix(REQUIRED) == Some(is) => None,
        Some(is) => Some(format!("{path}: was {was}, is {is}")),
    });
    let has_old_parent = |path: &str| path.rsplit_once(' ').is_some_and(|(it, _)| released.contains_key(it));
    let demanded = now
        .iter()
        .filter(|(path, is)| {
            is.starts_with(REQUIRED) && !released.contains_key(*path) && has_old_parent(path)
        })
        .map(|(path, _)| format!("{path}: new and required"));
    changed.chain(demanded).collect()
}

fn file_of(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../tests/version-{version}/surface.json"))
}

fn assert_no_break(version: u32, now: &Surface) {
    let breaks = breaks(&serde_json::from_slice(&fs::read(file_of(version)).unwrap()).unwrap(), now);
    assert!(
        breaks.is_empty(),
        "This breaks programs written against version {version}:\n{}",
        breaks.join("\n")
    );
}

#[test]
fn nothing_released_is_broken() {
    let surface = of_this_version();
    (1..=NEWEST).for_each(|version| assert_no_break(version, &surface));
}

#[test]
#[ignore = "writes to the source tree: npm run record"]
fn record_surface() {
    let (surface, file) = (of_this_version(), file_of(NEWEST));
    if file.exists() {
        assert_no_break(NEWEST, &surface);
    }
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, serde_json::to_string_pretty(&surface).unwrap() + "\n").unwrap();
}
