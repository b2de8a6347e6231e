//! Fetching the files that posts and messages name, from whichever connected device has them.

use std::{collections::HashMap, sync::Arc, time::Duration};

use covey_core::{Hash, ItemId, address::Addresses};
use covey_store::{Local, Snapshot, StoredAttachment};
use futures_util::{StreamExt, stream::FuturesUnordered};
use iroh_blobs::api::remote::GetProgressItem;
use tokio::{
    task::JoinHandle,
    time::{Instant, sleep_until},
};

use super::{blob_hash, ciphertext_limit};
use crate::{
    account::Account,
    api::{FileState, Result, Topic, Transfer},
    failures::{connection_lost, protocol},
    limits::{MAX_FILE_BYTES, MAX_METERED_FILE_BYTES, MAX_UNASKED_FILE_BYTES},
    net::{alpn, frames},
    runtime::{backoff, locked, log_failure},
    sync::Session,
};

const FETCHES_AT_ONCE: usize = 6;
/// So that one who sends slowly holds up no one else.
const FETCHES_FROM_ONE_DEVICE: usize = 3;
/// A device that lacked a file may be fetching it itself.
const LONGEST_WAIT: Duration = Duration::from_secs(5 * 60);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// The sync view lists no more than this.
const LISTED_TRANSFERS: usize = 100;

pub fn attachment_id(item: ItemId, position: u8) -> String {
    format!("{item}-{position}")
}

impl Account {
    pub async fn fetch_files(self: Arc<Self>) {
        let mut fetches = FuturesUnordered::new();
        // For each file and connection: how often it has failed, and when to try again.
        let mut retries: HashMap<(Hash, usize), (u32, Instant)> = HashMap::new();
        let mut running = HashMap::new();
        loop {
            let sessions = self.peers.trusted();
            retries.retain(|(_, id), _| sessions.iter().any(|session| session.connection.stable_id() == *id));
            let missing = if sessions.is_empty() {
                None
            } else {
                log_failure("listing files", self.missing_files(usize::MAX).await)
            };
            for named in missing.into_iter().flatten().filter(|named| self.is_wanted(&self.view(), named)) {
                let blob = named.file.blob;
                let may_have = |session: &&Arc<Session>| {
                    session.is_sibling()
                        || session.did == named.source
                        || (named.is_on_post && named.source == self.did)
                };
                let is_due = |session: &&Arc<Session>| {
                    retries
                        .get(&(blob, session.connection.stable_id()))
                        .is_none_or(|(_, at)| *at <= Instant::now())
                };
                let is_free = |session: &&Arc<Session>| {
                    running.values().filter(|from| **from == session.device).count() < FETCHES_FROM_ONE_DEVICE
                };
                let source = sessions
                    .iter()
                    .filter(may_have)
                    .filter(is_due)
                    .filter(is_free)
                    .min_by_key(|session| !session.is_sibling());
                if let Some(session) =
                    source.filter(|_| running.len() < FETCHES_AT_ONCE && !running.contains_key(&blob))
                {
                    running.insert(blob, session.device);
                    let (account, session, id) =
                        (self.clone(), session.clone(), session.connection.stable_id());
                    let tasks = self.tasks.clone();
                    let fetching = tokio::spawn(async move {
                        tasks.finish(async move { account.fetch(&session, &named).await }).await
                    });
                    fetches.push(async move { (blob, id, matches!(fetching.await, Ok(Ok(())))) });
                }
            }
            let next_retry = retries.values().map(|(_, at)| *at).filter(|at| *at > Instant::now()).min();
            tokio::select! {
                () = self.media.due.notified() => {}
                () = sleep_until(next_retry.unwrap_or_else(Instant::now)), if next_retry.is_some() => {}
                Some((blob, id, is_whole)) = fetches.next() => {
                    running.remove(&blob);
                    let had_begun = locked(&self.media.moving).remove(&blob).is_some();
                    let failures = retries.get(&(blob, id)).filter(|_| !had_begun).map_or(0, |(failures, _)| *failures) + 1;
                    retries.insert((blob, id), (failures, Instant::now() + backoff(failures, LONGEST_WAIT)));
                    retries.retain(|(other, _), _| *other != blob || !is_whole);
                    if is_whole || had_begun {
                        self.host.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
                    }
                }
            }
        }
    }

    pub async fn file_state(&self, view: &Snapshot, named: &StoredAttachment) -> Result<FileState> {
        // The text can be read even while the files' store cannot be opened.
        Ok(if self.media.has(named.file.blob).await.unwrap_or(false) {
            FileState::Here
        } else if locked(&self.media.moving).contains_key(&named.file.blob) {
            FileState::Downloading
        } else if self.is_wanted(view, named) {
            FileState::Waiting
        } else {
            FileState::OnRequest
        })
    }

    pub async fn transfers(&self) -> Result<Vec<Transfer>> {
        let (view, mut transfers) = (self.view(), Vec::new());
        for named in self.missing_files(LISTED_TRANSFERS).await? {
            let (state, size) = (self.file_state(&view, &named).await?, named.file.size);
            let moving = locked(&self.media.moving).get(&named.file.blob).copied();
            let received = match moving {
                Some(received) => received,
                None => self.bytes_held(named.file.blob).await?,
            };
            let (id, name) =
                (attachment_id(named.item, named.position), crate::commands::file_name(&named.file.name));
            transfers.push(Transfer { id, name, size, received: received.min(size), state });
        }
        Ok(transfers)
    }

    pub fn is_metered(&self, view: &Snapshot) -> bool {
        view.local(Local::Metered).unwrap_or(false) || self.host.is_metered_by_system()
    }

    /// The latest first.
    async fn missing_files(&self, limit: usize) -> Result<Vec<StoredAttachment>> {
        let mut missing = Vec::new();
        for (item, position, blob) in self.store.attachment_blobs().await? {
            if missing.len() < limit && !self.media.has(blob).await? {
                missing.extend(self.store.attachment(item, position).await?);
            }
        }
        Ok(missing)
    }

    fn is_wanted(&self, view: &Snapshot, named: &StoredAttachment) -> bool {
        let (circle, size) = (self.circle(view), named.file.size);
        let is_chosen =
            if named.is_on_post { circle.follows(named.source) } else { circle.has_accepted(named.source) };
        let received = || locked(&self.media.moving).get(&named.file.blob).copied().unwrap_or(0);
        let limit = match () {
            () if locked(&self.media.asked_for).contains(&named.file.blob) => MAX_FILE_BYTES,
            () if !named.is_own && (!is_chosen || circle.is_blocked(named.source)) => return false,
            () if !self.room.fits(size.saturating_sub(received())) => return false,
            () if self.is_metered(view) => MAX_METERED_FILE_BYTES,
            () if named.is_own => MAX_FILE_BYTES,
            () => MAX_UNASKED_FILE_BYTES,
        };
        size <= limit
    }

    async fn bytes_held(&self, blob: Hash) -> Result<u64> {
        let local = self.media.blobs().await?.remote().local(blob_hash(blob)).await;
        Ok(local.map_err(|error| self.media.failure(error))?.local_bytes())
    }

    /// Goes on from the bytes that are here.
    async fn fetch(&self, session: &Session, named: &StoredAttachment) -> Result<()> {
        let (media, blob) = (&self.media, named.file.blob);
        let network = session.persona.current_network().ok_or_else(connection_lost)?;
        let connection = network.dial(session.device, &Addresses::default(), alpn::BLOBS).await?;
        media.pin(blob).await?;
        let (held, mut reported) = (self.bytes_held(blob).await?, None::<Instant>);
        let mut flushing = None;
        let blobs = media.blobs().await?;
        let mut progress = std::pin::pin!(blobs.remote().fetch(connection, blob_hash(blob)).stream());
        loop {
            match frames::step(async { progress.next().await.ok_or_else(connection_lost) }).await? {
                GetProgressItem::Progress(bytes) if held + bytes > ciphertext_limit(named.file.size) => {
                    return Err(protocol("a file that is larger than announced"));
                }
                GetProgressItem::Progress(bytes)
                    if reported.is_none_or(|at| at.elapsed() > PROGRESS_INTERVAL) =>
                {
                    if !self.is_wanted(&self.view(), named) {
                        return Err(connection_lost());
                    }
                    // The disk works beside the network, so that little is left to flush at the end.
                    if flushing.as_ref().is_none_or(JoinHandle::is_finished) {
                        flushing = Some(tokio::spawn(media.flush_files(blob)));
                    }
                    locked(&media.moving).insert(blob, held + bytes);
                    self.host.changed(if reported.replace(Instant::now()).is_none() {
                        &[Topic::Transfers, Topic::Posts, Topic::Messages]
                    } else {
                        &[Topic::Transfers]
                    });
                }
                GetProgressItem::Progress(_) => {}
                GetProgressItem::Done(_) => return media.flush(blob).await,
                GetProgressItem::Error(_) => return Err(connection_lost()),
            }
        }
    }
}
