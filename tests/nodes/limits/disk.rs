use std::fs;

use covey_core::entry::{Content, Entry, Head};
use covey_tests::{namespace::lacks_namespaces, puppet::*, *};

use super::person_on_a_small_disk;
use crate::syncing::post_entry;

/// Sends a MiB at a time until one is not taken.
async fn flood(flooder: &Puppet, call: &mut Call) {
    let (mut head, mut number) = (Head::default(), 0);
    loop {
        number += 1;
        let entry =
            Entry { kind: 999, content: Content::Present(vec![0; 1 << 20]), ..post_entry(number, "") };
        let (batch, next) = flooder.batch(head, vec![entry]);
        let log = batch.log;
        call.say(Frame::Batch(batch)).await;
        assert!(call.settle().await, "the session ended, as it does on a full disk");
        if call.their_head(log) != Some(next.seq) {
            return assert!(number > 1, "nothing at all was taken");
        }
        head = next;
    }
}

#[tokio::test]
async fn a_contact_and_a_sibling_that_flood_leave_room_for_everyone_else() {
    if lacks_namespaces("a_contact_and_a_sibling_that_flood_leave_room_for_everyone_else") {
        return;
    }
    let world = World::default();
    let (ada, bo) = (person_on_a_small_disk(&world).await, world.person("bo").await);
    let (card, adas, bos) = (ada.card().await, ada.did().await, bo.did().await);
    let (contact, sibling) = (Puppet::stranger().await, Puppet::sibling_of(&ada).await);
    befriend(&ada, &bo).await;
    let mut call = contact.call(&card).await.unwrap();
    call.follow().await;
    ada.follow_back(contact.did().to_string()).await.unwrap();
    flood(&contact, &mut call).await;
    flood(&sibling, &mut sibling.call(&card).await.unwrap()).await;
    // Housekeeping empties the write-ahead log at some point, which would free enough to end the shortage.
    let disk = format!("/proc/{}/root{}", ada.pid(), ada.data().display());
    fs::write(format!("{disk}/more ballast"), vec![1; 16 << 20]).unwrap();
    until!(ada.has_alert(AlertKind::LowDisk).await);

    fs::write(world.path("file"), [1; 100_000]).unwrap();
    bo.send_message(adas, "with a file".into(), None, Some(vec![world.path("file")]), None).await.unwrap();
    bo.post("a post").await;
    ada.post("her own").await;
    until_eq!(ada.posts_by(&bos).await, ["a post"]);
    until_eq!(ada.messages_with(&bos).await, ["with a file"]);
    let file = async || ada.messages(&bos).await[0].attachments[0].state;
    assert_eq!(file().await, FileState::OnRequest);

    fs::remove_file(format!("{disk}/ballast")).unwrap();
    until_eq!(file().await, FileState::Here);
    assert!(!ada.has_alert(AlertKind::LowDisk).await);
}
