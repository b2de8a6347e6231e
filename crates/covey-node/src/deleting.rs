//! Deleting messages on this person's own devices.

use std::sync::Arc;

use covey_core::{
    Did, ItemId, Result,
    limits::{MAX_LAPSING_MESSAGES, MAX_MARKED_IDS},
    payload::{Mark, Marks, Payload},
    snapshot::Local,
};
use covey_replica::Author;
use covey_runtime::now;
use covey_store::Store;

use crate::lapsing::{GRACE_DAYS, days_before, lapsed};

pub fn deletion(with: Did, ids: &[ItemId]) -> Vec<Payload> {
    let marks = |ids: &[ItemId]| Payload::Marks(Marks { with, mark: Mark::Deleted, ids: ids.into() });
    ids.chunks(MAX_MARKED_IDS).map(marks).collect()
}

/// Its edits hold its text too.
pub async fn deletion_with_amendments(store: &Store, with: Did, id: ItemId) -> Result<Vec<Payload>> {
    Ok(deletion(with, &[vec![id], store.amendments_of(with, id).await?].concat()))
}

/// What has been out of sight for 30 days, with no verdict to bring it back.
///
/// One may be waiting with a sibling or its sender. So only the days until all siblings were `last_met` count, and
/// the last day begins when this device finds the others over.
pub async fn delete_lapsed(store: &Store, author: &Arc<Author>, last_met: u64) -> Result<()> {
    if !store.snapshot().takes_notes() {
        return Ok(());
    }
    let (waiting, mut payloads) = (store.out_of_sight(MAX_LAPSING_MESSAGES).await?, Vec::new());
    let nearly =
        lapsed(store, Local::LapsingMessages, waiting, days_before(last_met, GRACE_DAYS - 1)).await?;
    for (with, id) in lapsed(store, Local::LapsedMessages, nearly, days_before(now(), 1)).await? {
        payloads.extend(deletion_with_amendments(store, with, id).await?);
    }
    if !payloads.is_empty() {
        author.write(payloads).await?;
    }
    Ok(())
}
