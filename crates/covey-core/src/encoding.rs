//! Postcard, the encoding of everything that is signed, stored or sent.
//!
//! Bytes after a value are ignored, so a later version may add fields at the end of a top-level struct.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, SeqAccess, Visitor},
};

use crate::Invalid;

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    #[expect(clippy::expect_used, reason = "only a sequence of unknown length fails, and no format has one")]
    postcard::to_stdvec(value).expect("encodable")
}

/// Appends the encoding to `bytes`.
pub fn encode_onto(value: &impl Serialize, bytes: &mut Vec<u8>) {
    #[expect(clippy::expect_used, reason = "as above")]
    postcard::to_io(value, bytes).expect("encodable");
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, Invalid> {
    postcard::from_bytes(bytes).map_err(|_| Invalid::Malformed)
}

/// For a list or map whose items take far more memory than bytes on the wire. Postcard writes both alike.
pub(crate) fn at_most<'de, const LIMIT: usize, D, C>(deserializer: D) -> Result<C, D::Error>
where
    D: Deserializer<'de>,
    C: IntoIterator<Item: Deserialize<'de>> + FromIterator<C::Item>,
{
    let items = deserializer.deserialize_seq(AtMost::<C::Item>(LIMIT, PhantomData))?;
    Ok(items.into_iter().collect())
}

struct AtMost<T>(usize, PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for AtMost<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "up to {} items", self.0)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            if items.len() == self.0 {
                return Err(A::Error::invalid_length(self.0 + 1, &self));
            }
            items.push(item);
        }
        Ok(items)
    }
}

/// A last field that version 1 neither writes nor reads. When absent it takes no byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trailing<T>(pub Option<T>);

impl<T: Serialize> Serialize for Trailing<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_unit(),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Trailing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}
