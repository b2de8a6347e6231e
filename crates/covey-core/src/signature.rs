//! A signature, and the domain labels that keep one from passing for another.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Addresses,
    AlsoKnownAs,
    Announcement,
    AppCertificate,
    AppKeys,
    AppRevocation,
    Approval,
    CarriedOperation,
    Charter,
    Connection,
    DeviceKeys,
    DeviceRequest,
    IdentityEvent,
    Lineage,
    LogHead,
    Move,
    NewKey,
    NewKeyApproval,
    Parcel,
    Refill,
    Ticket,
    Verdict,
}

impl Domain {
    pub(crate) fn message(self, bytes: &[u8]) -> Vec<u8> {
        let label = match self {
            Self::Addresses => "addresses",
            Self::AlsoKnownAs => "also known as",
            Self::Announcement => "announcement",
            Self::AppCertificate => "app certificate",
            Self::AppKeys => "app keys",
            Self::AppRevocation => "app revocation",
            Self::Approval => "trustee approval",
            Self::CarriedOperation => "carried operation",
            Self::Charter => "charter",
            Self::Connection => "connection",
            Self::DeviceKeys => "device keys",
            Self::DeviceRequest => "device request",
            Self::IdentityEvent => "identity event",
            Self::Lineage => "lineage",
            Self::LogHead => "log head",
            Self::Move => "move",
            Self::NewKey => "new recovery key",
            Self::NewKeyApproval => "new recovery key approval",
            Self::Parcel => "parcel",
            Self::Refill => "refill",
            Self::Ticket => "ticket",
            Self::Verdict => "verdict",
        };
        [b"covey 1 ", label.as_bytes(), b"\0", bytes].concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature(#[serde(with = "serde_bytes")] pub [u8; 64]);
