//! Text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.

use std::io::{self, Read};

use covey_node::api::{Error, ErrorKind, Result};
use tokio::task::spawn_blocking;

use crate::failure::{interrupted, invalid};

/// The longest code, which is far longer than any text.
const MAX_INPUT_BYTES: u64 = 8 * 1024 * 1024;

/// All of standard input.
pub async fn read_input() -> Result<Vec<u8>> {
    let reading = spawn_blocking(|| {
        let mut bytes = Vec::new();
        io::stdin().take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes).map(|_| bytes)
    });
    let bytes = reading.await.map_err(|_| interrupted())?.map_err(|error| {
        invalid(format!("Standard input could not be read: {error}. Pipe in a text or a text file."))
    })?;
    if bytes.len() as u64 > MAX_INPUT_BYTES {
        let message = "Standard input holds over 8 MiB, too much for a text. Attach it as a file instead.";
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    Ok(bytes)
}

/// For text that is kept: a code page is refused, since a guess would publish the wrong letters.
pub fn exact(bytes: &[u8]) -> Result<String> {
    let (text, is_whole) = decode(bytes);
    if is_whole && !text.contains('\0') {
        return Ok(text);
    }
    let line =
        text.lines().position(|line| line.contains([char::REPLACEMENT_CHARACTER, '\0'])).unwrap_or(0) + 1;
    Err(invalid(format!(
        "Line {line} of the input is not text in UTF-8 or UTF-16. Save it as UTF-8, or attach it as a file."
    )))
}

/// For codes and phrases, which are ASCII whatever stands around them.
pub fn lenient(bytes: &[u8]) -> String {
    decode(bytes).0
}

/// One short line. Splitting UTF-16 at a line feed leaves half a character, so its zeros are dropped instead.
pub fn answer(bytes: &[u8]) -> String {
    let bytes: Vec<_> = bytes.iter().copied().filter(|byte| !matches!(byte, 0 | 0xfe | 0xff)).collect();
    lenient(&bytes).trim().to_owned()
}

/// The text, and whether every byte of it made sense.
fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, is_whole) = match bytes {
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        _ => (String::from_utf8_lossy(bytes).into_owned(), str::from_utf8(bytes).is_ok()),
    };
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    (text.trim_end_matches('\n').to_owned(), is_whole)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, rest) = bytes.as_chunks();
    let units: Vec<_> = pairs.iter().copied().map(unit).collect();
    (String::from_utf16_lossy(&units), rest.is_empty() && String::from_utf16(&units).is_ok())
}
