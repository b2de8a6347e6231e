//! Fuzz targets. `npm run fuzz` runs them under libFuzzer, and `cargo test` on seeded mutations.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, reason = "a target fails by panicking")]

mod cast;
mod checks;
mod genuine;
mod media_samples;
mod targets;
#[cfg(test)]
mod tests;

use std::{env, fs, path::PathBuf, process, sync::LazyLock};

use targets::{TARGETS, Target};

/// Without a target's name, lists them and ends the program.
static CHOSEN: LazyLock<&Target> = LazyLock::new(|| {
    let Ok(name) = env::var("COVEY_FUZZ_TARGET") else {
        TARGETS.iter().for_each(|target| println!("{}", target.name));
        process::exit(0)
    };
    TARGETS.iter().find(|target| target.name == name).expect("COVEY_FUZZ_TARGET names a target")
});

/// Adds the chosen target's seeds to its corpus.
pub fn start() {
    let seeds = (CHOSEN.seeds)();
    let corpus = PathBuf::from(env::var_os("COVEY_FUZZ_CORPUS").expect("COVEY_FUZZ_CORPUS names a folder"));
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

pub fn feed(input: &[u8]) {
    CHOSEN.run(input);
}
