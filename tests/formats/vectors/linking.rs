//! Codes, the Noise handshake, and the messages of link and resume.

use covey_core::{
    Secret,
    code::{Code, LinkAnswer, LinkCode, LinkRequest, LinkSecret, Shower, TrusteeAnswer},
    encoding::{Trailing, encode},
    noise::{Ends, Initiator, Responder},
    wire::link::*,
};

use super::{Vectors, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    add_handshake(vectors, cast);
    add_codes(vectors, cast);

    let bundle = || {
        Box::new(Bundle {
            identity: vec![cast.epoch()],
            addresses: vec![cast.phone.whereabouts()],
            hints: vec![(cast.desk.id(), addresses())],
            previews: Some([vec![cast.posts.entries[0].entry.clone()], Vec::new()]),
        })
    };
    let recovery_exchange_key = cast.recovery.exchange.exchange_key();
    vectors.each(
        "LinkMessage",
        [
            Message::Welcome { did: cast.did, recovery_exchange_key, name: "Ada".into() },
            Message::Request { keys: Box::new(cast.phone.keys), device_name: "Phone".into() },
            Message::Consent,
            Message::Bundle(bundle()),
            Message::Joined,
            Message::Farewell(Farewell::Failed),
        ],
    );
    vectors.each("Reply", [Reply::Ok(vec![1, 2]), Err(Fate::Expired), Err(Fate::Used), Err(Fate::Cancelled)]);
    vectors.each(
        "Farewell",
        [Farewell::Code(Fate::Used), Farewell::Cancelled, Farewell::TimedOut, Farewell::TooManyTries],
    );
    vectors.each("Question", [Question { did: cast.did, seal: cast.phone.keys.public.seal }]);
    let listed = Answer::Listed { bundle: bundle(), database_key: Some(secret(0xdb)) };
    vectors.each("Answer", [listed, Answer::NotListed, Answer::Undecided]);
}

fn add_handshake(vectors: &mut Vectors, cast: &Cast) {
    let (noise_secret, link_secret) = (secret(0x80), LinkSecret::random(&mut Counting(0x90)));
    let code = LinkCode {
        device: cast.desk.id(),
        secret: link_secret.clone(),
        addresses: addresses(),
        noise_key: noise_secret.exchange_key(),
        shower: Shower::Primary,
    };
    vectors.text("code: link", Code::Link(code.clone()));
    vectors.text(
        "code: link of a new device",
        Code::Link(LinkCode { shower: Shower::NewDevice, ..code.clone() }),
    );
    vectors.encoded("Secret: noise static of the responder", &noise_secret);
    vectors.encoded("Secret: noise ephemeral of the responder", &Secret::random(&mut Counting(0xe0)));

    let ends = Ends { scanner: cast.phone.id(), shower: cast.desk.id() };
    let (initiator, first) =
        Initiator::start(ends, &link_secret, code.noise_key, &mut Counting(0xa0)).unwrap();
    let (responder, reply) =
        Responder::answer(ends, &link_secret, &noise_secret, &first, &mut Counting(0xe0)).unwrap();
    let (_, proof) = initiator.finish(&reply).unwrap();
    let mut channel = responder.confirm(&proof).unwrap();
    vectors.encoded("Knock: noise 1", &Knock { code: code.noise_key, handshake: first });
    vectors.encoded("Reply: noise 2", &Reply::Ok(reply));
    vectors.bytes("noise 3", &proof);
    let farewell = channel.seal(&encode(&Message::Farewell(Farewell::Cancelled))).unwrap();
    vectors.bytes("noise 4, a farewell", &farewell.concat());
    vectors.text("check code: link", channel.check_code());
}

fn add_codes(vectors: &mut Vectors, cast: &Cast) {
    vectors.text("code: contact", Code::Contact(cast.card(), Trailing(None)));
    let request = LinkRequest { keys: cast.phone.keys, device_name: "Phone".into() };
    vectors.text("check code: join", request.check_code());
    vectors.text("code: join", Code::LinkRequest(request));
    let answer = LinkAnswer { identity: vec![cast.epoch()], card: cast.card() };
    vectors.text("code: welcome", Code::LinkAnswer(answer));

    let takeover = cast.takeover();
    let (request, mut approvals) = takeover.by_trustees.unwrap();
    vectors.text("check code: recover", request.hash().long_check_code());
    vectors.text("code: recover", Code::RecoveryRequest(request, Trailing(None)));
    let answer = TrusteeAnswer {
        naming: takeover.by_phrase,
        approval: approvals.remove(0),
        card: cast.card(),
        for_new_key: Trailing(None),
    };
    vectors.text("code: approve", Code::Approval(answer));
}
