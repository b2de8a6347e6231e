//! Tasks, locks and the clock.
//!
//! This crate serves Covey's other crates, and may change with any release.

#![doc(hidden)]

use std::{
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard},
    time::{Duration, SystemTime},
};

use covey_core::{Error, ErrorKind, Result, failures};
use tokio_util::{
    sync::{CancellationToken, DropGuard},
    task::TaskTracker,
};

/// All tasks are of this one type, so that the program has tokio's code for them once.
type BoxedTask<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// Tasks that stop together.
#[derive(Clone, Default)]
pub struct Tasks {
    stop: CancellationToken,
    tracker: TaskTracker,
}

impl Tasks {
    /// Stops with this group, and can be stopped alone.
    pub fn child(&self) -> Self {
        Self { stop: self.stop.child_token(), tracker: TaskTracker::new() }
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        let task: BoxedTask<()> = Box::pin(task);
        self.tracker.spawn(self.stop.clone().run_until_cancelled_owned(task));
    }

    /// Goes on to its end even if the caller is cancelled.
    pub fn finish<T: Send + 'static>(
        &self,
        task: impl Future<Output = Result<T>> + Send + 'static,
    ) -> impl Future<Output = Result<T>> {
        // Boxed first, or the caller would keep room for it too.
        let task: BoxedTask<Result<T>> = Box::pin(task);
        async move {
            let running = self.tracker.spawn(self.stop.clone().run_until_cancelled_owned(task));
            running.await.ok().flatten().unwrap_or_else(|| Err(failures::shutting_down()))
        }
    }

    /// These tasks then stop when it is ended or its last clone is dropped, and `close` runs after them.
    pub fn lifetime(&self, close: impl Future<Output = ()> + Send + 'static) -> Lifetime {
        let (tasks, closed) = (self.clone(), CancellationToken::new());
        let closing = closed.clone().drop_guard();
        tokio::spawn(async move {
            tasks.stop.cancelled().await;
            tasks.stop().await;
            close.await;
            drop(closing);
        });
        Lifetime { stop: Arc::new(self.stop.clone().drop_guard()), closed }
    }

    pub fn token(&self) -> &CancellationToken {
        &self.stop
    }

    pub async fn stop(&self) {
        self.stop.cancel();
        self.tracker.close();
        self.tracker.wait().await;
    }
}

#[derive(Clone)]
pub struct Lifetime {
    stop: Arc<DropGuard>,
    closed: CancellationToken,
}

impl Lifetime {
    pub async fn end(&self) {
        self.stop.token().cancel();
        self.closed.cancelled().await;
    }
}

pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| {
        Err(Error::new(ErrorKind::InvalidInput, "Covey could not process this. Try again with another file."))
    })
}

/// What failed in this process, with what kind of error, and how often.
static FAILURES: Mutex<Vec<(&str, ErrorKind, u64)>> = Mutex::new(Vec::new());

/// For work that has no caller to tell. Messages may hold paths and names, so only the kind is logged.
pub fn log_failure<T>(what: &'static str, result: Result<T>) -> Option<T> {
    let kind = match result {
        Ok(value) => return Some(value),
        Err(error) => error.kind,
    };
    match kind {
        ErrorKind::Storage | ErrorKind::Damaged => tracing::warn!(?kind, "{what} failed"),
        _ => tracing::debug!(?kind, "{what} failed"),
    }
    let mut failures = locked(&FAILURES);
    match failures.iter_mut().find(|known| (known.0, known.1) == (what, kind)) {
        Some((.., count)) => *count += 1,
        None => failures.push((what, kind, 1)),
    }
    None
}

pub fn recent_failures() -> Vec<(&'static str, ErrorKind, u64)> {
    locked(&FAILURES).clone()
}

/// No holder of these locks leaves their data half changed, so a poisoned one is still good.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn reading<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

/// Unix milliseconds.
pub fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64)
}

/// Doubles from half a second up to `longest`.
pub fn backoff(failures: u32, longest: Duration) -> Duration {
    (Duration::from_millis(500) * (1 << failures.saturating_sub(1).min(16))).min(longest)
}
