//! Queries. They run beside the writer and see only what is committed.

mod amendments;
mod device_state;
mod entries;
mod files;
mod messages;
mod posts;
mod preview;
mod search;
mod stored_message;
mod strays;
mod thefts;

pub use self::{
    files::*,
    messages::{Listed, MessageFilter},
    posts::*,
    stored_message::StoredMessage,
    strays::*,
};

/// A page stops early past this, so that a thousand long texts cannot fill the memory.
const MAX_PAGE_BYTES: usize = 4 * 1024 * 1024;
