//! Every protocol by which two devices or apps swap logs, as one state machine, [`Session`]. A
//! [`Correspondence`] says the same by parcels, for two that are never on together.
//!
//! Frames, commits and the time go in; [`Task`]s, [`Event`]s and a deadline come out. Nothing here does
//! I/O, reads a clock, runs a task or takes a lock, so the simulation drives the same code as a device.
//!
//! Each side says what it has whenever that changes, and sends what the other's last word lacks.
//! Nothing depends on a particular frame having been seen, so a session mends itself.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

mod admission;
mod announcing;
mod chores;
mod correspondence;
mod facts;
mod heard;
mod input;
mod installations;
mod intake;
mod introductions;
mod letters;
mod offers;
mod output;
mod progress;
mod requests;
mod rounds;
mod scope;
mod session;
mod shelf;
mod table;
mod usage;
mod work;

pub use self::{
    admission::{Admitted, Append, OnConflict},
    correspondence::{Correspondence, Meeting, Packing, Way},
    input::{Ends, Here, Protocol, Source, Voice},
    letters::{InFlight, LetterPlan, Outbox},
    output::{BatchRange, Duty, Event, Grant, Intake, Read, Status, Task, Write},
    session::Session,
    shelf::{Listing, OpenStore, Shelf},
    usage::AppUsage,
};
