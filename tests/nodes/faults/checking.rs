use std::fs;

use covey_tests::*;

use super::harm::*;
use crate::cli::shell::*;

#[tokio::test]
async fn a_check_rebuilds_views_that_have_gone_wrong() {
    let world = World::default();
    let (mut phone, friend) = tokio::join!(world.person("phone"), world.person("friend"));
    let (me, them) = (phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    phone.delete_post(phone.post("regret").await).await.unwrap();
    phone.post("mine").await;
    friend.delete_post(friend.post("their regret").await).await.unwrap();
    friend.post("theirs").await;
    friend.send(&me, "hello").await;
    until!(phone.unread(&them).await == 1 && phone.posts_by(&them).await == ["theirs"]);
    phone.stop().await;
    execute(&phone, "DELETE FROM posts; DELETE FROM members; UPDATE conversations SET unread = 9").await;

    phone.start().await;
    assert!(phone.posts(&me).await.is_empty());
    let checked = phone.check().await.unwrap();
    assert!(checked.problems.is_empty() && checked.views_rebuilt && checked.identities == 2, "{checked:?}");
    assert_eq!([phone.posts_by(&me).await, phone.posts_by(&them).await], [["mine"], ["theirs"]]);
    assert_eq!((phone.unread(&them).await, phone.followed().await), (1, vec![them]));
    refused(phone.refill().await, ErrorKind::NotAllowed);
}

#[tokio::test]
async fn a_check_finds_what_no_page_checksum_shows() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    for text in ["one", "two", "three"] {
        phone.post(text).await;
    }
    phone.stop().await;
    assert!(covey(&phone, &["check"]).await.text().contains("All is in order"));
    let path = file(&phone, "covey.db");
    let whole = fs::read(&path).unwrap();
    let (two, three) = ("instr(entry, CAST('two' AS BLOB))", "instr(entry, CAST('three' AS BLOB))");
    let altered = "CAST(substr(entry, 1, length(entry) - 2) || 'x' || substr(entry, -1) AS BLOB)";
    let anothers = format!("(SELECT signature FROM entries WHERE {three})");
    for (sql, problem) in [
        (format!("UPDATE entries SET entry = {altered} WHERE {two}"), "One log"),
        (format!("UPDATE entries SET hash = zeroblob(32) WHERE {two}"), "One log"),
        (format!("UPDATE entries SET signature = {anothers} WHERE {two}"), "One log"),
        (format!("UPDATE entries SET signature = NULL WHERE {three}"), "One log"),
        (format!("DELETE FROM entries WHERE {two}"), "One log"),
        (format!("DELETE FROM entries WHERE {three}"), "One log"),
        ("UPDATE identities SET epochs = CAST(substr(epochs, 1, 20) || zeroblob(8) || substr(epochs, 29) AS BLOB)".into(), "list of devices"),
    ] {
        execute(&phone, &sql).await;
        assert!(fails(&phone, &["check"], ErrorKind::Damaged).await.contains(problem), "{sql}");
        fs::write(&path, &whole).unwrap();
    }
}

#[tokio::test]
async fn damaged_files_are_found_kept_and_fetched_again() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let mut laptop = world.sibling(&phone, "laptop").await;
    let (large, small) = (vec![1; 100_000], vec![2; 100]);
    let shared = post_file(&phone, &large).await.unwrap();
    until!(has_file(&laptop, &shared, &large).await);
    laptop.stop().await;
    let only_here = post_file(&phone, &small).await.unwrap();
    phone.stop().await;
    flip(&file(&phone, ".data"), 50_000);
    let damaged = fs::read(file(&phone, ".data")).unwrap();

    phone.start().await;
    assert_eq!(phone.check().await.unwrap().problems, ["One attached file is damaged."]);
    assert!(!phone.refill().await.unwrap().waiting);
    assert!(has_file(&phone, &only_here, &small).await && holds(&phone, &damaged));
    laptop.start().await;
    until!(has_file(&phone, &shared, &large).await);
    assert_eq!(phone.check().await.unwrap().files, 2);

    laptop.stop().await;
    phone.stop().await;
    flip(&file(&phone, "blobs.db"), 0);
    phone.start().await;
    assert_eq!(phone.posts(&phone.did().await).await.len(), 2);
    refused(post_file(&phone, &small).await, ErrorKind::Damaged);
    assert_eq!(phone.check().await.unwrap().problems, ["The list of attached files cannot be read."]);
    phone.refill().await.unwrap();
    assert!(has_file(&phone, &shared, &large).await);
}

#[tokio::test]
async fn what_leaves_the_trash_leaves_the_file() {
    let world = World::default();
    let phone = world.person("phone").await;
    let (mut laptop, did) = (world.sibling(&phone, "laptop").await, phone.did().await);
    let post = phone.post("regret").await;
    until_eq!(laptop.posts_by(&did).await, ["regret"]);
    phone.delete_post(post).await.unwrap();
    until!(laptop.posts(&did).await.is_empty());
    laptop.stop().await;
    let (path, copy) = (file(&laptop, "covey.db"), world.folder().join("copy.db"));
    let sql = "SELECT count(*) FROM entries WHERE instr(trash, CAST('regret' AS BLOB))";
    assert_eq!(numbers(&laptop, &path, sql).await, [1]);

    let before = fs::read(&path).unwrap();
    laptop.skew_clock("+31d");
    laptop.start().await;
    until!(fs::read(&path).unwrap() != before);
    // It waits for the writer, and so for the end of the checkpoint.
    laptop.post("later").await;
    fs::copy(&path, &copy).unwrap();
    assert_eq!(numbers(&laptop, &copy, sql).await, [0]);
}

#[tokio::test]
async fn a_deleted_messages_file_is_due_for_removal_and_a_hidden_ones_is_not() {
    let world = World::default();
    let mut phone = world.person("phone").await;
    let (laptop, me) = (world.sibling(&phone, "laptop").await, phone.did().await);
    fs::write(world.path("scan"), "passport").unwrap();
    let note = async |device: &Device| {
        device
            .send_message(me.clone(), "scan".into(), None, Some(vec![world.path("scan")]), None)
            .await
            .unwrap()
            .id
    };
    note(&laptop).await;
    until!(phone.messages(&me).await.first().is_some_and(|it| it.attachments[0].state == FileState::Here));
    phone.unlink_device(laptop.key().await, None).await.unwrap();
    phone.move_cut(laptop.key().await, Area::Private, 0).await.unwrap();
    phone.delete_message(me.clone(), note(&phone).await, None).await.unwrap();

    phone.restart().await;
    // The list's first byte is its length.
    let (path, sql) =
        (file(&phone, "covey.db"), "SELECT unicode(value) FROM local WHERE name = 'unused_files'");
    until_eq!(numbers(&phone, &path, sql).await, [1]);
}
