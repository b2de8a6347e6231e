//! Fetching and serving one file on a connection of its own.

use std::time::Duration;

use covey_core::{
    Hash, Result,
    failures::{connection_lost, not_allowed, protocol, timed_out},
    limits::STEP_TIMEOUT,
    payload::ciphertext_limit,
};
use futures_util::StreamExt;
use iroh::endpoint::Connection;
use iroh_blobs::{
    api::remote::GetProgressItem,
    protocol::{GetRequest, Request},
    provider::{StreamPair, events::EventSender, handle_get},
};
use tokio::{
    task::JoinHandle,
    time::{Instant, timeout},
};

use super::{Vault, blob_hash};

pub const FILES_ALPN: &[u8] = iroh_blobs::ALPN;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

/// A caller's request for one plain file.
pub struct FileRequest(StreamPair, GetRequest);

impl FileRequest {
    pub async fn read(connection: &Connection) -> Result<Self> {
        let mut pair =
            StreamPair::accept(connection, EventSender::DEFAULT).await.map_err(|_| connection_lost())?;
        match pair.read_request().await.map_err(|_| connection_lost())? {
            Request::Get(request) if request.ranges.is_blob() => Ok(Self(pair, request)),
            _ => Err(not_allowed("Only plain requests.")),
        }
    }

    pub fn blob(&self) -> Hash {
        Hash(*self.1.hash.as_bytes())
    }
}

impl Vault {
    pub async fn serve(&self, FileRequest(pair, request): FileRequest) -> Result<()> {
        let blobs = iroh_blobs::api::Store::clone(&*self.blobs().await?);
        let _ = handle_get(pair, blobs, request).await;
        Ok(())
    }

    pub async fn bytes_held(&self, blob: Hash) -> Result<u64> {
        Ok(self.answer(self.blobs().await?.remote().local(blob_hash(blob))).await?.local_bytes())
    }

    /// A file of that plaintext size. Goes on from the bytes that are here. `report` hears now and then how many are, and can end it.
    pub async fn fetch(
        &self,
        connection: Connection,
        (blob, size): (Hash, u64),
        mut report: impl FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        self.pin(blob).await?;
        let (held, mut reported, mut flushing) = (self.bytes_held(blob).await?, None::<Instant>, None);
        let blobs = self.blobs().await?;
        let mut progress = std::pin::pin!(blobs.remote().fetch(connection, blob_hash(blob)).stream());
        loop {
            match timeout(STEP_TIMEOUT, progress.next()).await.map_err(|_| timed_out())? {
                Some(GetProgressItem::Progress(bytes)) if held + bytes > ciphertext_limit(size) => {
                    return Err(protocol("a file that is larger than announced"));
                }
                Some(GetProgressItem::Progress(bytes))
                    if reported.is_none_or(|at| at.elapsed() > PROGRESS_INTERVAL) =>
                {
                    report(held + bytes)?;
                    reported = Some(Instant::now());
                    // The disk works beside the network, so that little is left to flush at the end.
                    if flushing.as_ref().is_none_or(JoinHandle::is_finished) {
                        flushing = Some(tokio::spawn(self.flush_files(blob)));
                    }
                }
                Some(GetProgressItem::Progress(_)) => {}
                Some(GetProgressItem::Done(_)) => return self.flush(blob).await,
                Some(GetProgressItem::Error(_)) | None => return Err(connection_lost()),
            }
        }
    }
}

/// Whether the device at the other end holds all of a file, which is when it serves its end.
pub async fn is_served(connection: Connection, blob: Hash) -> bool {
    let size =
        timeout(STEP_TIMEOUT, iroh_blobs::get::request::get_verified_size(&connection, &blob_hash(blob)))
            .await;
    connection.close(0u8.into(), b"");
    matches!(size, Ok(Ok(_)))
}
