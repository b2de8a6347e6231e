//! What the two sides of a session say.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::mail::Envelope;
use crate::{
    Did, Hash, Invalid, Time, VerifyingKey,
    address::Whereabouts,
    app::{AppId, InstallationRecord, NetworkChoice, Ticket},
    encoding::{at_most, decode},
    entry::{Batch, Head, LogId, StoreId},
    identity::{DeviceRequest, EpochRecord},
    limits::MAX_APP_STORES,
    signing::{Signature, Signed},
};

/// It follows a [`Hello`] in its frame. Version 1 sends none.
pub const VERSION: u32 = 2;

/// The first frame in each direction. The dialler's goes first.
#[derive(Serialize, Deserialize)]
pub struct Hello {
    pub did: Did,
    /// Differs after a restart, which tells the other side that an older connection is dead.
    pub run: Hash,
    /// On `covey/app/1`: the one app whose stores may pass.
    pub app: Option<AppId>,
}

#[derive(Serialize, Deserialize)]
pub enum Frame {
    /// The sender's signing keys, each over this connection. There are two during a rotation.
    Proof(Vec<(VerifyingKey, Signature)>),
    /// Whether the sender takes the receiver for a listed device. Until both have said so, only
    /// identity logs and a device's request pass.
    Trust(bool),
    Have(Have),
    Epoch(Did, Box<EpochRecord>),
    Request(Signed<DeviceRequest>),
    /// Answered once the receiver has nothing more to send.
    Ping(u64),
    Pong(u64),
    Addresses(Did, Vec<Signed<Whereabouts>>),
    Batch(Batch),
    Missing(Vec<(LogId, u64)>),
    Payload(LogId, u64, #[serde(with = "serde_bytes")] Vec<u8>),
    Introduction(Introduction),
    Audience(Audience),
    Mail(Mail),
    /// The courier may forget this envelope.
    Released(u64),
    /// An app's certificate, and where that app is.
    Installation(Box<InstallationRecord>, Option<Signed<Whereabouts>>),
    /// Between two people's apps: the stores that the sender shares with the receiver, or asks to.
    Stores(
        #[serde(deserialize_with = "at_most::<MAX_APP_STORES, _, _>")]
        BTreeMap<StoreId, Option<Signed<Ticket>>>,
    ),
    /// From Covey to the apps on its own device.
    Network(NetworkChoice),
}

/// The number of variants of [`Frame`].
const KNOWN_FRAMES: u32 = 18;

impl Frame {
    /// `None` for a frame of a later version, which is passed over.
    pub fn read(bytes: &[u8]) -> Result<Option<Self>, Invalid> {
        Ok(if decode::<u32>(bytes)? < KNOWN_FRAMES { Some(decode(bytes)?) } else { None })
    }
}

/// The sync vector for one person.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Have {
    pub did: Did,
    /// The digest of their identity log, if any of it is held.
    pub identity: Option<Hash>,
    /// The same with the private parts of its cuts, between devices that may have them.
    pub private_identity: Option<Hash>,
    pub logs: BTreeMap<(StoreId, VerifyingKey), Held>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Held {
    pub head: Head,
    /// The last sequence number that the sender would take.
    pub until: u64,
}

impl Have {
    pub fn logs(&self) -> impl DoubleEndedIterator<Item = (LogId, &Held)> {
        self.logs.iter().map(|(&(store, key), held)| (LogId { owner: self.did, store, key }, held))
    }

    pub fn held(&self, log: &LogId) -> Option<&Held> {
        self.logs.get(&(log.store, log.key))
    }

    pub fn vector(&self) -> Vec<(LogId, Head)> {
        self.logs().map(|(log, held)| (log, held.head)).collect()
    }
}

/// Between contacts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Introduction {
    pub name: String,
    pub following: Following,
    pub lets_you_read: bool,
}

/// Whether one person follows another. The later word wins, so a stale device changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Following {
    pub follows: bool,
    pub since: Time,
}

/// What a device without the private store is told in its place.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Audience {
    /// The identity log's version comes first, so that a revocation voids what a thief has told.
    pub as_of: (u64, Time),
    pub contacts: BTreeSet<Did>,
    pub readers: BTreeSet<Did>,
}

#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub sender: Did,
    /// From a courier: the number to release it by.
    pub held_as: Option<u64>,
    pub envelope: Envelope,
}
