//! The table, printed a row at a time, and the statistics in it.

use std::time::{Duration, Instant};

use anyhow::Result;

pub fn heading() {
    println!("| Work | Measured | Target | Holds |\n|---|---|---|---|");
}

pub fn row(work: &str, measured: String, target: &str, holds: bool) {
    println!("| {work} | {measured} | {target} | {} |", if holds { "yes" } else { "**missed**" });
}

/// For what has no target.
pub fn note(work: &str, measured: String) {
    println!("| {work} | {measured} | | |");
}

pub fn percentile<T: Ord + Copy + Default>(samples: impl IntoIterator<Item = T>, percent: usize) -> T {
    let mut sorted = Vec::from_iter(samples);
    sorted.sort_unstable();
    sorted.get((sorted.len() * percent).div_ceil(100).saturating_sub(1)).copied().unwrap_or_default()
}

pub fn median<T: Ord + Copy + Default>(samples: impl IntoIterator<Item = T>) -> T {
    percentile(samples, 50)
}

pub fn seconds(time: Duration) -> String {
    format!("{:.2} s", time.as_secs_f64())
}

pub fn millis(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1000.0)
}

pub async fn timed<T>(call: impl Future<Output = covey_node::api::Result<T>>) -> Result<(T, Duration)> {
    let started = Instant::now();
    Ok((call.await?, started.elapsed()))
}
