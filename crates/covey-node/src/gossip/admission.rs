//! Whom this device talks to in a swarm, among those who know the topic.

use covey_core::{
    DeviceId, Did,
    circle::Circle,
    payload::{Field, Set},
    snapshot::Snapshot,
};

pub fn gossips_with(view: &Snapshot, subject: Did, device: DeviceId) -> bool {
    let circle = Circle::of(view);
    let is_of = |did| view.identity(did).is_some_and(|identity| identity.device(&device).is_some());
    let was_of = |did| view.identity(did).is_some_and(|identity| identity.has_listed(device));
    if device == view.device || (was_of(subject) && !is_of(subject)) {
        return false;
    }
    // Someone who was blocked still knows an old topic, and can make a new endpoint key.
    if subject == view.me {
        return view.people().any(|(did, _)| is_of(did) && (did == view.me || circle.may_read(did)));
    }
    let known_apart = view.fields_by_person::<Did>(Field::KnownAs).into_iter().map(|(did, _)| did);
    let private = known_apart.filter(|did| circle.is_private(*did));
    !view.members(Set::BLOCKS).chain(private).any(was_of)
}
