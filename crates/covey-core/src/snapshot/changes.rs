//! What a write did.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Did, ItemId, identity::Identity};

/// What one commit changed.
#[derive(Clone, Default)]
pub struct Changes {
    /// People of whom there is something new to pass on.
    pub people: BTreeSet<Did>,
    /// Identity logs as they were before.
    pub identities: BTreeMap<Did, Option<Identity>>,
    pub addresses: bool,
    /// An app was approved or revoked.
    pub apps: bool,
    /// A payload that was missing has come.
    pub refilled: bool,
    pub posts: bool,
    /// People whose fields or sets changed, labels aside.
    pub fields: BTreeSet<Did>,
    /// One of this person's [labels](crate::payload::Field::is_label) did.
    pub labels: bool,
    pub conversations: BTreeSet<Did>,
    /// Unread messages that are news, not history.
    pub arrived: Vec<(Did, ItemId)>,
    pub attachments: bool,
    pub envelopes: bool,
    pub local: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Written on this device just now.
    Here,
    /// From a peer, as it happened.
    News,
    History,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Appended {
    /// This many entries were new.
    Entries(u64),
    /// Entries before the batch are not here.
    Gap,
    /// The log's key signed two different entries at one place.
    Conflict,
}
