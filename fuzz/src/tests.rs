use std::panic::catch_unwind;

use data_encoding::HEXLOWER;
use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};

use crate::{
    cast,
    targets::{TARGETS, Target},
};

const MUTATIONS: usize = 300;

fn mutated(seeds: &[Vec<u8>], rng: &mut StdRng) -> Vec<u8> {
    let (mut input, other) = (seeds.choose(rng).unwrap().clone(), seeds.choose(rng).unwrap());
    let at = rng.random_range(0..input.len());
    match rng.random_range(0..6) {
        0 => input[at] ^= 1 << rng.random_range(0..8),
        1 => input[at] = rng.random_range(0..8),
        2 => input.truncate(at),
        3 => drop(input.remove(at)),
        // The greatest number that postcard reads.
        4 => drop(input.splice(at..=at, [0xff; 9].into_iter().chain([1]))),
        _ => drop(input.splice(at.., other[rng.random_range(0..other.len())..].to_vec())),
    }
    input
}

fn is_accepted(target: &Target, input: &[u8]) -> bool {
    catch_unwind(|| target.run(input))
        .unwrap_or_else(|_| panic!("{} failed on {}", target.name, HEXLOWER.encode(input)))
}

/// A seed that is refused would leave the fuzzer at the door.
#[test]
fn every_seed_is_accepted() {
    for target in TARGETS {
        for (number, seed) in (target.seeds)().iter().enumerate() {
            assert!(is_accepted(target, seed), "{} refuses its seed {number}", target.name);
        }
    }
}

#[test]
fn no_mutation_of_a_seed_breaks_a_rule() {
    for target in TARGETS {
        let (seeds, rng) = ((target.seeds)(), &mut cast::rng());
        let accepted = (0..MUTATIONS).filter(|_| is_accepted(target, &mutated(&seeds, rng))).count();
        assert!((1..MUTATIONS).contains(&accepted), "{} accepts {accepted} mutations", target.name);
    }
}
