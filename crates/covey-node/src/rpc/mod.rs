//! JSON-RPC 2.0, one object a line: on standard input and output, and on the data folder's socket.

mod apps;
mod client;
mod server;

pub use self::{
    apps::listen_for_apps,
    client::Client,
    server::{listen, serve},
};
