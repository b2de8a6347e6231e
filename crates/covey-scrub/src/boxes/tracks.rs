//! A video's notes, and its tracks of measurements: action cameras record their whole route in one.

use std::io;

use super::tree::Part;
use crate::{
    plan::Plan,
    source::{Source, damaged},
};

/// Pictures, their transparency, sound, subtitles and time codes.
const PLAYED: [&[u8; 4]; 9] =
    [b"vide", b"pict", b"auxv", b"soun", b"text", b"sbtl", b"subt", b"clcp", b"tmcd"];

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan, movie: &Part) -> io::Result<()> {
    let parts = movie.children(source, 0)?;
    let is_in_fragments = parts.iter().any(|part| &part.name == b"mvex");
    for part in parts {
        match &part.name {
            b"trak" => scrub_track(source, plan, &part, is_in_fragments)?,
            b"mvhd" | b"mvex" | b"iods" | b"pssh" => {}
            // Compressed, so there is no telling what it holds.
            b"cmov" => return Err(damaged()),
            _ => part.free(plan)?,
        }
    }
    Ok(())
}

fn scrub_track(
    source: &mut Source<'_>,
    plan: &mut Plan,
    track: &Part,
    is_in_fragments: bool,
) -> io::Result<()> {
    let media = track.descend(source, b"mdia")?;
    let handler = media.descend(source, b"hdlr")?;
    if PLAYED.contains(&&source.array(handler.body.start + 8)?) {
        let parts = track.children(source, 0)?;
        return parts
            .iter()
            .filter(|it| matches!(&it.name, b"udta" | b"meta"))
            .try_for_each(|it| it.free(plan));
    }
    // Its samples are not listed here.
    if is_in_fragments {
        return Err(damaged());
    }
    let tables = media.descend(source, b"minf")?.descend(source, b"stbl")?;
    blank_samples(source, plan, &tables)?;
    track.free(plan)
}

/// Samples lie in chunks. The tables give each chunk's place, runs of chunks with as many samples each, and sizes.
fn blank_samples(source: &mut Source<'_>, plan: &mut Plan, tables: &Part) -> io::Result<()> {
    let (places, width) = match tables.child(source, b"co64")? {
        Some(wide) => (wide.body.start, 8),
        None => (tables.descend(source, b"stco")?.body.start, 4),
    };
    let (runs, sizes) =
        (tables.descend(source, b"stsc")?.body.start, tables.descend(source, b"stsz")?.body.start);
    let (run_count, same_size) = (source.number(runs + 4, 4)?, source.number(sizes + 4, 4)?);
    let (mut run, mut samples, mut next_size) = (0, 0, sizes + 12);
    for chunk in 0..source.number(places + 4, 4)? {
        if run < run_count && source.number(runs + 8 + 12 * run, 4)? == chunk + 1 {
            samples = source.number(runs + 12 + 12 * run, 4)?;
            run += 1;
        }
        let mut size = same_size * samples;
        for _ in 0..if same_size == 0 { samples } else { 0 } {
            size += source.number(next_size, 4)?;
            next_size += 4;
        }
        let start = source.number(places + 8 + width * chunk, width)?;
        plan.blank(start..start.saturating_add(size))?;
    }
    Ok(())
}
