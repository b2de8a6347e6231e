//! Reading a QR code from a picture.

use covey_core::{Result, failures::not_found};
use image::{
    DynamicImage, GrayImage,
    imageops::{self, FilterType},
};
use rxing::{
    BinaryBitmap, DecodeHints, Luma8LuminanceSource, Reader,
    common::{GlobalHistogramBinarizer, HybridBinarizer},
    qrcode::{QRCodeReader, cpp_port::QrReader},
};

use crate::pictures;

/// Larger pictures are scaled down first: a code that fills a hundredth of one is still readable.
const LONGEST_SIDE: u32 = 3000;

/// Blocks. Tries the picture as it is, then inverted, then at other sizes, which evens out the grain of
/// a photo of a screen and gives a tiny code room.
pub fn read(bytes: &[u8]) -> Result<String> {
    let grey = DynamicImage::from(pictures::on_white(&pictures::decode(bytes)?.pixels)).into_luma8();
    let longest = grey.width().max(grey.height());
    let first = LONGEST_SIDE.min(longest);
    for side in [first, first / 2, first * 2, first / 4, first * 3 / 2, first * 3] {
        if !(21..=LONGEST_SIDE).contains(&side) {
            continue;
        }
        let scale = |length: u32| (u64::from(length) * u64::from(side) / u64::from(longest)).max(1) as u32;
        let mut scaled = if side == longest {
            grey.clone()
        } else {
            imageops::resize(&grey, scale(grey.width()), scale(grey.height()), FilterType::Triangle)
        };
        for _ in 0..2 {
            if let Some(text) = read_once(&scaled) {
                return Ok(text);
            }
            imageops::invert(&mut scaled);
        }
    }
    Err(not_found(
        "There is no readable QR code in this picture. Take it closer and sharper, with the whole code in it.",
    ))
}

pub fn is_picture(bytes: &[u8]) -> bool {
    image::guess_format(bytes).is_ok()
}

fn read_once(grey: &GrayImage) -> Option<String> {
    let hints = DecodeHints { TryHarder: Some(true), ..DecodeHints::default() };
    let source = || Luma8LuminanceSource::new(grey.to_vec(), grey.width(), grey.height()).ok();
    let mut local = BinaryBitmap::new(HybridBinarizer::new(source()?));
    let mut global = BinaryBitmap::new(GlobalHistogramBinarizer::new(source()?));
    let found = QrReader
        .decode_with_hints(&mut local, &hints)
        .or_else(|_| QRCodeReader.decode_with_hints(&mut local, &hints));
    Some(found.or_else(|_| QrReader.decode_with_hints(&mut global, &hints)).ok()?.getText().to_owned())
}
