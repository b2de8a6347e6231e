//! The input and then many zeros, which are the shortest form of most things. It shows the lists that
//! take far more memory than their sender paid for, which short inputs cannot.

use covey_core::{
    backup::Record,
    encoding::{decode, encode},
    entry::Batch,
    wire::{
        link::{Answer, Bundle, Message},
        mail::Letter,
        sync::Frame,
    },
};

use super::session;
use crate::{checks::within_heap, genuine};

const ZEROS: usize = 256 * 1024;
/// Memory for each byte that was sent, at the moment when a list is copied in order to grow.
const MAX_EXPANSION: usize = 16;

pub fn seeds() -> Vec<Vec<u8>> {
    let bundle = || Box::new(Bundle { previews: Some(Default::default()), ..Bundle::default() });
    let [batch, _] = genuine::batches();
    let others = [
        encode(&(1u8, Record::Batch(Batch { entries: Vec::new(), signature: None, ..batch }))),
        encode(&(2u8, Letter::default())),
        encode(&(3u8, Message::Bundle(bundle()))),
        encode(&(4u8, Answer::Listed { bundle: bundle(), database_key: None })),
    ];
    session::frames().iter().map(|frame| encode(&(0u8, frame))).chain(others).collect()
}

pub fn check(input: &[u8]) -> Option<()> {
    let (kind, start) = input.split_first()?;
    let mut bytes = vec![0; start.len() + ZEROS];
    bytes[..start.len()].copy_from_slice(start);
    within_heap(MAX_EXPANSION * bytes.len(), || match kind {
        0 => Frame::read(&bytes).ok()?.map(drop),
        1 => decode::<Record>(&bytes).ok().map(drop),
        2 => decode::<Letter>(&bytes).ok().map(drop),
        3 => decode::<Message>(&bytes).ok().map(drop),
        4 => decode::<Answer>(&bytes).ok().map(drop),
        _ => None,
    })
}
