//! Text in which a `covey://` code is looked for.

use covey_core::encoding::Trailing;
use covey_core::{
    ExchangeKey,
    code::{Code, LinkAnswer, LinkCode, LinkSecret, Shower, TrusteeAnswer},
    limits::{MAX_ADDRESSES, MAX_DEVICES, MAX_LINK_CODE_CHARS, MAX_NAME_BYTES},
};

use crate::{cast, genuine};

pub fn seeds() -> Vec<Vec<u8>> {
    let link = Code::Link(LinkCode {
        device: cast::device(0).id(),
        secret: LinkSecret::random(&mut cast::rng()),
        addresses: genuine::addresses(),
        noise_key: ExchangeKey([1; 32]),
        shower: Shower::Primary,
    });
    let as_programs_leave_it = |code: Code| {
        let code = code.to_string();
        [
            format!("A covey:// link: “{}”.", code.replace("&v", "\r\n> &v")),
            format!(
                "<a href=\"{}\">",
                code.replace('&', "&amp;").replace('=', "&#x3D;").replace('/', "&#47;")
            ),
            code.replace('=', "=3D").replace('?', "?=\r\n"),
            code.replace('&', "\\u0026").replace('/', "\\/"),
            code.replace('%', "%25").replace(':', "%3A").replace('&', "%26"),
            format!("\x1b[1;32m{code}\x1b[0m"),
            code,
        ]
    };
    let codes = [link, Code::Contact(genuine::card(), Trailing(None))];
    codes.into_iter().flat_map(as_programs_leave_it).map(String::into_bytes).collect()
}

pub fn find(text: &str) -> Option<Code> {
    let code = Code::find(text).ok()?;
    let written = code.to_string();
    assert_eq!(Code::find(&written).unwrap().to_string(), written);
    let card = match &code {
        Code::Link(link) => {
            assert!(written.len() <= MAX_LINK_CODE_CHARS && link.addresses.direct.len() <= MAX_ADDRESSES);
            return Some(code);
        }
        Code::Courier(invitation) => {
            assert!(invitation.addresses.direct.len() <= MAX_ADDRESSES);
            return Some(code);
        }
        Code::LinkRequest(_) | Code::RecoveryRequest(..) => return Some(code),
        Code::Invitation(invitation) => &invitation.card,
        Code::Contact(card, _)
        | Code::LinkAnswer(LinkAnswer { card, .. })
        | Code::Approval(TrusteeAnswer { card, .. }) => card,
    };
    assert!(card.name.len() <= MAX_NAME_BYTES && card.devices.len() <= MAX_DEVICES);
    assert!(card.devices.iter().all(|(_, addresses)| addresses.direct.len() <= MAX_ADDRESSES));
    Some(code)
}

pub fn check(input: &[u8]) -> Option<()> {
    find(&String::from_utf8_lossy(input)).map(drop)
}
