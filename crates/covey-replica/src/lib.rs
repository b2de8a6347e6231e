//! A store that keeps itself in step with its peers: the database, the network and the session protocol,
//! running together. A person's node and an app each build on one, and a process may run many.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

mod author;
mod copies;
mod duties;
mod engine;
mod keyring;
mod network_file;
mod peers;
mod persona;
mod replica;
mod room;
mod session;
pub mod socket;
mod station;
mod target;
mod writes;

pub use self::{
    author::{Author, append_entries, append_own},
    copies::Holdings,
    duties::Duties,
    engine::Engine,
    keyring::{Database, Keyring},
    peers::Peers,
    persona::Persona,
    replica::Replica,
    room::Room,
    session::{Session, SharedShelf, Written},
    station::Station,
    target::Wanted,
    writes::take_batch,
};
