//! The items of a HEIC or AVIF file: pictures, and notes on them. Which way up they are is no note here.

use std::{collections::BTreeMap, io};

use super::tree::Part;
use crate::{
    plan::Plan,
    source::{Source, damaged},
};

/// What takes a note's place, and the byte that fills the rest. Strict readers refuse a note that does not parse.
type Empty = (&'static [u8], u8);
const NO_EXIF: Empty = (b"\0\0\0\0MM\0*\0\0\0\x08", 0);
const NO_XMP: Empty = (br#"<x:xmpmeta xmlns:x="adobe:ns:meta/"/>"#, b' ');

pub fn holds_pictures(source: &mut Source<'_>, meta: &Part) -> io::Result<bool> {
    Ok(source.up_to(meta.body.start, 24)?.get(20..) == Some(b"pict"))
}

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan, meta: &Part) -> io::Result<()> {
    let parts = meta.children(source, 4)?;
    let find = |name: &[u8; 4]| parts.iter().find(|part| &part.name == name).ok_or_else(damaged);
    let (notes, mut at) = (notes(source, find(b"iinf")?)?, find(b"iloc")?.body.start);
    let mut next = |width| {
        at += width;
        source.number(at - width, width)
    };
    let (version, widths) = (next(4)? >> 24, next(2)?);
    let [offset_width, length_width, base_width, index_width] =
        [12, 8, 4, 0].map(|shift| widths >> shift & 15);
    let id_width = if version < 2 { 2 } else { 4 };
    for _ in 0..next(id_width)? {
        let (note, method) = (notes.get(&next(id_width)?), if version == 0 { 0 } else { next(2)? & 15 });
        let (_, base) = (next(2)?, next(base_width)?);
        for extent in 0..next(2)? {
            next(if version == 0 { 0 } else { index_width })?;
            let (offset, length) = (next(offset_width)?, next(length_width)?);
            let Some((empty, padding)) = note else { continue };
            let origin = match method {
                0 if length > 0 => 0,
                1 if length > 0 => find(b"idat")?.body.start,
                _ => return Err(damaged()),
            };
            let start = origin.saturating_add(base).saturating_add(offset);
            plan.overwrite(
                start..start.saturating_add(length),
                if extent == 0 { empty } else { &[] },
                *padding,
            )?;
        }
    }
    parts.iter().filter(|it| matches!(&it.name, b"xml " | b"uuid" | b"udta")).try_for_each(|it| it.free(plan))
}

/// By their ids.
fn notes(source: &mut Source<'_>, list: &Part) -> io::Result<BTreeMap<u64, Empty>> {
    let (fields, mut notes) = (if source.number(list.body.start, 1)? == 0 { 6 } else { 8 }, BTreeMap::new());
    for Part { body, .. } in list.children(source, fields)? {
        let width = if source.number(body.start, 1)? < 3 { 2 } else { 4 };
        let empty = match &source.array(body.start + 6 + width)? {
            b"Exif" => NO_EXIF,
            b"mime" => NO_XMP,
            b"uri " => (&[][..], 0),
            _ => continue,
        };
        notes.insert(source.number(body.start + 4, width)?, empty);
    }
    Ok(notes)
}
