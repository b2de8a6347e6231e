//! Surviving the loss of a device, of all of them, or of the phrase.

pub mod backup;
pub mod by_trustees;
pub mod fork;
pub mod import;
mod inheriting;
pub mod moving;
pub mod ousted;
pub mod records;
pub mod refill;
mod renaming;
pub mod restore;
pub mod salvage;
pub mod strays;
pub mod takeover;
pub mod trustees;
