//! What two devices say on `covey/link/1` and `covey/resume/1`.

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Did, ExchangeKey, Invalid, Secret,
    address::{Addresses, Whereabouts},
    encoding::decode,
    entry::Entry,
    identity::{DeviceKeys, EpochRecord},
    signing::Signed,
};

/// The scanner's first frame.
#[derive(Serialize, Deserialize)]
pub struct Knock {
    pub code: ExchangeKey,
    pub handshake: Vec<u8>,
}

pub type Reply = Result<Vec<u8>, Fate>;

/// What became of a code.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Fate {
    Expired,
    Used,
    Cancelled,
}

/// Once the Noise handshake is done.
#[derive(Serialize, Deserialize)]
pub enum Message {
    /// From the primary.
    Welcome {
        did: Did,
        recovery_exchange_key: ExchangeKey,
        name: String,
    },
    /// From the new device.
    Request {
        keys: Box<DeviceKeys>,
        device_name: String,
    },
    /// From the new device: its user agrees, and its keys are on disk.
    Consent,
    /// From the primary, which has added the device.
    Bundle(Box<Bundle>),
    /// From the new device.
    Joined,
    Farewell(Farewell),
}

/// The number of variants of [`Message`].
const KNOWN_MESSAGES: u32 = 6;

impl Message {
    /// `None` for a message of a later version, which is passed over.
    pub fn read(bytes: &[u8]) -> Result<Option<Self>, Invalid> {
        (decode::<u32>(bytes)? < KNOWN_MESSAGES).then(|| decode(bytes)).transpose()
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Bundle {
    pub identity: Vec<EpochRecord>,
    pub addresses: Vec<Signed<Whereabouts>>,
    /// Where siblings were seen that have not signed their addresses yet.
    pub hints: Vec<(DeviceId, Addresses)>,
    /// The previews of the `social` and the `private` store.
    pub previews: Option<[Vec<Entry>; 2]>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Farewell {
    Code(Fate),
    Cancelled,
    TimedOut,
    TooManyTries,
    Failed,
}

/// A device with no open database asks whether it is listed.
#[derive(Serialize, Deserialize)]
pub struct Question {
    pub did: Did,
    pub seal: ExchangeKey,
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Listed {
        database_key: Option<Secret>,
        /// Last, so that it can grow.
        bundle: Box<Bundle>,
    },
    NotListed,
    /// A link is still open here.
    Undecided,
}
