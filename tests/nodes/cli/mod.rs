//! The `covey` program as people and scripts use it.

mod devices;
mod identity;
mod people;
mod recovery;
mod serving;
mod shell;
mod terminal;
