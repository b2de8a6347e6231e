//! Each target has `seeds`, and a `check` that gives `None` for an input that Covey refuses.

use serde::{Serialize, de::DeserializeOwned};

use crate::checks::within_heap;

/// For an input of a few KiB. A backup's record may claim half of it.
const MAX_HEAP_BYTES: usize = 8 * 1024 * 1024;
/// Keeps a run short, since a step may cost several signatures.
const MAX_STEPS: usize = 24;

pub struct Target {
    pub name: &'static str,
    pub seeds: fn() -> Vec<Vec<u8>>,
    check: fn(&[u8]) -> Option<()>,
}

impl Target {
    /// Says whether the input was accepted.
    pub fn run(&self, input: &[u8]) -> bool {
        within_heap(MAX_HEAP_BYTES, || (self.check)(input).is_some())
    }
}

mod app_link;
mod backup;
mod charter;
mod code_body;
mod code_text;
mod entries;
mod flood;
mod gossip;
mod identifier;
mod identity_log;
mod installations;
mod ledger;
mod link;
mod media;
mod parcel;
mod payload;
mod phrase;
mod session;

macro_rules! targets {
    ($($name:ident),*) => {
        &[$(Target { name: stringify!($name), seeds: $name::seeds, check: $name::check }),*]
    };
}

pub const TARGETS: &[Target] = targets![
    app_link,
    backup,
    charter,
    code_body,
    code_text,
    entries,
    flood,
    gossip,
    identifier,
    identity_log,
    installations,
    ledger,
    link,
    media,
    parcel,
    payload,
    phrase,
    session
];

/// Reads one step after another, so that a mutation spoils none before it.
fn steps<T: DeserializeOwned>(mut input: &[u8]) -> Vec<T> {
    let next = || {
        let (step, rest) = postcard::take_from_bytes(input).ok()?;
        input = rest;
        Some(step)
    };
    std::iter::from_fn(next).take(MAX_STEPS).collect()
}

fn script(steps: &[impl Serialize]) -> Vec<u8> {
    steps.iter().flat_map(covey_core::encoding::encode).collect()
}
