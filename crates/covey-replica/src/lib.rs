//! A store that keeps itself in step with its peers: the database, the network and the session protocol,
//! running together. A person's node and an app each build on one, and a process may run many.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

mod author;
mod copies;
mod counterpart;
mod duties;
mod engine;
mod ground;
mod keyring;
mod network_file;
mod peers;
mod persona;
mod replica;
mod room;
mod session;
mod shelving;
pub mod socket;
mod station;
mod target;
mod writes;

pub use self::{
    author::{Author, append_entries, append_own},
    copies::Holdings,
    counterpart::{Counterpart, Reading},
    duties::Duties,
    engine::Engine,
    ground::{SharedShelf, Written},
    keyring::{Database, Keyring},
    peers::Peers,
    persona::Persona,
    replica::Replica,
    room::Room,
    session::Session,
    shelving::{Shelver, listings_in},
    station::Station,
    target::Wanted,
    writes::take_batch,
};
