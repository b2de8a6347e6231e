//! DIDs, keys, items' ids and apps' identifiers, as people type them.

use std::{fmt::Display, str::FromStr};

use covey_core::{DeviceId, Did, ItemId, app::AppId};

use crate::cast;

pub fn seeds() -> Vec<Vec<u8>> {
    let texts: [&dyn Display; 4] = [&cast::did(), &cast::device(0).id(), &ItemId::LAST, &cast::app()];
    texts.map(|text| text.to_string().into_bytes()).into()
}

/// Nothing has a second spelling, but for case and the space around it.
fn read<T: FromStr + Display + PartialEq>(text: &str) -> Option<()> {
    let value: T = text.parse().ok()?;
    let written = value.to_string();
    assert!(written.eq_ignore_ascii_case(text.trim()) && written.parse().ok() == Some(value), "{text}");
    Some(())
}

pub fn check(input: &[u8]) -> Option<()> {
    let text = String::from_utf8_lossy(input);
    read::<Did>(&text).or(read::<DeviceId>(&text)).or(read::<ItemId>(&text)).or(read::<AppId>(&text))
}
