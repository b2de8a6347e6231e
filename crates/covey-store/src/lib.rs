//! Everything that Covey keeps on disk: the keystore, and one SQLCipher database for each link.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

pub mod aside;
mod cells;
mod check;
mod connection;
pub mod depot;
mod error;
mod exit;
pub mod files;
mod folder;
mod grams;
mod index;
pub mod keystore;
mod lifeline;
mod logs;
mod marks;
pub mod profiles;
mod remains;
mod runs;
mod snapshot;
mod sql;
mod store;
pub mod wraps;
mod writer;

pub use covey_core::snapshot::{
    Appended, Changes, KnownAddresses, Local, Log, Origin, Person, SiblingRecord, Snapshot,
};

pub use self::{
    check::{Damage, Findings},
    error::{Error, Result},
    exit::exit,
    folder::DataFolder,
    lifeline::lifeline_of,
    logs::StoredEntry,
    marks::MessageMarks,
    remains::Remains,
    store::{
        Heap, Listed, MessageFilter, NamedFile, Salvaged, Store, StoredAttachment, StoredMessage, StoredPost,
    },
    writer::Writer,
};
