use std::fs;

use covey_tests::*;

use super::shell::*;

#[tokio::test]
async fn init_shows_a_phrase_that_is_forgotten_once_confirmed() {
    let world = World::default();
    let ada = world.switched_off("ada");
    assert!(covey(&ada, &["posts"]).await.notes.contains("covey id init"));
    fails(&ada, &["id", "init"], ErrorKind::InvalidInput).await;
    let printed = covey(&ada, &["id", "init", "--name", "Ada"]).await.text();
    assert!(printed.contains(&string(&json(&ada, &["id", "show"]).await["document"]["id"])));
    fails(&ada, &["id", "init", "--name", "Eve"], ErrorKind::HasIdentity).await;
    assert!(covey(&ada, &["status"]).await.text().contains("covey id confirm"));

    let grid: Vec<_> = printed.lines().filter(|line| line.starts_with("  ")).collect();
    piped(&ada, &["--json", "id", "confirm"], grid[1..].join("\n")).await.refused(ErrorKind::PhraseMistyped);
    piped(&ada, &["id", "confirm"], grid.join("\r\n")).await.text();
    assert_eq!(json(&ada, &["status"]).await["phrase_pending"], false);
    fails(&ada, &["id", "phrase"], ErrorKind::NotFound).await;
}

#[tokio::test]
async fn import_creates_an_identity_only_if_there_is_none() {
    let world = World::default();
    let ada = world.switched_off("ada");
    fs::write(ada.folder.join("identity.key"), "ab".repeat(32)).unwrap();
    let first = json(&ada, &["id", "import", "identity.key", "--name", "Ada"]).await;
    assert_eq!(string(&first["recovery_phrase"]).split(' ').count(), 24);
    assert_eq!(json(&ada, &["id", "show"]).await["document"]["alsoKnownAs"][0], first["also_known_as"]);
    let second = json(&ada, &["id", "import", "identity.key"]).await;
    assert_eq!((&second["did"], second.get("recovery_phrase")), (&first["did"], None));
}

#[tokio::test]
async fn the_first_run_says_how_to_choose_a_network() {
    let world = World::default();
    let mut ada = world.switched_off("ada");
    let network: Vec<_> = ada.flags.drain(..2).collect();
    assert!(
        fails(&ada, &["id", "init", "--name", "Ada"], ErrorKind::NetworkNotChosen)
            .await
            .contains("--network")
    );
    assert!(json(&ada, &["status"]).await["network"].is_null());
    json(&ada, &[&network[0], &network[1], "id", "init", "--name", "Ada"]).await;
    assert_eq!(json(&ada, &["settings"]).await["network"], "loopback");
}

#[tokio::test]
async fn the_passphrase_comes_from_the_environment() {
    let world = World::default();
    let mut ada = world.switched_off("ada");
    let passphrase = |text: &str| vec![("COVEY_PASSPHRASE".to_owned(), text.to_owned())];
    ada.flags.truncate(2);
    assert!(
        fails(&ada, &["id", "init", "--name", "Ada"], ErrorKind::Locked).await.contains("COVEY_PASSPHRASE")
    );
    ada.env = passphrase("correct horse");
    json(&ada, &["id", "init", "--name", "Ada"]).await;
    ada.env = passphrase("wrong horse");
    fails(&ada, &["profile"], ErrorKind::WrongPassphrase).await;
    ada.env.clear();
    fails(&ada, &["profile"], ErrorKind::Locked).await;

    ada.env = passphrase("correct horse");
    let _serving = serve(&ada).await;
    json(&ada, &["backup", "first.backup"]).await;
    ada.env.clear();
    assert_eq!(json(&ada, &["profile"]).await["display_name"], "Ada");
    fails(&ada, &["backup", "second.backup"], ErrorKind::Locked).await;
    fails(&ada, &["id", "phrase"], ErrorKind::Locked).await;
}

#[tokio::test]
async fn a_missing_key_file_changes_nothing_unasked() {
    let world = World::default();
    let (ada, did) = init(&world, "ada").await;
    fs::rename(ada.folder.join("key"), world.path("key")).unwrap();
    assert!(fails(&ada, &["posts"], ErrorKind::Locked).await.contains("--key-file"));
    fails(&ada, &["device", "join"], ErrorKind::NotConfirmed).await;
    fs::rename(world.path("key"), ada.folder.join("key")).unwrap();
    assert_eq!(json(&ada, &["status"]).await["did"], did);
}

#[tokio::test]
async fn profile_and_settings_keep_what_is_not_named() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    json(&ada, &["profile", "--bio", "Counts things"]).await;
    let profile = json(&ada, &["profile", "--name", "Ada L."]).await;
    assert_eq!([&profile["display_name"], &profile["bio"]], ["Ada L.", "Counts things"]);
    json(&ada, &["settings", "read-receipts", "off"]).await;
    let settings = json(&ada, &["settings", "metered", "on"]).await;
    assert_eq!([&settings["read_receipts"], &settings["metered"]], [false, true]);
}
