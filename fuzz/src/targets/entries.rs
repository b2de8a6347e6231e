//! Any entries that a device has signed, and how they meet the log that is held.

use covey_core::{
    Hash, Invalid, Time,
    counting::{self, Fit},
    encoding::{decode, encode},
    entry::{Batch, Carried, Content, Entry, Head, StoreId, VerifiedBatch},
    identity::Standing,
};
use serde::{Deserialize, Serialize};

use super::{script, steps};
use crate::cast::{self, device};

/// Entries follow it, each with the device that signs it as a carried operation.
#[derive(Serialize, Deserialize)]
struct Setting {
    store: StoreId,
    after: u64,
    held: u64,
    cut: u64,
    /// The entry at which the batch is split, and tampered with.
    chosen: usize,
}

pub fn seeds() -> Vec<Vec<u8>> {
    let entry = |time, content| Entry { time: Time(time), kind: 1, content, carried: None };
    let seed = |store, author: Option<u8>| {
        let entries = [
            (entry(1, Content::Present(vec![1; 16])), None),
            (entry(2, Content::Absent(Hash([2; 32]))), author),
            (entry(3, Content::Present(vec![3; 20])), author),
        ];
        [encode(&Setting { store, after: 1, held: 2, cut: 4, chosen: 1 }), script(&entries)].concat()
    };
    vec![seed(StoreId::SOCIAL, None), seed(StoreId::App(Hash([1; 32])), Some(1))]
}

pub fn check(input: &[u8]) -> Option<()> {
    let (Setting { store, after, held, cut, chosen }, rest) = postcard::take_from_bytes(input).ok()?;
    let carry = |(entry, author): (Entry, Option<u8>)| {
        let signed = author.map(|author| Box::new(Carried::sign(&device(author).signing, store, &entry)));
        Entry { carried: signed.or(entry.carried), ..entry }
    };
    let entries: Vec<_> = steps(rest).into_iter().map(carry).collect();
    let write = |after, entries: &[Entry]| {
        VerifiedBatch::write(&device(0).signing, cast::did(), store, after, entries.to_vec())
    };
    let after = Head { seq: after, ..Head::default() };
    let written = write(after, &entries).ok()?;
    let batch = Batch { log: written.log, after, entries, signature: written.signature };
    let verified = decode::<Batch>(&encode(&batch)).unwrap().verify(None).unwrap();
    assert_eq!(verified.head, written.head);

    let chosen = chosen % batch.entries.len();
    let head_at = |seq| Head { seq, hash: verified.hash_at(seq).unwrap_or_default() };
    if let Ok(rest) = write(head_at(after.seq + chosen as u64), &batch.entries[chosen..]) {
        assert_eq!(rest.head, written.head);
    }
    only_a_payload_may_be_dropped(&batch, chosen, written.head);

    match counting::fit(&verified, head_at(held)) {
        Fit::Fresh(fresh) => assert_eq!(held + fresh.len() as u64, written.head.seq),
        Fit::Gap => assert!(!(after.seq..=written.head.seq).contains(&held)),
        Fit::Conflict => panic!("a batch conflicts with itself"),
    }
    let standing = Standing::Cut(head_at(cut));
    let is_admitted = counting::admits(&batch, standing, counting::takes_until(standing, false));
    assert_eq!(is_admitted, written.head.seq <= cut);
    let unsigned = Batch { signature: None, ..batch };
    assert_eq!(unsigned.verify(standing.cut()).is_ok(), written.head.seq == cut);
    Some(())
}

fn only_a_payload_may_be_dropped(batch: &Batch, chosen: usize, head: Head) {
    let head_after = |change: fn(&mut Entry)| {
        let mut changed = batch.clone();
        change(&mut changed.entries[chosen]);
        changed.verify(None).map(|verified| verified.head)
    };
    assert_eq!(head_after(|entry| entry.content = Content::Absent(entry.content.digest())), Ok(head));
    assert_eq!(head_after(|entry| entry.kind ^= 1), Err(Invalid::Signature));
    assert_eq!(head_after(|entry| entry.time.0 ^= 1), Err(Invalid::Signature));
}
