//! Photos and videos lose their place, and nothing else. exiftool is the judge of what they still tell.

use std::{io::Cursor, process::Command};

use image::{DynamicImage, ImageEncoder, ImageFormat, Rgb, RgbImage, codecs::png::PngEncoder};

use super::{
    media_samples::{PLACE, samples},
    *,
};

fn encoded(pixels: RgbImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    pixels.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn shown(url: &str) -> DynamicImage {
    let bytes = data_encoding::BASE64.decode(url.split_once(',').unwrap().1.as_bytes()).unwrap();
    image::load_from_memory(&bytes).unwrap()
}

fn exiftool(words: &[&str]) -> String {
    let output = Command::new("exiftool").args(words).output().expect("this test needs exiftool");
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[tokio::test]
async fn every_format_loses_its_place_and_keeps_its_content_unless_the_original_is_sent() {
    let world = World::default();
    let phone = world.person("phone").await;
    for (name, original) in samples() {
        let (file, sent) = attach(&phone, name, &original, None).await.unwrap();
        assert!(contains(&original, PLACE) && !contains(&sent, PLACE), "{name}");
        assert!(contains(&sent, b"pixels") && file.size == sent.len() as u64, "{name}");
        assert!(attach(&phone, name, &original, Some(true)).await.unwrap().1 == original, "{name}");
    }
}

#[tokio::test]
async fn what_exiftool_wrote_it_does_not_find_again() {
    let world = World::default();
    let (phone, pixels) =
        (world.person("phone").await, RgbImage::from_fn(60, 40, |x, y| Rgb([x as u8, y as u8, 9])));
    let formats = [("a.jpg", ImageFormat::Jpeg), ("a.png", ImageFormat::Png), ("a.gif", ImageFormat::Gif)];
    for (name, format) in formats {
        let (path, plain) = (world.path(name), encoded(pixels.clone(), format));
        fs::write(&path, &plain).unwrap();
        exiftool(&[
            "-q",
            "-overwrite_original",
            "-GPSLatitude=51.5",
            "-XMP:City=York",
            "-Comment=Home",
            &path,
        ]);
        assert!(exiftool(&["-s3", "-XMP:City", &path]).contains("York"));
        assert!(attach(&phone, name, &fs::read(&path).unwrap(), None).await.unwrap().1 == plain, "{name}");
    }
}

#[tokio::test]
async fn a_picture_is_shown_moving_in_its_colours_and_readable_however_long() {
    let world = World::default();
    let phone = world.person("phone").await;
    let view = async |name, bytes: &[u8]| {
        let (file, _) = attach(&phone, name, bytes, None).await.unwrap();
        (shown(&file.thumbnail.unwrap()), phone.get_picture(file.id).await.unwrap().url)
    };
    let (_, url) = view("a.gif", &encoded(RgbImage::new(8, 8), ImageFormat::Gif)).await;
    assert!(url.starts_with("data:image/gif;"));
    let (thumbnail, url) = view("long.png", &encoded(RgbImage::new(40, 3000), ImageFormat::Png)).await;
    assert_eq!((thumbnail.width(), shown(&url).width(), shown(&url).height()), (40, 40, 3000));

    let mut swapped = moxcms::ColorProfile::new_srgb();
    std::mem::swap(&mut swapped.red_colorant, &mut swapped.green_colorant);
    swapped.cicp = None;
    let mut bytes = Vec::new();
    let mut encoder = PngEncoder::new(&mut bytes);
    encoder.set_icc_profile(swapped.encode().unwrap()).unwrap();
    encoder.write_image(&[255, 0, 0].repeat(64), 8, 8, image::ExtendedColorType::Rgb8).unwrap();
    let [red, green, _] = view("green.png", &bytes).await.0.to_rgb8().get_pixel(4, 4).0;
    assert!(red < 20 && green > 235, "{red} {green}");
}

#[tokio::test]
async fn a_picture_too_large_to_decode_goes_as_a_file() {
    let world = World::default();
    let (phone, mut huge) = (world.person("phone").await, encoded(RgbImage::new(8, 8), ImageFormat::Jpeg));
    let frame = huge.windows(2).position(|it| it == [0xff, 0xc0]).unwrap();
    huge[frame + 5..frame + 9].copy_from_slice(&[0x3f, 0xc0, 0x3f, 0xc0]);
    let (file, sent) = attach(&phone, "huge.jpg", &huge, None).await.unwrap();
    assert!(file.thumbnail.is_none() && sent == huge);
    refused(phone.get_picture(file.id).await, ErrorKind::TooLarge);
}
