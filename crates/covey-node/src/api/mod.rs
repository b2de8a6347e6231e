//! Everything that crosses between a node and a front end.

mod apps;
mod commands;
mod couriers;
mod device;
mod events;
mod files;
mod health;
mod people;
mod security;

pub use covey_core::{Error, ErrorKind, Result};
pub use covey_net::NetworkMode;

pub use self::{apps::*, couriers::*, device::*, events::*, files::*, health::*, people::*, security::*};
