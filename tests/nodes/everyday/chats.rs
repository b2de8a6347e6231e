use super::*;
use crate::cli::shell::*;

/// Each name, with a letter for pinned, archived and marked unread.
async fn chats(device: &Device) -> Vec<String> {
    let describe = |it: Conversation| {
        let flags = [(it.pinned, " p"), (it.archived, " a"), (it.marked_unread, " u")];
        it.name + &String::from_iter(flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag))
    };
    device.list_conversations().await.unwrap().into_iter().map(describe).collect()
}

#[tokio::test]
async fn a_chat_is_pinned_archived_marked_and_deleted_on_every_device() {
    let world = World::default();
    let (phone, friend) = tokio::join!(world.person("phone"), world.person("bo"));
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    refused(phone.set_pinned(them.clone(), true).await, ErrorKind::NotFound);
    phone.send(&them, "hello").await;
    until_eq!(friend.messages_with(&me).await, ["hello"]);
    phone.send(&me, "note").await;
    phone.set_pinned(them.clone(), true).await.unwrap();
    phone.mark_unread(me.clone()).await.unwrap();
    until_eq!(chats(&laptop).await, ["bo p", "Note to self u"]);
    laptop.mark_read(me.clone()).await.unwrap();
    laptop.set_archived(them.clone(), true).await.unwrap();
    until_eq!(chats(&phone).await, ["Note to self", "bo a"]);
    friend.send(&me, "back").await;
    until_eq!(chats(&laptop).await, ["bo", "Note to self"]);

    laptop.delete_conversation(them.clone()).await.unwrap();
    phone.sync_with(1).await;
    until_eq!(chats(&phone).await, ["Note to self"]);
    friend.send(&me, "anew").await;
    until_eq!(phone.messages_with(&them).await, ["anew"]);
    assert_eq!(friend.messages_with(&me).await, ["hello", "back", "anew"]);
}

#[tokio::test]
async fn one_contact_gets_no_read_receipts_and_is_found_by_either_name() {
    let world = World::default();
    let (phone, friend) = tokio::join!(world.person("phone"), world.person("Zoë"));
    let (me, them) = (phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    for on in [false, true] {
        phone.set_read_receipts(them.clone(), on).await.unwrap();
        assert_eq!(phone.get_person(them.clone()).await.unwrap().read_receipts, on);
        friend.send(&me, "hello").await;
        until_eq!(phone.unread(&them).await, 1);
        phone.mark_read(them.clone()).await.unwrap();
    }
    until_eq!(friend.statuses(&me).await, [MessageStatus::Delivered, MessageStatus::Read]);

    phone.set_nickname(them.clone(), "Sis".into()).await.unwrap();
    for (query, count) in [("ZOE", 1), ("sis", 1), ("phone", 0)] {
        assert_eq!(phone.search_people(query.into()).await.unwrap().len(), count, "{query}");
    }
    phone.block(them).await.unwrap();
    assert_eq!(phone.search_people("sis".into()).await.unwrap(), []);
}

#[tokio::test]
async fn an_export_holds_every_chat_post_and_file_and_text_stays_text() {
    const MARKUP: &str = "</title><script>alert(\"&\")</script>";
    let world = World::default();
    let (mut phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
    let (me, them) = (phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    phone.set_nickname(them.clone(), MARKUP.into()).await.unwrap();
    let first = phone.send(&them, "first").await;
    phone.send_message(them, MARKUP.into(), Some(first), None, None).await.unwrap();
    phone.post("a post").await;
    attach(&phone, "a #1.bin", b"content", None).await.unwrap();
    refused(phone.export_history(phone.data().to_str().unwrap().into()).await, ErrorKind::InvalidInput);
    phone.stop().await;

    json(&phone, &["messages", "pin", &me]).await;
    assert_eq!(json(&phone, &["messages"]).await[0]["pinned"], true);
    json(&phone, &["export", "."]).await;
    let is_export = |path: &std::path::PathBuf| path.to_str().unwrap().contains("covey-export-");
    let folder = fs::read_dir(&phone.folder).unwrap().map(|it| it.unwrap().path()).find(is_export).unwrap();
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    let pages = ["index.html", "1.html", "2.html", "3.html"].map(read).concat();
    assert!(
        !pages.contains("<script") && pages.contains("&lt;script&gt;alert(&quot;&amp;&quot;)"),
        "{pages}"
    );
    assert!(pages.contains("a post") && pages.contains(">first</blockquote>"), "{pages}");
    let (_, link) = pages.split_once("<a download href=\"").unwrap();
    assert_eq!(read(link.split('"').next().unwrap()), "content");
    let texts = ["1.json", "2.json"].map(|name| each(&serde_json::from_str(&read(name)).unwrap(), "text"));
    assert!(texts.contains(&vec!["first".to_owned(), MARKUP.to_owned()]), "{texts:?}");
}
