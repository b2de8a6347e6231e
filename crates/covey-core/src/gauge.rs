//! How far a long piece of work has come.

use std::{
    io::{self, Read, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

/// However much work there is, it is reported no more often.
const STEPS: u128 = 200;

/// Clones share it. The default tells no one.
#[derive(Clone, Default)]
pub struct Gauge(Option<Arc<Counts>>);

struct Counts {
    done: AtomicU64,
    total: AtomicU64,
    report: Box<dyn Fn(u64, u64) + Send + Sync>,
}

/// Work that fails ends too.
impl Drop for Counts {
    fn drop(&mut self) {
        let total = *self.total.get_mut();
        if (1..total).contains(self.done.get_mut()) {
            (self.report)(total, total);
        }
    }
}

impl Gauge {
    /// `report` gets what is done, and the total.
    pub fn new(report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(Counts { done: 0.into(), total: 0.into(), report: Box::new(report) })))
    }

    pub fn add_work(&self, amount: u64) {
        if let Some(counts) = &self.0 {
            counts.total.fetch_add(amount, Relaxed);
        }
    }

    pub fn advance(&self, amount: u64) {
        let Some(counts) = &self.0 else { return };
        let (before, total) = (counts.done.fetch_add(amount, Relaxed), counts.total.load(Relaxed));
        let done = before.saturating_add(amount).min(total);
        let step = |done: u64| u128::from(done) * STEPS / u128::from(total.max(1));
        if step(done) > step(before) {
            (counts.report)(done, total);
        }
    }

    /// Each byte that is read or written through it is work done.
    pub fn counting<T>(&self, stream: T) -> Counting<T> {
        Counting(stream, self.clone())
    }

    /// The total may have been an estimate.
    pub fn finish(&self) {
        self.advance(self.0.as_ref().map_or(0, |counts| counts.total.load(Relaxed)));
    }
}

pub struct Counting<T>(T, Gauge);

impl<R: Read> Read for Counting<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.advance(*count as u64))
    }
}

impl<W: Write> Write for Counting<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|count| self.1.advance(*count as u64))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
