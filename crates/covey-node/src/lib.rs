//! A running Covey device. [`Node`] is the one API that every front end calls.

mod account;
pub mod api;
mod apps;
mod commands;
#[doc(hidden)]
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
