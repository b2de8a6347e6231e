//! A running Covey device. [`Node`] is the one API that every front end calls.
//!
//! This crate serves Covey's own front ends, and may change with any release. Other programs build on
//! `covey-sdk` or on JSON-RPC.

#![doc(hidden)]

mod account;
mod alerts;
mod alpn;
mod announced;
pub mod api;
mod apps;
mod blocks;
mod contacts;
mod couriers;
mod deeds;
mod deleting;
mod depot;
mod device_list;
mod events;
mod files;
mod gossip;
mod home;
mod host;
mod indexer;
mod input;
mod keys;
mod lapsing;
mod link;
mod mail;
mod members;
mod names;
mod node;
mod options;
mod pairwise;
mod personas;
mod primary;
mod recovery;
mod retired;
mod roster;
pub mod rpc;
mod siblings;
mod streams;
mod thefts;
mod timeline;
mod verdicts;

pub use covey_core::text::{composed, folded};
pub use covey_store::exit;

pub use self::{
    events::Events,
    node::{Node, OtherProfiles},
    options::{Options, init_logging},
};
