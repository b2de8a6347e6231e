//! JSON-RPC 2.0, one object a line: on standard input and output, and on the data folder's socket.

mod apps;
mod client;
mod server;
mod socket;

pub(crate) use self::apps::ask_for_access;
pub use self::{apps::listen_for_apps, client::Client, server::serve, socket::listen};
