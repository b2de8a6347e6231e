//! Text as people type it: many sequences of characters are the same to them.

use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer, properties::CanonicalCombiningClassMap};
use icu_properties::{
    CodePointSetData,
    props::{DefaultIgnorableCodePoint, Emoji, ExtendedPictographic},
};

const BLANK_BRAILLE: char = '\u{2800}';
const ARABIC_STRETCH: char = '\u{640}';

/// For comparing: without accents, case, width, invisible characters or the shapes of quotes and dashes.
pub fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut whole = String::with_capacity(text.len());
    for part in text.split_inclusive(is_lone_korean_letter) {
        let (rest, letter) = part.split_at(part.trim_end_matches(is_lone_korean_letter).len());
        whole.extend([&folded_part(rest), letter]);
    }
    whole
}

/// As in ㅋㅋㅠㅠ. Normalised, these would join their neighbours in a syllable that no one wrote.
fn is_lone_korean_letter(c: char) -> bool {
    matches!(c, '\u{3131}'..='\u{318e}' | '\u{ffa1}'..='\u{ffdc}') && !is_invisible(c)
}

fn folded_part(text: &str) -> String {
    // By way of capitals, ß is ss, and ς and ı are σ and i.
    let letters = DecomposingNormalizer::new_nfkd()
        .normalize_iter(text.chars())
        .filter(|c| !is_accent(*c) && !is_invisible(*c) && *c != ARABIC_STRETCH)
        .flat_map(char::to_lowercase)
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    let mut plain = String::with_capacity(text.len());
    for letter in letters {
        match plain_spelling(letter) {
            Some(spelling) => plain.push_str(spelling),
            None => plain.push(letter),
        }
    }
    // Or a Korean syllable would be found in every longer one that begins with it.
    composed(&plain)
}

/// NFC.
pub fn composed(text: &str) -> String {
    ComposingNormalizer::new_nfc().normalize(text).into_owned()
}

/// NFD.
pub fn decomposed(text: &str) -> String {
    DecomposingNormalizer::new_nfd().normalize(text).into_owned()
}

/// Of one grapheme: a pictograph, a flag or a keycap, and no bare digit.
pub fn is_emoji(grapheme: &str) -> bool {
    let starts_as_one = grapheme.chars().next().is_some_and(|c| {
        CodePointSetData::new::<Emoji>().contains(c)
            || CodePointSetData::new::<ExtendedPictographic>().contains(c)
    });
    starts_as_one && !grapheme.is_ascii()
}

/// Nothing of it can be seen.
pub fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || c.is_control() || c == BLANK_BRAILLE || is_invisible(c))
}

fn is_invisible(c: char) -> bool {
    CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(c)
}

/// With the vowel points of Hebrew and Arabic. Marks that make another letter, as in Hindi, Thai and kana, have
/// other classes.
fn is_accent(c: char) -> bool {
    matches!(CanonicalCombiningClassMap::new().get_u8(c), 10..=36 | 200..)
}

/// What Unicode does not take apart, and keyboards give in place of each other.
fn plain_spelling(c: char) -> Option<&'static str> {
    Some(match c {
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ł' => "l",
        'ø' => "o",
        'ŧ' => "t",
        'ى' | 'ی' => "ي",
        'ک' => "ك",
        '‘' | '’' | '‚' | '‛' | 'ʼ' | '′' => "'",
        '“' | '”' | '„' | '‟' => "\"",
        '\u{2010}'..='\u{2015}' | '−' => "-",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_people_take_for_the_same_is_found() {
        for (text, typed) in [
            ("the café opens", "CAFE"),
            ("Łódź", "lodz"),
            ("Việt Nam", "viet"),
            ("İstanbul", "istanbul"),
            ("ılık", "ILIK"),
            ("Straße", "STRASSE"),
            ("STRAẞE", "straße"),
            ("οδός", "ΟΔΟΣ"),
            ("οδοσήμανση", "ΟΔΟΣ"),
            ("ёлка", "елка"),
            ("مَرْحَبًا", "مرحبا"),
            ("أحمد", "احمد"),
            ("שָׁלוֹם", "שלום"),
            (&decomposed("한글 문서"), "한글"),
            ("ㅋㅋㅠㅠ", "ㅠㅠ"),
            ("고마워ㄳ", "고마워"),
            ("I don’t know", "don't"),
            ("ＡＢＣ１２３", "abc123"),
            ("ｶﾞｲﾄﾞ", "ガイド"),
            ("thanks \u{2764}", "\u{2764}\u{fe0f}"),
            ("co\u{ad}operate", "cooperate"),
            ("我们明天去北京吧", "北京"),
        ] {
            assert!(folded(text).contains(&folded(typed)), "{typed} in {text}");
        }
    }

    #[test]
    fn other_letters_stay_apart() {
        for (text, typed) in [("한글", "하"), ("がっこう", "か"), ("कुल", "कल"), ("ไม่", "ไม้"), ("a ≠ b", "=")]
        {
            assert!(!folded(text).contains(&folded(typed)), "{typed} in {text}");
        }
    }

    #[test]
    fn only_what_cannot_be_seen_is_blank() {
        assert!(["", " \u{200b}", "\u{3164}", "\u{2800}\u{202e}", "\u{e0041}\0"].into_iter().all(is_blank));
        assert!(!["\u{200b}a", "👩\u{200d}💻", "."].into_iter().any(is_blank));
    }
}
