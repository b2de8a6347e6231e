//! Amendments, verdicts, and what goes with them in `private` and in a letter.

use covey_core::{
    DeviceId, Hash, ItemId,
    amendment::Act,
    encoding::{Trailing, encode},
    entry::{Head, StoreId, VerifiedBatch},
    payload::*,
    signing::Signed,
    verdict::{Findings, Verdict},
    wire::{mail::Letter, sync::Hello},
};
use covey_tests::DeviceKind;

use super::{Vectors, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    vectors.encoded("Batch: amendments and a verdict", &as_sent(batch(cast)));
    vectors.text("field names of version 2", field_names());
    vectors.each(
        "DeviceKind",
        [DeviceKind::Computer, DeviceKind::Phone, DeviceKind::Tablet, DeviceKind::Server],
    );
    let hello = Hello { did: cast.did, run: Hash([0xe1; 32]), app: None };
    vectors.encoded("Hello: with its version", &(hello, 2_u32));
    let letter = Letter {
        from: (cast.did, cast.phone.id()),
        to: BOB,
        messages: Vec::new(),
        delivered: vec![ItemId([1; 24])],
        read: Vec::new(),
        receipts_taken: Vec::new(),
        reset: false,
        written_at: Trailing(Some(NOW)),
    };
    vectors.encoded("Letter: with its time", &letter);
}

fn batch(cast: &Cast) -> VerifiedBatch {
    let (me, id, seal) = (cast.did, ItemId([0xd1; 24]), cast.desk.keys.public.seal);
    let blank = || Message::blank(me, BOB, NOW);
    // The words for older readers may change, so they are fixed here.
    let amendment = |act: Act, text: &str| Message { text: text.into(), ..act.done_to(id, blank()) };
    let findings =
        Findings { stolen: [seal].into(), vouched: [ItemId([0xd2; 24])].into(), disowned: [id].into() };
    let verdict = Verdict { to: BOB, after: cast.identity.current().head(), serial: 2, findings };
    let notice = encode(&Notice::Verdict(Signed::new(&verdict, &cast.phone.signing)));
    let edit = Trailing(Some(Amendment::Edit { start: 5 }));
    let payloads = [
        Payload::Sent(amendment(Act::React("🐦"), "A bird")),
        Payload::Sent(Message { text: "Now: Hello".into(), reply_to: Some(id), amendment: edit, ..blank() }),
        Payload::Sent(amendment(Act::Retract, "Gone")),
        Payload::Sent(Message { text: "Beware".into(), notice, ..blank() }),
        Payload::Marks(Marks {
            with: BOB,
            mark: Mark::Brought { by: seal, news_at: Some(NOW) },
            ids: vec![id],
        }),
        Payload::Addition(Member { set: Set::WARNED, did: BOB }),
        Payload::Places(Places { author: BOB, posts: vec![(id, time(0))] }),
        Payload::Keeping(Keeping { by: seal, blobs: vec![attachment().blob] }),
    ];
    let rng = &mut Counting(0x78);
    let entries = payloads.iter().zip(0..).map(|(payload, n)| payload.entry(time(n), rng)).collect();
    VerifiedBatch::write(&cast.phone.signing, me, StoreId::PRIVATE, Head::default(), entries).unwrap()
}

fn field_names() -> String {
    use Field::*;
    let device = DeviceId([0xde; 32]);
    let of_device = [HasKeptFiles, DeviceKind, CourierName].map(|field| field(device));
    let of_links =
        [StolenLinks, LostLinks, WrappedKeys, UnwrappedKeys, KeeperKeys].map(|field| field(device));
    let of_person = [CardCouriers, PastBlocks, ShownName].map(|field| field(BOB));
    let of_chat = [ReadReceiptsFor, Pinned, Archived, MarkedUnread].map(|field| field(BOB));
    let fields = [&[FileKeeper, CourierPass][..], &of_device, &of_links, &of_person, &of_chat].concat();
    fields.into_iter().map(Field::name).collect::<Vec<_>>().join(" ")
}
