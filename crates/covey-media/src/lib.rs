//! Pictures, QR codes, and attachments: each an age file with a key of its own, kept and moved by iroh-blobs.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

pub mod kinds;
pub mod pictures;
pub mod qr;
mod source;
mod vault;

pub use self::{
    source::Source,
    vault::{FILES_ALPN, FileFindings, FileRequest, Vault, is_served},
};
