use serde::{Serialize, de::DeserializeOwned};

use super::{link::Bundle, mail::Letter, sync::Frame};
use crate::{
    Time,
    app::NetworkChoice,
    encoding::{decode, encode},
    entry::{Content, Entry, SALT_BYTES, StoreId},
};

fn is_read<T: Serialize + DeserializeOwned>(value: T) -> bool {
    decode::<T>(&encode(&value)).is_ok()
}

/// Each of these items takes a few bytes to send, and dozens to hold.
#[test]
fn a_list_of_tiny_items_is_refused_before_it_fills_the_memory() {
    let relays = |count| Frame::Network(NetworkChoice::Anywhere(vec![String::new(); count]));
    let stores = |count| Frame::Stores((0..count).map(|number| (StoreId::BuiltIn(number), None)).collect());
    let letter = |count| Letter { messages: vec![Default::default(); count], ..Letter::default() };
    assert_eq!([8, 9].map(relays).map(is_read), [true, false]);
    assert_eq!([256, 257].map(stores).map(is_read), [true, false]);
    assert_eq!([256, 257].map(letter).map(is_read), [true, false]);
}

/// So that no number of entries takes much more memory than their sender paid for.
#[test]
fn an_entry_without_a_salt_is_not_read() {
    let bundle = |length| {
        let entry =
            Entry { time: Time(0), kind: 0, content: Content::Present(vec![0; length]), carried: None };
        Bundle { previews: Some([vec![entry], Vec::new()]), ..Bundle::default() }
    };
    assert_eq!([SALT_BYTES, SALT_BYTES - 1].map(bundle).map(is_read), [true, false]);
}
