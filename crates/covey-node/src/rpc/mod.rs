//! JSON-RPC 2.0, one object a line: on standard input and output, and on the data folder's socket.

mod client;
mod server;
mod socket;

pub use self::{client::Client, server::serve, socket::listen};
