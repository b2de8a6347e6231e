//! The one way to take back what no cut can reach: writing it again under the current key. An item has the same
//! id in any log, so it still shows once, stays deleted if it was, and is not sent again if it was delivered.

use std::collections::BTreeMap;

use covey_core::{
    Hash, Result, VerifyingKey,
    failures::not_found,
    snapshot::{Local, StrayVerdict},
};
use covey_replica::Author;
use covey_runtime::now;
use covey_store::{Heap, Store, Writer};

use crate::alerts::Concern;

/// By the hash that a heap ends with.
type Verdicts = BTreeMap<Hash, StrayVerdict>;

/// Asks the owner once about each heap that has strays. Nothing here can tell theirs from a thief's.
pub async fn point_out_strays(store: &Store) -> Result<()> {
    let view = store.snapshot();
    // Both end by writing again what is this device's own.
    if view.local::<()>(Local::ForkedKey).is_some() || view.is_refilling() {
        return Ok(());
    }
    let (before, mut after) = (view.stray_verdicts(), Verdicts::new());
    for heap in store.heaps().await? {
        let verdict = match before.get(&heap.log.head.hash) {
            Some(StrayVerdict::Settled) => StrayVerdict::Settled,
            _ if store.strays(&heap, 1).await?.is_empty() => StrayVerdict::Settled,
            known => known.copied().unwrap_or(StrayVerdict::Asked),
        };
        after.insert(heap.log.head.hash, verdict);
    }
    if after == before {
        return Ok(());
    }
    let mut writer = store.begin(now()).await?;
    if writer.snapshot().stray_verdicts() == before {
        if after.iter().any(|(heap, verdict)| *verdict == StrayVerdict::Asked && !before.contains_key(heap)) {
            Concern::Strays.raise_in(&mut writer).await?;
        }
        writer.set_local(Local::Strays, &after).await?;
    }
    Ok(writer.commit().await?)
}

/// Those that the owner has not left hidden.
pub async fn open_heaps(store: &Store) -> Result<Vec<Heap>> {
    let (verdicts, mut heaps) = (store.snapshot().stray_verdicts(), store.heaps().await?);
    heaps.retain(|heap| verdicts.get(&heap.log.head.hash).is_none_or(|it| *it == StrayVerdict::Asked));
    Ok(heaps)
}

pub async fn find_heap(store: &Store, id: &str) -> Result<Heap> {
    let heap = store.heaps().await?.into_iter().find(|heap| heap.log.head.hash.to_string() == id);
    heap.ok_or_else(|| not_found("Those writes are no longer waiting. Pick others from the list."))
}

/// The owner's word: the strays up to `position` are theirs, and the rest stay hidden.
pub async fn keep_strays(store: &Store, author: &Author, id: &str, position: u64) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    let heap = find_heap(store, id).await?;
    write_again(store, author, &mut writer, &heap, position).await?;
    let mut verdicts = writer.snapshot().stray_verdicts();
    verdicts.insert(
        heap.log.head.hash,
        if position < heap.log.head.seq { StrayVerdict::Left } else { StrayVerdict::Settled },
    );
    writer.set_local(Local::Strays, &verdicts).await?;
    Ok(writer.commit().await?)
}

/// For a key that this very folder wrote with.
pub async fn keep_strays_of(
    store: &Store,
    author: &Author,
    writer: &mut Writer,
    key: VerifyingKey,
) -> Result<()> {
    for heap in store.heaps().await?.iter().filter(|heap| heap.id.key == key) {
        write_again(store, author, writer, heap, u64::MAX).await?;
    }
    Ok(())
}

async fn write_again(
    store: &Store,
    author: &Author,
    writer: &mut Writer,
    heap: &Heap,
    position: u64,
) -> Result<()> {
    let strays = store.strays(heap, u64::MAX).await?;
    let mut left = &strays[..strays.partition_point(|seq| *seq <= position)];
    while !left.is_empty() {
        let entries = store.next_strays(heap, &mut left).await?.into_iter().map(|(_, entry)| entry);
        author.adopt_in(writer, heap.id.store, entries.collect()).await?;
    }
    Ok(())
}
