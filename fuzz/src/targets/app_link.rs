//! An app's request for access, and the answer. After a first byte of 0, the input is sealed as an answer.

use covey_core::{
    Secret,
    app::{AccessRequest, NetworkChoice, Provision},
    encoding::encode,
    limits::{MAX_APP_LINK_BYTES, MAX_NAME_BYTES},
};

use crate::{
    cast::{self, FOUNDED},
    checks::reread,
    genuine,
};

fn secret() -> Secret {
    Secret::from_bytes([7; 32])
}

fn request() -> AccessRequest {
    let callback = Some("org.example.notes:/done?from=covey".into());
    AccessRequest { app: cast::app(), name: "Notes & more".into(), eph: secret().exchange_key(), callback }
}

fn provision() -> Provision {
    Provision {
        app_key: cast::key("app endpoint", 0),
        signing_key: cast::key("app signing", 0),
        installations: vec![genuine::installation()],
        epoch: FOUNDED.current().record(false),
        addresses: vec![genuine::whereabouts()],
        network: NetworkChoice::Anywhere(vec!["https://relay.example.org/".into()]),
    }
}

fn sealed(provision: &Provision) -> String {
    request().callback_with(&request().answer(Some(provision), &mut cast::rng()).unwrap()).unwrap()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let bare = AccessRequest { callback: None, ..request() };
    let texts = [request().to_string(), bare.to_string(), sealed(&provision())];
    texts.map(String::into_bytes).into_iter().chain([encode(&(0u8, provision()))]).collect()
}

pub fn check(input: &[u8]) -> Option<()> {
    let open = |text: &str| Provision::open(text, &cast::app(), &secret()).ok().map(|opened| encode(&opened));
    if let [0, bytes @ ..] = input {
        let provision = reread(bytes)?;
        assert_eq!(open(&sealed(&provision)), Some(encode(&provision)));
        return Some(());
    }
    let text = String::from_utf8_lossy(input);
    let Ok(request) = AccessRequest::parse(&text) else {
        return open(&text).map(|opened| assert_eq!(opened, encode(&provision())));
    };
    assert!((1..=MAX_NAME_BYTES).contains(&request.name.len()));
    if let Some(link) = request.callback_with("denied=1") {
        assert!(link.starts_with(&format!("{}:", request.app)) && link.bytes().all(|c| c.is_ascii_graphic()));
    }
    // Escapes can make it longer than it came.
    if request.to_string().len() <= MAX_APP_LINK_BYTES {
        assert_eq!(AccessRequest::parse(&request.to_string()), Ok(request));
    }
    Some(())
}
