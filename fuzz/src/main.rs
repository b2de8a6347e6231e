//! All targets in one libFuzzer program, which `scripts/fuzz.js` drives.

#![no_main]

libfuzzer_sys::fuzz_target!(init: covey_fuzz::start(), |input| covey_fuzz::feed(input));
