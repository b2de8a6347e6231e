//! Reacting to, editing, deleting, forwarding and quoting.

use super::*;
use crate::cli::shell::{covey, json, serve};

async fn friends(world: &World) -> (Device, Device, String, String) {
    let (ada, bob) = tokio::join!(world.person("ada"), world.person("bob"));
    befriend(&ada, &bob).await;
    let (adas, bobs) = (ada.did().await, bob.did().await);
    (ada, bob, adas, bobs)
}

#[tokio::test]
async fn each_shows_on_all_devices_of_both_people_and_is_no_news() {
    let world = World::default();
    let (ada, bob, adas, bobs) = friends(&world).await;
    let mut laptop = world.sibling(&ada, "laptop").await;
    let (typo, regretted) = (ada.send(&bobs, "Lnuch?").await, ada.send(&bobs, "regretted").await);
    until_eq!(laptop.messages(&bobs).await.len(), 2);
    until_eq!(bob.unread(&adas).await, 2);
    laptop.stop().await;
    let listed = bob.list_conversations().await.unwrap().remove(0);
    assert_eq!(listed.first_unread.as_ref(), Some(&typo));

    ada.edit_message(bobs.clone(), typo.clone(), "Lunch".into()).await.unwrap();
    ada.edit_message(bobs.clone(), typo.clone(), "Lunch?".into()).await.unwrap();
    ada.react(bobs.clone(), typo.clone(), "🍝".into()).await.unwrap();
    ada.delete_message(bobs.clone(), regretted, Some(true)).await.unwrap();
    until_eq!(bob.amended(&adas).await, ["Lunch?*🍝"]);
    let after = bob.list_conversations().await.unwrap().remove(0);
    assert_eq!((after.unread, after.active_at), (1, listed.active_at));
    bob.event(|event| (*event == Event::NotificationCleared { tag: adas.clone() }).then_some(())).await;
    for (word, count) in [("lunch", 1), ("lnuch", 0), ("regretted", 0), ("edited", 0)] {
        assert_eq!(bob.search_messages(word.into(), None, None).await.unwrap().items.len(), count, "{word}");
    }

    for emoji in ["👎", "👍🏽"] {
        bob.react(adas.clone(), typo.clone(), emoji.into()).await.unwrap();
    }
    ada.react(bobs.clone(), typo.clone(), String::new()).await.unwrap();
    laptop.start().await;
    for device in [&ada, &laptop, &world.sibling(&ada, "tablet").await] {
        until_eq!(device.amended(&bobs).await, ["Lunch?*👍🏽"]);
        assert_eq!(device.messages(&bobs).await[0].reactions[0].author, bobs);
        assert_eq!(device.unread(&bobs).await, 0);
    }
    assert_eq!(bob.get_sync_status().await.unwrap().messages, 1);
}

#[tokio::test]
async fn only_the_author_edits_or_deletes_for_everyone_and_a_reaction_is_one_emoji() {
    let world = World::default();
    let (ada, bob, adas, bobs) = friends(&world).await;
    let id = ada.send(&bobs, "mine").await;
    until_eq!(bob.messages_with(&adas).await, ["mine"]);
    refused(bob.edit_message(adas.clone(), id.clone(), "yours".into()).await, ErrorKind::NotAllowed);
    refused(bob.delete_message(adas.clone(), id.clone(), Some(true)).await, ErrorKind::NotAllowed);
    refused(ada.edit_message(bobs.clone(), id.clone(), " ".into()).await, ErrorKind::InvalidInput);
    refused(ada.edit_message(bobs.clone(), id.clone(), "x".repeat(256 * 1024)).await, ErrorKind::TooLarge);
    for wrong in ["yes", "7", "👍👍"] {
        refused(bob.react(adas.clone(), id.clone(), wrong.into()).await, ErrorKind::InvalidInput);
    }
    for emoji in ["🇳🇴", "7️⃣", "❤️", "👨‍👩‍👧‍👦"] {
        bob.react(adas.clone(), id.clone(), emoji.into()).await.unwrap();
        until_eq!(ada.amended(&bobs).await, [format!("mine{emoji}")]);
    }
}

#[tokio::test]
async fn what_was_deleted_for_everyone_is_kept_out_of_sight_for_a_month() {
    let world = World::default();
    let (ada, mut bob, adas, bobs) = friends(&world).await;
    fs::write(world.path("file"), "secret").unwrap();
    let files = Some(vec![world.path("file")]);
    let id = ada.send_message(bobs.clone(), "secret".into(), None, files, None).await.unwrap().id;
    ada.send_message(bobs.clone(), "answer".into(), Some(id.clone()), None, None).await.unwrap();
    until_eq!(bob.messages(&adas).await.len(), 2);
    let file = bob.messages(&adas).await.remove(0).attachments.remove(0).id;
    until!(bob.save_attachment(file.clone(), world.path("saved")).await.is_ok());
    ada.delete_message(bobs, id.clone(), Some(true)).await.unwrap();
    until_eq!(bob.messages_with(&adas).await, ["answer"]);
    assert_eq!(bob.messages(&adas).await[0].reply_to.as_ref().unwrap().text, None);
    refused(bob.save_attachment(file, world.path("saved")).await, ErrorKind::NotFound);
    bob.stop().await;
    for (offset, is_kept) in [("+0d", true), ("+28d", true), ("+60d", true), ("+62d", false)] {
        bob.skew_clock(offset);
        json(&bob, &["status"]).await;
        let store = bob.database().await;
        let held = store.message(adas.parse().unwrap(), id.parse().unwrap()).await.unwrap();
        assert_eq!(held.is_some(), is_kept, "{offset}");
        store.close().await;
    }
}

#[tokio::test]
async fn it_stays_while_a_sibling_that_may_have_a_verdict_has_not_been_met() {
    let world = World::default();
    let (ada, mut bob, adas, bobs) = friends(&world).await;
    world.sibling(&bob, "tablet").await.stop().await;
    let id = ada.send(&bobs, "proof").await;
    until_eq!(bob.messages(&adas).await.len(), 1);
    ada.delete_message(bobs, id.clone(), Some(true)).await.unwrap();
    until_eq!(bob.messages(&adas).await.len(), 0);
    bob.stop().await;
    for offset in ["+0d", "+60d", "+62d"] {
        bob.skew_clock(offset);
        json(&bob, &["status"]).await;
    }
    assert!(
        bob.database().await.message(adas.parse().unwrap(), id.parse().unwrap()).await.unwrap().is_some()
    );
}

#[tokio::test]
async fn a_private_contact_gets_them_from_any_device_and_sees_the_chosen_name() {
    let world = World::default();
    let (ada, bob) = tokio::join!(world.person("ada"), world.person("bob"));
    let (laptop, bobs) = (world.sibling(&ada, "laptop").await, bob.did().await);
    refused(ada.get_contact_card(None, Some("Owl".into())).await, ErrorKind::NotAllowed);
    let card = ada.get_contact_card(Some(true), Some("Owl".into())).await.unwrap().uri;
    let alias = bob.follow(card, None, None).await.unwrap().did;
    let theirs = bob.send(&alias, "who?").await;
    until_eq!(laptop.messages_with(&bobs).await, ["who?"]);
    let own = laptop.send(&bobs, "me").await;
    laptop.react(bobs.clone(), theirs, "🦉".into()).await.unwrap();
    laptop.edit_message(bobs.clone(), own, "an owl".into()).await.unwrap();
    until_eq!(bob.amended(&alias).await, ["who?🦉", "an owl*"]);
    assert_eq!(bob.get_person(alias.clone()).await.unwrap().name, "Owl");

    laptop.set_shown_name(bobs.clone(), "Lark".into()).await.unwrap();
    until_eq!(bob.get_person(alias.clone()).await.unwrap().name, "Lark");
    assert_eq!(ada.get_person(bobs).await.unwrap().shown_name, "Lark");
    refused(bob.set_shown_name(alias, "Wren".into()).await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn notes_keep_their_edits_and_reactions_in_a_new_identity() {
    let world = World::default();
    let phone = world.person("phone").await;
    let me = phone.did().await;
    let note = phone.send(&me, "milk").await;
    phone.edit_message(me.clone(), note.clone(), "oat milk".into()).await.unwrap();
    phone.react(me, note, "✅".into()).await.unwrap();
    let new = phone.move_to_new_identity(Some(phone.phrase.clone())).await.unwrap().did;
    assert_eq!(phone.amended(&new).await, ["oat milk*✅"]);
}

#[tokio::test]
async fn the_command_line_does_all_of_it_and_a_post_is_quoted() {
    let world = World::default();
    let (mut ada, bob, adas, bobs) = friends(&world).await;
    let post = bob.post("Walk on Sunday").await;
    until_eq!(ada.posts_by(&bobs).await, ["Walk on Sunday"]);
    let (file, bytes) = attach(&ada, "map.bin", &[7; 200_000], None).await.unwrap();
    ada.stop().await;
    let _serving = serve(&ada).await;
    json(&ada, &["send", "bob", "Count me in", "--reply-to", &post]).await;
    until_eq!(bob.messages(&adas).await.len(), 1);
    let answer = bob.messages(&adas).await.remove(0);
    assert_eq!(answer.reply_to, Some(Quote { id: post, text: Some("Walk on Sunday".into()), is_post: true }));
    json(&ada, &["messages", "edit", "bob", &answer.id, "Count us in"]).await;
    json(&ada, &["messages", "react", "bob", &answer.id, "🥾"]).await;
    let shown = covey(&ada, &["messages", "bob"]).await.text();
    assert!(
        shown.contains(", edited\n  > (a post) Walk on Sunday\n    Count us in\n  🥾 from you"),
        "{shown}"
    );
    json(&ada, &["messages", "delete", "bob", &answer.id, "--for-everyone"]).await;

    json(&ada, &["messages", "forward", "me", file.id.split('-').next().unwrap(), "bob"]).await;
    until_eq!(bob.messages_with(&adas).await, [""]);
    let copy = bob.messages(&adas).await.remove(0).attachments.remove(0);
    until!(bob.save_attachment(copy.id.clone(), world.path("saved")).await.is_ok());
    assert!(copy.name == "map.bin" && fs::read(world.path("saved")).unwrap() == bytes);
    assert_eq!(json(&ada, &["storage"]).await["file_bytes"], 400_000, "each has a ciphertext of its own");
}
