//! Cards, links by file, requests to trustees, approvals and invitations: any bytes under a right checksum.

use covey_core::{
    Hash, Time,
    app::{Genesis, Invitation, Role, Ticket},
    code::{Code, LinkAnswer, LinkRequest, TrusteeAnswer},
    encoding::{Trailing, encode},
    identity::SignedCharter,
    signing::Signed,
};
use data_encoding::BASE32_DNSSEC;

use super::code_text;
use crate::{cast, genuine};

/// The input's first byte chooses one.
const HOSTS: [&str; 6] = ["contact", "join", "welcome", "recover", "approve", "store"];

fn takeover() -> &'static SignedCharter {
    genuine::IDENTITY.current().signed_charter()
}

pub fn ticket() -> Signed<Ticket> {
    let (store, issuer) =
        (Genesis::personal(cast::app(), cast::did(), "list").id(), cast::key("app signing", 0));
    let (nonce, made_at) = ([1; 16], Time(1));
    let ticket = Ticket { store, role: Role::Writer, nonce, expires_at: 1, made_at, issuer: issuer.public() };
    Signed::new(&ticket, &issuer)
}

pub fn seeds() -> Vec<Vec<u8>> {
    let (card, (request, approvals)) = (genuine::card, takeover().by_trustees.clone().unwrap());
    let (naming, approval) = (takeover().by_phrase.clone(), approvals[0].clone());
    let genesis = Genesis::personal(cast::app(), cast::did(), "list");
    vec![
        encode(&(0u8, card())),
        encode(&(1u8, LinkRequest { keys: request.keys, device_name: "laptop".into() })),
        encode(&(2u8, LinkAnswer { identity: genuine::IDENTITY.records(false), card: card() })),
        encode(&(3u8, request)),
        encode(&(4u8, TrusteeAnswer { naming, approval, card: card(), for_new_key: Trailing(None) })),
        encode(&(5u8, Invitation { genesis, card: card(), ticket: Some(ticket()) })),
    ]
}

fn text(input: &[u8]) -> Option<String> {
    let (host, body) = input.split_first()?;
    let host = HOSTS.get(usize::from(*host))?;
    let checksum = Hash::of("covey 1 code checksum", &[host.as_bytes(), body]);
    Some(format!("covey://{host}?d={}&v=1", BASE32_DNSSEC.encode(&[body, &checksum.0[..4]].concat())))
}

pub fn check(input: &[u8]) -> Option<()> {
    match code_text::find(&text(input)?)? {
        Code::LinkRequest(request) => genuine::take_keys(&request.keys),
        Code::RecoveryRequest(request, _) => genuine::take_keys(&request.keys),
        Code::LinkAnswer(answer) => genuine::take_epochs(answer.identity),
        Code::Approval(TrusteeAnswer { naming, approval, .. }) => {
            let (request, approvals) = takeover().by_trustees.as_ref()?;
            approval.verify(&naming, request).ok()?;
            assert!(approvals.contains(&approval) && naming.hash() == takeover().by_phrase.hash());
            Some(())
        }
        Code::Contact(..) | Code::Courier(_) | Code::Invitation(_) | Code::Link(_) => Some(()),
    }
}
