//! P5 on real SQLite: the same entries show the same thing, whatever their order and their clocks.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, Did, ExchangeKey, Hash, ItemId, Secret, Time,
    amendment::Act,
    entry::{Entry, Head, StoreId, VerifiedBatch},
    identity::{Certificate, Change, DeviceKeys, Identity, Occasion, PublicKeys, SignedCharter, Terms},
    payload::{
        Attachment, Field, Keeping, Mark, Marks, Member, Message, Payload, Places, Post, Removal, Set,
    },
    phrase::Phrase,
    signing::SigningKey,
};
use covey_store::{Appended, Origin, Store};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

const PEERS: [Did; 2] = [Did([1; 32]), Did([2; 32])];

struct History {
    keys: [SigningKey; 3],
    before: Identity,
    /// The last device is revoked, and cut halfway.
    after: Identity,
    logs: Vec<Vec<VerifiedBatch>>,
}

fn certificate(key: &SigningKey) -> Certificate {
    let exchange = ExchangeKey(key.public().0);
    Certificate::full(
        DeviceKeys::new(
            key,
            PublicKeys { signing: key.public(), encryption: exchange, fallback: exchange, seal: exchange },
        ),
        0,
    )
}

/// Each write names only things that some device wrote before it.
fn any_entry(
    store: StoreId,
    me: Did,
    posts: &[ItemId],
    earlier: &mut Vec<(Did, Entry)>,
    rng: &mut StdRng,
) -> Entry {
    let (with, some) =
        earlier.choose(rng).map_or((PEERS[0], None), |(with, entry)| (*with, Some(entry.clone())));
    let (id, text, peer) = (
        some.as_ref().map(Entry::id).unwrap_or_default(),
        rng.random::<u16>().to_string(),
        *PEERS.choose(rng).unwrap(),
    );
    let file = Attachment {
        name: text.clone(),
        size: 1,
        blob: Hash([rng.random_range(0..4); 32]),
        key: Secret::random(rng),
        thumbnail: Vec::new(),
    };
    let message = |from, to| Message { text: text.clone(), ..Message::blank(from, to, 0) };
    let with_file = |from, to| Message { attachments: vec![file.clone()], ..message(from, to) };
    let is_message =
        |entry: &Entry| matches!(Payload::of(store, entry), Some(Payload::Sent(_) | Payload::Received(_)));
    let messages = Vec::from_iter(earlier.iter().filter(|(_, entry)| is_message(entry)).take(6));
    let (amended_with, target) = messages.choose(rng).map_or((peer, id), |(with, entry)| (*with, entry.id()));
    let act = *[Act::React(&text), Act::React(""), Act::Edit(&text), Act::Retract].choose(rng).unwrap();
    let marks = [
        Mark::Seen { owes_receipt: true },
        Mark::Delivered { by: ExchangeKey::default() },
        Mark::Read,
        Mark::Deleted,
        Mark::Brought { by: ExchangeKey::default(), news_at: Some(rng.random_range(0..12)) },
    ];
    let payload = match (store, rng.random_range(0..if store == StoreId::SOCIAL { 9 } else { 17 })) {
        // Two devices took delivery of one message.
        (_, 0) if some.is_some() => return some.unwrap(),
        (StoreId::SOCIAL, 1 | 2) => Payload::edit(Field::Bio, &text),
        (StoreId::SOCIAL, 3 | 4) => Payload::PostDeletion(id),
        (StoreId::SOCIAL, _) => {
            Payload::Post(Post { text: text.clone(), created_at: 0, attachments: vec![file.clone()] })
        }
        (_, 1 | 9) => Payload::Sent(with_file(me, peer)),
        (_, 2 | 10) => Payload::Received(message(peer, me)),
        (_, 11 | 12) => Payload::Sent(act.done_to(target, message(me, amended_with))),
        (_, 13 | 14) => Payload::Received(act.done_to(target, message(amended_with, me))),
        // No one checks what a mark names.
        (_, 15) => Payload::Marks(Marks {
            with,
            mark: *marks.choose(rng).unwrap(),
            ids: vec![*posts.choose(rng).unwrap()],
        }),
        (_, 16) => Payload::Keeping(Keeping {
            by: ExchangeKey([rng.random_range(0..2); 32]),
            blobs: vec![file.blob],
        }),
        (_, 3) => Payload::Addition(Member { set: Set::FOLLOWS, did: peer }),
        (_, 4) => Payload::Removal(Removal {
            member: Member { set: Set::FOLLOWS, did: with },
            additions: earlier.iter().map(|(_, entry)| entry.id()).collect(),
        }),
        (_, 5) => Payload::edit(Field::DeviceName(DeviceId::default()), &text),
        (_, 6) => Payload::Places(Places {
            author: me,
            posts: vec![(*posts.choose(rng).unwrap(), Time(rng.random_range(0..12)))],
        }),
        _ => Payload::Marks(Marks { with, mark: *marks.choose(rng).unwrap(), ids: vec![id] }),
    };
    // Few different times, so that many collide.
    let entry = payload.entry(Time(rng.random_range(1..12)), rng);
    let peer = match &payload {
        Payload::Sent(message) => message.to,
        Payload::Received(message) => message.from,
        _ => peer,
    };
    earlier.push((peer, entry.clone()));
    entry
}

fn history(rng: &mut StdRng) -> History {
    let keys = [(); 3].map(|()| SigningKey::random(rng));
    let devices = keys.iter().map(certificate).collect();
    let terms = Terms {
        occasion: Occasion::Creation,
        primary: certificate(&keys[0]).device(),
        devices,
        trustees: Default::default(),
    };
    let before =
        Identity::new(SignedCharter::by_phrase(&Phrase::random(rng).keys(), 0, terms, 0).into()).unwrap();
    let (mut logs, mut cut) = (vec![Vec::<VerifiedBatch>::new(); 6], Vec::new());
    let mut posts = Vec::new();
    for (offset, store) in [(0, StoreId::SOCIAL), (3, StoreId::PRIVATE)] {
        let mut earlier = Vec::new();
        for turn in 0..18 {
            let log = &mut logs[offset + turn % 3];
            let entries = (0..rng.random_range(1..5))
                .map(|_| any_entry(store, before.did(), &posts, &mut earlier, rng))
                .collect();
            let head = log.last().map_or(Head::default(), |batch| batch.head);
            log.push(VerifiedBatch::write(&keys[turn % 3], before.did(), store, head, entries).unwrap());
        }
        posts = earlier.iter().map(|(_, entry)| entry.id()).collect();
        cut.push((store, logs[offset + 2][3].entries[0].head));
    }
    let mut after = before.clone();
    after.append(&keys[0], &Change::Revoke(certificate(&keys[2]).device()), 0).unwrap();
    after.cut(&keys[0], keys[2].public(), &cut, 0, rng).unwrap();
    History { keys, before, after, logs }
}

async fn shown(store: &Store) -> String {
    let (view, mut shown) = (store.snapshot(), String::new());
    let fields =
        [Field::Bio, Field::DeviceName(DeviceId::default())].map(|field| view.field::<String>(field));
    shown += &format!("{fields:?} {:?}\n", view.members(Set::FOLLOWS).collect::<Vec<_>>());
    for stored in store.timeline(&[view.me], ItemId::LAST, 1000).await.unwrap().0 {
        let how = if stored.place == stored.id { "plain" } else { "placed" };
        shown += &format!("{how} post {} {}\n", stored.place, stored.post.text);
    }
    shown += &format!("{:?}\n", BTreeSet::from_iter(store.attachment_blobs().await.unwrap()));
    for peer in PEERS {
        let acknowledged = store.acknowledged_by(peer, ExchangeKey::default(), 1000).await.unwrap();
        shown += &format!("{acknowledged:?} {:?}\n", store.all_bringers(peer).await.unwrap());
        shown += &format!("unread {}\n", unread_as_counted(store, peer).await);
        shown += &format!("heard {:?}\n", store.heard_at(peer).await.unwrap());
        for stored in store.messages(peer, ItemId::LAST, 1000).await.unwrap().0 {
            shown += &format!(
                "message {} {} edit {:?} own {:?} theirs {:?} {} {}\n",
                stored.id,
                stored.message.text,
                stored.edit,
                stored.own_reaction,
                stored.their_reaction,
                stored.marks.is_delivered(),
                stored.marks.is_read()
            );
        }
    }
    shown
        + &String::from_iter(
            store.out_of_sight(1000).await.unwrap().iter().map(|(_, id)| format!("withheld {id}\n")),
        )
}

async fn replica(history: &History, rng: &mut StdRng) -> String {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) =
        Store::open(folder.path(), &Secret::random(rng), history.before.did(), Default::default())
            .await
            .unwrap();
    let (mut writer, mut next) = (store.begin(0).await.unwrap(), vec![0; history.logs.len()]);
    writer.save_identity(history.before.clone()).await.unwrap();
    let mut turns_until_revocation = rng.random_range(0..80);
    while next.iter().zip(&history.logs).any(|(next, log)| *next < log.len()) || turns_until_revocation >= 0 {
        if turns_until_revocation == 0 {
            writer.save_identity(history.after.clone()).await.unwrap();
        }
        turns_until_revocation -= 1;
        // Any batch of any log: the next, one that has come before, or one that is too early.
        let log = rng.random_range(0..next.len());
        let index = (next[log] + rng.random_range(0..3)).saturating_sub(1).min(history.logs[log].len() - 1);
        let appended = writer.append(history.logs[log][index].clone(), Origin::History).await.unwrap();
        assert_eq!(appended == Appended::Gap, index > next[log]);
        next[log] += usize::from(index == next[log]);
    }
    writer.commit().await.unwrap();
    let applied = shown(&store).await;
    assert_a_rebuild_changes_nothing(&store).await;
    // The owner moves cuts back and forth, and undoes other devices too.
    let mut identity = history.after.clone();
    for _ in 0..3 {
        let device = rng.random_range(1..3);
        let key = &history.keys[device];
        if identity.device(&certificate(key).device()).is_some() {
            identity.append(&history.keys[0], &Change::Revoke(certificate(key).device()), 0).unwrap();
        }
        let cut = [(0, StoreId::SOCIAL), (3, StoreId::PRIVATE)].map(|(offset, store)| {
            (store, history.logs[offset + device].choose(rng).unwrap().entries.choose(rng).unwrap().head)
        });
        identity.cut(&history.keys[0], key.public(), &cut, 0, rng).unwrap();
        let mut writer = store.begin(0).await.unwrap();
        writer.save_identity(identity.clone()).await.unwrap();
        writer.commit().await.unwrap();
        assert_a_rebuild_changes_nothing(&store).await;
    }
    store.close().await;
    applied
}

async fn assert_a_rebuild_changes_nothing(store: &Store) {
    let (before, mut writer) = (shown(store).await, store.begin(0).await.unwrap());
    writer.rebuild_all_views(&Default::default()).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(shown(store).await, before, "a rebuild shows something else");
}

#[tokio::test]
async fn replicas_agree_in_any_order_of_arrival() {
    let mut everything = String::new();
    for seed in 0..25 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let history = history(rng);
        let first = replica(&history, rng).await;
        for _ in 0..3 {
            assert_eq!(replica(&history, rng).await, first, "seed {seed}");
        }
        everything += &first;
    }
    assert!(
        [
            "plain post ",
            "placed post ",
            "heard Some",
            "edit Some",
            "own Some",
            "theirs Some",
            "withheld ",
            " true",
            "[did:covey:"
        ]
        .iter()
        .all(|part| everything.contains(part)),
        "the histories are too plain"
    );
}

/// Of an identity with one device, whose key this is.
pub async fn lone_store(folder: &std::path::Path, rng: &mut StdRng) -> (SigningKey, Store) {
    let key = SigningKey::random(rng);
    let own = certificate(&key);
    let terms = Terms {
        occasion: Occasion::Creation,
        primary: own.device(),
        devices: vec![own],
        trustees: Default::default(),
    };
    let identity =
        Identity::new(SignedCharter::by_phrase(&Phrase::random(rng).keys(), 0, terms, 0).into()).unwrap();
    let (store, _) = Store::open(folder, &Secret::random(rng), identity.did(), key.public()).await.unwrap();
    let mut writer = store.begin(0).await.unwrap();
    writer.save_identity(identity).await.unwrap();
    writer.commit().await.unwrap();
    (key, store)
}

pub async fn write_private(store: &Store, key: &SigningKey, entries: Vec<Entry>) {
    let (view, mut writer) = (store.snapshot(), store.begin(0).await.unwrap());
    let head = view.log(&view.own_log(StoreId::PRIVATE, key.public())).head;
    let batch = VerifiedBatch::write(key, view.me, StoreId::PRIVATE, head, entries).unwrap();
    writer.append(batch, Origin::History).await.unwrap();
    writer.commit().await.unwrap();
}

#[tokio::test]
async fn no_one_edits_or_retracts_what_the_other_wrote() {
    let (rng, folder) = (&mut StdRng::seed_from_u64(0), tempfile::tempdir().unwrap());
    let (key, store) = lone_store(folder.path(), rng).await;
    let (me, [peer, third]) = (store.snapshot().me, PEERS);
    let mine =
        Payload::Sent(Message { text: "mine".into(), ..Message::blank(me, peer, 0) }).entry(Time(1), rng);
    let mut entries = vec![mine.clone()];
    for (act, from) in [(Act::Edit("forged"), peer), (Act::Retract, peer), (Act::React("👍"), third)] {
        entries
            .push(Payload::Received(act.done_to(mine.id(), Message::blank(from, me, 0))).entry(Time(2), rng));
    }
    write_private(&store, &key, entries).await;
    let shown = store.shown_message(peer, mine.id()).await.unwrap().unwrap();
    assert_eq!((shown.text(), &shown.their_reaction), ("mine", &None));
    assert!(store.out_of_sight(9).await.unwrap().is_empty());
}

/// The running counts must be those of the rows, in whatever order those came.
async fn unread_as_counted(store: &covey_store::Store, peer: covey_core::Did) -> u64 {
    let (mut shown, mut unread) = (0, 0);
    for other in store.conversations().await.unwrap() {
        let (messages, _) = store.messages(other, covey_core::ItemId::LAST, 10_000).await.unwrap();
        shown += messages.len() as u64;
        unread += messages.iter().filter(|it| it.peer == peer && it.marks.is_unread()).count() as u64;
    }
    let list = store.conversation_list().await.unwrap();
    let counted = list.iter().filter(|it| it.last.peer == peer).map(|it| it.unread).sum();
    assert_eq!((store.message_count().await.unwrap(), counted), (shown, unread));
    unread
}

#[tokio::test]
async fn a_rebuild_keeps_a_preview_that_still_stands_in_for_history() {
    let (rng, folder) = (&mut StdRng::seed_from_u64(0), tempfile::tempdir().unwrap());
    let (key, store) = lone_store(folder.path(), rng).await;
    let note = Payload::Sent(Message::blank(store.snapshot().me, PEERS[0], 0)).entry(Time(1), rng);
    let mut writer = store.begin(0).await.unwrap();
    writer.add_preview(StoreId::PRIVATE, vec![note.clone()]).await.unwrap();
    writer.commit().await.unwrap();
    assert!(shown(&store).await.contains("message "));
    assert_a_rebuild_changes_nothing(&store).await;
    write_private(&store, &key, vec![note]).await;
    assert_a_rebuild_changes_nothing(&store).await;
}
