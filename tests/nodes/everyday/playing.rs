//! Files as the window gives and gets them: pasted, played and packed.

use covey_node::{Node, Options};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use super::*;

/// In this process, for what only the window can ask.
async fn reopen(device: &mut Device) -> Node {
    device.stop().await;
    let (data_dir, key_file) = (Some(device.data()), Some(device.folder.join("key")));
    Node::start(Options { data_dir, key_file, network: Some(NetworkMode::Loopback), ..Options::default() })
        .await
        .unwrap()
}

/// The head in lower case, and the body.
async fn get(url: &str, range: Option<&str>) -> (String, Vec<u8>) {
    let (host, path) = url.strip_prefix("http://").unwrap().split_once('/').unwrap();
    let (mut socket, mut answer) = (TcpStream::connect(host).await.unwrap(), Vec::new());
    let range = range.map_or(String::new(), |range| format!("Range: bytes={range}\r\n"));
    let request = format!("GET /{path} HTTP/1.1\r\nHost: {host}\r\n{range}Connection: close\r\n\r\n");
    socket.write_all(request.as_bytes()).await.unwrap();
    socket.read_to_end(&mut answer).await.unwrap();
    let body = answer.split_off(answer.windows(4).position(|it| it == b"\r\n\r\n").unwrap() + 4);
    (String::from_utf8(answer).unwrap().to_lowercase(), body)
}

#[tokio::test(flavor = "multi_thread")]
async fn any_part_of_a_sound_is_served_to_who_has_its_address_until_it_is_deleted() {
    let world = World::default();
    let (mut phone, bytes) =
        (world.person("phone").await, Vec::from_iter((0..10 << 16).map(|it: u32| (it % 251) as u8)));
    let (song, other) = (
        attach(&phone, "a.MP3", &bytes, None).await.unwrap().0,
        attach(&phone, "b.ogg", b"", None).await.unwrap().0,
    );
    let (page, me) = (attach(&phone, "c.html", b"<p>", None).await.unwrap().0, phone.did().await);
    let node = reopen(&mut phone).await;
    let url = node.stream_attachment(&song.id).await.unwrap();
    let (head, body) = get(&url, None).await;
    assert!(head.starts_with("http/1.1 200") && head.contains("audio/mpeg") && body == bytes, "{head}");
    for (asked, part) in [
        ("0-0", 0..1),
        ("65530-131080", 65530..131081),
        ("589824-", 9 << 16..10 << 16),
        ("-5", 655355..655360),
    ] {
        let (head, body) = get(&url, Some(asked)).await;
        assert!(head.contains(&format!("bytes {}-{}/655360", part.start, part.end - 1)), "{head}");
        assert!(head.starts_with("http/1.1 206") && body == bytes[part], "{asked}");
    }
    assert!(get(&url, Some("655360-")).await.0.starts_with("http/1.1 416"));
    assert!(get(&url.replace(&song.id, &other.id), None).await.0.starts_with("http/1.1 404"));
    assert!(
        get(&node.stream_attachment(&other.id).await.unwrap(), None).await.0.contains("content-length: 0")
    );
    refused(node.stream_attachment(&page.id).await, ErrorKind::InvalidInput);

    node.delete_message(me, song.id.split('-').next().unwrap().into(), None).await.unwrap();
    assert!(get(&url, None).await.0.starts_with("http/1.1 404"));
    node.shutdown().await;
}

#[tokio::test]
async fn a_file_is_taken_for_what_the_system_would_take_it_for() {
    use FileKind::*;
    let world = World::default();
    let phone = world.person("phone").await;
    let me = phone.did().await;
    for (name, kind) in [
        ("talk.opus", Audio),
        ("clip.WebM", Video),
        ("bill.pdf", Other),
        ("bill.pdf.EXE", Program),
        ("bill.exe. ", Program),
        ("bill\u{202e}fdp.scr", Program),
        ("bill.desktop", Program),
        ("bill", Program),
    ] {
        // No file on Windows can have some of these names, but one that is sent there can.
        let url = format!("data:;name={name};base64,AAAA");
        phone.send_message(me.clone(), String::new(), None, Some(vec![url]), None).await.unwrap();
        let sent = phone.messages(&me).await.pop().unwrap().attachments.remove(0);
        assert_eq!(sent.kind, kind, "{name}");
    }
}

#[tokio::test]
async fn a_data_url_is_previewed_and_sent_with_progress() {
    let world = World::default();
    let (phone, mut png) = (world.person("phone").await, std::io::Cursor::new(Vec::new()));
    image::RgbImage::new(8, 8).write_to(&mut png, image::ImageFormat::Png).unwrap();
    let url = |name: &str, bytes: &[u8]| {
        format!("data:image/png;name={name};base64,{}", data_encoding::BASE64.encode(bytes))
    };
    let pasted = url("Bl%C3%A5%20b%C3%A6r.png", png.get_ref());
    let preview = phone.preview_file(pasted.clone()).await.unwrap();
    phone
        .create_post(String::new(), Some(vec![pasted, url("large.bin", &[1; 1 << 20])]), None)
        .await
        .unwrap();
    let sent = phone.posts(&phone.did().await).await.remove(0).attachments.remove(0);
    assert!(preview.name == "Blå bær.png" && preview.thumbnail.is_some());
    assert_eq!(FilePreview { name: sent.name, size: sent.size, thumbnail: sent.thumbnail }, preview);
    for is_finished in [false, true] {
        let is_it = |event: &Event| matches!(event, Event::Progress { done, total, .. } if (done == total) == is_finished);
        phone.event(|event| is_it(event).then_some(())).await;
    }

    for wrong in ["data:", "data:;base64,AAAA", "data:a/b;name=a;base64,*", "data:a/b;name=%FF,a"] {
        refused(phone.preview_file(wrong.into()).await, ErrorKind::InvalidInput);
    }
    refused(phone.preview_file(url("a", &vec![0; (10 << 20) + 1])).await, ErrorKind::TooLarge);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_export_packs_into_one_zip_that_another_program_reads() {
    let world = World::default();
    let (mut phone, path) = (world.person("phone").await, world.path("export.zip"));
    let (file, _) = attach(&phone, "list.txt", b"milk", None).await.unwrap();
    let node = reopen(&mut phone).await;
    node.export_archive(path.as_ref()).await.unwrap();
    node.shutdown().await;
    let read =
        |name: &str| std::process::Command::new("unzip").args(["-p", &path, name]).output().unwrap().stdout;
    assert_eq!(read(&format!("files/{}-list.txt", file.id)), b"milk");
    assert!(contains(&read("index.html"), b"Note to self") && contains(&read("1.json"), b"list.txt"));
}
