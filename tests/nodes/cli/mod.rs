//! The `covey` program as people and scripts use it.

mod apps;
mod couriers;
mod devices;
mod identity;
mod people;
mod recovery;
mod serving;
pub mod shell;
mod terminal;
