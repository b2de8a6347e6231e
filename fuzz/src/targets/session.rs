//! What a device hears in a session: the greeting, frames, and the letters inside envelopes.

use covey_core::{
    Hash, ItemId, Time,
    app::NetworkChoice,
    encoding::encode,
    entry::{Content, Entry},
    identity::DeviceRequest,
    payload::{KIND_RECEIVED, Payload},
    signing::{Domain, Signed},
    wire::{
        mail::{Envelope, Letter},
        sync::{Audience, Following, Frame, Have, Held, Hello, Introduction, Mail},
    },
};

use super::{code_body, payload};
use crate::{
    cast::{self, device},
    checks::reread,
    genuine,
};

const CHALLENGE: Hash = Hash([1; 32]);

fn request() -> DeviceRequest {
    let [batch, _] = genuine::batches();
    let (new_keys, final_heads) = (Some(device(0).certificate.keys), vec![(batch.log.store, batch.after)]);
    DeviceRequest { connection: CHALLENGE, new_keys, final_heads }
}

pub fn frames() -> Vec<Frame> {
    let (did, key, [batch, _]) = (cast::did(), &device(0).signing, genuine::batches());
    let logs = [((batch.log.store, batch.log.key), Held { head: batch.after, until: u64::MAX })].into();
    let following = Following { follows: true, since: Time(1) };
    let envelope = Envelope { from: device(0).id(), to: device(1).id(), kind: 0, ciphertext: vec![2].into() };
    let others = [
        Frame::Proof(vec![(key.public(), key.sign(Domain::Connection, &CHALLENGE.0))]),
        Frame::Trust(true),
        Frame::Have(Have { did, identity: Some(Hash([3; 32])), private_identity: None, logs }),
        Frame::Request(Signed::new(&request(), key)),
        Frame::Ping(1),
        Frame::Pong(1),
        Frame::Addresses(did, vec![genuine::whereabouts()]),
        Frame::Missing(vec![(batch.log, 1)]),
        Frame::Payload(batch.log, 1, vec![4; 20]),
        Frame::Introduction(Introduction { name: "Zoë".into(), following, lets_you_read: true }),
        Frame::Audience(Audience { as_of: (1, Time(1)), contacts: [did].into(), readers: [did].into() }),
        Frame::Mail(Mail { sender: did, held_as: Some(1), envelope }),
        Frame::Released(1),
        Frame::Installation(Box::new(genuine::installation()), Some(genuine::whereabouts())),
        Frame::Stores([(batch.log.store, Some(code_body::ticket()))].into()),
        Frame::Network(NetworkChoice::Anywhere(vec![String::new()])),
    ];
    let epochs = genuine::IDENTITY.records(true).into_iter().map(|epoch| Frame::Epoch(did, Box::new(epoch)));
    others.into_iter().chain(epochs).chain(genuine::batches().map(Frame::Batch)).collect()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let entry = Payload::Received(payload::message()).entry(Time(1), &mut cast::rng());
    let messages = vec![(entry.time, entry.content.bytes().unwrap().to_vec().into())];
    let others = [
        encode(&(1u8, Hello { did: cast::did(), run: Hash([5; 32]), app: Some(cast::app()) })),
        encode(&(2u8, Letter { messages, delivered: vec![ItemId::LAST], ..Letter::default() })),
    ];
    frames().iter().map(|frame| encode(&(0u8, frame))).chain(others).collect()
}

pub fn check(input: &[u8]) -> Option<()> {
    match input.split_first()? {
        (0, bytes) => {
            // This version passes over no frame that it could read.
            let (read, decoded) = (Frame::read(bytes).ok().flatten(), reread::<Frame>(bytes));
            assert_eq!(read.as_ref().map(encode), decoded.as_ref().map(encode));
            take(read?)
        }
        (1, bytes) => reread::<Hello>(bytes).map(drop),
        (2, bytes) => reread::<Letter>(bytes)?.messages.into_iter().try_for_each(|(time, content)| {
            let content = Content::Present(content.into_vec());
            payload::read(&Entry { time, kind: KIND_RECEIVED, content, carried: None }).map(drop)
        }),
        _ => None,
    }
}

fn take(frame: Frame) -> Option<()> {
    let own_key = device(0).signing.public();
    match frame {
        Frame::Proof(proofs) => proofs.iter().try_for_each(|(key, signature)| {
            key.verify(Domain::Connection, &CHALLENGE.0, signature).ok().map(|()| assert_eq!(*key, own_key))
        }),
        Frame::Have(have) => {
            assert!(have.logs().all(|(log, held)| have.held(&log) == Some(held)));
            Some(())
        }
        Frame::Epoch(_, record) => genuine::take_epochs(vec![*record]),
        Frame::Request(signed) => signed.verify(&own_key).ok().map(|read| assert_eq!(read, request())),
        Frame::Addresses(_, signed) => genuine::take_whereabouts(&signed),
        Frame::Batch(batch) => genuine::take_batch(batch),
        Frame::Installation(record, signed) => {
            genuine::take_installation(*record).and(genuine::take_whereabouts(signed.as_slice()))
        }
        Frame::Stores(stores) => stores.into_values().flatten().try_for_each(|ticket| {
            ticket.verify(&ticket.unverified().ok()?.issuer).ok()?;
            assert_eq!(ticket, code_body::ticket());
            Some(())
        }),
        _ => Some(()),
    }
}
