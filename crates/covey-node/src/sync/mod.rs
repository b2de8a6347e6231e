//! `covey/device-sync/1` and `covey/contact/1`: one engine, in which only [`scope`] knows the difference.
//!
//! Each side says what it has whenever that changes, and sends what the other's last word lacks.
//! Nothing depends on a particular frame having been seen, so a session mends itself.

mod dialling;
mod inbound;
mod introductions;
mod ousted;
mod outbound;
mod peers;
mod progress;
mod requests;
mod rounds;
mod scope;
mod session;
mod wire;

pub use self::{
    inbound::{newer_addresses, take_batch},
    peers::Peers,
    session::Session,
    wire::{Frame, Mail},
};
