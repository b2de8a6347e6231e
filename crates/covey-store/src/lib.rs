//! Everything that Covey keeps on disk: the keystore, and one SQLCipher database for each link.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

pub mod aside;
mod branches;
mod check;
mod connection;
mod cuts;
mod database;
mod device_state;
mod error;
pub mod files;
mod folder;
pub mod keystore;
mod lifeline;
mod logs;
mod mailbox;
mod read;
mod rows;
mod salvage;
mod snapshot;
mod sql;
mod views;

pub use self::{
    check::{Damage, Findings},
    database::{Changes, Store, Writer},
    device_state::{Local, SiblingRecord},
    error::{Error, Result},
    folder::DataFolder,
    logs::{Appended, Origin},
    read::{
        entries::StoredEntry,
        messages::{MessageFilter, MessageMarks, StoredMessage},
        posts::{StoredAttachment, StoredPost},
    },
    salvage::{Remains, Salvaged},
    snapshot::{KnownAddresses, Log, Person, Snapshot},
};
