//! A photo or video that is attached, or a peer's picture that is opened.

use std::io::Cursor;

use crate::media_samples::samples;

/// Exif that only turns the picture may be longer than the broken one that it replaces.
const MOST_GROWTH: usize = 2;

pub fn seeds() -> Vec<Vec<u8>> {
    samples().into_iter().map(|(_, bytes)| bytes).collect()
}

pub fn check(input: &[u8]) -> Option<()> {
    let (mut file, mut output) = (Cursor::new(input), Vec::new());
    let size = covey_scrub::plan(&mut file).ok()??.apply(&mut file, &mut output).unwrap();
    assert!(size == output.len() as u64 && output.len() <= MOST_GROWTH * input.len());
    Some(())
}
