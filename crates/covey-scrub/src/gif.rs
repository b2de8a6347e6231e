//! GIF: frames and extensions, each a chain of short blocks.

use std::io;

use crate::{
    plan::Plan,
    source::{Source, damaged},
};

const EXTENSION: u8 = 0x21;
const FRAME: u8 = 0x2c;
const END: u8 = 0x3b;
/// How extensions begin that give a frame's timing, text to draw, how often to loop, and the colours.
const KEPT: [&[u8]; 5] =
    [b"\xf9", b"\x01", b"\xff\x0bNETSCAPE2.0", b"\xff\x0bANIMEXTS1.0", b"\xff\x0bICCRGBG1012"];

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let (mut at, length) = (13 + palette_bytes(source.array(10)?), source.length());
    while at < length {
        let start = at;
        match source.up_to(at, 14)?.as_slice() {
            [FRAME, _, _, _, _, _, _, _, _, flags, ..] => {
                at = after_blocks(source, at + 11 + palette_bytes([*flags]))?;
                plan.moves = true;
            }
            [EXTENSION, name @ ..] => {
                at = after_blocks(source, at + 2)?;
                if !KEPT.iter().any(|kept| name.starts_with(kept)) {
                    plan.cut(start..at)?;
                }
            }
            other => {
                at += u64::from(other.first() == Some(&END));
                break;
            }
        }
    }
    if plan.moves { plan.cut(at..length) } else { Err(damaged()) }
}

fn palette_bytes([flags]: [u8; 1]) -> u64 {
    if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) }
}

fn after_blocks(source: &mut Source<'_>, mut at: u64) -> io::Result<u64> {
    while at < source.length() {
        match source.number(at, 1)? {
            0 => return Ok(at + 1),
            size => at += 1 + size,
        }
    }
    Ok(at)
}
