//! JPEG: marked segments, with coded pixels between them.

use std::io;

use crate::{
    exif,
    plan::Plan,
    source::{Source, damaged},
};

const START: u8 = 0xd8;
const END: u8 = 0xd9;
const SCAN: u8 = 0xda;
const EXIF: u8 = 0xe1;
const COMMENT: u8 = 0xfe;
/// The applications' segments that say how to read the colours.
const KEPT: [(u8, &[u8]); 3] = [(0xe0, b"JFIF\0"), (0xe2, b"ICC_PROFILE\0"), (0xee, b"Adobe")];

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let (mut at, mut has_pixels, length) = (2, false, source.length());
    let end = loop {
        let Some((start, marker)) = next_marker(source, at)? else { break length };
        if marker == END {
            break start + 2;
        }
        let size = source.number(start + 2, 2).ok().filter(|size| *size >= 2 && start + 2 + size <= length);
        let Some(size) = size.filter(|_| marker != START) else { break start };
        (at, has_pixels) = (start + 2 + size, has_pixels || marker == SCAN);
        let name = source.up_to(start + 4, (size - 2).min(12))?;
        let is_kept = KEPT.iter().any(|(kept, prefix)| marker == *kept && name.starts_with(prefix));
        if marker == EXIF && name.starts_with(exif::PREFIX) {
            let segment = exif::reduced(source, start + 4..at)?
                .map(|exif| [&[0xff, EXIF, 0, 8 + exif.len() as u8], exif::PREFIX, &exif].concat());
            plan.replace(start..at, segment.unwrap_or_default())?;
        } else if matches!(marker, 0xe0..=0xef | COMMENT) && !is_kept {
            plan.cut(start..at)?;
        }
    };
    if has_pixels { plan.cut(end..length) } else { Err(damaged()) }
}

/// Passes over stuffing, and the restart markers among the pixels.
fn next_marker(source: &mut Source<'_>, mut at: u64) -> io::Result<Option<(u64, u8)>> {
    loop {
        at = source.after_next(0xff, at)?;
        match source.up_to(at, 1)?.first() {
            None => return Ok(None),
            Some(0 | 1 | 0xd0..=0xd7 | 0xff) => {}
            Some(marker) => return Ok(Some((at - 1, *marker))),
        }
    }
}
