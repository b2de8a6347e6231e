//! What people write is data wherever it goes, and is on no disk and in no log as it was written.

use std::fs;

use covey_store::keystore::Keystore;
use covey_tests::*;
use futures_util::future::join_all;

use crate::cli::shell::*;

const LOOKS_LIKE_CODE: [&str; 8] = [
    "<img src=x onerror=alert(1)> &amp; **b** {0} %s",
    "'); DROP TABLE entries; -- \" ?1",
    "100% a_b [c-d]* NEAR(x) \\",
    "\x1b]0;title\x07\x1b[2J\u{9b}31m\rover",
    "\u{202e}gpj.exe\u{2066}",
    "../../outside",
    "..\\..\\C:outside",
    "two\nlines\0and a zero",
];

#[tokio::test]
async fn names_and_texts_come_back_as_they_were_written() {
    let world = World::default();
    let (ada, bob) = (world.person("ada").await, world.person("bob").await);
    let (me, them, key) = (ada.did().await, bob.did().await, ada.key().await);
    befriend(&ada, &bob).await;
    for text in LOOKS_LIKE_CODE {
        let given = || Some(text.to_owned());
        let profile = ada.set_profile(given(), given(), given()).await.unwrap();
        assert_eq!([profile.display_name, profile.bio, profile.status], [text; 3]);
        ada.rename_device(key.clone(), text.into()).await.unwrap();
        assert_eq!(ada.device_names().await, [text]);
        ada.set_draft(them.clone(), text.into()).await.unwrap();
        assert_eq!(ada.get_draft(them.clone()).await.unwrap().text, text);
        ada.post(text).await;
        ada.send(&them, text).await;
        until_eq!(bob.get_person(me.clone()).await.unwrap().name, text);
        ada.set_nickname(them.clone(), text.into()).await.unwrap();
        assert_eq!(ada.get_person(them.clone()).await.unwrap().name, text);
    }
    until_eq!(bob.posts_by(&me).await, LOOKS_LIKE_CODE);
    until_eq!(bob.messages_with(&me).await, LOOKS_LIKE_CODE);

    let found = async |query: &str| {
        Vec::from_iter(
            bob.search_messages(query.into(), None, None).await.unwrap().items.into_iter().map(|it| it.text),
        )
    };
    for text in LOOKS_LIKE_CODE {
        assert_eq!(found(text).await, [text]);
    }
    for pattern in ["%title%", "t_tle", "tit*", "title OR lines", "' OR 1=1 --"] {
        assert_eq!(found(pattern).await, [""; 0], "{pattern}");
    }
}

#[tokio::test]
async fn no_name_of_a_file_or_a_profile_leaves_its_folder_or_acts_on_the_terminal() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    let (from, to) = (ada.folder.join("from"), ada.folder.join("to"));
    [&from, &to].into_iter().for_each(|folder| fs::create_dir(folder).unwrap());
    for text in LOOKS_LIKE_CODE.map(|text| text.replace('\0', "")) {
        let listed = covey(&ada, &["profiles", "add", &text]).await.text();
        json(&ada, &["--profile", &text, "status"]).await;
        let file = from.join(text.replace('/', "\\"));
        fs::write(&file, &text).unwrap();
        json(&ada, &["post", "--attach", file.to_str().unwrap()]).await;
        let id = string(&json(&ada, &["posts"]).await["items"][0]["attachments"][0]["id"]);
        let printed = listed + &covey(&ada, &["-y", "posts", "save", &id, "--out", "to"]).await.text();
        assert!(!printed.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{printed:?}");
        let saved: Vec<_> = fs::read_dir(&to).unwrap().map(|entry| entry.unwrap().path()).collect();
        let name = saved[0].file_name().unwrap().to_str().unwrap();
        assert!(!name.contains(|c: char| c.is_control() || "\\:\u{202e}".contains(c)), "{name:?}");
        assert_eq!((saved.len(), fs::read_to_string(&saved[0]).unwrap()), (1, text));
        fs::remove_file(&saved[0]).unwrap();
    }
    assert_eq!(fs::read_dir(ada.data().join("profiles")).unwrap().count(), LOOKS_LIKE_CODE.len());
    assert_eq!(fs::read_dir(world.folder()).unwrap().count(), 1);
}

/// All of Unicode's `emoji-test.txt` if `COVEY_EMOJI_FILE` names it, else one of each build.
fn emoji() -> Vec<String> {
    let Ok(path) = std::env::var("COVEY_EMOJI_FILE") else {
        return ["🐦", "❤️", "7️⃣", "🇳🇴", "👋🏿", "🧑🏽‍🚀", "👨‍👩‍👧‍👦", "🏴󠁧󠁢󠁳󠁣󠁴󠁿"].map(String::from).into();
    };
    let character = |hex| char::from_u32(u32::from_str_radix(hex, 16).unwrap()).unwrap();
    let list = fs::read_to_string(path).unwrap();
    let rows = list.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(';'));
    rows.map(|(points, _)| points.split_whitespace().map(character).collect()).collect()
}

#[tokio::test]
async fn every_emoji_arrives_whole_and_none_is_cut_in_half() {
    const QUOTED: usize = 160;
    let world = World::default();
    let (ada, mut bob) = (world.person("ada").await, world.person("bob").await);
    let (me, them, emoji) = (ada.did().await, bob.did().await, emoji());
    befriend(&ada, &bob).await;
    // Each is the last character that a quotation keeps.
    let kept = |emoji: &String| format!("{}{emoji}", "x".repeat(QUOTED - 1));
    for some in emoji.chunks(100) {
        ada.post(&some.join(" ")).await;
        join_all(some.iter().map(async |emoji| {
            let quoted = ada.send(&them, &(kept(emoji) + "---")).await;
            ada.send_message(them.clone(), emoji.clone(), Some(quoted), None, None).await.unwrap();
        }))
        .await;
    }
    until_eq!(bob.unread(&me).await, 2 * emoji.len() as u64);
    let mut answers = Vec::new();
    for message in bob.messages(&me).await {
        let Some(quote) = message.reply_to.and_then(|quote| quote.text) else { continue };
        assert!(quote.starts_with(&kept(&message.text)) && quote.ends_with('…'), "{quote}");
        answers.push(message.text);
    }
    let mut sorted = emoji.clone();
    sorted.sort();
    answers.sort();
    assert!(answers == sorted);
    until_eq!(bob.posts_by(&me).await.join(" "), emoji.join(" "));
    bob.stop().await;
    let printed = covey(&bob, &["posts", "--limit", "1000"]).await.text();
    assert!(emoji.chunks(100).all(|some| printed.contains(&some.join(" "))));
    eprintln!("{} emoji", emoji.len());
}

#[tokio::test]
async fn no_text_or_key_is_on_disk_or_in_the_fullest_log_of_a_link_and_a_rotation() {
    let world = World::default();
    let [mut phone, mut laptop] = ["phone", "laptop"].map(|name| world.switched_off(name));
    for device in [&mut phone, &mut laptop] {
        device.env.push(("COVEY_LOG".into(), "trace".into()));
        device.name = "MARKED".into();
        device.start().await;
    }
    phone.become_person().await;
    let (did, code) = (phone.did().await, show_code(&phone, &laptop).await);
    link_by_code(&phone, &laptop, code.clone(), Role::Full).await;
    let mut secrets =
        vec![b"MARKED".to_vec(), phone.phrase[..20].into(), code.split('&').nth(1).unwrap()[2..].into()];
    let mut note_keys = |device: &Device| {
        let keystore = Keystore::open(&device.data(), Some(&device.folder.join("key"))).unwrap().unwrap();
        let (contents, member) = (keystore.contents(), keystore.contents().membership.as_ref().unwrap());
        let encode = covey_core::encoding::encode;
        secrets.extend([
            member.database_key.expose().into(),
            encode(&member.keys.signing),
            encode(&contents.endpoint),
        ]);
    };
    [&phone, &laptop].into_iter().for_each(&mut note_keys);
    laptop.send(&did, "MARKED message").await;
    laptop.set_draft(did.clone(), "MARKED draft".into()).await.unwrap();
    laptop.search_messages("MARKED".into(), None, None).await.unwrap();
    refused(laptop.follow("MARKED card".into(), None, None).await, ErrorKind::CodeMalformed);
    until!(laptop.rotate_device_key().await.unwrap().done);
    phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
    [&phone, &laptop].into_iter().for_each(&mut note_keys);
    phone.kill().await;
    laptop.kill().await;

    assert!(laptop.log().contains("TRACE"));
    for (path, bytes) in [phone.files(), laptop.files()].concat() {
        let text = String::from_utf8_lossy(&bytes).to_lowercase();
        for secret in &secrets {
            let hex = String::from_iter(secret.iter().map(|byte| format!("{byte:02x}")));
            let numbers = format!("{secret:?}");
            let is_written_out = text.contains(&hex) || text.contains(numbers.trim_matches(['[', ']']));
            assert!(!contains(&bytes, secret) && !is_written_out, "{secret:?} is in {}", path.display());
        }
    }
}
