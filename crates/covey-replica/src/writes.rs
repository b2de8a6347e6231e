//! Appending what was written elsewhere.

use covey_core::{
    Result,
    entry::Batch,
    snapshot::{Appended, Origin},
};
use covey_store::Writer;
use covey_sync::{Admitted, Append, OnConflict};

/// For a backup or a sealed database, which are trusted no more than a peer, and hold what cuts hide. Own entries
/// that fit no log are kept as strays.
pub async fn take_batch(writer: &mut Writer, batch: Batch) -> Result<()> {
    let log = batch.log;
    let own = (log.owner == writer.snapshot().me && !log.store.is_apps()).then(|| batch.entries.clone());
    let admitted = Admitted::verify(writer.snapshot(), batch, true)?;
    let appended = match admitted.and_then(|it| it.append(writer.snapshot(), Origin::History)) {
        Some(entries) => append(writer, entries).await?,
        None => Appended::Gap,
    };
    if let Some(entries) = own.filter(|_| !matches!(appended, Appended::Entries(_))) {
        writer.add_strays(&log, entries).await?;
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
