//! Postcard, the encoding of everything that is signed, stored or sent.
//!
//! Bytes after a value are ignored, so a later version may add fields at the end of a top-level struct.

use serde::{Deserialize, Serialize};

use crate::Invalid;

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    #[expect(clippy::expect_used, reason = "only a sequence of unknown length fails, and no format has one")]
    postcard::to_stdvec(value).expect("encodable")
}

/// Appends the encoding to `bytes`.
pub fn encode_onto(value: &impl Serialize, bytes: &mut Vec<u8>) {
    #[expect(clippy::expect_used, reason = "as above")]
    postcard::to_io(value, bytes).expect("encodable");
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, Invalid> {
    postcard::from_bytes(bytes).map_err(|_| Invalid::Malformed)
}
