//! Cards, and the entries by which a person follows, blocks and writes to others.

use covey_core::{
    Did, Error, ErrorKind, Result,
    circle::Circle,
    code::Card,
    encoding::{Trailing, decode, encode},
    entry::StoreId,
    failures::{invalid, unknown_person},
    identity::{EpochRecord, Identity},
    payload::{self, Field, Member, Notice, Payload, Removal, Set},
    snapshot::Snapshot,
};
use covey_replica::Persona;
use covey_runtime::now;
use covey_store::{MessageFilter, Store};
use serde::de::DeserializeOwned;

use crate::input;

/// A card is a QR code too, so it names only a few devices and addresses.
const CARD_DEVICES: usize = 4;
const CARD_ADDRESSES: usize = 4;
const CARD_NAME_CHARACTERS: usize = 24;
/// Notices of one conversation that are looked at.
const MAX_NOTICES: usize = 256;

pub async fn card(store: &Store, persona: &Persona) -> Card {
    let own = match persona.current_network() {
        Some(network) => network.settled_addresses().await,
        None => Default::default(),
    };
    let view = store.snapshot();
    // Couriers first: they are the ones that are always on.
    let mut others: Vec<_> = view
        .identity(persona.did)
        .into_iter()
        .flat_map(|it| it.devices())
        .filter(|it| it.device() != persona.device)
        .collect();
    others.sort_by_key(|listed| {
        (
            listed.capabilities.may_write(StoreId::SOCIAL),
            std::cmp::Reverse(view.sibling(listed.device()).last_seen_at),
        )
    });
    let others =
        others.into_iter().map(|listed| (listed.device(), view.addresses_of(persona.did, listed.device())));
    let mut devices: Vec<_> = [(persona.device, own)].into_iter().chain(others).take(CARD_DEVICES).collect();
    devices.iter_mut().for_each(|(_, addresses)| addresses.direct.truncate(CARD_ADDRESSES));
    let name = input::abridge(&Circle::of(&view).name_as(persona.did), CARD_NAME_CHARACTERS);
    Card { did: persona.did, name: input::checked_name(&name).unwrap_or_default(), devices }
}

pub fn card_payloads(card: &Card) -> [Payload; 2] {
    [Payload::edit(Field::Card(card.did), card), Payload::edit(Field::GivenName(card.did), &card.name)]
}

pub fn knows(view: &Snapshot, did: Did) -> bool {
    let is_pairwise = view.field::<()>(Field::Pairwise(did)).is_some();
    !is_pairwise
        && (view.person(did).is_some()
            || view.field::<()>(Field::GivenName(did)).is_some()
            || Circle::of(view).has_accepted(did))
}

/// The payloads that put `did` into a set or take them out.
pub async fn membership(store: &Store, set: Set, did: Did, is_member: bool) -> Result<Vec<Payload>> {
    let member = Member { set, did };
    if is_member {
        return Ok(vec![Payload::Addition(member)]);
    }
    let additions = store.additions(member).await?;
    Ok(if additions.is_empty() { Vec::new() } else { vec![Payload::Removal(Removal { member, additions })] })
}

pub async fn set_change(store: &Store, set: Set, did: Did, is_member: bool) -> Result<Vec<Payload>> {
    let mut payloads = Circle::of(&store.snapshot()).preamble(did, now());
    payloads.extend(membership(store, set, did, is_member).await?);
    Ok(payloads)
}

pub async fn following(store: &Store, did: Did, follows: bool) -> Result<Vec<Payload>> {
    let view = &*store.snapshot();
    if did == view.me || view.field::<()>(Field::Pairwise(did)).is_some() {
        return Err(invalid("This is your own card. Give it to someone else, and use theirs here."));
    }
    if follows && Circle::of(view).is_blocked(did) {
        return Err(blocked());
    }
    let mut payloads = set_change(store, Set::FOLLOWS, did, follows).await?;
    payloads.push(Payload::edit(Field::FollowedSince(did), &view.clock.next(now())));
    Ok(payloads)
}

pub fn notice_to(view: &Snapshot, to: Did, text: &str, notice: &Notice) -> Result<Vec<Payload>> {
    message_to(view, to, |blank| payload::Message { text: text.into(), notice: encode(notice), ..blank })
}

/// Writing to someone accepts them. The message is the last payload.
pub fn message_to(
    view: &Snapshot,
    to: Did,
    fill: impl FnOnce(payload::Message) -> payload::Message,
) -> Result<Vec<Payload>> {
    let (circle, mut payloads) = (Circle::of(view), Vec::new());
    if circle.is_blocked(to) {
        return Err(blocked());
    }
    if to != view.me && !view.is_in(Set::ACCEPTED, to) {
        if !knows(view, to) {
            return Err(unknown_person());
        }
        payloads.extend(circle.preamble(to, now()));
        payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did: to }));
    }
    payloads.push(Payload::Sent(fill(payload::Message::blank(circle.known_as(to), to, now()))));
    Ok(payloads)
}

/// Whether this person sent it, and the notice; the oldest first.
pub async fn notices<T: DeserializeOwned>(store: &Store, with: Did) -> Result<Vec<(bool, T)>> {
    let stored = store
        .filtered_messages(with, MessageFilter::Notices, Default::default(), MAX_NOTICES, usize::MAX)
        .await?;
    Ok(stored
        .iter()
        .filter_map(|stored| Some((stored.marks.is_outgoing(), decode(&stored.message.notice).ok()?)))
        .collect())
}

/// The contact whose new identity `did` says it is, if their primary signed that. Their identity log is given as it
/// is with what the notice brought.
pub async fn moved_from(store: &Store, did: Did) -> Result<Option<Identity>> {
    let view = store.snapshot();
    let claim = |(is_own, (notice, Trailing(proof))): (bool, (Notice, Trailing<EpochRecord>))| {
        let Notice::Moved(signed) = notice else { return None };
        let claimed = signed.unverified().ok().filter(|claimed| !is_own && claimed.to == did)?;
        let known = view.identity(claimed.from)?;
        let newer = proof.and_then(|record| Identity::merged(Some(known), claimed.from, record).ok()?);
        let identity = newer.unwrap_or_else(|| known.clone());
        signed.verify(&identity.current().primary().signing_key()).ok().map(|_| identity)
    };
    Ok(notices(store, did).await?.into_iter().find_map(claim))
}

fn blocked() -> Error {
    Error::new(ErrorKind::Blocked, "You have blocked this person. Unblock them first.")
}
