//! Writing entries again under the current key. An item has the same id in any log, so it still shows once,
//! stays deleted if it was, and is not sent again if it was delivered.

use covey_core::{Result, entry::LogId, snapshot::Log};
use covey_replica::Author;
use covey_store::{Store, Writer};

/// `branch` is of `id`, as `source` holds it. The pages that count here already are passed over.
pub async fn write_again(
    author: &Author,
    writer: &mut Writer,
    source: &Store,
    id: &LogId,
    branch: Log,
) -> Result<()> {
    let (shown, mut after) = (writer.snapshot().log(id).shown, 0);
    while after < branch.head.seq {
        let page = source.entries(branch, after, u64::MAX).await?;
        let Some(last) = page.last().map(|stored| stored.chained.head) else { break };
        after = last.seq;
        if last.seq > shown || writer.head_at(id, last.seq).await? != last {
            let entries =
                page.into_iter().filter(|stored| !stored.deleted).map(|stored| stored.chained.entry);
            author.adopt_in(writer, id.store, entries.collect()).await?;
        }
    }
    Ok(())
}
