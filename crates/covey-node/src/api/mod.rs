//! Everything that crosses between a node and a front end.

mod apps;
mod commands;
mod device;
mod error;
mod events;
mod health;
mod people;
mod security;

pub use self::{apps::*, device::*, error::*, events::*, health::*, people::*, security::*};
