//! How often something may happen.

use std::time::Duration;

use tokio::time::Instant;

pub struct Allowance {
    limit: u32,
    used: u32,
    since: Instant,
}

impl Allowance {
    pub fn a_minute(limit: u32) -> Self {
        Self { limit, used: 0, since: Instant::now() }
    }

    /// False once this minute's share is used up.
    pub fn take(&mut self) -> bool {
        if self.since.elapsed() >= Duration::from_secs(60) {
            *self = Self::a_minute(self.limit);
        }
        self.used = self.used.saturating_add(1);
        self.used <= self.limit
    }
}
