//! MP4, MOV, HEIC and AVIF: boxes within boxes, which name the coded data by place. So nothing may move.

mod items;
mod tracks;
mod tree;

use std::io;

use self::tree::Part;
use crate::{
    plan::Plan,
    source::{Source, damaged},
};

pub fn recognises(start: &[u8], length: u64) -> bool {
    let Some((size, rest)) = start.split_first_chunk() else { return false };
    // Canon's raw photos keep what develops them where others keep notes.
    let is_known = [b"ftyp", b"moov", b"mdat", b"wide"].iter().any(|name| rest.starts_with(*name));
    is_known && rest != b"ftypcrx " && u64::from(u32::from_be_bytes(*size)) <= length
}

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let (mut at, mut has_content) = (0, false);
    while let Some(part) = Part::read(source, at..source.length())? {
        at = part.body.end;
        match &part.name {
            b"moov" => {
                tracks::scrub(source, plan, &part)?;
                has_content = true;
            }
            b"meta" if items::holds_pictures(source, &part)? => {
                items::scrub(source, plan, &part)?;
                has_content = true;
            }
            b"ftyp" | b"styp" | b"mdat" | b"moof" | b"mfra" | b"sidx" | b"pdin" | b"wide" => {}
            _ => part.free(plan)?,
        }
    }
    if has_content { plan.blank(at..source.length()) } else { Err(damaged()) }
}
