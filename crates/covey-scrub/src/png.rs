//! PNG: named chunks, each with a checksum.

use std::io;

use crate::{
    exif,
    plan::Plan,
    source::{Source, damaged},
};

/// Beside those that the format calls critical: transparency, colours, the pixels' shape, and frames.
const KEPT: [&[u8; 4]; 14] = [
    b"tRNS", b"bKGD", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"mDCV", b"cLLI", b"sBIT", b"pHYs",
    b"acTL", b"fcTL", b"fdAT",
];

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let (mut at, mut has_pixels, length) = (8, false, source.length());
    while at + 8 <= length {
        let (start, name) = (at, source.array::<4>(at + 4)?);
        at += 12 + source.number(at, 4)?;
        has_pixels |= &name == b"IDAT";
        plan.moves |= &name == b"acTL";
        match &name {
            b"IEND" => break,
            b"eXIf" => {
                let chunk = exif::reduced(source, start + 8..at - 4)?.map(exif_chunk);
                plan.replace(start..at, chunk.unwrap_or_default())?;
            }
            name if name[0].is_ascii_uppercase() || KEPT.contains(&name) => {}
            _ => plan.cut(start..at)?,
        }
    }
    if has_pixels { plan.cut(at..length) } else { Err(damaged()) }
}

fn exif_chunk(exif: Vec<u8>) -> Vec<u8> {
    let named = [b"eXIf", &exif[..]].concat();
    [&(exif.len() as u32).to_be_bytes()[..], &named, &crc32fast::hash(&named).to_be_bytes()].concat()
}
