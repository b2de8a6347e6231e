use covey_tests::*;
use image::{GrayImage, Luma};

use super::shell::*;

const FAMILY: &str = "👨‍👩‍👧 ❤️ 🏴󠁧󠁢󠁳󠁣󠁴󠁿";

#[tokio::test]
async fn what_people_wrote_cannot_act_on_the_terminal() {
    let world = World::default();
    let hostile = format!("a\x1b]0;title\x07\u{9b}2J\u{202e}b\rc\x7f\nforged {FAMILY}");
    let ada = world.switched_off("ada");
    json(&ada, &["id", "init", "--name", &hostile, "--device-name", &hostile]).await;
    std::fs::write(ada.folder.join(&hostile), "file").unwrap();
    json(&ada, &["post", &hostile, "--attach", &hostile]).await;
    json(&ada, &["send", "me", &hostile]).await;

    for words in ["posts", "messages me", "profile", "device list", "id show", "recovery", "posts --json"] {
        let printed = covey(&ada, &Vec::from_iter(words.split(' '))).await.text();
        assert!(!printed.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{printed:?}");
        assert!(printed.contains(FAMILY) && !printed.contains("\nforged"), "{printed:?}");
    }
    assert!(!covey(&ada, &["send", "\x1b[2Jnobody", "hello"]).await.notes.contains('\x1b'));
    assert_eq!(each(&json(&ada, &["posts"]).await, "text"), [hostile]);
}

#[tokio::test]
async fn piped_text_is_read_in_any_unicode_form_and_never_guessed() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    let text = "\u{feff}Grüße 🐦\r\nzwei\r\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        piped(&ada, &["post"], bytes).await.text();
    }
    let message = piped(&ada, &["--json", "post"], b"ok\nGr\xfc\xdfe").await.refused(ErrorKind::InvalidInput);
    assert!(message.starts_with("Line 2 "), "{message}");
    assert_eq!(each(&json(&ada, &["posts"]).await, "text"), ["Grüße 🐦\nzwei"; 3]);
}

#[tokio::test]
async fn the_drawn_code_is_dark_on_light_with_a_margin_and_reads_back() {
    const SCALE: u32 = 4;
    let world = World::default();
    let ((ada, did), (bob, _)) = (init(&world, "ada").await, init(&world, "bob").await);
    let drawn = covey(&ada, &["contacts", "card", "--qr"]).await.notes;
    let cells = |line: &str| -> Vec<char> {
        line.strip_prefix("\x1b[38;5;16;48;5;231m")
            .unwrap()
            .strip_suffix("\x1b[0m")
            .unwrap()
            .chars()
            .collect()
    };
    let rows: Vec<_> = drawn.lines().map(cells).collect();
    let is_dark = |x: u32, y: u32| {
        let cell = rows[y as usize / 2][x as usize];
        cell == '█' || cell == ['▀', '▄'][y as usize % 2]
    };
    let side = rows[0].len() as u32;
    let mut margin = (0..4).chain(side - 4..side).flat_map(|edge| (0..side).map(move |along| (edge, along)));
    assert!(margin.all(|(edge, along)| !is_dark(edge, along) && !is_dark(along, edge)) && is_dark(4, 4));
    let shade = |x, y| Luma([if is_dark(x / SCALE, y / SCALE) { 0 } else { 255 }]);
    GrayImage::from_fn(side * SCALE, side * SCALE, shade).save(bob.folder.join("card.png")).unwrap();
    assert_eq!(json(&bob, &["contacts", "follow", "card.png"]).await["did"], did);
}

#[tokio::test]
async fn a_closed_pipe_is_no_failure() {
    let world = World::default();
    let (ada, _) = init(&world, "ada").await;
    // More than a pipe holds, so that the write fails whenever the reader goes.
    piped(&ada, &["post"], "line\n".repeat(40_000)).await.text();
    let mut listing = Running::start(&ada, &["posts"]);
    listing.process.stdout = None;
    let ended = listing.end().await;
    assert_eq!((ended.code, ended.notes.as_str()), (Some(0), ""));
}

#[tokio::test]
async fn completions_and_usage_errors_touch_no_data() {
    let world = World::default();
    let device = world.switched_off("ada");
    for shell in ["bash", "zsh", "fish"] {
        let script = covey(&device, &["completions", shell]).await.text();
        assert!(script.contains("guest-hours") && script.contains("confirm-move"), "{shell}");
    }
    assert!(fails(&device, &["device", "rename"], ErrorKind::InvalidInput).await.contains("<DEVICE>"));
    assert!(!device.data().exists());
}
