//! Queries. They run beside the writer and see only what is committed.

pub mod entries;
pub mod messages;
pub mod posts;
mod preview;
pub mod runs;

/// A page stops early past this, so that a thousand long texts cannot fill the memory.
const MAX_PAGE_BYTES: usize = 4 * 1024 * 1024;
