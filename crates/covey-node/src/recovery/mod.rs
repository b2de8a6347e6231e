//! Surviving the loss of a device, of all of them, or of the phrase.

mod backup;
mod cuts;
mod fork;
mod import;
mod moving;
mod restore;
mod takeover;
mod trustees;

pub use self::{import::read_old_key, takeover::first_charter};
