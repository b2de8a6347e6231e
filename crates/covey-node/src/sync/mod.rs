//! `covey/device-sync/1`, `covey/contact/1` and `covey/app/1`: one engine, with a [`scope`] for each.
//!
//! Each side says what it has whenever that changes, and sends what the other's last word lacks.
//! Nothing depends on a particular frame having been seen, so a session mends itself.

mod app_scope;
mod dialling;
mod inbound;
mod installations;
mod introductions;
mod offering;
mod ousted;
mod outbound;
mod peers;
mod people;
mod progress;
mod refilling;
mod requests;
mod rounds;
mod scope;
mod session;
mod taking;

pub use self::{
    dialling::Wanted, peers::Peers, people::newer_addresses, session::Session, taking::take_batch,
};
