//! What a device and a courier say, and a parcel.

use covey_core::{
    Hash,
    code::Code,
    encoding::{Trailing, encode},
    wire::{courier::*, parcel::*, sync::Frame},
};

use super::{Vectors, cast::*};

const PASS: Pass = Pass([0xc4; 16]);
const TICKET: [u8; 16] = [0xc5; 16];

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    vectors.encoded("Secret: desk depot key", &cast.desk.endpoint.depot_key());
    let invitation = CourierInvitation { host: HOST, addresses: addresses(), ticket: TICKET };
    vectors.text("code: courier", Code::Courier(invitation));
    let couriers = CardCouriers { hosts: vec![(HOST, addresses())], pass: Some(PASS) };
    vectors.text("code: contact with a courier", Code::Contact(cast.card(), Trailing(Some(couriers))));
    vectors.each("CourierAsk", asks(cast));
    vectors.each("CourierAnswer", answers(cast));
    let blob = attachment().blob;
    vectors.each("FileErrand", [FileErrand::Give(blob), FileErrand::Take(blob)]);

    let parcel = Parcel {
        from: (cast.did, cast.phone.id()),
        to: (cast.did, cast.desk.id()),
        lane: Lane::People,
        number: NOW + 3,
        previous: NOW + 2,
        seen: NOW + 1,
        missed: NOW,
        asks_answer: true,
        restates: false,
        wanted: vec![blob],
        frames: vec![encode(&Frame::Batch(as_sent(cast.posts.clone()))).into()],
    };
    let key = secret(0xc6);
    vectors.encoded("Secret: parcel key", &key);
    let ciphertext = parcel.seal(&cast.phone.signing, &key).unwrap().into();
    let sealed = SealedParcel { wrapped_key: b"an Olm message".to_vec().into(), ciphertext };
    vectors.encoded("SealedParcel: from the phone", &sealed);
}

fn series(cast: &Cast) -> Hash {
    Pairing { persona: BOB, did: cast.did, device: cast.phone.id(), lane: Lane::Apps }.series()
}

fn asks(cast: &Cast) -> Vec<Ask> {
    let (room, to, blob) = (cast.did, cast.phone.id(), attachment().blob);
    let (series, callers) = (series(cast), [caller_tag, follower_tag].map(|tag| tag(HOST, room, BOB)));
    vec![
        Ask::Show(Box::new(cast.takeover().into())),
        Ask::Join(TICKET),
        Ask::Enter { room, known: Some(Hash([0xc7; 32])), pass: Some(PASS) },
        Ask::Admit { as_of: time(0), callers: callers.into_iter().chain([PASS.tag()]).collect() },
        Ask::Leave(Label { room, to, series, replaces: true }, vec![1, 2].into()),
        Ask::Collect { after: 300 },
        Ask::Release { until: 301 },
        Ask::Waiting,
        Ask::Offer { room, blob, size: 70_000, to },
        Ask::Files,
        Ask::ReleaseFile(blob),
        Ask::Fits(Label { room, to, series, replaces: false }, 70_000),
    ]
}

fn answers(cast: &Cast) -> Vec<Answer> {
    let epoch = Some(Box::new(cast.takeover().into()));
    vec![
        Answer::Done,
        Answer::Refused,
        Answer::Full,
        Answer::Entered { epoch, is_admitted: true, used_and_room: Some((300, 70_000)) },
        Answer::Parcel(Some((301, vec![1, 2].into()))),
        Answer::Waiting(vec![series(cast)]),
        Answer::Wanted,
        Answer::Files(vec![(attachment().blob, true)]),
        Answer::News(News { parcels: true, files: false, rooms: false }),
    ]
}
