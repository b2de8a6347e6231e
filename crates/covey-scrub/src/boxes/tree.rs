//! One box, and those within it.

use std::{io, ops::Range};

use covey_core::limits::MAX_SCRUBBED_PARTS;

use crate::{
    plan::Plan,
    source::{Source, damaged},
};

pub struct Part {
    pub name: [u8; 4],
    pub body: Range<u64>,
    start: u64,
}

impl Part {
    /// The first in `within`. One that is cut short ends there.
    pub fn read(source: &mut Source<'_>, within: Range<u64>) -> io::Result<Option<Self>> {
        let (start, room) = (within.start, within.end.saturating_sub(within.start));
        if room < 8 {
            return Ok(None);
        }
        let (header, size) = match source.number(start, 4)? {
            0 => (8, room),
            1 => (16, source.number(start + 8, 8)?.min(room)),
            size => (8, size.min(room)),
        };
        if size < header {
            return Err(damaged());
        }
        Ok(Some(Self { name: source.array(start + 4)?, body: start + header..start + size, start }))
    }

    /// Some boxes have `fields` bytes of their own before them.
    pub fn children(&self, source: &mut Source<'_>, fields: u64) -> io::Result<Vec<Self>> {
        let (mut at, mut children) = (self.body.start + fields, Vec::new());
        while let Some(child) = Self::read(source, at..self.body.end)? {
            if children.len() == MAX_SCRUBBED_PARTS {
                return Err(damaged());
            }
            at = child.body.end;
            children.push(child);
        }
        Ok(children)
    }

    pub fn child(&self, source: &mut Source<'_>, name: &[u8; 4]) -> io::Result<Option<Self>> {
        Ok(self.children(source, 0)?.into_iter().find(|child| &child.name == name))
    }

    pub fn descend(&self, source: &mut Source<'_>, name: &[u8; 4]) -> io::Result<Self> {
        self.child(source, name)?.ok_or_else(damaged)
    }

    /// Makes it empty space, which every reader passes over.
    pub fn free(&self, plan: &mut Plan) -> io::Result<()> {
        plan.overwrite(self.start + 4..self.start + 8, b"free", 0)?;
        plan.blank(self.body.clone())
    }
}
