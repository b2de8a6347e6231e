//! Keeping the search index up with the logs, behind all other work.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use covey_core::Result;
use covey_replica::{Replica, Room};
use covey_runtime::{log_failure, now};
use covey_store::Store;
use tokio::time::timeout;

/// So long without a commit shows that a link or a sync is over.
const LULL: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// About a second's work.
const RUNS_AFTER_A_COMMAND: usize = 8;

pub struct Indexer {
    store: Store,
    room: Arc<Room>,
    has_searched: AtomicBool,
}

impl Indexer {
    pub fn new(replica: &Replica) -> Arc<Self> {
        let Replica { store, room, .. } = replica.clone();
        Arc::new(Self { store, room, has_searched: false.into() })
    }

    pub async fn run(self: Arc<Self>) {
        let mut commits = self.store.watch();
        loop {
            let lull = async { while let Ok(Ok(())) = timeout(LULL, commits.changed()).await {} };
            let _ = timeout(LONGEST_WAIT, lull).await;
            log_failure("indexing", self.extend(usize::MAX).await);
            let _ = commits.changed().await;
        }
    }

    pub fn note_search(&self) {
        self.has_searched.store(true, Ordering::Relaxed);
    }

    /// For a Covey that runs for one command. Only someone who searches waits for this.
    pub async fn run_briefly(&self) {
        if self.has_searched.load(Ordering::Relaxed) {
            log_failure("indexing", self.extend(RUNS_AFTER_A_COMMAND).await);
        }
    }

    /// Each run is a commit, so that other writes get their turn.
    async fn extend(&self, runs: usize) -> Result<()> {
        for _ in 0..runs {
            if self.room.is_low() || !self.store.is_search_index_behind().await? {
                break;
            }
            let mut writer = self.store.begin(now()).await?;
            writer.extend_search_index().await?;
            writer.commit().await?;
        }
        Ok(())
    }
}
