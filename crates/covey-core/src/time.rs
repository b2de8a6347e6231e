//! Hybrid logical time.

use serde::{Deserialize, Serialize};

/// Unix milliseconds in the high bits, a counter in the low 16. It orders edits and is never evidence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub u64);

impl Time {
    /// The greatest that SQLite's integers hold.
    pub const MAX: Self = Self(i64::MAX as u64);

    /// A time after this one, and no earlier than the wall clock.
    pub fn next(self, now_ms: u64) -> Self {
        Self(self.0.saturating_add(1).max(now_ms.saturating_mul(1 << 16))).min(Self::MAX)
    }

    pub fn millis(self) -> u64 {
        self.0 >> 16
    }
}
