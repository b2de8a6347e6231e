//! Keys, the identity log, entries and payloads.

use covey_core::{
    DeviceId, ItemId,
    encoding::encode,
    entry::{Head, StoreId, VerifiedBatch},
    identity::SignedCharter,
    payload::*,
    signing::{Domain, Signed},
};
use covey_tests::RemovalReason;

use super::{Vectors, cast::*};

pub fn add(vectors: &mut Vectors, cast: &Cast) {
    vectors.text("phrase", cast.phrase.words());
    vectors.text("did", cast.did);
    vectors.text("recovery key", cast.recovery.signing.public());
    vectors.text("recovery exchange key", cast.recovery.exchange.exchange_key());
    vectors.text("other did", BOB);
    vectors.text("safety number", cast.did.safety_number(BOB));
    vectors.encoded("Secret: desk endpoint", &cast.desk.endpoint);
    vectors.encoded("Secret: phone endpoint", &cast.phone.endpoint);
    vectors.encoded("ExchangeKey: desk seal", &cast.desk.keys.public.seal);
    let recovery_key = cast.recovery.exchange.exchange_key();
    vectors.encoded("Secret: desk database key", &cast.desk.seal.database_key(recovery_key));

    let mut identity = cast.identity.clone();
    vectors.encoded("Epoch: first", &identity.current().record(true));
    identity.merge(cast.takeover().into()).unwrap();
    vectors.encoded("Epoch: takeover", &identity.current().record(true));
    vectors.text("identity digest", identity.digest(false));
    vectors.text("private identity digest", identity.digest(true));
    let kept = [cast.phone.certificate()];
    let recovery = SignedCharter::of_recovery(&cast.recovery, Some(&identity), cast.desk.keys, &kept, NOW);
    identity.merge(recovery.into()).unwrap();
    vectors.encoded("Epoch: recovery", &identity.current().record(true));

    vectors.encoded("Batch: social", &as_sent(cast.posts.clone()));
    vectors.encoded("ItemId: post", &cast.posts.entries[1].entry.id());
    vectors.encoded("Batch: private", &as_sent(private_batch(cast)));
    vectors.text("field names", field_names());
    let refill = key(0x16).sign(Domain::Refill, &cast.desk.signing.public().0);
    vectors.encoded("Signature: refill", &refill);
    vectors.each("RemovalReason", [RemovalReason::Removed, RemovalReason::Lost, RemovalReason::Compromised]);
}

fn private_batch(cast: &Cast) -> VerifiedBatch {
    let (me, id) = (cast.did, ItemId([0xd1; 24]));
    let message = |from, to, notice| Message {
        from,
        to,
        sent_at: NOW,
        text: "Hello".into(),
        reply_to: Some(id),
        attachments: vec![attachment()],
        notice,
        amendment: covey_core::encoding::Trailing(None),
    };
    let moved = Notice::Moved(Signed::new(&Move { from: me, to: BOB }, &cast.phone.signing));
    let notices = [Notice::TrusteeInvitation, Notice::TrusteeAcceptance(key(0x41).public()), moved];
    let marks = [
        Mark::Seen { owes_receipt: true },
        Mark::ReceiptSent,
        Mark::Delivered { by: cast.desk.keys.public.seal },
        Mark::Read,
        Mark::Deleted,
    ];
    let sets = [Set::FOLLOWS, Set::BLOCKS, Set::APPROVED_FOLLOWERS, Set::REFUSED_FOLLOWERS, Set::ACCEPTED];

    let mut payloads = vec![
        Payload::Received(message(BOB, me, Vec::new())),
        Payload::edit(Field::Nickname(BOB), &"Bobby"),
        Payload::Removal(Removal { member: Member { set: Set::FOLLOWS, did: BOB }, additions: vec![id] }),
    ];
    payloads.extend(notices.map(|notice| Payload::Sent(message(me, BOB, encode(&notice)))));
    payloads.extend(marks.map(|mark| Payload::Marks(Marks { with: BOB, mark, ids: vec![id] })));
    payloads.extend(sets.map(|set| Payload::Addition(Member { set, did: BOB })));
    let rng = &mut Counting(0x70);
    let entries = payloads.iter().zip(0..).map(|(payload, n)| payload.entry(time(n), rng)).collect();
    let after = Head { seq: 200, hash: covey_core::Hash([0xc3; 32]) };
    VerifiedBatch::write(&cast.phone.signing, me, StoreId::PRIVATE, after, entries).unwrap()
}

fn field_names() -> String {
    use Field::*;
    let plain = [DisplayName, Bio, Status, Avatar, Topic];
    let settings = [ApproveFollowers, ReadReceipts, Relays, PhraseConfirmed, SetsChanged];
    let of_device = [DeviceName, RemovalReason, Refilled].map(|field| field(DeviceId([0xde; 32])));
    let of_person = [Nickname, GivenName, Card, Muted, Dismissed].map(|field| field(BOB));
    let of_ties = [FollowedSince, TheirFollowing, Pairwise, KnownAs, TrusteeSecrets].map(|field| field(BOB));
    let fields = [&plain[..], &settings, &of_device, &of_person, &of_ties].concat();
    fields.into_iter().map(Field::name).collect::<Vec<_>>().join(" ")
}
