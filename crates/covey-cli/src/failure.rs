//! The command line's own errors, and how any error is shown.

use covey_node::api::{Error, ErrorKind};
use serde_json::json;

use crate::terminal::{note, print_json};

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

pub fn not_found(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::NotFound, message)
}

pub fn interrupted() -> Error {
    Error::new(ErrorKind::ShuttingDown, "Stopped before the end. Check what was done before you repeat it.")
}

pub fn node_gone() -> Error {
    Error::new(
        ErrorKind::ShuttingDown,
        "The Covey that held this data folder has closed. Repeat this command.",
    )
}

pub fn show(error: &Error, json: bool) {
    if json {
        let _ = print_json(&json!({ "error": error }));
        return;
    }
    format!("covey: {error}").lines().chain(commands_for(error.kind)).for_each(note);
}

/// The node's messages serve the window too, so they name no commands.
fn commands_for(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::NoIdentity => "Run `covey id init`, `covey device join` or `covey recovery restore`.",
        ErrorKind::Unlinked => "Run `covey device join` or `covey recovery restore`.",
        ErrorKind::NotPrimary => "`covey device list` shows which one that is.",
        ErrorKind::CopiedFolder => "Run `covey device continue-as-new`.",
        ErrorKind::Damaged => {
            "For this device's data, run `covey check --refill`; for its keystore, `covey id start-over`."
        }
        ErrorKind::Refilling => {
            "Run `covey check --refill` again, `covey recovery restore --backup FILE`, or \
             `covey check --refill --alone`."
        }
        ErrorKind::Blocked => "Run `covey contacts unblock PERSON`.",
        ErrorKind::CodeMisplaced => {
            "Here, codes go to `covey device link|join|approve|finish`, `covey contacts follow` and \
             `covey recovery approve|finalize`."
        }
        _ => return None,
    })
}
