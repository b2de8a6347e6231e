//! Everything that crosses between a node and a front end.

mod apps;
mod commands;
mod device;
mod error;
mod events;
mod people;
mod security;

pub use self::{apps::*, device::*, error::*, events::*, people::*, security::*};
