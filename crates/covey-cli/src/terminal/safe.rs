//! Keeps what people wrote from acting on the terminal. Every line that is printed passes through here.

use serde_json::Value;

/// Embeddings, overrides and isolates. Joiners, variation selectors and tags stay: emoji are made of them.
fn sets_direction(c: char) -> bool {
    matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Exactly one line, so that a name cannot forge the next.
pub fn line(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' => c,
        '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().filter(|c| !sets_direction(*c)).map(shown).collect()
}

/// The same value, with escapes for the controls that JSON would let through as they are.
pub fn json(value: &Value) -> String {
    let mut text = String::new();
    for c in value.to_string().chars() {
        if c.is_control() || sets_direction(c) || matches!(c, '\u{2028}' | '\u{2029}') {
            text.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            text.push(c);
        }
    }
    text
}
