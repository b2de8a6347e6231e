//! A seeded simulation of people, devices and thieves. Devices talk through the real `Session`, and decide on
//! identity logs and cuts by the functions of `covey-core` that the product calls. The disk and the wire are models.
//!
//! `COVEY_SEEDS=17` or `COVEY_SEEDS=0..10000` chooses the seeds.

#![allow(clippy::panic, clippy::unwrap_used, reason = "a test fails by panicking")]

mod agreement;
mod checks;
mod driver;
mod duties;
mod ending;
mod folder;
mod network;
mod owner;
mod primary;
mod published;
mod rewriting;
mod stories;
mod thief;
mod view;
mod world;

use std::{
    collections::BTreeMap,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
};

use world::World;

const USUAL_SEEDS: Range<u64> = 0..200;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("COVEY_SEEDS") else { return USUAL_SEEDS };
    let range = match text.split_once("..") {
        Some((first, end)) => first.parse().ok().zip(end.parse().ok()),
        None => text.parse().ok().map(|seed: u64| (seed, seed.saturating_add(1))),
    };
    let Some((first, end)) = range.filter(|(first, end)| first < end) else {
        panic!("Set COVEY_SEEDS to a seed, such as 17, or to a range, such as 0..10000.");
    };
    first..end
}

fn run(seed: u64) -> World {
    let mut world = World::new(seed);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        world.live();
        world.end();
    }));
    if let Err(failure) = outcome {
        let reason = failure.downcast_ref::<String>().map(String::as_str);
        let reason = reason.or(failure.downcast_ref::<&str>().copied()).unwrap_or_default();
        println!("{}\n{}", world.events.join("\n"), world.describe_logs());
        panic!("Seed {seed} failed: {reason}\nRepeat it with COVEY_SEEDS={seed}.");
    }
    world
}

#[test]
fn the_promises_hold_for_every_seed() {
    let mut totals = BTreeMap::<_, u64>::new();
    for seed in seeds() {
        run(seed).counts.into_iter().for_each(|(what, count)| *totals.entry(what).or_default() += count);
    }
    println!("Seeds {:?} passed.", seeds());
    totals.iter().for_each(|(what, count)| println!("{count:>10}  {what}"));
}

#[test]
fn a_device_whose_key_only_a_losing_epoch_listed_settles() {
    run(5985);
}

#[test]
fn a_seed_always_gives_the_same_run() {
    let outcome = |seed| {
        let world = run(seed);
        let views: Vec<_> = world.devices.iter().map(|device| device.folder.counted_items()).collect();
        (world.events, views)
    };
    assert_eq!(outcome(1), outcome(1));
    assert_ne!(outcome(1), outcome(2));
}
