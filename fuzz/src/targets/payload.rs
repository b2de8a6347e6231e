//! What an entry of any kind says, once its signature has held. The input is the kind, then the payload.

use covey_core::{
    Did, ExchangeKey, Hash, ItemId, Secret, Time,
    amendment::Act,
    code::Card,
    encoding::encode,
    entry::{Content, Entry, Head, SALT_BYTES, StoreId, VerifiedBatch},
    limits::{MAX_ATTACHMENTS, MAX_NAME_BYTES, MAX_REACTION_BYTES},
    payload::{
        Attachment, Field, Keeping, Mark, Marks, Member, Message, Move, Notice, Payload, Places, Post,
        Removal, Set,
    },
    signing::Signed,
    verdict::{Findings, Verdict},
    wire::sync::Following,
};

use crate::{
    cast::{self, device},
    checks::reread,
    genuine,
};

pub fn message() -> Message {
    let (from, to) = (cast::did(), Did([1; 32]));
    let notice = encode(&Notice::Moved(Signed::new(&Move { from, to }, &device(0).signing)));
    let (text, reply_to) = ("Hello 🐦".into(), Some(ItemId::LAST));
    Message { text, reply_to, notice, ..Message::blank(from, to, 1) }
}

fn verdict() -> Vec<u8> {
    let (stolen, ids) = ([ExchangeKey([4; 32])].into(), || [ItemId::LAST].into());
    let findings = Findings { stolen, vouched: ids(), disowned: ids() };
    let verdict = Verdict { to: Did([1; 32]), after: Hash([5; 32]), serial: 1, findings };
    encode(&Notice::Verdict(Signed::new(&verdict, &device(0).signing)))
}

pub fn seeds() -> Vec<Vec<u8>> {
    let (did, ids, key) = (Did([1; 32]), vec![ItemId::LAST], Secret::from_bytes([2; 32]));
    let file = Attachment { name: "a.jpg".into(), size: 1, blob: Hash([3; 32]), key, thumbnail: vec![0xff] };
    let member = Member { set: Set::FOLLOWS, did };
    let payloads = [
        Payload::Post(Post { text: "Hello".into(), created_at: 1, attachments: vec![file] }),
        Payload::PostDeletion(ItemId::LAST),
        Payload::edit(Field::DisplayName, &"Zoë"),
        Payload::Sent(message()),
        Payload::Received(message()),
        Payload::Received(Message { notice: verdict(), ..message() }),
        Payload::Marks(Marks {
            with: did,
            mark: Mark::Delivered { by: ExchangeKey([4; 32]) },
            ids: ids.clone(),
        }),
        Payload::edit(Field::Card(did), &genuine::card()),
        Payload::Places(Places { author: did, posts: vec![(ItemId::LAST, Time(1))] }),
        Payload::Received(Act::React("👍").done_to(ItemId::LAST, Message::blank(did, did, 1))),
        Payload::Received(Act::Edit("Héllo").done_to(ItemId::LAST, Message::blank(did, did, 1))),
        Payload::Sent(Act::Retract.done_to(ItemId::LAST, Message::blank(did, did, 1))),
        Payload::Keeping(Keeping { by: ExchangeKey([4; 32]), blobs: vec![Hash([3; 32])] }),
        Payload::Addition(member),
        Payload::Removal(Removal { member, additions: ids }),
    ];
    let seed = |entry: Entry| [&encode(&entry.kind), &entry.content.bytes().unwrap()[SALT_BYTES..]].concat();
    payloads.map(|payload| seed(payload.entry(Time(1), &mut cast::rng()))).into()
}

pub fn check(input: &[u8]) -> Option<()> {
    let (kind, bytes) = postcard::take_from_bytes(input).ok()?;
    let entry =
        Entry { time: Time(1), kind, content: Content::salted(bytes, &mut cast::rng()), carried: None };
    let (store, payload) = read(&entry)?;
    let again = payload.entry(entry.time, &mut cast::rng());
    let batch = VerifiedBatch::write(&device(0).signing, cast::did(), store, Head::default(), vec![again]);
    let written = &batch.unwrap().entries[0].entry;
    assert!(written.kind == kind && written.size() <= entry.size());
    assert_eq!(read(written).unwrap().1.entry(entry.time, &mut cast::rng()), *written);
    Some(())
}

pub fn read(entry: &Entry) -> Option<(StoreId, Payload)> {
    let [social, private] = StoreId::BUILT_IN.map(|store| Some((store, Payload::of(store, entry)?)));
    assert!(social.is_none() || private.is_none());
    let (store, payload) = social.or(private)?;
    assert_eq!(payload.store(), store);
    match &payload {
        Payload::Post(post) => files_fit(&post.attachments),
        Payload::Sent(message) | Payload::Received(message) => {
            files_fit(&message.attachments);
            if let Some((_, act)) = Act::of(message) {
                assert!(message.attachments.is_empty() && message.notice.is_empty());
                assert!(!matches!(act, Act::React(emoji) if emoji.len() > MAX_REACTION_BYTES));
            }
            match reread(&message.notice) {
                Some(Notice::Moved(signed)) => _ = signed.unverified(),
                Some(Notice::Verdict(signed)) => _ = signed.unverified(),
                _ => {}
            }
        }
        Payload::PublicField(edit) | Payload::PrivateField(edit) => {
            let _ = (reread::<Card>(&edit.value), reread::<Following>(&edit.value));
        }
        _ => {}
    }
    Some((store, payload))
}

/// A size must be exact in JavaScript.
fn files_fit(files: &[Attachment]) {
    assert!(files.len() <= MAX_ATTACHMENTS);
    assert!(files.iter().all(|file| file.name.len() <= MAX_NAME_BYTES && file.size < 1 << 53));
}
