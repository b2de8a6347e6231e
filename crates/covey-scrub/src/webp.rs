//! WebP: named chunks in a RIFF file, whose header gives their size and says which kinds there are.

use std::io;

use crate::{
    exif,
    plan::Plan,
    source::{Source, damaged},
};

const HAS_XMP: u8 = 4;
const HAS_EXIF: u8 = 8;

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let size = |source: &mut Source<'_>, at| source.array(at).map(|it| u64::from(u32::from_le_bytes(it)));
    let end = (8 + size(source, 4)?).min(source.length());
    let (mut at, mut kept, mut has_pixels, mut turned) = (12, 4, false, 0);
    while at + 8 <= end {
        let (start, body) = (at, size(source, at + 4)?);
        at = (at + 8 + body.next_multiple_of(2)).min(end);
        match &source.array(start)? {
            name @ (b"VP8X" | b"ICCP" | b"ALPH" | b"ANIM" | b"ANMF" | b"VP8 " | b"VP8L") => {
                has_pixels |= matches!(name, b"ANMF" | b"VP8 " | b"VP8L");
                plan.moves |= name == b"ANMF";
                kept += at - start;
            }
            b"EXIF" => {
                let chunk = exif::reduced(source, start + 8..at)?
                    .map(|exif| [b"EXIF", &(exif.len() as u32).to_le_bytes()[..], &exif].concat());
                turned |= if chunk.is_some() { HAS_EXIF } else { 0 };
                kept += chunk.as_ref().map_or(0, Vec::len) as u64;
                plan.replace(start..at, chunk.unwrap_or_default())?;
            }
            _ => plan.cut(start..at)?,
        }
    }
    if !has_pixels {
        return Err(damaged());
    }
    if &source.array(12)? == b"VP8X" && size(source, 16)? > 0 {
        let [flags] = source.array(20)?;
        plan.replace(20..21, vec![flags & !(HAS_XMP | HAS_EXIF) | turned])?;
    }
    plan.replace(4..8, u32::try_from(kept).map_err(|_| damaged())?.to_le_bytes().into())?;
    plan.cut(at..source.length())
}
