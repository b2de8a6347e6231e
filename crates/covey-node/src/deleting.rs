//! Deleting messages on this person's own devices.

use std::sync::Arc;

use covey_core::{
    Did, ItemId, Result,
    limits::{MAX_LAPSING_MESSAGES, MAX_MARKED_IDS},
    payload::{Mark, Marks, Payload},
    snapshot::Local,
};
use covey_replica::Author;
use covey_store::Store;

use crate::lapsing::lapsed;

pub fn deletion(with: Did, ids: &[ItemId]) -> Vec<Payload> {
    let marks = |ids: &[ItemId]| Payload::Marks(Marks { with, mark: Mark::Deleted, ids: ids.into() });
    ids.chunks(MAX_MARKED_IDS).map(marks).collect()
}

/// Its edits hold its text too.
pub async fn deletion_with_amendments(store: &Store, with: Did, id: ItemId) -> Result<Vec<Payload>> {
    Ok(deletion(with, &[vec![id], store.amendments_of(with, id).await?].concat()))
}

/// What has been out of sight for 30 days, with no verdict to bring it back.
pub async fn delete_lapsed(store: &Store, author: &Arc<Author>) -> Result<()> {
    if !store.snapshot().takes_notes() {
        return Ok(());
    }
    let (waiting, mut payloads) = (store.out_of_sight(MAX_LAPSING_MESSAGES).await?, Vec::new());
    for (with, id) in lapsed(store, Local::LapsingMessages, waiting).await? {
        payloads.extend(deletion_with_amendments(store, with, id).await?);
    }
    if !payloads.is_empty() {
        author.write(payloads).await?;
    }
    Ok(())
}
