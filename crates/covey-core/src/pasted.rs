//! What terminals and web pages add to text that is copied from them.

/// The longest character reference that is read, without its `&`.
const MAX_REFERENCE_BYTES: usize = 10;

/// Without the escape sequences that a terminal's log keeps, such as colours.
pub(crate) fn without_colours(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next();
    let after_sequences = pieces.map(|piece| {
        let rest = piece.trim_start_matches(|c| matches!(c, '0'..='?'));
        rest.strip_prefix(|c| matches!(c, '@'..='~')).unwrap_or(rest)
    });
    // At its full size from the start, so that no copy of a phrase is left behind.
    let mut plain = String::with_capacity(text.len());
    plain.extend(first.into_iter().chain(after_sequences));
    plain
}

/// Reads HTML's numeric character references, and the named ones that can fall inside a code.
pub(crate) fn without_references(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let end = piece.bytes().take(MAX_REFERENCE_BYTES).position(|byte| byte == b';');
        let read = end.and_then(|end| Some((referenced(&piece[..end])?, &piece[end + 1..])));
        let (character, rest) = read.unwrap_or(('&', piece));
        plain.push(character);
        plain.push_str(rest);
    }
    plain
}

fn referenced(name: &str) -> Option<char> {
    match name.to_ascii_lowercase().as_str() {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "nbsp" | "shy" | "zwnj" => Some(' '),
        other => {
            let number = other.strip_prefix('#')?;
            let value = number.strip_prefix('x').map_or(number.parse(), |hex| u32::from_str_radix(hex, 16));
            char::from_u32(value.ok()?)
        }
    }
}
