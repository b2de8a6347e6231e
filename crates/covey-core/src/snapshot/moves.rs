//! Who has moved to which identity.

use std::iter;

use super::Snapshot;
use crate::{Did, app::Heirs, identity::Former, limits::MAX_FORMERS};

impl Snapshot {
    /// This person's earlier identities, the oldest first.
    pub fn formers(&self) -> &[Former] {
        self.identity(self.me).map_or(&[], |identity| identity.formers())
    }

    pub fn former(&self, did: Did) -> Option<Former> {
        self.formers().iter().find(|it| it.did == did).copied()
    }

    /// Whether `did` is this person, under the present name or an earlier one.
    pub fn is_or_was(&self, did: Did) -> bool {
        did == self.me || self.former(did).is_some()
    }

    /// The identity that `did` says it has moved to, then the one that that has moved to, and so on.
    pub fn moves_of(&self, did: Did) -> impl Iterator<Item = Did> {
        iter::successors(Some(did), |did| self.identity(*did)?.current().moved_to()).skip(1).take(MAX_FORMERS)
    }

    /// Another person's move takes the word of both identities: with the old one's alone, anyone could put their
    /// writes in someone else's name.
    pub fn heirs(&self) -> Heirs {
        let inherits = |heir: &Did, did: Did| {
            self.identity(*heir).is_some_and(|it| it.formers().iter().any(|former| former.did == did))
        };
        let others = self.people().map(|(did, _)| did).filter(|did| *did != self.me);
        let announced = others
            .filter_map(|did| Some((did, self.moves_of(did).filter(|heir| inherits(heir, did)).last()?)))
            .filter(|(_, heir)| !self.is_or_was(*heir));
        announced.chain(self.formers().iter().map(|it| (it.did, self.me))).collect()
    }
}
