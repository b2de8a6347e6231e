//! What someone wrote while they were blocked stays out, though their devices go on offering it.

use covey_core::{
    Did, Result,
    limits::MAX_PAST_BLOCKS,
    payload::{Field, Member, Payload, Set},
    snapshot::Snapshot,
};
use covey_runtime::now;
use covey_store::Store;

/// A smaller difference between two clocks may be no more than a letter's time on the way.
const SAME_CLOCK_MILLIS: u64 = 10_000;

/// The record of the block that ends now.
pub async fn ending(store: &Store, did: Did) -> Result<Option<Payload>> {
    let additions = store.additions(Member { set: Set::BLOCKS, did }).await?;
    let Some(since) = additions.iter().map(|id| id.time().millis()).min() else { return Ok(None) };
    let mut past: Vec<(u64, u64)> = store.snapshot().field(Field::PastBlocks(did)).unwrap_or_default();
    past.push((since, now()));
    Ok(Some(Payload::edit(Field::PastBlocks(did), &&past[past.len().saturating_sub(MAX_PAST_BLOCKS)..])))
}

pub struct PastBlocks {
    spans: Vec<(u64, u64)>,
    /// What the sender's clock lacks of this device's.
    lag: i64,
}

impl PastBlocks {
    /// `their_now` is the sender's clock, where that is known.
    pub fn of(view: &Snapshot, did: Did, their_now: Option<u64>) -> Self {
        let (mut spans, now) =
            (view.field::<Vec<(u64, u64)>>(Field::PastBlocks(did)).unwrap_or_default(), now());
        // A sibling's wrong clock must not keep out what is written today.
        spans.retain(|(_, until)| *until <= now + SAME_CLOCK_MILLIS);
        let lag = their_now.and_then(|theirs| now.checked_signed_diff(theirs));
        Self { spans, lag: lag.filter(|lag| lag.unsigned_abs() > SAME_CLOCK_MILLIS).unwrap_or(0) }
    }

    /// Where in doubt, a message is let in.
    pub fn cover(&self, sent_at: u64) -> bool {
        let sent_at = sent_at.saturating_add_signed(self.lag);
        self.spans.iter().any(|(since, until)| *since < sent_at && sent_at < *until)
    }
}
