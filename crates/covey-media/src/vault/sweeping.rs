//! Deleting what is not pinned, on demand.
//!
//! iroh-blobs only offers a loop that asks before each sweep. So the loop never sleeps, and its question waits.

use std::{sync::Arc, time::Duration};

use iroh_blobs::store::{GcConfig, ProtectOutcome};
use tokio::sync::{Mutex, OwnedRwLockWriteGuard, RwLock, RwLockReadGuard, watch};

/// Serves one opening of the blob store.
#[derive(Clone)]
pub struct Sweeper {
    /// How many sweeps have been asked for, and how many of those wishes are met.
    asked: watch::Sender<u64>,
    done: watch::Receiver<u64>,
    tags: Arc<RwLock<()>>,
}

struct Turns {
    asked: watch::Receiver<u64>,
    done: watch::Sender<u64>,
    tags: Arc<RwLock<()>>,
    running: Option<(u64, OwnedRwLockWriteGuard<()>)>,
}

impl Sweeper {
    /// A sweep begins `delay` after it is asked for, and so serves several wishes.
    pub fn new(delay: Duration) -> (Self, GcConfig) {
        let ((asked, wishes), (met, done), tags) = (watch::channel(0), watch::channel(0), Arc::default());
        let turns =
            Arc::new(Mutex::new(Turns { asked: wishes, done: met, tags: Arc::clone(&tags), running: None }));
        let config = GcConfig {
            interval: Duration::ZERO,
            add_protected: Some(Arc::new(move |_| {
                let turns = turns.clone();
                Box::pin(async move { turns.lock().await.next(delay).await })
            })),
        };
        (Self { asked, done, tags }, config)
    }

    pub fn ask(&self) {
        self.asked.send_modify(|count| *count += 1);
    }

    pub async fn sweep(mut self) {
        self.ask();
        let wish = *self.asked.borrow();
        let _ = self.done.wait_for(|met| *met >= wish).await;
    }

    /// A sweep lists the pins and then the files being added, and would miss one that passed from these to those.
    pub async fn hold_off(&self) -> RwLockReadGuard<'_, ()> {
        self.tags.read().await
    }
}

impl Turns {
    async fn next(&mut self, delay: Duration) -> ProtectOutcome {
        if let Some((wish, _)) = self.running.take() {
            self.done.send_replace(wish);
        }
        // The store has been closed.
        if self.asked.changed().await.is_err() {
            return std::future::pending().await;
        }
        tokio::time::sleep(delay).await;
        let alone = self.tags.clone().write_owned().await;
        self.running = Some((*self.asked.borrow_and_update(), alone));
        ProtectOutcome::Continue
    }
}
