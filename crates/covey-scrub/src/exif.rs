//! The one thing in Exif that drawing needs: which way up the picture is.

use std::{io, ops::Range};

use crate::{source::Source, tiff::Layout};

pub const PREFIX: &[u8] = b"Exif\0\0";
const ORIENTATION: u64 = 0x112;
/// All that a JPEG has room for.
const READ_BYTES: u64 = 64 * 1024;

/// Exif that says only that, or `None` if the picture is upright.
pub fn reduced(source: &mut Source<'_>, exif: Range<u64>) -> io::Result<Option<Vec<u8>>> {
    let bytes = source.up_to(exif.start, (exif.end - exif.start).min(READ_BYTES))?;
    let turn = orientation(bytes.strip_prefix(PREFIX).unwrap_or(&bytes)).ok().flatten();
    Ok(turn.filter(|turn| (2..=8).contains(turn)).map(|turn| {
        let one_short = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01";
        [&one_short[..], &[0, turn as u8], &[0; 6]].concat()
    }))
}

fn orientation(exif: &[u8]) -> io::Result<Option<u64>> {
    let mut file = io::Cursor::new(exif);
    let mut source = Source::new(&mut file)?;
    let (layout, first) = Layout::read(&mut source)?;
    let entries = layout.directory(&mut source, first)?.entries;
    let found = entries.iter().find(|entry| entry.tag == ORIENTATION);
    found.map(|entry| layout.number(&mut source, entry.value.start, entry.width)).transpose()
}
