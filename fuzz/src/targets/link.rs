//! What a device hears while it links: the handshake, the messages after it, and the answers on resuming.

use covey_core::{
    DeviceId, ExchangeKey, Secret,
    code::LinkSecret,
    encoding::encode,
    noise::{Ends, Initiator, Responder},
    wire::link::{Answer, Bundle, Farewell, Fate, Knock, Message, Question, Reply},
};

use crate::{cast, checks::reread, genuine};

const ENDS: Ends = Ends { scanner: DeviceId([1; 32]), shower: DeviceId([2; 32]) };

fn shown() -> (LinkSecret, Secret) {
    (LinkSecret::random(&mut cast::rng()), Secret::from_bytes([3; 32]))
}

fn scan() -> (Initiator, Vec<u8>) {
    let (secret, noise) = shown();
    Initiator::start(ENDS, &secret, noise.exchange_key(), &mut cast::rng()).unwrap()
}

fn answer(first: &[u8]) -> Option<(Responder, Vec<u8>)> {
    let (secret, noise) = shown();
    Responder::answer(ENDS, &secret, &noise, first, &mut cast::rng()).ok()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let (did, key, (initiator, handshake)) = (cast::did(), ExchangeKey([4; 32]), scan());
    let (_, reply) = answer(&handshake).unwrap();
    let (_, proof) = initiator.finish(&reply).unwrap();
    let bundle = || Bundle {
        identity: genuine::IDENTITY.records(true),
        addresses: vec![genuine::whereabouts()],
        hints: genuine::card().devices,
        previews: Some(genuine::batches().map(|batch| batch.entries)),
    };
    let messages = [
        Message::Welcome { did, recovery_exchange_key: key, name: "Zoë".into() },
        Message::Request { keys: Box::new(cast::device(1).certificate.keys), device_name: "laptop".into() },
        Message::Bundle(Box::new(bundle())),
        Message::Farewell(Farewell::Code(Fate::Used)),
    ];
    let others = [
        encode(&(0u8, Knock { code: key, handshake })),
        encode(&(1u8, Reply::Ok(reply))),
        encode(&(2u8, proof)),
        encode(&(4u8, Question { did, seal: key })),
        encode(&(5u8, Answer::Listed { bundle: Box::new(bundle()), database_key: Some(shown().1) })),
    ];
    messages.iter().map(|message| encode(&(3u8, message))).chain(others).collect()
}

pub fn check(input: &[u8]) -> Option<()> {
    match input.split_first()? {
        (0, bytes) => {
            let Knock { handshake, .. } = reread(bytes)?;
            answer(&handshake).map(|_| assert_eq!(handshake, scan().1))
        }
        (1, bytes) => {
            let (reply, (initiator, first)) = (reread::<Reply>(bytes)?.ok()?, scan());
            initiator.finish(&reply).ok().map(|_| assert_eq!(reply, answer(&first).unwrap().1))
        }
        (2, bytes) => {
            let (proof, (initiator, first)) = (reread::<Vec<u8>>(bytes)?, scan());
            let (responder, reply) = answer(&first).unwrap();
            responder.confirm(&proof).ok().map(|_| assert_eq!(proof, initiator.finish(&reply).unwrap().1))
        }
        (3, bytes) => match read_message(bytes)? {
            Message::Request { keys, .. } => genuine::take_keys(&keys),
            Message::Bundle(bundle) => take_bundle(*bundle),
            _ => Some(()),
        },
        (4, bytes) => reread::<Question>(bytes).map(drop),
        (5, bytes) => match reread(bytes)? {
            Answer::Listed { bundle, .. } => take_bundle(*bundle),
            _ => Some(()),
        },
        _ => None,
    }
}

/// This version passes over no message that it could read.
fn read_message(bytes: &[u8]) -> Option<Message> {
    let message = Message::read(bytes).ok().flatten();
    assert_eq!(message.as_ref().map(encode), reread::<Message>(bytes).as_ref().map(encode));
    message
}

fn take_bundle(bundle: Bundle) -> Option<()> {
    genuine::take_whereabouts(&bundle.addresses).and(genuine::take_epochs(bundle.identity))
}
