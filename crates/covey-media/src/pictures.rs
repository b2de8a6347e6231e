//! Pictures: read within limits, and scaled for showing. Every call blocks.

use std::{io::Cursor, path::Path};

use covey_core::{
    Error, ErrorKind, Result,
    failures::invalid,
    limits::{MAX_MOVING_PICTURE_BYTES, MAX_PICTURE_BYTES, MAX_PIXEL_BYTES, MAX_THUMBNAIL_BYTES},
};
use covey_store::files;
use image::{
    DynamicImage, ImageDecoder, ImageEncoder, ImageError, ImageReader, ImageResult, Limits, Rgb, RgbImage,
    codecs::jpeg::JpegEncoder,
};
use moxcms::{ColorProfile, Layout, TransformOptions};

use crate::Source;

const THUMBNAIL_SIDE: u32 = 480;
/// A thumbnail shows only the start of a picture that is longer than this, for its width.
const THUMBNAIL_SHAPE: u32 = 3;
const AVATAR_SIDE: u32 = 256;
/// Of the shorter side, so that a long screenshot stays readable.
const SCREEN_SIDE: u32 = 2048;
/// The most that a webview draws.
const LONGEST_SIDE: u32 = 32_767;
const PHOTO_QUALITY: u8 = 92;

pub struct Decoded {
    /// Turned the right way up.
    pub pixels: DynamicImage,
    colour_profile: Option<Vec<u8>>,
}

pub fn decode(bytes: &[u8]) -> Result<Decoded> {
    let read = || -> ImageResult<Decoded> {
        let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
        let mut limits = Limits::default();
        limits.max_alloc = Some(MAX_PIXEL_BYTES);
        reader.limits(limits.clone());
        let mut decoder = reader.into_decoder()?;
        limits.reserve(decoder.total_bytes())?;
        let (orientation, profile) = (decoder.orientation()?, decoder.icc_profile()?);
        let mut pixels = DynamicImage::from_decoder(decoder)?;
        pixels.apply_orientation(orientation);
        Ok(Decoded { pixels, colour_profile: profile.filter(|it| it.get(16..20) == Some(b"RGB ")) })
    };
    read().map_err(unreadable)
}

/// `None` for what is no picture, or one that cannot be decoded here. That goes as a plain file.
pub fn thumbnail(file: &mut Source) -> Option<Vec<u8>> {
    let format = image::guess_format(&file.first(32).ok()?).ok()?;
    if !format.reading_enabled() || file.size > MAX_PICTURE_BYTES {
        return None;
    }
    let Decoded { mut pixels, colour_profile } = decode(&file.first(MAX_PICTURE_BYTES).ok()?).ok()?;
    if pixels.height() > THUMBNAIL_SHAPE.saturating_mul(pixels.width()) {
        pixels = pixels.crop_imm(0, 0, pixels.width(), THUMBNAIL_SHAPE * pixels.width());
    }
    small_jpeg(&pixels, THUMBNAIL_SIDE, colour_profile.as_deref()).ok()
}

pub fn avatar(path: &Path) -> Result<Vec<u8>> {
    let Decoded { pixels, colour_profile } = decode(&files::read(path, MAX_PICTURE_BYTES)?)?;
    let side = pixels.width().min(pixels.height());
    let square = pixels.crop_imm((pixels.width() - side) / 2, (pixels.height() - side) / 2, side, side);
    small_jpeg(&square, AVATAR_SIDE, colour_profile.as_deref())
}

/// A `data:` URL: of the file itself if it moves, and else of a JPEG.
pub fn for_screen(bytes: &[u8]) -> Result<String> {
    let Decoded { pixels, colour_profile } = decode(bytes)?;
    let moves = || matches!(covey_scrub::plan(&mut Cursor::new(bytes)), Ok(Some(plan)) if plan.moves);
    if bytes.len() <= MAX_MOVING_PICTURE_BYTES && moves() {
        return Ok(url_of(image::guess_format(bytes).map_err(unreadable)?.to_mime_type(), bytes));
    }
    let (short, long) = (pixels.width().min(pixels.height()), pixels.width().max(pixels.height()));
    let side = (u64::from(long) * u64::from(SCREEN_SIDE) / u64::from(short.max(1))).min(LONGEST_SIDE.into());
    Ok(url_of("image/jpeg", &jpeg(&on_white(&within(&pixels, side as u32)), PHOTO_QUALITY, colour_profile)?))
}

/// `None` unless it starts as a JPEG does, so that a peer's bytes cannot pass for another type.
pub fn data_url(jpeg: &[u8]) -> Option<String> {
    jpeg.starts_with(&[0xff, 0xd8, 0xff]).then(|| url_of("image/jpeg", jpeg))
}

fn url_of(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", data_encoding::BASE64.encode(bytes))
}

fn within(pixels: &DynamicImage, side: u32) -> DynamicImage {
    if pixels.width().max(pixels.height()) > side { pixels.thumbnail(side, side) } else { pixels.clone() }
}

/// In sRGB, since a profile can be larger than the picture.
fn small_jpeg(pixels: &DynamicImage, side: u32, colour_profile: Option<&[u8]>) -> Result<Vec<u8>> {
    let small = within(pixels, side);
    let plain = on_white(&small);
    let bytes = jpeg(&colour_profile.and_then(|it| in_srgb(&plain, it)).unwrap_or(plain), 75, None)?;
    if bytes.len() <= MAX_THUMBNAIL_BYTES {
        Ok(bytes)
    } else {
        small_jpeg(&small, side * 3 / 4, colour_profile)
    }
}

fn in_srgb(pixels: &RgbImage, colour_profile: &[u8]) -> Option<RgbImage> {
    let (from, to) = (ColorProfile::new_from_slice(colour_profile).ok()?, ColorProfile::new_srgb());
    let transform =
        from.create_transform_8bit(Layout::Rgb, &to, Layout::Rgb, TransformOptions::default()).ok()?;
    let mut converted = pixels.clone();
    transform.transform(pixels, &mut converted).ok().map(|()| converted)
}

/// Transparent parts become white.
pub fn on_white(pixels: &DynamicImage) -> RgbImage {
    if !pixels.color().has_alpha() {
        return pixels.to_rgb8();
    }
    let rgba = pixels.to_rgba8();
    RgbImage::from_fn(rgba.width(), rgba.height(), |x, y| {
        let [red, green, blue, alpha] = rgba.get_pixel(x, y).0.map(u16::from);
        Rgb([red, green, blue].map(|colour| ((colour * alpha + 255 * (255 - alpha)) / 255) as u8))
    })
}

fn jpeg(pixels: &RgbImage, quality: u8, colour_profile: Option<Vec<u8>>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, quality);
    if let Some(profile) = colour_profile {
        let _ = encoder.set_icc_profile(profile);
    }
    encoder.encode_image(pixels).map_err(unreadable)?;
    Ok(bytes)
}

fn unreadable(error: ImageError) -> Error {
    if let ImageError::Limits(_) = error {
        return Error::new(
            ErrorKind::TooLarge,
            "This picture is too large for Covey to read. Use a smaller copy.",
        );
    }
    invalid(format!(
        "Covey cannot read this picture ({error}). Use a PNG, JPEG, WebP or GIF that opens in other programs."
    ))
}
