//! Text in which a recovery phrase is looked for.

use covey_core::phrase::{Phrase, PhraseError};

use crate::cast;

pub fn seeds() -> Vec<Vec<u8>> {
    let words = Phrase::random(&mut cast::rng()).words();
    let numbered = words.split(' ').zip(1..).map(|(word, number)| format!("{number}. {word:.4}\n"));
    let texts = [numbered.collect(), format!("Für Zoë: \x1b[32m{}", words.to_uppercase()), words];
    texts.map(String::into_bytes).into()
}

pub fn check(input: &[u8]) -> Option<()> {
    let read = Phrase::parse(&String::from_utf8_lossy(input)).map(|phrase| phrase.words());
    if let Err(PhraseError::UnknownWord { position, suggestions }) = &read {
        assert!((1..=24).contains(position) && !suggestions.is_empty());
    }
    read.ok().map(|words| assert_eq!(Phrase::parse(&words).unwrap().words(), words))
}
