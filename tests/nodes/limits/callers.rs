use std::fs::{self, File};

use covey_tests::{ErrorKind::*, *};

use super::capped_person;

const KIB: usize = 1024;

fn hollow_file(world: &World, name: &str, start: &[u8], bytes: u64) -> String {
    fs::write(world.path(name), start).unwrap();
    File::options().write(true).open(world.path(name)).unwrap().set_len(bytes).unwrap();
    world.path(name)
}

#[tokio::test]
async fn what_is_at_a_limit_is_taken_and_one_more_is_refused() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let (did, key, text) = (ada.did().await, ada.key().await, |bytes| "x".repeat(bytes));
    let files = |count| Some(vec![hollow_file(&world, "small", b"", 10); count]);
    let relays = |count| SettingChanges {
        relays: Some((0..count).map(|number| format!("https://relay{number}.invalid")).collect()),
        ..Default::default()
    };
    for past in [0, 1] {
        let (long, name) = (text(256 * KIB + past), text(KIB + past));
        let outcomes = [
            ("post", ada.create_post(long.clone(), None, None).await.map(drop)),
            ("message", ada.send_message(did.clone(), long.clone(), None, None, None).await.map(drop)),
            ("draft", ada.set_draft(did.clone(), long.clone()).await),
            ("bio", ada.set_profile(None, Some(long), None).await.map(drop)),
            ("name", ada.set_profile(Some(name.clone()), None, None).await.map(drop)),
            ("status", ada.set_profile(None, None, Some(name.clone())).await.map(drop)),
            ("device name", ada.rename_device(key.clone(), name).await),
            ("files", ada.create_post(String::new(), files(10 + past), None).await.map(drop)),
            ("page", ada.list_posts(None, Some(1000 + past as u32), None).await.map(drop)),
            ("relays", ada.set_settings(relays(8 + past)).await.map(drop)),
        ];
        for (what, outcome) in outcomes {
            let kind = outcome.err().map(|error| error.kind);
            assert_eq!(matches!(kind, Some(TooLarge | InvalidInput)), past == 1, "{what}: {kind:?}");
            assert_eq!(kind.is_none(), past == 0, "{what}: {kind:?}");
        }
    }
    assert_eq!(ada.get_sync_status().await.unwrap().posts, 2);
}

#[tokio::test]
async fn what_is_far_past_a_limit_is_refused_without_being_read() {
    let world = World::default();
    let ada = capped_person(&world, "ada").await;
    let vast = hollow_file(&world, "vast", b"", 1 << 40);
    let vast_photo = hollow_file(&world, "vast.png", b"\x89PNG\r\n\x1a\n", 4 << 30);
    // 65,535 pixels square, in a few bytes.
    let gif = b"GIF89a\xff\xff\xff\xff\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\xff\xff\xff\xff\0\x02\x02D\x01\0;";
    let bomb = hollow_file(&world, "bomb.gif", gif, gif.len() as u64);
    for path in [&vast, &vast_photo, &bomb, "/dev/zero"] {
        let refusals = [
            ada.set_avatar(Some(path.into())).await.err(),
            ada.decode_qr_image(path.into()).await.err(),
            ada.read_code_file(path.into()).await.err(),
            ada.import_identity(path.into(), None).await.err(),
            ada.recover(&ada.phrase, Some(path.into()), &[]).await.err(),
        ];
        for kind in refusals.map(|error| error.map(|error| error.kind)) {
            assert!(
                matches!(kind, Some(TooLarge | InvalidInput | Storage | CodeMalformed)),
                "{path}: {kind:?}"
            );
        }
    }
    refused(ada.create_post(String::new(), Some(vec![vast]), None).await, TooLarge);
    refused(ada.follow("covey://contact?d=".repeat(400_000), None, None).await, CodeMalformed);
    refused(ada.follow("x".repeat(9 * KIB * KIB), None, None).await, CodeMalformed);
    refused(ada.confirm_recovery_phrase("abandon ".repeat(KIB * KIB)).await, PhraseMistyped);
    assert_eq!(ada.get_sync_status().await.unwrap().posts, 0);
}
