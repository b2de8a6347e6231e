use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use age::{scrypt, secrecy::SecretString};
use covey_store::keystore::Keystore;

use super::*;
use crate::cli::shell::*;

#[tokio::test]
async fn search_and_names_take_text_as_it_is_typed() {
    let world = World::default();
    let (mut ada, accented, plain) =
        tokio::join!(world.person("ada"), world.person("José"), world.person("Jose"));
    let me = ada.did().await;
    ada.send(&me, "The Cafe\u{301} isn’t in Łódź").await;
    for (query, count) in [("café", 1), ("LODZ isn't", 1), ("ｃａｆｅ", 1), ("cafes", 0)] {
        assert_eq!(
            ada.search_messages(query.into(), None, None).await.unwrap().items.len(),
            count,
            "{query}"
        );
    }
    for name in ["\u{200b}", "\u{3164} \u{2800}"] {
        refused(ada.set_profile(Some(name.into()), None, None).await, ErrorKind::InvalidInput);
    }

    ada.follow(accented.card().await, None, None).await.unwrap();
    let card = plain.card().await;
    ada.stop().await;
    assert_eq!(json(&ada, &["contacts", "show", "JOSE"]).await["did"], accented.did().await);
    json(&ada, &["contacts", "follow", &card]).await;
    for (typed, meant) in [("jose", &plain), ("Jose\u{301}", &accented)] {
        assert_eq!(json(&ada, &["contacts", "show", typed]).await["did"], meant.did().await);
    }
}

#[tokio::test]
async fn a_passphrase_opens_in_either_normal_form_also_if_version_1_kept_it() {
    const FORMS: [&str; 2] = ["caf\u{e9}", "cafe\u{301}"];
    let folder = tempfile::tempdir().unwrap();
    let opens = |typed| Keystore::open_with_passphrase(folder.path(), typed).is_ok();
    assert!(opens(FORMS[1]));

    let path = folder.path().join("passphrase.age");
    let key = age::decrypt(&scrypt::Identity::new(SecretString::from(FORMS[0])), &fs::read(&path).unwrap());
    let mut as_typed = scrypt::Recipient::new(SecretString::from(FORMS[1]));
    as_typed.set_work_factor(4);
    fs::write(&path, age::encrypt(&as_typed, &key.unwrap()).unwrap()).unwrap();
    assert!(FORMS.into_iter().all(opens) && !opens("cafe"));
}

#[tokio::test]
async fn the_phrase_is_taken_as_the_command_printed_it() {
    let world = World::default();
    let phone = world.switched_off("phone");
    let printed = covey(&phone, &["id", "init", "--name", "Ada"]).await.text();
    piped(&phone, &["id", "confirm"], printed).await.text();
}

#[tokio::test]
async fn a_data_folder_that_sqlite_cannot_use_is_explained() {
    let world = World::default();
    let long = vec!["d".repeat(100); 6].join("/");
    for (name, cause) in [(OsStr::new(&long), "too long"), (OsStr::from_bytes(b"caf\xe9"), "not Unicode")] {
        let mut phone = world.switched_off("phone");
        phone.folder.push(name);
        fs::create_dir_all(&phone.folder).unwrap();
        let ended = covey(&phone, &["id", "init", "--name", "Ada"]).await;
        assert!(ended.code == Some(1) && ended.notes.contains(cause), "{ended:?}");
    }
}
