//! Which couriers a device keeps in touch with, and whom it may reach through each.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, Did, Hash, Time,
    address::Addresses,
    circle::Circle,
    entry::StoreId,
    payload::Field,
    snapshot::Snapshot,
    wire::{
        courier::{CardCouriers, Pass},
        parcel::{Lane, Pairing},
    },
};
use covey_replica::Persona;
use covey_runtime::now;

#[derive(Clone, PartialEq)]
pub struct Correspondent {
    pub key: Pairing,
    /// Hosts and rooms, the best first: the recipient is sure to look in its own.
    pub ways: Vec<(DeviceId, Did)>,
}

/// What there is to do with one courier.
#[derive(Clone, Default, PartialEq)]
pub struct Brief {
    pub addresses: Addresses,
    pub rooms: BTreeSet<Did>,
    pub correspondents: Vec<Correspondent>,
    pub callers: Option<Callers>,
}

/// Who may leave things in this person's own room.
#[derive(Clone, PartialEq)]
pub struct Callers {
    pub as_of: Time,
    pub people: BTreeSet<Did>,
    pub followers: BTreeSet<Did>,
    pub pass: Option<Pass>,
}

/// A person's couriers, hosted and linked. Those on a card count until their identity log has grown.
pub fn couriers_of(view: &Snapshot, did: Did) -> Vec<(DeviceId, Addresses)> {
    let identity = view.identity(did);
    let linked = identity.into_iter().flat_map(|it| it.devices());
    let linked = linked.filter(|it| it.capabilities.is_courier() && !it.has_expired(now()));
    let linked = linked.map(|it| (it.device(), view.addresses_of(did, it.device())));
    let card =
        card_of(view, did).filter(|(_, then)| identity.is_none_or(|it| Some(it.current().head()) == *then));
    let carded = card.into_iter().flat_map(|(card, _)| card.hosts);
    identity.into_iter().flat_map(|it| it.couriers().to_vec()).chain(linked).chain(carded).collect()
}

pub fn card_of(view: &Snapshot, did: Did) -> Option<(CardCouriers, Option<Hash>)> {
    view.field(Field::CardCouriers(did))
}

/// By host. `members` share an app's store with this person.
pub fn briefs(view: &Snapshot, persona: &Persona, members: &BTreeSet<Did>) -> BTreeMap<DeviceId, Brief> {
    let mut briefs = BTreeMap::<_, Brief>::new();
    if view.capabilities().is_courier() {
        return briefs;
    }
    let (older, contacts, is_me) =
        (view.older_devices(), Circle::of(view).contacts(persona.did), persona.did == view.me);
    // Someone who has moved leaves word of it under the new name, and most likely with the same hosts.
    let moves = contacts.iter().filter_map(|did| Some((*did, view.identity(*did)?.current().moved_to()?)));
    let moves = Vec::from_iter(moves.filter(|(_, new)| is_me && !Circle::of(view).is_blocked(*new)));
    let mut rooms_with = |hosts_of: Did, did: Did| -> Vec<(DeviceId, Did)> {
        let hosts = couriers_of(view, hosts_of)
            .into_iter()
            .filter(|(host, _)| *host != persona.device && !older.contains(host));
        let enter = |(host, addresses): (DeviceId, Addresses)| {
            let brief = briefs.entry(host).or_default();
            let new: Vec<_> =
                addresses.direct.into_iter().filter(|it| !brief.addresses.direct.contains(it)).collect();
            brief.addresses.direct.extend(new);
            brief.addresses.relay = brief.addresses.relay.take().or(addresses.relay);
            brief.rooms.insert(did);
            (host, did)
        };
        hosts.map(enter).collect()
    };
    moves.iter().for_each(|(old, new)| drop(rooms_with(*old, *new)));
    let mut ways_of = |did| rooms_with(did, did);
    let own = ways_of(persona.did);
    let people =
        is_me.then_some(view.me).into_iter().chain(contacts.iter().copied()).map(|did| (did, Lane::People));
    let mut correspondents = Vec::new();
    for (did, lane) in people.chain(members.iter().filter(|_| is_me).map(|did| (*did, Lane::Apps))) {
        let theirs = if did == persona.did { Vec::new() } else { ways_of(did) };
        for listed in view.identity(did).into_iter().flat_map(|it| it.devices()) {
            let (device, capabilities) = (listed.device(), listed.capabilities);
            let takes_part = if lane == Lane::Apps {
                capabilities.may_read(StoreId::PRIVATE)
            } else {
                !capabilities.is_courier()
            };
            // A host is on whenever its depot is.
            let ways: Vec<_> =
                theirs.iter().chain(&own).copied().filter(|(host, _)| *host != device).collect();
            if takes_part && device != persona.device && !older.contains(&device) && !ways.is_empty() {
                correspondents
                    .push(Correspondent { key: Pairing { persona: persona.did, did, device, lane }, ways });
            }
        }
    }
    for correspondent in correspondents {
        for host in correspondent.ways.iter().map(|(host, _)| *host).collect::<BTreeSet<_>>() {
            briefs.entry(host).or_default().correspondents.push(correspondent.clone());
        }
    }
    for (host, _) in own.into_iter().filter(|_| view.holds_private() && Circle::of(view).knows_the_blocks()) {
        let (as_of, pass) =
            (view.field(Field::SetsChanged).unwrap_or_default(), view.field(Field::CourierPass));
        let is_chosen = |did: &Did| Circle::of(view).has_accepted(*did) || members.contains(did);
        let (mut people, followers): (BTreeSet<_>, _) = contacts.union(members).copied().partition(is_chosen);
        people.extend(moves.iter().filter(|(old, _)| is_chosen(old)).map(|(_, new)| *new));
        briefs.entry(host).or_default().callers = Some(Callers { as_of, people, followers, pass });
    }
    briefs
}
