//! Notes as lines for a terminal.

use std::collections::BTreeMap;

pub fn notes(notes: &BTreeMap<String, String>) -> String {
    notes.iter().map(|(title, text)| format!("{}: {}\n", plain(title), plain(text))).collect()
}

/// Other people write in shared notebooks, and must not be able to steer the terminal.
pub fn plain(text: &str) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if steers(c) { c.escape_default().collect() } else { c.to_string() }).collect()
}

pub fn copies(devices: u32) -> String {
    match devices {
        1 => "Saved, so far on this device only.".into(),
        _ => format!("Saved on {devices} devices."),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_note_stays_on_its_line_and_steers_nothing() {
        let notes = [("a\nb".into(), "\u{1b}[2J\u{202e}é".into())].into();
        assert_eq!(super::notes(&notes), "a\\nb: \\u{1b}[2J\\u{202e}é\n");
    }
}
