//! Running seeded random stories, several at once.

use std::ops::Range;

use futures_util::{StreamExt, stream};

/// `live` gives the story of one that fails. `COVEY_LIVES` and `COVEY_LIVES_AT_ONCE` choose which run, and how.
pub async fn live_all<F: Future<Output = Option<String>> + Send + 'static>(
    usual_seeds: Range<u64>,
    live: fn(u64) -> F,
) {
    let number = |text: &str| text.parse::<u64>().expect("a seed such as 17, or a range such as 0..1000");
    let seeds = std::env::var("COVEY_LIVES").map_or(usual_seeds, |text| match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    });
    let at_once = std::env::var("COVEY_LIVES_AT_ONCE").map_or(4, |text| number(&text) as usize);
    let lives = stream::iter(seeds.clone()).map(async |seed| {
        let failure = tokio::spawn(live(seed))
            .await
            .unwrap_or_else(|panic| Some(format!("Seed {seed} failed: {panic}")));
        println!("{}", failure.as_deref().unwrap_or(&format!("Seed {seed} passed.")));
        failure.map(|_| seed)
    });
    let failed: Vec<_> = lives.buffer_unordered(at_once).filter_map(async |seed| seed).collect().await;
    assert!(!seeds.is_empty() && failed.is_empty(), "these seeds failed: {failed:?}");
}
