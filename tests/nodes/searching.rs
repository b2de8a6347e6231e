//! The search index finds what reading every message finds, and keeps no deleted word.

use covey_core::{
    Did, Hash, ItemId, Secret, Time,
    amendment::Act,
    entry::Entry,
    payload::{self, Mark, Marks, Payload},
    text::folded,
};
use covey_store::Store;
use covey_tests::*;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::order::{lone_store, write_private};

const PEERS: [Did; 3] = [Did([1; 32]), Did([2; 32]), Did([3; 32])];
/// The last two share the bits that the index keeps.
const LETTERS: [char; 12] = ['a', 'b', 'É', 'e', 'ß', 's', '北', '京', '🐦', '\0', '\u{4e61}', '\u{14e61}'];

fn words(rng: &mut StdRng, most: usize, longest: usize) -> String {
    let count = rng.random_range(1..=most);
    let word =
        |_| String::from_iter((0..rng.random_range(1..=longest)).map(|_| *LETTERS.choose(rng).unwrap()));
    Vec::from_iter((0..count).map(word)).join(" ")
}

fn any_entry(me: Did, written: &mut Vec<(Did, ItemId)>, rng: &mut StdRng) -> Entry {
    let (peer, text) = (*PEERS.choose(rng).unwrap(), words(rng, 4, 12));
    let (with, target) = written.choose(rng).copied().unwrap_or((peer, ItemId::LAST));
    let (key, name) = (Secret::random(rng), words(rng, 2, 4));
    let file = payload::Attachment { name, size: 1, blob: Hash::default(), key, thumbnail: Vec::new() };
    let (attachments, blank) =
        (Vec::from_iter(rng.random_bool(0.5).then_some(file)), payload::Message::blank);
    let payload = match rng.random_range(0..200) {
        0 => Payload::Marks(Marks { with, mark: Mark::Deleted, ids: vec![target] }),
        1..40 => Payload::Received(Act::Edit(&text).done_to(target, blank(with, me, 0))),
        40..45 => Payload::Received(Act::Retract.done_to(target, blank(with, me, 0))),
        45..90 => Payload::Sent(payload::Message { text, attachments, ..blank(me, peer, 0) }),
        _ => Payload::Received(payload::Message { text, attachments, ..blank(peer, me, 0) }),
    };
    // Mostly in order, with ties.
    let entry = payload.entry(Time(written.len() as u64 / 2 + rng.random_range(1..40)), rng);
    written.push((peer, entry.id()));
    entry
}

async fn index_all(store: &Store) {
    while store.is_search_index_behind().await.unwrap() {
        let mut writer = store.begin(0).await.unwrap();
        writer.extend_search_index().await.unwrap();
        writer.commit().await.unwrap();
    }
}

async fn search_in_pages(store: &Store, words: &[String], limit: usize) -> Vec<ItemId> {
    let mut found = Vec::new();
    loop {
        let (page, has_more) =
            store.search(words, found.last().copied().unwrap_or(ItemId::LAST), limit).await.unwrap();
        found.extend(page.iter().map(|stored| stored.id));
        if !has_more {
            return found;
        }
    }
}

#[tokio::test]
async fn any_part_of_any_word_is_found_however_much_is_indexed() {
    let (rng, folder) = (&mut StdRng::seed_from_u64(0), tempfile::tempdir().unwrap());
    let ((key, store), mut written, mut hits) = (lone_store(folder.path(), rng).await, Vec::new(), 0);
    for round in 0..12 {
        let entries =
            (0..rng.random_range(30..130)).map(|_| any_entry(store.snapshot().me, &mut written, rng));
        write_private(&store, &key, entries.collect()).await;
        if round % 3 > 0 {
            index_all(&store).await;
        }
        let mut all = Vec::new();
        for peer in PEERS {
            for stored in store.messages(peer, ItemId::LAST, 10_000).await.unwrap().0 {
                let names =
                    String::from_iter(stored.message.attachments.iter().map(|it| format!(" {}", it.name)));
                all.push((stored.id, folded(&format!("{}{names}", stored.text()))));
            }
        }
        all.sort_by(|one, other| other.cmp(one));
        for turn in 0..30 {
            let query =
                if turn % 3 == 0 { all.choose(rng).unwrap().1.clone() } else { folded(&words(rng, 2, 3)) };
            let words = Vec::from_iter(query.split_whitespace().map(String::from));
            let holding = all.iter().filter(|(_, text)| words.iter().all(|word| text.contains(word)));
            let expected = Vec::from_iter(holding.map(|(id, _)| *id));
            assert_eq!(search_in_pages(&store, &words, 40).await, expected, "{query:?} in round {round}");
            hits += expected.len();
        }
    }
    assert!(hits > 1000 && store.search_index_bytes().await.unwrap() > 0);
}

#[tokio::test]
async fn a_long_history_is_searched_before_and_after_it_is_indexed() {
    let (rng, folder) = (&mut StdRng::seed_from_u64(0), tempfile::tempdir().unwrap());
    let (key, store) = lone_store(folder.path(), rng).await;
    for first in (1..36_000).step_by(4000) {
        let entry = |number: u64| {
            let text = if number % 7000 == 1 { "rare".repeat(60_000) } else { format!("n{number}") };
            let blank = payload::Message::blank(store.snapshot().me, PEERS[number as usize % 3], 0);
            Payload::Sent(payload::Message { text, ..blank }).entry(Time(number), rng)
        };
        write_private(&store, &key, (first..first + 4000).map(entry).collect()).await;
    }
    for _ in 0..2 {
        let found = search_in_pages(&store, &["era".into()], 4).await;
        assert_eq!(
            Vec::from_iter(found.iter().map(|id| id.time().0)),
            [35_001, 28_001, 21_001, 14_001, 7001, 1]
        );
        index_all(&store).await;
    }
}

#[tokio::test]
async fn a_new_device_indexes_by_itself_and_a_deletion_takes_the_words_out_at_once() {
    let world = World::default();
    let phone = world.person("phone").await;
    let me = phone.did().await;
    let secret = phone.send(&me, &String::from_iter('\u{4e00}'..'\u{5e00}')).await;
    futures_util::future::join_all((0..70).map(|_| phone.send(&me, "plain"))).await;
    let laptop = world.sibling(&phone, "laptop").await;
    let index_bytes = async || laptop.get_storage().await.unwrap().search_index_bytes;
    until!(index_bytes().await > 20_000);
    assert_eq!(laptop.search_messages("\u{4e2d}".into(), None, None).await.unwrap().items[0].id, secret);

    phone.delete_message(me.clone(), secret, None).await.unwrap();
    until_eq!(laptop.messages(&me).await.len(), 70);
    assert!(index_bytes().await < 2000);
    until!(index_bytes().await > 0);
    assert!(index_bytes().await < 2000);
    assert_eq!(laptop.search_messages("lai".into(), Some(100), None).await.unwrap().items.len(), 70);
}

#[tokio::test]
async fn a_chat_is_read_forwards_from_any_message() {
    let world = World::default();
    let phone = world.person("phone").await;
    let me = phone.did().await;
    let mut after = phone.send(&me, "0").await;
    for text in ["1", "2", "3", "4"] {
        phone.send(&me, text).await;
    }
    for (expected, is_last) in [(["2", "1"], false), (["4", "3"], true)] {
        let page = phone.list_later_messages(me.clone(), after, Some(2)).await.unwrap();
        assert_eq!(
            (Vec::from_iter(page.items.iter().map(|it| &*it.text)), page.next.is_none()),
            (expected.into(), is_last)
        );
        after = page.next.unwrap_or_default();
    }
}
