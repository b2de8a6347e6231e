//! The amendments of which a commit may have changed whether they count.

use std::collections::BTreeMap;

use covey_core::{Did, ItemId};

/// For each person, the first and last id between which the commit must ask again what counts.
#[derive(Default)]
pub(super) struct Unjudged(pub BTreeMap<Did, (ItemId, ItemId)>);

impl Unjudged {
    pub fn add(&mut self, peer: Did, id: ItemId) {
        let (first, last) = self.0.entry(peer).or_insert((id, id));
        (*first, *last) = (id.min(*first), id.max(*last));
    }

    pub fn add_all(&mut self, peer: Did) {
        self.0.insert(peer, (ItemId::default(), ItemId::LAST));
    }
}
