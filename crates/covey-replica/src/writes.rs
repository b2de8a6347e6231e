//! Appending what was written elsewhere.

use covey_core::{
    Result,
    entry::Batch,
    snapshot::{Appended, Origin},
};
use covey_store::Writer;
use covey_sync::{Admitted, Append, OnConflict};

/// For a backup or a sealed database, which are trusted no more than a peer, and hold what cuts hide.
pub async fn take_batch(writer: &mut Writer, batch: Batch) -> Result<()> {
    let admitted = Admitted::verify(writer.snapshot(), batch, true)?;
    if let Some(entries) = admitted.and_then(|it| it.append(writer.snapshot(), Origin::History)) {
        append(writer, entries).await?;
    }
    Ok(())
}

pub async fn append(
    writer: &mut Writer,
    Append { batch, origin, on_conflict, .. }: Append,
) -> Result<Appended> {
    let log = batch.log;
    let appended = writer.append(batch, origin).await?;
    if appended == Appended::Conflict && on_conflict == OnConflict::SetAside {
        writer.set_aside(&log).await?;
        return Ok(Appended::Gap);
    }
    Ok(appended)
}
