use std::fs;

use covey_tests::*;

use super::shell::*;

#[tokio::test]
async fn posts_are_written_paged_saved_and_deleted() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    fs::write(ada.folder.join("notes.txt"), "attached").unwrap();
    let first = string(&json(&ada, &["post", "first", "--attach", "notes.txt"]).await["id"]);
    piped(&ada, &["post"], "second\nin two lines\n").await.text();
    fails(&ada, &["post"], ErrorKind::InvalidInput).await;

    let page = json(&ada, &["posts", "me", "--limit", "1"]).await;
    assert_eq!(each(&page, "text"), ["second\nin two lines"]);
    let older = covey(&ada, &["posts", "--before", &string(&page["next"])]).await.text();
    let file = older.split_once("+ ").unwrap().1.split(' ').next().unwrap();
    fails(&ada, &["posts", "save", file], ErrorKind::NotConfirmed).await;
    json(&ada, &["posts", "save", file, "--out", "copy.txt"]).await;
    assert_eq!(fs::read_to_string(ada.folder.join("copy.txt")).unwrap(), "attached");

    let shown_id = older.split(' ').next().unwrap();
    assert!(first.ends_with(shown_id));
    json(&ada, &["posts", "delete", shown_id]).await;
    assert_eq!(each(&json(&ada, &["posts"]).await, "text"), ["second\nin two lines"]);
}

#[tokio::test]
async fn send_says_whether_it_was_delivered_or_queued() {
    let world = World::default();
    let ((ada, did), mut bob) = (init(&world, "Ada").await, world.person("Bob").await);
    json(&ada, &["contacts", "follow", &bob.card().await]).await;
    assert_eq!(json(&ada, &["send", "bob", "hello", "--wait", "100"]).await["status"], "delivered");
    assert_eq!(bob.messages_with(&did).await, ["hello"]);

    bob.stop().await;
    assert!(piped(&ada, &["send", "Bob", "--wait", "0"], "later\n").await.text().starts_with("Queued"));
    bob.start().await;
    let _serving = serve(&ada).await;
    until_eq!(bob.messages_with(&did).await, ["hello", "later"]);
}

#[tokio::test]
async fn a_request_is_accepted_read_answered_and_searched() {
    let world = World::default();
    let ((ada, did), bob) = (init(&world, "Ada").await, world.person("Bob").await);
    let _serving = serve(&ada).await;
    json(&ada, &["contacts", "card", "--out", "card.txt"]).await;
    bob.follow(fs::read_to_string(ada.folder.join("card.txt")).unwrap(), None, None).await.unwrap();
    fs::write(world.path("map.txt"), "north").unwrap();
    let attachments = Some(vec![world.path("map.txt")]);
    let id = bob.send_message(did.clone(), "Lunch today?".into(), None, attachments, None).await.unwrap().id;
    until!(covey(&ada, &["messages"]).await.text().contains("1 unread, request"));

    let from = &bob.did().await[..18];
    json(&ada, &["contacts", "accept", from]).await;
    json(&ada, &["messages", "read", from]).await;
    until_eq!(bob.messages(&did).await[0].status, MessageStatus::Read);
    json(&ada, &["send", from, "Gladly", "--reply-to", &id]).await;
    assert!(covey(&ada, &["messages", from]).await.text().contains("> Lunch today?\n    Gladly"));
    let found = json(&ada, &["messages", "search", "TODAY", "lunch"]).await;
    assert_eq!(each(&found, "id"), [id.as_str()]);
    json(&ada, &["messages", "save", from, &string(&found["items"][0]["attachments"][0]["id"])]).await;
    assert_eq!(fs::read_to_string(ada.folder.join("map.txt")).unwrap(), "north");
    json(&ada, &["messages", "delete", from, &id]).await;
    assert_eq!(each(&json(&ada, &["messages", from]).await, "text"), ["Gladly"]);
}

#[tokio::test]
async fn contacts_are_approved_followed_renamed_muted_and_blocked() {
    let world = World::default();
    let ((ada, did), bob) = (init(&world, "Ada").await, world.person("Bob").await);
    let _serving = serve(&ada).await;
    json(&ada, &["settings", "approve-followers", "on"]).await;
    json(&ada, &["post", "for followers"]).await;
    bob.follow(string(&json(&ada, &["contacts", "card"]).await["uri"]), None, None).await.unwrap();
    until_eq!(each(&json(&ada, &["contacts", "followers"]).await, "follower"), ["requested"]);
    json(&ada, &["contacts", "approve", &bob.did().await]).await;
    until_eq!(bob.posts_by(&did).await, ["for followers"]);

    json(&ada, &["contacts", "nickname", &bob.did().await, "Robert"]).await;
    for (verb, field, expected) in [
        ("follow", "following", true),
        ("mute", "muted", true),
        ("unmute", "muted", false),
        ("unfollow", "following", false),
        ("block", "blocked", true),
        ("unblock", "blocked", false),
    ] {
        json(&ada, &["contacts", verb, "robert"]).await;
        assert_eq!(json(&ada, &["contacts"]).await[0][field], expected, "{verb}");
    }
}

#[tokio::test]
async fn a_private_card_hides_the_identity() {
    let world = World::default();
    let ((ada, did), bob) = (init(&world, "Ada").await, world.person("Bob").await);
    let card = string(&json(&ada, &["contacts", "card", "--private"]).await["uri"]);
    let _serving = serve(&ada).await;
    let seen_as = bob.follow(card, None, None).await.unwrap().did;
    assert_ne!(seen_as, did);
    bob.send(&seen_as, "psst").await;
    until_eq!(json(&ada, &["contacts"]).await[0]["private"], true);
}
