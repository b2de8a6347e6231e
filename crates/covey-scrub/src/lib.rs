//! Takes out of a photo or video what tells where it was made, and leaves its pixels as they are.
//!
//! Each format's module finds what to change, and [`Plan::apply`] changes it in a stream. The crates that edit these
//! formats hold a whole file in memory, and keep what follows a JPEG's end, where phones put further pictures.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

mod boxes;
mod exif;
mod gif;
mod jpeg;
mod plan;
mod png;
mod source;
mod tiff;
mod webp;

use std::io::{self, Read, Seek};

pub use self::plan::Plan;
use self::source::Source;

/// `None` for any other kind of file. Fails with [`io::ErrorKind::InvalidData`] if it is too damaged to be sure.
pub fn plan(file: &mut (impl Read + Seek)) -> io::Result<Option<Plan>> {
    let mut source = Source::new(file)?;
    let mut plan = Plan::new(source.length());
    let scrub = match source.up_to(0, 12)?.as_slice() {
        [0xff, 0xd8, 0xff, ..] => jpeg::scrub,
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => png::scrub,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P'] => webp::scrub,
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => gif::scrub,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::scrub,
        start if boxes::recognises(start, source.length()) => boxes::scrub,
        _ => return Ok(None),
    };
    scrub(&mut source, &mut plan).map(|()| Some(plan))
}
