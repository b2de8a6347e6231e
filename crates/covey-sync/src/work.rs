//! What the next pass is to look at.

use std::collections::BTreeSet;

use covey_core::{Did, entry::LogId, wire::sync::Frame};

#[derive(Default)]
pub struct Work {
    pub everything: bool,
    pub people: BTreeSet<Did>,
    pub conversations: BTreeSet<Did>,
    /// Logs to go on with from the peer's head, whatever was sent before.
    pub rewinds: BTreeSet<LogId>,
    pub rewind_all: bool,
    /// A frame was dropped for want of trust, which may have been too brief for the peer to hear of.
    pub dropped: bool,
    /// Logs whose signed head the peer is to see, as evidence of a fork.
    pub evidence: BTreeSet<LogId>,
    pub payloads: Vec<(LogId, u64)>,
    pub replies: Vec<Frame>,
}
