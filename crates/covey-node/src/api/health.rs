//! Results of checking and refilling this device's data.

use serde::{Deserialize, Serialize};
use specta::Type;

/// The counts are of what was found in order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Checked {
    /// What is damaged, a sentence each. `refill` answers all of them.
    pub problems: Vec<String>,
    pub identities: u64,
    pub logs: u64,
    pub entries: u64,
    pub files: u64,
    /// False if the database is damaged.
    pub views_rebuilt: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Type)]
pub struct Refill {
    /// The folders that hold what was damaged. Covey never changes them.
    pub kept_in: Vec<String>,
    /// Entries that verified, and came over from the damaged database.
    pub entries_saved: u64,
    /// The rest must come from a sibling; the alert `refilling` stands until it has.
    pub waiting: bool,
}
