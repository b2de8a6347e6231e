//! Claims to a topic, and any bytes that a device has signed as an announcement or as its addresses.

use covey_core::{
    Hash,
    address::Whereabouts,
    encoding::encode,
    limits::{MAX_ADDRESSES, MAX_RELAY_URL_BYTES},
    wire::gossip::{Announcement, Claim, Version},
};

use crate::{
    cast::{self, device},
    checks::reread,
    genuine::{self, IDENTITY},
};

pub fn seeds() -> Vec<Vec<u8>> {
    let announcement = Announcement {
        did: cast::did(),
        version: Version::of(&IDENTITY),
        digest: IDENTITY.current().digest(false),
        signer: device(2).signing.public(),
    };
    vec![
        encode(&(0u8, vec![Claim { name: Hash([1; 32]), proof: Hash([2; 32]), is_current: true }])),
        encode(&(1u8, announcement)),
        encode(&(2u8, genuine::whereabouts().unverified().unwrap())),
    ]
}

pub fn check(input: &[u8]) -> Option<()> {
    match input.split_first()? {
        (0, body) => drop(reread::<Vec<Claim>>(body)?),
        (1, body) => {
            let signed = cast::signed::<Announcement>(body, &device(2).signing);
            let announcement = signed.verify(&reread::<Announcement>(body)?.signer).ok()?;
            let is_ahead = announcement.version > Version::of(&IDENTITY);
            assert!(!is_ahead || !announcement.is_borne_out_by(&IDENTITY));
            assert_eq!(announcement.is_worth_fetching(&IDENTITY), is_ahead);
        }
        (2, body) => {
            let opened = cast::signed::<Whereabouts>(body, &device(0).endpoint).open().ok()?;
            assert!(opened.device == device(0).id() && opened.addresses.direct.len() <= MAX_ADDRESSES);
            assert!(opened.addresses.relay.as_ref().is_none_or(|url| url.len() <= MAX_RELAY_URL_BYTES));
            assert_eq!(reread(body), Some(opened));
        }
        _ => return None,
    }
    Some(())
}
