//! The changes to one file.

use std::{
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
};

use covey_core::limits::MAX_SCRUBBED_PARTS;

use crate::source::damaged;

struct Change {
    range: Range<u64>,
    bytes: Vec<u8>,
    /// Fills the rest of the range, so that nothing after it moves.
    padding: Option<u8>,
}

pub struct Plan {
    length: u64,
    changes: Vec<Change>,
    /// It is a GIF, or a PNG or WebP with frames.
    pub moves: bool,
}

impl Plan {
    pub(crate) fn new(length: u64) -> Self {
        Self { length, changes: Vec::new(), moves: false }
    }

    pub(crate) fn cut(&mut self, range: Range<u64>) -> io::Result<()> {
        self.replace(range, Vec::new())
    }

    pub(crate) fn replace(&mut self, range: Range<u64>, bytes: Vec<u8>) -> io::Result<()> {
        self.add(Change { range, bytes, padding: None })
    }

    pub(crate) fn blank(&mut self, range: Range<u64>) -> io::Result<()> {
        self.overwrite(range, &[], 0)
    }

    /// For formats whose parts name each other by place.
    pub(crate) fn overwrite(&mut self, range: Range<u64>, bytes: &[u8], padding: u8) -> io::Result<()> {
        self.add(Change { range, bytes: bytes.into(), padding: Some(padding) })
    }

    fn add(&mut self, mut change: Change) -> io::Result<()> {
        change.range.end = change.range.end.min(self.length);
        if self.changes.len() == MAX_SCRUBBED_PARTS {
            return Err(damaged());
        }
        self.changes.extend((!change.range.is_empty()).then_some(change));
        Ok(())
    }

    /// Says how many bytes it wrote.
    pub fn apply(mut self, file: &mut (impl Read + Seek), output: &mut impl Write) -> io::Result<u64> {
        self.changes.sort_by_key(|change| change.range.start);
        self.changes.push(Change { range: self.length..self.length, bytes: Vec::new(), padding: None });
        let (mut done, mut written) = (0, 0);
        for Change { range, bytes, padding } in self.changes {
            file.seek(SeekFrom::Start(done))?;
            written += io::copy(&mut file.take(range.start.saturating_sub(done)), output)?;
            // Changes overlap only where the file names one part twice.
            let left = range.end.saturating_sub(range.start.max(done));
            written += match padding {
                Some(padding) => {
                    io::copy(&mut bytes.as_slice().chain(io::repeat(padding)).take(left), output)?
                }
                None => io::copy(&mut bytes.as_slice(), output)?,
            };
            done = done.max(range.end);
        }
        Ok(written)
    }
}
