//! The search index's unit: the three characters from any place in a word, or fewer at its end.
//!
//! Every part of a word so begins a gram or is made of grams, in any script. FTS5 finds nothing shorter than three
//! characters, which most Chinese words are, and forgets a word only by rewriting every list that it is on.

use std::{collections::HashMap, ops::RangeInclusive};

use covey_core::encoding::{decode, encode};

use crate::Result;

/// Of the three characters, 16, 12 and 12 bits. Two that share those only make a needless candidate.
pub(crate) type Gram = u64;
pub(crate) const GRAM_BITS: u32 = 40;
/// Stands in every edit.
pub(crate) const EDIT: Gram = 0;

/// Several fit a page, and a lookup reads one.
const CHUNK_BYTES: usize = 1024;
/// More would cost more than the candidates that they rule out.
const GRAMS_A_WORD: usize = 6;

fn gram(characters: &[char]) -> Gram {
    let at = |index: usize| characters.get(index).map_or(0, |c| u64::from(*c));
    (at(0) & 0xffff) << 24 | (at(1) & 0xfff) << 12 | at(2) & 0xfff
}

/// A text that holds `word` has a gram in each of these ranges.
pub(crate) fn ranges_of(word: &str) -> Vec<RangeInclusive<Gram>> {
    let characters = Vec::from_iter(word.chars());
    match characters.len() {
        1 => vec![gram(&characters)..=gram(&characters) | 0xff_ffff],
        2 => vec![gram(&characters)..=gram(&characters) | 0xfff],
        length => {
            let step = length.saturating_sub(2).div_ceil(GRAMS_A_WORD).max(1);
            characters.windows(3).step_by(step).map(gram).map(|gram| gram..=gram).collect()
        }
    }
}

/// For each gram, the places in a run of the entries that have it.
#[derive(Default)]
pub(crate) struct Lists(HashMap<Gram, Vec<u16>>);

impl Lists {
    /// Places must come in order.
    pub fn add(&mut self, gram: Gram, place: u16) {
        let places = self.0.entry(gram).or_default();
        places.extend((places.last() != Some(&place)).then_some(place));
    }

    pub fn add_text(&mut self, text: &str, place: u16) {
        let mut characters = Vec::new();
        for word in text.split_whitespace() {
            characters.clear();
            characters.extend(word.chars());
            (0..characters.len()).for_each(|start| self.add(gram(&characters[start..]), place));
        }
    }

    /// Each with its first gram. A chunk is `[(u64, bytes)]`, in which grams and places are steps from the last.
    pub fn into_chunks(self) -> Vec<(Gram, Vec<u8>)> {
        let mut lists = Vec::from_iter(self.0);
        lists.sort_unstable_by_key(|(gram, _)| *gram);
        let (mut chunks, mut lists) = (Vec::new(), lists.into_iter().peekable());
        while let Some((first, _)) = lists.peek() {
            let (first, mut last, mut chunk, mut bytes) = (*first, 0, Vec::new(), 0);
            while let Some((gram, places)) = lists.next_if(|_| bytes < CHUNK_BYTES) {
                let steps =
                    places.iter().scan(0, |before, place| Some(place - std::mem::replace(before, *place)));
                let steps = encode(&Vec::from_iter(steps));
                bytes += steps.len() + 4;
                chunk.push((gram - std::mem::replace(&mut last, gram), steps));
            }
            chunks.push((first, encode(&chunk)));
        }
        chunks
    }
}

/// The places that have a gram in `wanted`.
pub(crate) fn places_in(chunk: &[u8], wanted: &RangeInclusive<Gram>) -> Result<Vec<u16>> {
    let (mut gram, mut places) = (0, Vec::new());
    for (step, steps) in decode::<Vec<(Gram, &[u8])>>(chunk)? {
        gram = step.saturating_add(gram);
        if wanted.contains(&gram) {
            places.extend(decode::<Vec<u16>>(steps)?.into_iter().scan(0, |place, step| {
                *place = step.wrapping_add(*place);
                Some(*place)
            }));
        }
    }
    Ok(places)
}
