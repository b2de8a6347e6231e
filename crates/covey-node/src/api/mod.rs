//! Everything that crosses between a node and a front end.

mod commands;
mod device;
mod error;
mod events;
mod people;
mod security;

pub use self::{device::*, error::*, events::*, people::*, security::*};
