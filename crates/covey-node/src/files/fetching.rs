//! Fetching the files that posts and messages name, from whichever connected device has them.

use std::{collections::HashMap, sync::Arc, time::Duration};

use covey_core::{Hash, Result, address::Addresses, failures::connection_lost};
use covey_media::FILES_ALPN;
use covey_replica::Session;
use covey_runtime::{backoff, locked, log_failure};
use covey_store::StoredAttachment;
use futures_util::{StreamExt, stream::FuturesUnordered};
use iroh::endpoint::Connection;
use tokio::time::{Instant, sleep_until};

use super::Transfers;
use crate::api::Topic;

const FETCHES_AT_ONCE: usize = 6;
/// So that one who sends slowly holds up no one else.
const FETCHES_FROM_ONE_DEVICE: usize = 3;
/// A device that lacked a file may be fetching it itself.
const LONGEST_WAIT: Duration = Duration::from_secs(5 * 60);

/// Ends a file's showing as on its way, however its fetch ends.
struct Moving<'a>(&'a Transfers, Hash);

impl Drop for Moving<'_> {
    fn drop(&mut self) {
        locked(&self.0.moving).remove(&self.1);
        self.0.events.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
    }
}

impl Transfers {
    pub async fn keep_fetching(self: Arc<Self>) {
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
            for named in
                missing.into_iter().flatten().filter(|named| self.is_wanted(&self.store.snapshot(), named))
            {
                let blob = named.file.blob;
                let may_have = |session: &&Arc<Session>| {
                    session.ends.is_sibling()
                        || session.ends.did == named.source
                        || (named.is_on_post && named.source == self.store.snapshot().me)
                };
                let is_due = |session: &&Arc<Session>| {
                    retries
                        .get(&(blob, session.connection.stable_id()))
                        .is_none_or(|(_, at)| *at <= Instant::now())
                };
                let is_free = |session: &&Arc<Session>| {
                    running.values().filter(|from| **from == session.ends.device).count()
                        < FETCHES_FROM_ONE_DEVICE
                };
                let source = sessions
                    .iter()
                    .filter(may_have)
                    .filter(is_due)
                    .filter(is_free)
                    .min_by_key(|session| !session.ends.is_sibling());
                if let Some(session) =
                    source.filter(|_| running.len() < FETCHES_AT_ONCE && !running.contains_key(&blob))
                {
                    running.insert(blob, session.ends.device);
                    let (transfers, session, id) =
                        (self.clone(), session.clone(), session.connection.stable_id());
                    let tasks = self.tasks.clone();
                    let fetching = tokio::spawn(async move {
                        tasks.finish(async move { transfers.fetch(&session, &named).await }).await
                    });
                    fetches.push(async move { (blob, id, matches!(fetching.await, Ok(Ok(())))) });
                }
            }
            let next_retry = retries.values().map(|(_, at)| *at).filter(|at| *at > Instant::now()).min();
            tokio::select! {
                () = self.due.notified() => {}
                () = sleep_until(next_retry.unwrap_or_else(Instant::now)), if next_retry.is_some() => {}
                Some((blob, id, is_whole)) = fetches.next() => {
                    running.remove(&blob);
                    let had_begun = locked(&self.moving).remove(&blob).is_some();
                    let failures = retries.get(&(blob, id)).filter(|_| !had_begun).map_or(0, |(failures, _)| *failures) + 1;
                    retries.insert((blob, id), (failures, Instant::now() + backoff(failures, LONGEST_WAIT)));
                    retries.retain(|(other, _), _| *other != blob || !is_whole);
                    if is_whole || had_begun {
                        self.events.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
                    }
                }
            }
        }
    }

    async fn fetch(&self, session: &Session, named: &StoredAttachment) -> Result<()> {
        let network = session.persona.current_network().ok_or_else(connection_lost)?;
        let connection = network.dial(session.ends.device, &Addresses::default(), FILES_ALPN).await?;
        self.fetch_over(connection, named).await
    }

    /// One that waits with a courier.
    pub async fn fetch_left(&self, connection: Connection, named: &StoredAttachment) -> Result<()> {
        let _moving = Moving(self, named.file.blob);
        self.fetch_over(connection, named).await
    }

    pub fn is_moving(&self, blob: Hash) -> bool {
        locked(&self.moving).contains_key(&blob)
    }

    async fn fetch_over(&self, connection: Connection, named: &StoredAttachment) -> Result<()> {
        let report = |received| {
            if !self.is_wanted(&self.store.snapshot(), named) {
                return Err(connection_lost());
            }
            let is_first = locked(&self.moving).insert(named.file.blob, received).is_none();
            self.events.changed(if is_first {
                &[Topic::Transfers, Topic::Posts, Topic::Messages]
            } else {
                &[Topic::Transfers]
            });
            Ok(())
        };
        self.vault.fetch(connection, (named.file.blob, named.file.size), report).await?;
        self.news.send_replace(());
        Ok(())
    }
}
