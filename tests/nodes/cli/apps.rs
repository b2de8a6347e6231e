use covey_sdk::{App, Config, KeyValue};
use covey_tests::{apps::*, *};

use super::shell::*;

#[tokio::test]
async fn an_app_is_refused_approved_revoked_and_undone() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    let _serving = serve(&ada).await;
    let config = Config::new(NOTES, "Notes\x1b[2J\u{202e}\nforged", ada.app_folder(NOTES)).unwrap();
    let (app, data) = (App::open(config.key_file(ada.folder.join("apps-key"))).await.unwrap(), ada.data());
    let answer = async |words: &[&str]| {
        until!(!each(&json(&ada, &["apps"]).await["requests"], "app").is_empty());
        let listed = covey(&ada, &["apps"]).await.text();
        assert!(listed.contains("asks for access") && listed.contains("Notes"), "{listed:?}");
        assert!(!listed.contains(['\x1b', '\u{202e}']) && !listed.contains("\nforged"), "{listed:?}");
        fails(&ada, &["apps", "approve", NOTES], ErrorKind::NotConfirmed).await;
        json(&ada, words).await;
    };
    let (asked, ()) = tokio::join!(app.ask_for_access(Some(&data)), answer(&["apps", "deny", NOTES]));
    refused(asked, ErrorKind::NotAllowed);
    fails(&ada, &["apps", "deny", NOTES], ErrorKind::NotFound).await;
    let (asked, ()) =
        tokio::join!(app.ask_for_access(Some(&data)), answer(&["apps", "approve", NOTES, "-y"]));
    asked.unwrap();
    app.store::<KeyValue>("main").await.unwrap().set("note", "1").await.unwrap();
    app.sync().await.unwrap();
    assert_eq!(each(&json(&ada, &["apps"]).await["devices"][0]["apps"], "app"), [NOTES]);

    fails(&ada, &["apps", "revoke", NOTES], ErrorKind::NotConfirmed).await;
    json(&ada, &["apps", "revoke", NOTES, "-y"]).await;
    let counted = async || json(&ada, &["apps"]).await["removed"][0]["counted_writes"].as_u64().unwrap();
    let written = counted().await;
    json(&ada, &["apps", "cut", NOTES, "--device", "ada", "--undo-all"]).await;
    assert!(written > 0 && counted().await == 0);
    json(&ada, &["apps", "cut", NOTES, "--device", "ada"]).await;
    assert_eq!(counted().await, written);
}
