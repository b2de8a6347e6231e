//! A running Covey device. [`Node`] is the one API that every front end calls.
//!
//! This crate serves Covey's own front ends, and may change with any release. Other programs build on
//! `covey-sdk` or on JSON-RPC.

#![doc(hidden)]

mod account;
pub mod api;
mod apps;
mod commands;
pub mod embedded;
mod failures;
mod gossip;
mod limits;
mod link;
mod mail;
mod media;
mod net;
mod node;
mod recovery;
pub mod rpc;
mod runtime;
mod sync;

pub use self::node::{Node, Options, init_logging};
