//! The bare structure of each format, with `pixels` for its content and a place wherever one is known to hide.

pub const PLACE: &[u8] = b"+51.5000-000.1000/";
const PIXELS: &[u8] = b"pixels";

pub fn samples() -> [(&'static str, Vec<u8>); 7] {
    [
        ("a.jpg", jpeg()),
        ("a.png", png()),
        ("a.webp", webp()),
        ("a.gif", gif()),
        ("a.tiff", tiff()),
        ("a.heic", heic()),
        ("a.mp4", mp4()),
    ]
}

fn words(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|number| (*number as u32).to_be_bytes()).collect()
}

/// Turned a quarter, with one strip and a GPS directory.
fn tiff() -> Vec<u8> {
    let entry = |tag: usize, kind, count, value| words(&[tag << 16 | kind, count, value]);
    let first = [entry(0x111, 4, 1, 68 + PLACE.len()), entry(0x112, 3, 1, 6 << 16), entry(0x8825, 4, 1, 50)];
    let gps = entry(0x1c, 7, PLACE.len(), 68);
    [&b"MM\0*\0\0\0\x08\0\x03"[..], &first.concat(), &[0; 4], &[0, 1], &gps, &[0; 4], PLACE, PIXELS].concat()
}

/// With a comment between its scans, and a second picture after its end.
fn jpeg() -> Vec<u8> {
    let segment = |marker, body: &[u8]| [&[0xff, marker, 0, body.len() as u8 + 2], body].concat();
    let exif = segment(0xe1, &[b"Exif\0\0", &tiff()[..]].concat());
    let scan = [&segment(0xda, &[0])[..], PIXELS, &[0xff, 0, 0xff, 0xd0]].concat();
    [&[0xff, 0xd8], &exif[..], &scan, &segment(0xfe, PLACE), &scan, &[0xff, 0xd9, 0xff, 0xd8], &exif].concat()
}

fn png() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [&words(&[body.len()]), name, body, &[0; 4]].concat();
    let chunks =
        [chunk(b"eXIf", &tiff()), chunk(b"IDAT", PIXELS), chunk(b"prVt", PLACE), chunk(b"IEND", &[])];
    [b"\x89PNG\r\n\x1a\n", &chunks.concat()[..], PLACE].concat()
}

fn webp() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let chunks =
        [chunk(b"VP8X", &[12; 10]), chunk(b"VP8L", PIXELS), chunk(b"EXIF", &tiff()), chunk(b"XMP ", PLACE)];
    chunk(b"RIFF", &[b"WEBP", &chunks.concat()[..]].concat())
}

fn gif() -> Vec<u8> {
    let blocks = |body: &[u8]| [&[body.len() as u8], body, &[0]].concat();
    [&b"GIF89a"[..], &[0; 7], b"!\xfe", &blocks(PLACE), b",", &[0; 10], &blocks(PIXELS), b";", PLACE].concat()
}

fn boxed(name: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    [&words(&[8 + parts.concat().len()]), name, &parts.concat()].concat()
}

/// The place is at `PLACE_IN_DATA`.
fn start(brand: &[u8]) -> Vec<u8> {
    [boxed(b"ftyp", &[brand, &[0; 4]]), boxed(b"mdat", &[PLACE, PIXELS])].concat()
}
const PLACE_IN_DATA: usize = 24;

fn heic() -> Vec<u8> {
    let item = boxed(b"infe", &[&words(&[2 << 24, 7 << 16]), b"Exif\0"]);
    let places = boxed(
        b"iloc",
        &[&[0, 0, 0, 0, 0x44, 0, 0, 1, 0, 7, 0, 0, 0, 1], &words(&[PLACE_IN_DATA, PLACE.len()])],
    );
    let (handler, list) =
        (boxed(b"hdlr", &[&[0; 8], b"pict"]), boxed(b"iinf", &[&[0, 0, 0, 0, 0, 1], &item]));
    [start(b"heic"), boxed(b"meta", &[&[0; 4], &handler, &list, &places]), boxed(b"mpvd", &[PLACE])].concat()
}

/// With a track of measurements.
fn mp4() -> Vec<u8> {
    let tables = [
        boxed(b"stsc", &[&words(&[0, 1, 1, 2, 1])]),
        boxed(b"stsz", &[&words(&[0, 0, 2, 1, PLACE.len() - 1])]),
        boxed(b"stco", &[&words(&[0, 1, PLACE_IN_DATA])]),
    ];
    let (samples, notes) =
        (boxed(b"minf", &[&boxed(b"stbl", &[&tables.concat()])]), boxed(b"udta", &[PLACE]));
    let track =
        |kind| boxed(b"trak", &[&boxed(b"mdia", &[&boxed(b"hdlr", &[&[0; 8], kind]), &samples]), &notes]);
    let movie = boxed(b"moov", &[&track(b"vide"), &track(b"meta"), &notes, &boxed(b"meta", &[PLACE])]);
    [start(b"isom"), movie, boxed(b"uuid", &[PLACE])].concat()
}
