//! A session with no connection: what two devices have told each other, by parcels or when they last met.
//!
//! Each parcel holds what the other's last word lacks, less what is already on its way. Whenever something may
//! have been lost, the sender forgets what is on its way and starts over from that last word.

mod packing;
mod state;

pub use self::{
    packing::Packing,
    state::{Correspondence, Meeting, Way},
};
