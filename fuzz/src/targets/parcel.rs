//! What a courier and its callers say, and a series of parcels that a listed device has signed.

use covey_core::{
    Hash, Secret,
    encoding::encode,
    wire::{
        courier::{Answer, Ask},
        parcel::{Lane, Parcel},
        sync::Frame,
    },
};
use covey_sync::Correspondence;

use super::{script, steps};
use crate::{
    cast::{self, device},
    checks::reread,
};

pub fn seeds() -> Vec<Vec<u8>> {
    let (did, to) = (cast::did(), device(1).id());
    let parcel = |number, previous| Parcel {
        from: (did, device(0).id()),
        to: (did, to),
        lane: Lane::People,
        number,
        previous,
        seen: 0,
        missed: 0,
        asks_answer: true,
        restates: previous == 0,
        wanted: vec![Hash([1; 32])],
        frames: vec![encode(&Frame::Missing(Vec::new())).into()],
    };
    vec![
        encode(&(0u8, Ask::Offer { room: did, blob: Hash([1; 32]), size: 5, to })),
        encode(&(1u8, Answer::Waiting(vec![Hash::default()]))),
        [vec![2], script(&[parcel(5, 0), parcel(9, 7), parcel(5, 0)])].concat(),
    ]
}

pub fn check(input: &[u8]) -> Option<()> {
    match input.split_first()? {
        (0, body) => reread::<Ask>(body).map(drop),
        (1, body) => reread::<Answer>(body).map(drop),
        (2, body) => hear_all(steps(body)),
        _ => None,
    }
}

fn hear_all(parcels: Vec<Parcel>) -> Option<()> {
    let (key, signer, mut book) =
        (Secret::from_bytes([7; 32]), &device(0).signing, Correspondence::default());
    for parcel in &parcels {
        let (opened, signature) = Parcel::open(&parcel.seal(signer, &key).unwrap(), &key).unwrap();
        assert!(opened == *parcel && signature.is_by(&signer.public()));
        assert!(!signature.is_by(&device(1).signing.public()));
        if book.hear(parcel) {
            book.finish_hearing();
        }
    }
    let mut restarted = Correspondence::from_rows(book.take_changes());
    assert!(parcels.iter().all(|parcel| !restarted.hear(parcel)), "a replay was read");
    parcels.first().map(drop)
}
