//! Holds the commands, events and flags to those that were released.

mod flags;
mod rpc;
mod tests;

use std::{collections::BTreeMap, fs, path::Path};

use clap::CommandFactory;
use covey_node::api::*;

use self::rpc::commands;
use crate::arguments::Arguments;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/version-1/surface.json");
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

fn assert_no_break(now: &Surface) {
    let breaks = breaks(&serde_json::from_slice(&fs::read(FILE).unwrap()).unwrap(), now);
    assert!(breaks.is_empty(), "This breaks programs written against a release:\n{}", breaks.join("\n"));
}

#[test]
fn nothing_released_is_broken() {
    assert_no_break(&of_this_version());
}

#[test]
#[ignore = "writes to the source tree: npm run record"]
fn record_surface() {
    let surface = of_this_version();
    if fs::exists(FILE).unwrap() {
        assert_no_break(&surface);
    }
    fs::create_dir_all(Path::new(FILE).parent().unwrap()).unwrap();
    fs::write(FILE, serde_json::to_string_pretty(&surface).unwrap() + "\n").unwrap();
}
