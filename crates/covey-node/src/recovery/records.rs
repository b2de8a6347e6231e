//! A database and its files as a stream of records: a backup's content, and the one way in for what was kept elsewhere.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Error, ErrorKind, Hash, Result,
    backup::{FORMAT, MAGIC, Record},
    entry::{Batch, Entry, Head, LogId},
    failures::shutting_down,
    identity::Identity,
};
use covey_media::Vault;
use covey_replica::take_batch;
use covey_runtime::now;
use covey_store::Store;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    sync::mpsc,
};

use super::strays::open_heaps;

const CHUNK_BYTES: u64 = 1024 * 1024;

/// How many entries counted of each of this person's logs, in the place that the records are from.
pub type Shown = BTreeMap<LogId, u64>;

pub fn damaged() -> Error {
    Error::new(
        ErrorKind::Damaged,
        "This backup is damaged or cut short. Use another copy, or recover with the phrase alone.",
    )
}

pub async fn send_records(store: &Store, vault: &Vault, records: mpsc::Sender<Record>) -> Result<()> {
    let send = async |record| records.send(record).await.map_err(|_| shutting_down());
    let view = store.snapshot();
    send(Record::Start { magic: MAGIC, format: FORMAT, did: view.me }).await?;
    // All identity logs before any entry, since a message's state depends on the other person's.
    for (did, person) in view.people() {
        for record in person.identity.records(true) {
            send(Record::Epoch(did, Box::new(record))).await?;
        }
        let listed =
            view.addresses(did).filter(|known| person.identity.device(&known.whereabouts.device).is_some());
        send(Record::Addresses(did, listed.filter_map(|known| known.signed.clone()).collect())).await?;
        for app in person.apps.iter() {
            send(Record::Installation(Box::new(app.record().clone()))).await?;
            let known = view.known_addresses(did, app.certificate.endpoint);
            send(Record::Addresses(did, Vec::from_iter(known.and_then(|it| it.signed.clone())))).await?;
        }
    }
    let logs: Vec<_> = view.people().flat_map(|(_, person)| person.logs.clone()).collect();
    for (id, log) in logs {
        let cut = view.standing(&id).cut().map(|cut| cut.seq);
        let (mut after, until) = (0, if id.owner == view.me { log.head.seq } else { log.shown });
        while let Some(batch) = store.batch(&view, &id, after, until, cut).await? {
            after += batch.entries.len() as u64;
            send(Record::Batch(batch)).await?;
        }
        // A cut once stood in for the last signature.
        while let page @ [.., last] = store.entries(log, after, until).await?.as_slice()
            && id.owner == view.me
            && !id.store.is_apps()
        {
            after = last.chained.head.seq;
            send(loose(id, page.iter().map(|stored| stored.chained.entry.clone()).collect())).await?;
        }
    }
    for heap in open_heaps(store).await? {
        let strays = store.strays(&heap, u64::MAX).await?;
        let mut left = &strays[..];
        while !left.is_empty() {
            let entries = store.next_strays(&heap, &mut left).await?.into_iter().map(|(_, entry)| entry);
            send(loose(heap.id, entries.collect())).await?;
        }
    }

    for blob in held_blobs(store, vault).await? {
        send(Record::File(blob)).await?;
        let mut ciphertext = vault.ciphertext(blob).await?;
        loop {
            let mut chunk = Vec::new();
            if (&mut ciphertext)
                .take(CHUNK_BYTES)
                .read_to_end(&mut chunk)
                .await
                .map_err(|_| covey_store::Error::Damaged("attached file"))?
                == 0
            {
                break;
            }
            send(Record::Chunk(chunk.into())).await?;
        }
    }
    send(Record::End).await
}

/// Nothing vouches for it, so it comes in as strays.
fn loose(log: LogId, entries: Vec<Entry>) -> Record {
    Record::Batch(Batch { log, after: Head::default(), entries, signature: None })
}

/// The files of entries that show or may yet.
pub async fn held_blobs(store: &Store, vault: &Vault) -> Result<Vec<Hash>> {
    let (named, mut held) = (store.attachment_blobs().await?.into_iter().map(|(.., blob)| blob), Vec::new());
    for blob in named.chain(store.hidden_blobs().await?).collect::<BTreeSet<_>>() {
        held.extend(vault.has(blob).await?.then_some(blob));
    }
    Ok(held)
}

/// They are trusted no more than a peer, and only add to what is held. Files are left out without `vault`.
pub async fn store_records(
    store: &Store,
    vault: Option<&Vault>,
    mut records: mpsc::Receiver<Record>,
) -> Result<Shown> {
    let (me, mut theirs, mut shown) = (store.snapshot().me, None::<Identity>, Shown::new());
    let (mut writer, mut next) = (store.begin(now()).await?, records.recv().await);
    while let Some(record) = next.take_if(|record| !matches!(record, Record::File(_))) {
        match record {
            Record::Epoch(did, record) => {
                if did == me {
                    theirs = Identity::merged(theirs.as_ref(), me, (*record).clone())?.or(theirs);
                }
                writer.merge_epoch::<Error>(did, *record).await?
            }
            Record::Addresses(did, signed) => writer.merge_addresses(did, signed).await?,
            Record::Installation(record) => writer.merge_installation(*record).await?,
            Record::Batch(batch) => {
                let (log, last) = (batch.log, batch.after.seq.saturating_add(batch.entries.len() as u64));
                let standing = theirs
                    .as_ref()
                    .filter(|_| log.owner == me && !log.store.is_apps())
                    .map(|it| it.standing(&log.key, log.store));
                if let Some(standing) = standing
                    .filter(|it| batch.signature.is_some() || it.cut().is_some_and(|cut| cut.seq == last))
                {
                    let count = shown.entry(log).or_default();
                    *count = standing.cut().map_or(last, |cut| last.min(cut.seq)).max(*count);
                }
                take_batch(&mut writer, batch).await?
            }
            Record::Start { .. } | Record::End => {}
            Record::File(_) | Record::Chunk(_) => return Err(damaged()),
        }
        next = records.recv().await;
    }
    writer.commit().await?;
    while let (Some(vault), Some(Record::File(_))) = (vault, &next) {
        let (mut pipe, ciphertext) = tokio::io::duplex(256 * 1024);
        let feeding = async {
            while let Some(Record::Chunk(chunk)) = {
                next = records.recv().await;
                &next
            } {
                let _ = pipe.write_all(chunk).await;
            }
            drop(pipe);
        };
        tokio::join!(vault.put(ciphertext), feeding).0?;
    }
    Ok(shown)
}
