//! Whom a device keeps in touch with: its siblings, its contacts' devices, and its person's apps.

use std::collections::HashMap;

use covey_core::{DeviceId, circle::Circle, code::Card, payload::Field, snapshot::Snapshot};
use covey_replica::{Persona, Wanted};

pub fn wanted_devices(view: &Snapshot, persona: &Persona) -> HashMap<DeviceId, Wanted> {
    let has_apps = persona.did == view.me && view.holds_private();
    let mut wanted: HashMap<_, _> =
        Wanted::apps_of(view, view.me).filter(|(app, _)| has_apps && *app != view.device).collect();
    // Anyone can list another's device. The last claim wins: an own device's, then a chosen contact's.
    let (circle, me) = (Circle::of(view), (persona.did == view.me).then_some(view.me));
    let mut people = Vec::from_iter(circle.contacts(persona.did).into_iter().chain(me));
    people.sort_by_key(|did| circle.has_accepted(*did));
    for did in people {
        let identity = view.identity(did);
        let card = view.field::<Card>(Field::Card(did)).map(|card| card.devices).unwrap_or_default();
        let was_listed = |device| identity.is_some_and(|identity| identity.has_listed(device));
        // A card may name a device that is newer than the identity log held here.
        let unheard_of = card.iter().map(|(device, _)| *device).filter(|device| !was_listed(*device));
        let listed = identity.iter().flat_map(|identity| identity.devices()).map(|listed| listed.device());
        for device in listed.chain(unheard_of).filter(|device| *device != persona.device) {
            let mut addresses = view.addresses_of(did, device);
            for (_, hint) in card.iter().filter(|(hinted, _)| *hinted == device) {
                addresses.direct.extend(&hint.direct);
                addresses.relay = addresses.relay.or(hint.relay.clone());
            }
            wanted.insert(device, Wanted { did, addresses, app: None });
        }
    }
    wanted
}
