//! Surviving the loss of a device, of all of them, or of the phrase.

mod backup;
mod cuts;
mod fork;
mod import;
mod moving;
mod refill;
mod restore;
mod takeover;
mod trustees;

pub use self::{
    import::read_old_key,
    refill::{can_fill, check_refilled},
    takeover::first_charter,
};
