//! Pictures: read within limits, stripped of where and how they were taken, and scaled. Every call blocks.

use std::{
    io::{Cursor, Read},
    path::Path,
};

use covey_core::{
    Error, Result,
    failures::invalid,
    limits::{MAX_PICTURE_BYTES, MAX_PIXEL_BYTES, MAX_THUMBNAIL_BYTES},
};
use covey_store::files;
use image::{
    DynamicImage, ImageDecoder, ImageEncoder, ImageFormat, ImageReader, ImageResult, Limits, Rgb, RgbImage,
    codecs::jpeg::JpegEncoder,
};

const THUMBNAIL_SIDE: u32 = 480;
const AVATAR_SIDE: u32 = 256;
const SCREEN_SIDE: u32 = 2048;
const PHOTO_QUALITY: u8 = 92;

pub struct Prepared {
    pub bytes: Vec<u8>,
    pub thumbnail: Vec<u8>,
}

pub struct Decoded {
    /// Turned the right way up.
    pub pixels: DynamicImage,
    format: Option<ImageFormat>,
    colour_profile: Option<Vec<u8>>,
    has_metadata: bool,
}

pub fn decode(bytes: &[u8]) -> Result<Decoded> {
    let read = || -> ImageResult<Decoded> {
        let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
        let (format, mut limits) = (reader.format(), Limits::default());
        limits.max_alloc = Some(MAX_PIXEL_BYTES);
        reader.limits(limits.clone());
        let mut decoder = reader.into_decoder()?;
        limits.reserve(decoder.total_bytes())?;
        // PNG may carry these after the pixels, where the decoder has not looked yet.
        let has_chunk = |name: &[u8]| bytes.windows(4).any(|window| window == name);
        let has_metadata = match format {
            Some(ImageFormat::Png) => {
                [b"eXIf", b"iTXt", b"tEXt", b"zTXt"].iter().any(|name| has_chunk(*name))
            }
            Some(ImageFormat::WebP) => {
                decoder.exif_metadata()?.is_some() || decoder.xmp_metadata()?.is_some()
            }
            _ => format == Some(ImageFormat::Jpeg),
        };
        let (orientation, colour_profile) = (decoder.orientation()?, decoder.icc_profile()?);
        let mut pixels = DynamicImage::from_decoder(decoder)?;
        pixels.apply_orientation(orientation);
        Ok(Decoded { pixels, format, colour_profile, has_metadata })
    };
    read().map_err(unreadable)
}

/// `None` for a file that is no picture. A picture with metadata is encoded anew from its pixels,
/// since location hides in too many places to be picked out.
pub fn prepare(path: &Path) -> Result<Option<Prepared>> {
    let mut start = Vec::new();
    files::open(path)?.take(32).read_to_end(&mut start).map_err(files::at(path))?;
    let is_heif = start.get(4..8) == Some(b"ftyp")
        && matches!(start.get(8..12), Some(b"heic" | b"heix" | b"hevc" | b"mif1" | b"avif"));
    match image::guess_format(&start) {
        Ok(ImageFormat::Jpeg | ImageFormat::Png | ImageFormat::WebP | ImageFormat::Gif) => {}
        format if is_heif || matches!(format, Ok(ImageFormat::Tiff)) => {
            return Err(invalid(
                "Covey cannot remove the location from this kind of photo. Export it as JPEG, or put it in a zip \
                 file to send it as it is.",
            ));
        }
        _ => return Ok(None),
    }
    let original = files::read(path, MAX_PICTURE_BYTES)?;
    let picture = decode(&original)?;
    let bytes = match picture.format.filter(|_| picture.has_metadata) {
        None => original,
        Some(ImageFormat::Jpeg) => jpeg(&picture.pixels, PHOTO_QUALITY, picture.colour_profile)?,
        Some(format) => {
            let mut bytes = Cursor::new(Vec::new());
            picture.pixels.write_to(&mut bytes, format).map_err(unreadable)?;
            bytes.into_inner()
        }
    };
    Ok(Some(Prepared { bytes, thumbnail: small_jpeg(&picture.pixels, THUMBNAIL_SIDE)? }))
}

pub fn avatar(path: &Path) -> Result<Vec<u8>> {
    let pixels = decode(&files::read(path, MAX_PICTURE_BYTES)?)?.pixels;
    let side = pixels.width().min(pixels.height());
    small_jpeg(
        &pixels.crop_imm((pixels.width() - side) / 2, (pixels.height() - side) / 2, side, side),
        AVATAR_SIDE,
    )
}

pub fn for_screen(bytes: &[u8]) -> Result<Vec<u8>> {
    let picture = decode(bytes)?;
    jpeg(&within(&picture.pixels, SCREEN_SIDE), PHOTO_QUALITY, picture.colour_profile)
}

/// `None` unless it starts as a JPEG does, so that a peer's bytes cannot pass for another type.
pub fn data_url(jpeg: &[u8]) -> Option<String> {
    jpeg.starts_with(&[0xff, 0xd8, 0xff])
        .then(|| format!("data:image/jpeg;base64,{}", data_encoding::BASE64.encode(jpeg)))
}

fn within(pixels: &DynamicImage, side: u32) -> DynamicImage {
    if pixels.width().max(pixels.height()) > side { pixels.thumbnail(side, side) } else { pixels.clone() }
}

fn small_jpeg(pixels: &DynamicImage, side: u32) -> Result<Vec<u8>> {
    let small = within(pixels, side);
    let bytes = jpeg(&small, 75, None)?;
    if bytes.len() <= MAX_THUMBNAIL_BYTES { Ok(bytes) } else { small_jpeg(&small, side * 3 / 4) }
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

fn jpeg(pixels: &DynamicImage, quality: u8, colour_profile: Option<Vec<u8>>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, quality);
    if let Some(profile) = colour_profile.filter(|profile| profile.get(16..20) == Some(b"RGB ")) {
        let _ = encoder.set_icc_profile(profile);
    }
    encoder.encode_image(&on_white(pixels)).map_err(unreadable)?;
    Ok(bytes)
}

fn unreadable(error: image::ImageError) -> Error {
    invalid(format!(
        "Covey cannot read this picture ({error}). Use a PNG, JPEG, WebP or GIF that opens in other programs."
    ))
}
