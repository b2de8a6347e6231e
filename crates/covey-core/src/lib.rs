//! Covey's rules and formats. Nothing here does I/O, reads a clock or draws global randomness.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

pub mod address;
pub mod amendment;
pub mod app;
pub mod backup;
mod card;
pub mod circle;
pub mod code;
pub mod counting;
pub mod encoding;
pub mod entry;
mod error;
pub mod failures;
mod gauge;
pub mod identity;
mod ids;
pub mod limits;
pub mod noise;
mod pasted;
pub mod payload;
pub mod phrase;
mod secret;
mod signature;
pub mod signing;
pub mod snapshot;
pub mod text;
mod time;
pub mod verdict;
pub mod wire;

pub use self::{
    error::{Error, ErrorKind, Result},
    gauge::Gauge,
    ids::{DeviceId, Did, ExchangeKey, Hash, ItemId, VerifyingKey},
    secret::Secret,
    time::Time,
};

/// Why data from outside was refused. It is always the sender's fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Invalid {
    #[error("the data is malformed")]
    Malformed,
    #[error("the data is from a newer version of Covey")]
    NewerVersion,
    #[error("a signature does not hold")]
    Signature,
    #[error("the data is past the limit on {0}")]
    Limit(&'static str),
    #[error("{0}")]
    Rule(&'static str),
}

pub(crate) fn require(holds: bool, otherwise: Invalid) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(otherwise) }
}
