//! How much of a room each may fill, so that no one starves its guest.

use covey_core::{
    Did,
    limits::{
        ALL_CONTACTS_SIXTEENTHS, CONTACTS_SIXTEENTHS, FILES_SIXTEENTHS, PARCEL_OVERHEAD_BYTES,
        ROOM_SIXTEENTHS, STRANGERS_SIXTEENTHS,
    },
};
use covey_store::depot::{Consignment, Usage};

/// All whom the guest has not chosen are charged as this one sender.
pub const STRANGERS: Did = Did([0; 32]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Load {
    /// Such as an answer, by which a room empties. It may go a sixteenth past each share.
    SmallParcel,
    LargeParcel,
    File,
}

pub fn fits(room: u64, it: &Consignment, usage: &Usage, load: Load, bytes: u64) -> bool {
    let within = |used: u64, sixteenths: u64| {
        let share = room / 16 * (sixteenths + u64::from(load == Load::SmallParcel));
        used.saturating_add(bytes).saturating_add(PARCEL_OVERHEAD_BYTES) <= share
    };
    let senders_share = if it.sender.0 == STRANGERS { STRANGERS_SIXTEENTHS } else { CONTACTS_SIXTEENTHS };
    let is_senders_due = it.sender.0 == it.room
        || (within(usage.senders_bytes, senders_share)
            && within(usage.contacts_bytes, ALL_CONTACTS_SIXTEENTHS));
    is_senders_due
        && within(usage.bytes, ROOM_SIXTEENTHS)
        && (load != Load::File || within(usage.file_bytes, FILES_SIXTEENTHS))
}
