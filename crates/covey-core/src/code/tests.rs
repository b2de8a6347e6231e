use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::*;
use crate::{DeviceId, Did, ExchangeKey, address::Addresses, limits::MAX_LINK_CODE_CHARS};

fn link(addresses: Addresses) -> Code {
    let secret = LinkSecret([0xff; 16]);
    Code::Link(LinkCode {
        device: DeviceId([0xff; 32]),
        secret,
        addresses,
        noise_key: ExchangeKey([0xfe; 32]),
        shower: Shower::Primary,
    })
}

fn samples() -> [String; 2] {
    let direct = ["192.168.1.20:4000", "[fd00::1]:4000"].map(|address| address.parse().unwrap()).to_vec();
    let addresses = Addresses { direct, relay: Some("https://relay.example.org/".into()) };
    let card =
        Card { did: Did([3; 32]), name: "Ada".into(), devices: vec![(DeviceId([4; 32]), addresses.clone())] };
    [link(addresses).to_string(), Code::Contact(card, Trailing(None)).to_string()]
}

#[test]
fn is_found_as_mail_and_chat_programs_leave_it() {
    for code in samples() {
        let wrapped = |between: &str| {
            code.as_bytes()
                .chunks(31)
                .map(|line| str::from_utf8(line).unwrap())
                .collect::<Vec<_>>()
                .join(between)
        };
        for text in [
            format!("\u{feff}  {code}\r\n"),
            format!("Here is my code: {code}. 2 minutes ago I said covey:// links are long."),
            format!("A covey:// link follows.\n\n“{code}”"),
            format!("<{code}>"),
            format!("[link]({code})"),
            format!("<a href=\"{}\">x</a>", code.replace('&', "&amp;")),
            format!("> {}\n1 attachment", wrapped("\r\n> ")),
            wrapped("\u{200b}"),
            wrapped("<br>"),
            wrapped("\0").replace('=', "=3D").replace('\0', "=\r\n"),
            wrapped("\0").replace('=', "=3D").replace('\0', "=20\r\n> >=C2=A0"),
            format!("<div>{}</div>", wrapped("</div><div class=\"quote\">&gt;&nbsp;")),
            wrapped("&shy;"),
            code.replace('&', "&#038;").replace('=', "&#x3D;").replace('/', "&#x2F;"),
            code.replace('&', "&amp;amp;"),
            format!("{{\"text\":\"{}\"}}", wrapped("\\r\\n").replace('&', "\\u0026").replace('/', "\\/")),
            format!("\x1b[1;32m{}\x1b[0m", wrapped("\x1b[0m\n\x1b[1;32m")),
            code.replace("covey://", "Covey://"),
            code.replace('%', "%25").replace(':', "%3A").replace('/', "%2F").replace('&', "%26"),
        ] {
            assert_eq!(Code::find(&text).map(|found| found.to_string()).as_ref(), Ok(&code), "{text}");
        }
    }
}

#[test]
fn each_fault_has_its_own_error() {
    for code in samples() {
        assert_eq!(Code::find(&code[..code.len() - 9]).unwrap_err(), CodeError::Damaged);
        assert_eq!(Code::find(&code.replace("&v=1", "&v=2")).unwrap_err(), CodeError::NewerVersion);
        let later = format!("covey://group?d={}&v=1", BASE32.encode(&checksum("group", &[])));
        assert_eq!(Code::find(&later).unwrap_err(), CodeError::NewerVersion);
        assert_eq!(Code::find(&later.replace("group", "grouq")).unwrap_err(), CodeError::Damaged);
        assert_eq!(Code::find(&code.replace("covey:", "https:")).unwrap_err(), CodeError::Absent);
    }
    let [_, mut card] = samples();
    card.replace_range(30..32, "00");
    assert_eq!(Code::find(&card).unwrap_err(), CodeError::Damaged);
}

#[test]
fn a_link_code_stays_small_and_keeps_the_first_addresses() {
    let direct: Vec<_> = (1..=30).map(|n| format!("172.31.{n}.200:65535").parse().unwrap()).collect();
    for relay in [None, Some(format!("https://{}.example/", "r".repeat(80)))] {
        let text = link(Addresses { direct: direct.clone(), relay: relay.clone() }).to_string();
        assert!(text.len() <= MAX_LINK_CODE_CHARS, "{text}");
        let Ok(Code::Link(read)) = Code::find(&text) else { panic!("{text}") };
        assert!(read.addresses.direct.len() >= 2 && direct.starts_with(&read.addresses.direct));
        assert_eq!(read.addresses.relay, relay);
    }
}

#[test]
fn a_mangled_card_is_refused_or_read_right() {
    let (rng, [link, card]) = (&mut StdRng::seed_from_u64(1), samples());
    for _ in 0..5000 {
        for code in [&link, &card] {
            let mut text: Vec<_> = code.chars().collect();
            let at = rng.random_range(0..text.len());
            text[at] = ['é', '&', '=', '%', '0', 'v', ' ', '🐦'][rng.random_range(0..8)];
            if let Ok(found @ Code::Contact(..)) = Code::find(&String::from_iter(text)) {
                assert_eq!(found.to_string(), card);
            }
        }
    }
}
