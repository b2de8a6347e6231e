//! The 24-word recovery phrase and the keys that it gives.

use std::borrow::Cow;

use bip39::{Language, Mnemonic};
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Did, Secret, limits::MAX_PHRASE_TEXT_BYTES, pasted::without_colours, signing::SigningKey};

const WORDS: usize = 24;
/// BIP-39's English words differ within their first four letters.
const SHORTEST_PREFIX: usize = 4;
/// Twice the longest word. Comparing thousands of letters with the whole list is slow.
const COMPARED_LETTERS: usize = 16;
/// The rest of a successor's entropy is a mark, so that it is never taken for a phrase of its own.
const SUCCESSOR_BYTES: usize = 24;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Phrase {
    entropy: Secret,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PhraseError {
    #[error("A recovery phrase has 24 words, and this has {0}. Check that none is missing or doubled.")]
    WordCount(usize),
    #[error("Word {position} is not a recovery word. Did you mean {}?", suggestions.join(" or "))]
    UnknownWord { position: usize, suggestions: Vec<&'static str> },
    #[error("All 24 are recovery words, but one is wrong or two are swapped. Compare them with your copy.")]
    Checksum,
    #[error("Word {0} is not the one in your phrase. Show the words again, and correct your copy.")]
    WrongWord(usize),
    #[error("This text is far too long for a recovery phrase. Enter only the 24 words.")]
    TooLong,
}

#[derive(Debug)]
pub struct RecoveryKeys {
    pub signing: SigningKey,
    /// Opens backups and sealed databases.
    pub exchange: Secret,
    /// Trustees gave it to an identity that another phrase made, so [`Self::did`] is not that identity's.
    pub is_successor: bool,
}

impl RecoveryKeys {
    pub fn did(&self) -> Did {
        Did::of(&self.signing.public())
    }
}

impl Phrase {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Self { entropy: Secret::random(rng) }
    }

    /// One for trustees to give to an identity that has lost its own.
    pub fn successor(seed: &Secret) -> Self {
        Self { entropy: marked(&Secret::derive("covey 1 successor phrase", seed.expose())) }
    }

    /// Takes any case, numbering and punctuation, words cut short at four letters or more, and notes
    /// around the phrase.
    pub fn parse(typed: &str) -> Result<Self, PhraseError> {
        let mnemonic = Mnemonic::parse_in_normalized(Language::English, &Self::sentence(typed)?);
        let entropy = Zeroizing::new(mnemonic.map_err(|_| PhraseError::Checksum)?.to_entropy());
        let entropy = entropy.as_slice().try_into().map_err(|_| PhraseError::Checksum)?;
        Ok(Self { entropy: Secret::from_bytes(entropy) })
    }

    /// Names the first wrong word of a copy of this phrase. One that is mostly other words is no copy, and passes.
    pub fn check_copy(&self, typed: &str) -> Result<(), PhraseError> {
        let (own, typed) = (Zeroizing::new(self.words()), Self::sentence(typed)?);
        let pairs = own.split(' ').zip(typed.split(' ')).zip(1..);
        let wrong: Vec<_> = pairs.filter(|((own, typed), _)| own != typed).map(|(_, at)| at).collect();
        wrong
            .first()
            .filter(|_| wrong.len() <= WORDS / 2)
            .map_or(Ok(()), |at| Err(PhraseError::WrongWord(*at)))
    }

    /// The 24 words, whole and in order.
    fn sentence(typed: &str) -> Result<Zeroizing<String>, PhraseError> {
        if typed.len() > MAX_PHRASE_TEXT_BYTES {
            return Err(PhraseError::TooLong);
        }
        let plain = Zeroizing::new(without_colours(typed));
        let mut normalised = Cow::Borrowed(plain.as_str());
        Mnemonic::normalize_utf8_cow(&mut normalised);
        let text = Zeroizing::new(normalised.to_lowercase());
        let mut words = words_in_order(&text);
        if words.len() > WORDS {
            // A heading, such as "Recovery phrase:".
            let below = text.split_once([':', '\n']).map(|(_, rest)| words_in_order(rest));
            let below = below.filter(|below| below.len() == WORDS);
            words = below.or_else(|| numbered_words(&text)).or_else(|| only_run(&words)).unwrap_or(words);
        }
        if words.len() != WORDS {
            return Err(PhraseError::WordCount(words.len()));
        }
        let words = words.iter().zip(1..).map(|(word, position)| complete(word, position));
        Ok(Zeroizing::new(words.collect::<Result<Vec<_>, _>>()?.join(" ")))
    }

    pub fn words(&self) -> String {
        self.mnemonic().to_string()
    }

    pub fn keys(&self) -> RecoveryKeys {
        let seed = Zeroizing::new(self.mnemonic().to_seed_normalized(""));
        RecoveryKeys {
            signing: Secret::derive("covey 1 recovery signing key", &*seed).into(),
            exchange: Secret::derive("covey 1 recovery exchange key", &*seed),
            is_successor: marked(&self.entropy).expose() == self.entropy.expose(),
        }
    }

    fn mnemonic(&self) -> Mnemonic {
        #[expect(clippy::expect_used, reason = "32 bytes is a length that BIP-39 defines")]
        Mnemonic::from_entropy(self.entropy.expose()).expect("valid length")
    }
}

fn marked(entropy: &Secret) -> Secret {
    let mut bytes = Zeroizing::new(*entropy.expose());
    let mark = Secret::derive("covey 1 successor mark", &bytes[..SUCCESSOR_BYTES]);
    bytes[SUCCESSOR_BYTES..].copy_from_slice(&mark.expose()[SUCCESSOR_BYTES..]);
    Secret::from_bytes(*bytes)
}

/// Numbers decide the order where every word has one, since a phrase is often copied across columns.
fn words_in_order(text: &str) -> Vec<&str> {
    // Normalising has parted accents from their letters.
    let is_in_word = |c: char| c.is_alphabetic() || matches!(c, '\u{300}'..='\u{36f}');
    let words: Vec<_> = text.split(|c| !is_in_word(c)).filter(|word| !word.is_empty()).collect();
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<usize>().ok());
    let mut numbered: Vec<_> = numbers.zip(words.iter().copied()).collect();
    numbered.sort_unstable();
    if numbered.iter().map(|(number, _)| *number).eq(1..=words.len()) {
        numbered.into_iter().map(|(_, word)| word).collect()
    } else {
        words
    }
}

/// The words that follow the numbers from 1 to 24, whatever stands around the list.
fn numbered_words(text: &str) -> Option<Vec<&str>> {
    let tokens: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let pairs = tokens.windows(2).filter_map(|pair| Some((pair[0].parse::<usize>().ok()?, pair[1])));
    let mut numbered: Vec<_> = pairs.filter(|(number, _)| (1..=WORDS).contains(number)).collect();
    numbered.sort_unstable();
    let is_whole = numbered.iter().map(|(number, _)| *number).eq(1..=WORDS);
    is_whole.then(|| numbered.into_iter().map(|(_, word)| word).collect())
}

/// The one run of exactly 24 recovery words. A longer run is not searched: one window in 256 would pass
/// the checksum, and give another identity.
fn only_run<'a>(words: &[&'a str]) -> Option<Vec<&'a str>> {
    let mut runs = words.split(|word| listed(word).is_none()).filter(|run| run.len() >= WORDS);
    runs.next().filter(|run| run.len() == WORDS && runs.next().is_none()).map(<[_]>::to_vec)
}

fn listed(typed: &str) -> Option<&'static str> {
    let fits = |word: &&&str| **word == typed || (typed.len() >= SHORTEST_PREFIX && word.starts_with(typed));
    Language::English.word_list().iter().find(fits).copied()
}

fn complete(typed: &str, position: usize) -> Result<&'static str, PhraseError> {
    listed(typed).ok_or_else(|| {
        let start = typed.char_indices().nth(COMPARED_LETTERS).map_or(typed, |(end, _)| &typed[..end]);
        let mut suggestions = Language::English.word_list().to_vec();
        suggestions.sort_by_cached_key(|word| strsim::damerau_levenshtein(start, word));
        suggestions.truncate(3);
        PhraseError::UnknownWord { position, suggestions }
    })
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    fn sample(seed: u64) -> (Did, Vec<String>) {
        let phrase = Phrase::random(&mut StdRng::seed_from_u64(seed));
        (phrase.keys().did(), phrase.words().split(' ').map(String::from).collect())
    }

    #[test]
    fn is_read_as_people_write_it() {
        for seed in 0..5 {
            let (did, words) = sample(seed);
            let numbered = |n: usize| format!("{}. {}", n + 1, words[n]);
            for typed in [
                words.join(" ").to_uppercase(),
                format!("\u{feff}\"{}\"\r\n", words.join(",\u{a0}")),
                format!("Recovery phrase: {}", words.join(" ")),
                (0..24).map(numbered).collect::<Vec<_>>().join("\n"),
                (0..12).map(|n| format!("{}\t{}\n", numbered(n), numbered(n + 12))).collect(),
                format!(
                    "You are did:covey:7abc\nYour recovery phrase:\n{}\nKeep these words safe.",
                    (0..24).map(numbered).collect::<Vec<_>>().join("  ")
                ),
                words.iter().map(|word| format!("{word:.4} ")).collect(),
                format!("Für Zoë {} Toë 大切 (kept in 2 places)", words.join(" ")),
                format!("\x1b[32m{}\x1b[0m", words.join(" ")),
            ] {
                assert_eq!(Phrase::parse(&typed).unwrap().keys().did(), did, "{typed}");
            }
        }
    }

    #[test]
    fn each_mistake_has_its_own_error() {
        let (_, mut words) = sample(1);
        assert_eq!(Phrase::parse(&words[1..].join(" ")).unwrap_err(), PhraseError::WordCount(23));
        let doubled = format!("{} {}", words[0], words.join(" "));
        assert_eq!(Phrase::parse(&doubled).unwrap_err(), PhraseError::WordCount(25));
        let two = format!("{} or {}", words.join(" "), sample(2).1.join(" "));
        assert_eq!(Phrase::parse(&two).unwrap_err(), PhraseError::WordCount(49));
        words.swap(0, 1);
        assert_eq!(Phrase::parse(&words.join(" ")).unwrap_err(), PhraseError::Checksum);
        words[6] = "gardne".into();
        let error = Phrase::parse(&words.join(" ")).unwrap_err().to_string();
        assert!(error.starts_with("Word 7 ") && error.contains("mean garden"), "{error}");
    }

    #[test]
    fn a_copy_is_told_its_first_wrong_word() {
        let (phrase, (_, mut words)) = (Phrase::random(&mut StdRng::seed_from_u64(1)), sample(1));
        assert_eq!(phrase.check_copy(&words.join(" ")), Ok(()));
        words.swap(8, 20);
        assert_eq!(phrase.check_copy(&words.join(" ")), Err(PhraseError::WrongWord(9)));
        assert_eq!(phrase.check_copy(&sample(2).1.join(" ")), Ok(()));
    }

    #[test]
    fn only_the_start_of_a_very_long_word_is_compared_with_the_list() {
        let (_, mut words) = sample(1);
        words[0] = format!("garden{}{}", "x".repeat(10), "abstract".repeat(20));
        let error = Phrase::parse(&words.join(" ")).unwrap_err().to_string();
        assert!(error.contains("mean garden"), "{error}");
    }
}
