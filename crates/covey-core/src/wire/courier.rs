//! What a device and a courier say. The device asks, and the courier answers each question in turn.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    DeviceId, Did, Hash, Time,
    address::Addresses,
    encoding::at_most,
    identity::EpochRecord,
    limits::{MAX_COURIERS, MAX_PEOPLE},
};

/// A host's word that one person may have a room there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CourierInvitation {
    pub host: DeviceId,
    pub addresses: Addresses,
    pub ticket: [u8; 16],
}

/// How a guest names a contact to a host, which so learns only of those who call or whom it knows.
pub fn caller_tag(host: DeviceId, room: Did, caller: Did) -> Hash {
    Hash::of("covey 1 caller", &[&host.0, &room.0, &caller.0])
}

/// The same for a follower whom the guest has not chosen, and who therefore gets no share of their own.
pub fn follower_tag(host: DeviceId, room: Did, caller: Did) -> Hash {
    Hash::of("covey 1 follower", &[&host.0, &room.0, &caller.0])
}

/// On a person's card. It lets someone whom they do not know yet leave a first message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pass(pub [u8; 16]);

impl Pass {
    /// It stands among the callers' tags.
    pub fn tag(&self) -> Hash {
        Hash::of("covey 1 pass", &[&self.0])
    }
}

/// What follows a card whose person has hosted couriers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CardCouriers {
    #[serde(deserialize_with = "at_most::<MAX_COURIERS, _, _>")]
    pub hosts: Vec<(DeviceId, Addresses)>,
    pub pass: Option<Pass>,
}

/// Where a parcel goes. With `replaces`, the caller's earlier ones of that series are dropped.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Label {
    pub room: Did,
    pub to: DeviceId,
    pub series: Hash,
    pub replaces: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Ask {
    /// The caller's current epoch. It comes first, and again when it changes.
    Show(Box<EpochRecord>),
    Join([u8; 16]),
    /// `known` is the head of that person's current epoch, as the caller holds it.
    Enter {
        room: Did,
        known: Option<Hash>,
        pass: Option<Pass>,
    },
    /// Who may leave things in the caller's own room. The later word wins.
    Admit {
        as_of: Time,
        #[serde(deserialize_with = "at_most::<MAX_PEOPLE, _, _>")]
        callers: BTreeSet<Hash>,
    },
    Leave(Label, ByteBuf),
    Collect {
        after: u64,
    },
    /// Every parcel for the caller up to this one.
    Release {
        until: u64,
    },
    /// In which series the caller's parcels still wait.
    Waiting,
    /// `size` is the plaintext's.
    Offer {
        room: Did,
        blob: Hash,
        size: u64,
        to: DeviceId,
    },
    Files,
    ReleaseFile(Hash),
    /// As `Leave`, with only the size.
    Fits(Label, u64),
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Done,
    Refused,
    Full,
    /// `epoch` is left out if the caller holds it. Only a guest's own devices are told how full its room is.
    Entered {
        epoch: Option<Box<EpochRecord>>,
        is_admitted: bool,
        used_and_room: Option<(u64, u64)>,
    },
    /// The oldest, by the number to go on after.
    Parcel(Option<(u64, ByteBuf)>),
    Waiting(Vec<Hash>),
    /// The courier has kept room for the file, and lacks some of it.
    Wanted,
    /// Those for the caller, and whether each is whole.
    Files(Vec<(Hash, bool)>),
    /// Unasked, between answers.
    News(News),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct News {
    pub parcels: bool,
    pub files: bool,
    /// An epoch, or who may enter, has changed.
    pub rooms: bool,
}

impl News {
    pub const ALL: Self = Self { parcels: true, files: true, rooms: true };

    pub fn add(&mut self, other: Self) {
        *self = Self {
            parcels: self.parcels || other.parcels,
            files: self.files || other.files,
            rooms: self.rooms || other.rooms,
        };
    }
}

/// The first frame of a connection for one file, which then moves as between devices.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum FileErrand {
    Give(Hash),
    Take(Hash),
}
