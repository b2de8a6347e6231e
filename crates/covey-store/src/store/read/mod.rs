//! Queries. They run beside the writer and see only what is committed.

mod device_state;
mod entries;
mod messages;
mod posts;
mod preview;
mod strays;
mod thefts;

pub use self::{messages::*, posts::*, strays::*};

/// A page stops early past this, so that a thousand long texts cannot fill the memory.
const MAX_PAGE_BYTES: usize = 4 * 1024 * 1024;
