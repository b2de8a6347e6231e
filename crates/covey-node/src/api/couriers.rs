//! Results about couriers. Sizes are bytes, and times Unix milliseconds.

use serde::{Deserialize, Serialize};
use specta::Type;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct CourierInvitation {
    pub uri: String,
    /// It lets in one person until then.
    pub expires_at: u64,
}

/// One that this person uses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Courier {
    pub device_pubkey: String,
    pub name: String,
    /// One of the person's own devices, as opposed to a host's.
    pub is_linked: bool,
    pub state: CourierState,
    /// Why it is `unreachable`, as a sentence.
    pub reason: Option<String>,
    /// As it last said.
    pub used: Option<u64>,
    pub room: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Type)]
#[serde(rename_all = "snake_case")]
pub enum CourierState {
    Connecting,
    Online,
    /// Something did not fit, and waits on this device.
    Full,
    Unreachable,
    SentAway,
    /// It runs version 1, and carries only posts and the text of messages to and from contacts.
    Outdated,
    /// It is this very device.
    Here,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Couriers {
    pub couriers: Vec<Courier>,
    /// The names of own devices that run version 1, which no courier carries for until they are updated.
    pub must_update: Vec<String>,
}

/// What this device holds as a courier.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct Hosting {
    pub guests: Vec<Guest>,
    pub open_invitations: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Guest {
    pub did: String,
    /// As their invitation named them, else the end of the DID.
    pub name: String,
    /// This device is linked to them as a courier.
    pub is_own: bool,
    /// They have stopped using this courier.
    pub has_left: bool,
    pub joined_at: u64,
    pub devices_online: u32,
    pub parcels: u64,
    pub files: u64,
    pub used: u64,
    /// What the host gave, and what that comes to on a disk that cannot hold all rooms.
    pub room: u64,
    pub room_now: u64,
}

/// What would wait if this device stopped now.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct Unsent {
    /// Messages that have reached neither their recipient nor a courier.
    pub messages: u64,
    /// The names of those recipients.
    pub to: Vec<String>,
}
