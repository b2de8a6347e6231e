//! Keeping a wrong clock from holding the top of the timeline.
//!
//! A post that is dated ahead gets the place at which it came. That goes into a log, so that all own devices agree.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Result, Time,
    limits::MAX_MARKED_IDS,
    payload::{Payload, Places},
};
use covey_replica::Author;
use covey_runtime::{log_failure, now};
use covey_store::Store;

/// Clocks that differ by less are both taken as right.
const TOLERANCE_MILLIS: u64 = 60_000;

/// If this fails, or there are more than one entry takes, the next call goes on.
pub async fn place_early_posts(store: &Store, author: &Arc<Author>) {
    log_failure("placing posts that are dated ahead", place(store, author).await);
}

async fn place(store: &Store, author: &Arc<Author>) -> Result<()> {
    let (view, now, time_at) = (store.snapshot(), now(), |millis| Time::default().next(millis));
    if !view.takes_notes() {
        return Ok(());
    }
    let mut places = BTreeMap::<_, Vec<(_, Time)>>::new();
    for early in store.posts_placed_after(time_at(now + TOLERANCE_MILLIS), MAX_MARKED_IDS).await?.iter().rev()
    {
        // A device's later posts follow one that it dated wrongly, though its clock is right again and they say so.
        let theirs = places.entry(early.author).or_default();
        let next = theirs.last().map_or(time_at(now), |(_, time)| *time);
        theirs.push((early.id, Time(next.0.saturating_sub(1)).min(time_at(early.post.created_at))));
    }
    if !places.is_empty() {
        author
            .write(
                places.into_iter().map(|(author, posts)| Payload::Places(Places { author, posts })).collect(),
            )
            .await?;
    }
    Ok(())
}
