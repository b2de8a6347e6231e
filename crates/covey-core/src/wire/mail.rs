//! Private messages between two devices.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    DeviceId, Did, ItemId, Time,
    encoding::{Trailing, at_most},
    limits::MAX_LETTER_MESSAGES,
};

/// All that a courier sees.
#[derive(Serialize, Deserialize)]
pub struct Envelope {
    pub from: DeviceId,
    pub to: DeviceId,
    /// Olm's message type.
    pub kind: u8,
    pub ciphertext: ByteBuf,
}

/// The plaintext of an [`Envelope`].
#[derive(Default, Serialize, Deserialize)]
pub struct Letter {
    /// Inside the ciphertext, so that no one can pass another's letter off as their own.
    pub from: (Did, DeviceId),
    pub to: Did,
    /// The time and content of each message's entry.
    #[serde(deserialize_with = "at_most::<MAX_LETTER_MESSAGES, _, _>")]
    pub messages: Vec<(Time, ByteBuf)>,
    /// These are on the sender's disk.
    pub delivered: Vec<ItemId>,
    pub read: Vec<ItemId>,
    /// These read receipts are on the sender's disk.
    pub receipts_taken: Vec<ItemId>,
    /// An envelope did not decrypt: send again whatever is unacknowledged.
    pub reset: bool,
    /// The sender's wall clock, by which the times in its messages can be read.
    pub written_at: Trailing<u64>,
}
