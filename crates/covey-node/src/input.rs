//! Checking what callers give, and making what peers wrote fit to show.

use covey_core::{
    DeviceId, Did, Error, ErrorKind, ItemId, Result,
    failures::invalid,
    limits::{MAX_NAME_BYTES, MAX_PAGE_ITEMS, MAX_REACTION_BYTES, MAX_TEXT_BYTES},
    text::{folded, is_blank, is_emoji},
};
use unicode_segmentation::UnicodeSegmentation;

use crate::api::Page;

const DEFAULT_PAGE_ITEMS: u32 = 50;

pub fn did(text: &str) -> Result<Did> {
    text.parse().map_err(|_| {
        invalid("That is not a Covey identifier. One starts with did:covey: and is copied whole.")
    })
}

pub fn device(text: &str) -> Result<DeviceId> {
    text.parse().map_err(|_| {
        invalid("That is not a device's key. Take one from the device list: 64 letters and digits.")
    })
}

pub fn item(text: &str) -> Result<ItemId> {
    text.parse().map_err(|_| invalid("That is not the id of a post or message. Take one from a list."))
}

pub fn checked_name(name: &str) -> Result<String> {
    if name.len() > MAX_NAME_BYTES {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("This is too long: it may take {MAX_NAME_BYTES} bytes. Shorten it."),
        ));
    }
    Ok(if is_blank(name) { "" } else { name.trim() }.to_owned())
}

pub fn display_name(name: &str) -> Result<String> {
    Some(checked_name(name)?)
        .filter(|name| !name.is_empty())
        .ok_or_else(|| invalid("Your name cannot be empty. Type the name that others should see."))
}

pub fn text(text: String) -> Result<String> {
    if text.len() > MAX_TEXT_BYTES {
        let message = format!(
            "This text is too long: it may take {} KiB. Split it, or attach it as a file.",
            MAX_TEXT_BYTES / 1024
        );
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    Ok(text)
}

/// The text of a post or message, which may be empty only beside a file.
pub fn body<File>(body: String, attachments: &[File]) -> Result<String> {
    if body.trim().is_empty() && attachments.is_empty() {
        return Err(invalid("There is nothing to send. Write something, or attach a file."));
    }
    text(body)
}

/// One emoji, or nothing.
pub fn reaction(typed: &str) -> Result<&str> {
    let emoji = typed.trim();
    let is_one = emoji.len() <= MAX_REACTION_BYTES && emoji.graphemes(true).count() == 1 && is_emoji(emoji);
    if is_one || emoji.is_empty() { Ok(emoji) } else { Err(invalid("A reaction is one emoji. Pick one.")) }
}

/// In the form in which texts are compared.
pub fn search_words(query: &str) -> Result<Vec<String>> {
    Some(Vec::from_iter(folded(&checked_name(query)?).split_whitespace().map(String::from)))
        .filter(|words| !words.is_empty())
        .ok_or_else(|| invalid("There is nothing to search for. Type a word."))
}

pub fn page_size(limit: Option<u32>) -> Result<usize> {
    match limit.unwrap_or(DEFAULT_PAGE_ITEMS) {
        limit @ 1..=MAX_PAGE_ITEMS => Ok(limit as usize),
        _ => Err(invalid(format!(
            "A page holds from 1 to {MAX_PAGE_ITEMS} items. Ask for more with `before`."
        ))),
    }
}

pub fn cursor(before: Option<String>) -> Result<ItemId> {
    before.map_or(Ok(ItemId::LAST), |before| {
        before.parse().map_err(|_| invalid("`before` takes the `next` of the page before."))
    })
}

pub fn page<T>(items: Vec<T>, has_more: bool, id: impl Fn(&T) -> &String) -> Page<T> {
    Page { next: items.last().filter(|_| has_more).map(|last| id(last).clone()), items }
}

/// Never cuts an emoji or an accented letter in half.
pub fn abridge(text: &str, characters: usize) -> String {
    match text.grapheme_indices(true).nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A peer's file name, safe to offer as the name to save under: no folders, and nothing that hides its ending.
pub fn file_name(name: &str) -> String {
    let is_safe =
        |c: &char| !c.is_control() && !matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | ':');
    let last: String = name.rsplit(['/', '\\']).next().unwrap_or_default().chars().filter(is_safe).collect();
    Some(last.trim_matches(['.', ' '])).filter(|name| !name.is_empty()).unwrap_or("file").to_owned()
}

/// A check code as people type it: with spaces or dashes, or in full-width or Arabic digits.
pub fn digits(typed: &str) -> String {
    let zeros = ['0', '\u{660}', '\u{6f0}', '\u{966}', '\u{ff10}'];
    let value = |c: char| {
        zeros.iter().find_map(|zero| char::from_digit(u32::from(c).checked_sub(u32::from(*zero))?, 10))
    };
    typed.chars().filter_map(value).collect()
}
