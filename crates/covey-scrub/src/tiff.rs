//! TIFF, and the raw photos that are built on it: directories of tagged values, which name each other by place.

use std::{collections::BTreeSet, io, ops::Range};

use crate::{
    plan::Plan,
    source::{Source, damaged},
};

const SUB_DIRECTORIES: u64 = 330;
const EXIF: u64 = 34665;
const GPS: u64 = 34853;
const DNG_VERSION: u64 = 50706;
/// A description, XMP, IPTC, Photoshop's notes and GPS.
const DROPPED: [u64; 5] = [270, 700, 33723, 34377, GPS];

#[derive(Clone, Copy)]
pub struct Layout {
    is_little_endian: bool,
    /// The bytes of a place: 4, or 8 in BigTIFF.
    word: u64,
}

pub struct Entry {
    pub tag: u64,
    /// The bytes of one of its values.
    pub width: u64,
    pub value: Range<u64>,
    place: Range<u64>,
}

pub struct Directory {
    pub entries: Vec<Entry>,
    place: Range<u64>,
}

impl Layout {
    /// With the place of the first directory.
    pub fn read(source: &mut Source<'_>) -> io::Result<(Self, u64)> {
        let [order, _, low, high] = source.array(0)?;
        let layout = Self { is_little_endian: order == b'I', word: if low | high == 43 { 8 } else { 4 } };
        Ok((layout, layout.number(source, layout.word, layout.word)?))
    }

    pub fn number(self, source: &mut Source<'_>, at: u64, width: u64) -> io::Result<u64> {
        let number = source.number(at, width)?;
        Ok(if self.is_little_endian { number.swap_bytes() >> (64 - 8 * width) } else { number })
    }

    fn count_width(self) -> u64 {
        if self.word == 8 { 8 } else { 2 }
    }

    pub fn directory(self, source: &mut Source<'_>, start: u64) -> io::Result<Directory> {
        let count = u16::try_from(self.number(source, start, self.count_width())?).map_err(|_| damaged())?;
        let (mut at, mut entries) = (start + self.count_width(), Vec::new());
        for _ in 0..count {
            let width: u64 = match self.number(source, at + 2, 2)? {
                3 | 8 => 2,
                4 | 9 | 11 | 13 => 4,
                5 | 10 | 12 | 16..=18 => 8,
                _ => 1,
            };
            let (size, slot) =
                (width.saturating_mul(self.number(source, at + 4, self.word)?), at + 4 + self.word);
            let from = if size <= self.word { slot } else { self.number(source, slot, self.word)? };
            let (tag, value) = (self.number(source, at, 2)?, from..from.saturating_add(size));
            entries.push(Entry { tag, width, value, place: at..slot + self.word });
            at = slot + self.word;
        }
        Ok(Directory { entries, place: start..at + self.word })
    }

    /// The places that an entry holds.
    fn targets(self, source: &mut Source<'_>, entry: &Entry) -> io::Result<Vec<u64>> {
        entry
            .value
            .clone()
            .step_by(entry.width as usize)
            .map(|at| self.number(source, at, entry.width))
            .collect()
    }

    /// Writes the directory again with only these entries.
    fn rewrite(self, source: &mut Source<'_>, plan: &mut Plan, kept: &Directory) -> io::Result<()> {
        let mut bytes = kept.entries.len().to_le_bytes()[..2].to_vec();
        bytes.resize(self.count_width() as usize, 0);
        if !self.is_little_endian {
            bytes.reverse();
        }
        let next = kept.place.end - self.word..kept.place.end;
        for part in kept.entries.iter().map(|entry| &entry.place).chain([&next]) {
            bytes.extend(source.up_to(part.start, part.end - part.start)?);
        }
        plan.overwrite(kept.place.clone(), &bytes, 0)
    }

    fn erase(self, source: &mut Source<'_>, plan: &mut Plan, entry: Entry) -> io::Result<()> {
        let targets =
            if [EXIF, GPS].contains(&entry.tag) { self.targets(source, &entry)? } else { Vec::new() };
        for target in targets.into_iter().filter(|target| *target != 0) {
            let Directory { entries, place } = self.directory(source, target)?;
            entries.into_iter().try_for_each(|inner| plan.blank(inner.value))?;
            plan.blank(place)?;
        }
        plan.blank(entry.value)
    }
}

pub fn scrub(source: &mut Source<'_>, plan: &mut Plan) -> io::Result<()> {
    let (layout, first) = Layout::read(source)?;
    let (mut waiting, mut seen) = (vec![first], BTreeSet::from([0]));
    // A raw photo cannot be developed without its maker's notes, which are in Exif.
    let mut is_raw = &source.array(8)? == b"CR";
    while let Some(start) = waiting.pop() {
        if !seen.insert(start) {
            continue;
        }
        let mut directory = layout.directory(source, start)?;
        waiting.push(layout.number(source, directory.place.end - layout.word, layout.word)?);
        for entry in &directory.entries {
            is_raw |= [SUB_DIRECTORIES, DNG_VERSION].contains(&entry.tag);
            if entry.tag == SUB_DIRECTORIES {
                waiting.extend(layout.targets(source, entry)?);
            }
        }
        let is_dropped = |entry: &mut Entry| DROPPED.contains(&entry.tag) || (entry.tag == EXIF && !is_raw);
        let dropped: Vec<_> = directory.entries.extract_if(.., is_dropped).collect();
        if !dropped.is_empty() {
            layout.rewrite(source, plan, &directory)?;
        }
        dropped.into_iter().try_for_each(|entry| layout.erase(source, plan, entry))?;
    }
    Ok(())
}
