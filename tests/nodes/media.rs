use std::{fs, io::Cursor};

use covey_tests::*;
use image::{
    DynamicImage, ImageDecoder, ImageEncoder, ImageFormat, ImageReader, Rgb, RgbImage, codecs,
    metadata::Orientation,
};

/// EXIF that says "turn a quarter clockwise", with a place after it.
const EXIF: &[u8] = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0GPS 51.5N 0.1W";

fn photo(format: ImageFormat) -> Vec<u8> {
    fn encode(mut encoder: impl ImageEncoder) {
        encoder.set_exif_metadata(EXIF.to_vec()).unwrap();
        let pixels = RgbImage::from_fn(60, 40, |x, y| Rgb([x as u8 * 4, y as u8 * 6, 90]));
        encoder.write_image(&pixels, 60, 40, image::ExtendedColorType::Rgb8).unwrap();
    }
    let mut bytes = Vec::new();
    match format {
        ImageFormat::Jpeg => encode(codecs::jpeg::JpegEncoder::new(Cursor::new(&mut bytes))),
        ImageFormat::Png => encode(codecs::png::PngEncoder::new(&mut bytes)),
        _ => encode(codecs::webp::WebPEncoder::new_lossless(&mut bytes)),
    }
    bytes
}

fn noise(world: &World, name: &str, size: usize) -> Option<Vec<String>> {
    fs::write(world.path(name), Vec::from_iter((0..size).map(|n| (n ^ n >> 11) as u8))).unwrap();
    Some(vec![world.path(name)])
}

async fn file_state(device: &Device, author: &str) -> Option<FileState> {
    Some(device.posts(author).await.last()?.attachments.first()?.state)
}

async fn saved(world: &World, device: &Device, attachment: &Attachment) -> Vec<u8> {
    until!(device.save_attachment(attachment.id.clone(), world.path("saved")).await.is_ok());
    fs::read(world.path("saved")).unwrap()
}

#[tokio::test]
async fn a_photo_reaches_a_follower_upright_and_without_its_location() {
    let world = World::default();
    let (ada, friend) = (world.person("ada").await, world.person("friend").await);
    let did = ada.did().await;
    follow(&friend, &ada).await;
    for (format, count) in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::WebP].into_iter().zip(1..) {
        assert!(contains(&photo(format), b"51.5N"));
        fs::write(world.path("photo"), photo(format)).unwrap();
        ada.create_post(String::new(), Some(vec![world.path("photo")]), None).await.unwrap();
        until_eq!(friend.posts(&did).await.len(), count);
        let attachment = friend.posts(&did).await.pop().unwrap().attachments.remove(0);
        let bytes = saved(&world, &friend, &attachment).await;
        let mut decoder = ImageReader::with_format(Cursor::new(&bytes), format).into_decoder().unwrap();
        assert!(!contains(&bytes, b"51.5N") && decoder.orientation().unwrap() == Orientation::Rotate90);
        assert_eq!(
            DynamicImage::from_decoder(decoder).unwrap(),
            image::load_from_memory(&photo(format)).unwrap()
        );
        assert!(
            attachment.thumbnail.is_some()
                && friend.get_picture(attachment.id).await.unwrap().url.starts_with("data:image/jpeg")
        );
    }
    ada.set_avatar(Some(world.path("photo"))).await.unwrap();
    until!(friend.get_person(did.clone()).await.unwrap().profile.avatar.is_some());
}

#[tokio::test]
async fn a_file_comes_from_whichever_device_has_it() {
    let world = World::default();
    let (mut phone, mut friend) = (world.person("phone").await, world.person("friend").await);
    let (laptop, me, them) = (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
    befriend(&phone, &friend).await;
    friend.stop().await;
    phone.send_message(them.clone(), "for you".into(), None, noise(&world, "empty", 0), None).await.unwrap();
    phone.create_post("for all".into(), noise(&world, "large", 3_000_000), None).await.unwrap();
    laptop.sync_with(1).await;
    until!(laptop.get_sync_status().await.unwrap().transfers.is_empty());
    phone.stop().await;

    friend.start().await;
    until_eq!(file_state(&friend, &me).await, Some(FileState::Here));
    assert!(
        saved(&world, &friend, &friend.posts(&me).await[0].attachments[0]).await
            == fs::read(world.path("large")).unwrap()
    );
    until_eq!(friend.unread(&me).await, 1);
    assert_eq!(saved(&world, &friend, &friend.messages(&me).await[0].attachments[0]).await, b"");
}

#[tokio::test]
async fn on_a_metered_connection_large_files_wait_and_a_cut_download_resumes() {
    const SIZE: usize = 12_000_000;
    let world = World::default();
    let (phone, mut laptop) = (world.person("phone").await, world.device("laptop").await);
    link(&phone, &laptop).await;
    let did = phone.did().await;
    laptop.set_settings(SettingChanges { metered: Some(true), ..Default::default() }).await.unwrap();
    phone.create_post("large".into(), noise(&world, "large", SIZE), None).await.unwrap();
    phone.create_post("small".into(), noise(&world, "small", 1000), None).await.unwrap();
    until!(
        laptop.posts_by(&did).await == ["large", "small"]
            && file_state(&laptop, &did).await == Some(FileState::Here)
    );
    let transfer = async |laptop: &Device| laptop.get_sync_status().await.unwrap().transfers.pop();
    let waiting = transfer(&laptop).await.unwrap();
    assert_eq!((waiting.state, waiting.received, waiting.size), (FileState::OnRequest, 0, SIZE as u64));

    // A file that may not grow past half its size cuts the download there.
    laptop.expect_full_disk();
    laptop.restart().await;
    laptop.fill_disk(Some(SIZE as u64 / 2));
    laptop.download_attachment(waiting.id.clone()).await.unwrap();
    until!(transfer(&laptop).await.unwrap().received > SIZE as u64 / 4);
    laptop.restart().await;
    assert!((1..SIZE as u64).contains(&transfer(&laptop).await.unwrap().received));
    laptop.download_attachment(waiting.id).await.unwrap();
    assert!(
        saved(&world, &laptop, &laptop.posts(&did).await[0].attachments[0]).await
            == fs::read(world.path("large")).unwrap()
    );
}

#[tokio::test]
async fn what_cannot_be_attached_is_refused_and_nothing_is_posted() {
    let world = World::default();
    let phone = world.person("phone").await;
    fs::write(world.path("cut.jpg"), &photo(ImageFormat::Jpeg)[..60]).unwrap();
    fs::write(world.path("photo.heic"), b"\0\0\0\x18ftypheic\0\0\0\0mif1heic").unwrap();
    for (path, kind) in [
        ("absent", ErrorKind::NotFound),
        ("phone", ErrorKind::Storage),
        ("cut.jpg", ErrorKind::InvalidInput),
        ("photo.heic", ErrorKind::InvalidInput),
    ] {
        refused(phone.create_post("text".into(), Some(vec![world.path(path)]), None).await, kind);
    }
    refused(phone.create_post(" ".into(), None, None).await, ErrorKind::InvalidInput);
    refused(phone.create_post("x".repeat(300_000), None, None).await, ErrorKind::TooLarge);
    assert_eq!(phone.get_sync_status().await.unwrap().posts, 0);

    phone.create_post(String::new(), noise(&world, "harmless\u{202e}fdp.exe", 10), None).await.unwrap();
    let attachment = phone.posts(&phone.did().await).await.remove(0).attachments.remove(0);
    assert_eq!(attachment.name, "harmlessfdp.exe");
    refused(
        phone.save_attachment(attachment.id, world.path("phone/data/keystore.age")).await,
        ErrorKind::InvalidInput,
    );
}
