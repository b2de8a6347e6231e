//! Whom this device talks to in a swarm, among those who know the topic.

use covey_core::{DeviceId, Did, payload::Field, payload::Set};
use covey_store::Snapshot;

use crate::account::Account;

impl Account {
    pub(super) fn gossips_with(&self, view: &Snapshot, subject: Did, device: DeviceId) -> bool {
        let circle = self.circle(view);
        let is_of = |did| view.identity(did).is_some_and(|identity| identity.device(&device).is_some());
        let was_of = |did| view.identity(did).is_some_and(|identity| identity.has_listed(device));
        if device == self.device || (was_of(subject) && !is_of(subject)) {
            return false;
        }
        // Someone who was blocked still knows an old topic, and can make a new endpoint key.
        if subject == self.did {
            return view.people().any(|(did, _)| is_of(did) && (did == self.did || circle.may_read(did)));
        }
        let known_apart = view.fields_by_person::<Did>(Field::KnownAs).into_iter().map(|(did, _)| did);
        let private = known_apart.filter(|did| circle.is_private(*did));
        !view.members(Set::BLOCKS).chain(private).any(was_of)
    }
}
