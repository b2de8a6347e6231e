//! Who this person deals with, and what each of them may have.

use std::collections::BTreeSet;

use crate::{
    Did,
    payload::{Field, Payload, Set},
    snapshot::{Local, Snapshot},
    wire::sync::{Audience, Following},
};

pub struct Circle<'a> {
    view: &'a Snapshot,
    told: Option<Audience>,
}

impl<'a> Circle<'a> {
    pub fn of(view: &'a Snapshot) -> Self {
        Self { view, told: (!view.holds_private()).then(|| view.local(Local::Audience).unwrap_or_default()) }
    }

    pub fn is_blocked(&self, did: Did) -> bool {
        self.view.is_in(Set::BLOCKS, did)
    }

    pub fn follows(&self, did: Did) -> bool {
        self.told.is_none() && self.view.is_in(Set::FOLLOWS, did) && !self.is_blocked(did)
    }

    /// Their messages are no request.
    pub fn has_accepted(&self, did: Did) -> bool {
        did == self.view.me || self.view.is_in(Set::FOLLOWS, did) || self.view.is_in(Set::ACCEPTED, did)
    }

    /// On a device without the private store: they are among the contacts that it was told of.
    pub fn is_served(&self, did: Did) -> bool {
        self.told.as_ref().is_some_and(|audience| audience.contacts.contains(&did))
    }

    pub fn their_following(&self, did: Did) -> Following {
        self.view.field(Field::TheirFollowing(did)).unwrap_or_default()
    }

    pub fn is_approved(&self, did: Did) -> bool {
        self.view.is_in(Set::APPROVED_FOLLOWERS, did) && !self.view.is_in(Set::REFUSED_FOLLOWERS, did)
    }

    pub fn approves_unasked(&self, did: Did) -> bool {
        !self.view.field(Field::ApproveFollowers).unwrap_or(false)
            && !self.view.is_in(Set::REFUSED_FOLLOWERS, did)
    }

    /// They get this person's profile and posts.
    pub fn may_read(&self, did: Did) -> bool {
        match &self.told {
            Some(audience) => audience.readers.contains(&did),
            None => {
                self.is_approved(did)
                    && self.their_following(did).follows
                    && !self.is_blocked(did)
                    && !self.is_private(did)
            }
        }
    }

    pub fn gets_read_receipts(&self, did: Did) -> bool {
        self.view
            .field(Field::ReadReceiptsFor(did))
            .or_else(|| self.view.field(Field::ReadReceipts))
            .unwrap_or(true)
    }

    pub fn is_private(&self, did: Did) -> bool {
        self.known_as(did) != self.view.me
    }

    /// A private contact or a pairwise identity: nothing may tie them to the ordinary one.
    pub fn is_kept_apart(&self, did: Did) -> bool {
        self.is_private(did) || self.view.field::<()>(Field::Pairwise(did)).is_some()
    }

    /// The identity by which they know this person.
    pub fn known_as(&self, did: Did) -> Did {
        self.view.field(Field::KnownAs(did)).unwrap_or(self.view.me)
    }

    /// The name that `persona` gives on its card and to its contacts.
    pub fn name_as(&self, persona: Did) -> String {
        let chosen = self.view.field::<String>(Field::ShownName(persona)).filter(|name| !name.is_empty());
        chosen.or_else(|| self.view.field(Field::DisplayName)).unwrap_or_default()
    }

    /// Whether a device of theirs may have a session with `persona`.
    pub fn admits(&self, persona: Did, did: Did) -> bool {
        if let Some(audience) = &self.told {
            return audience.contacts.contains(&did);
        }
        let is_open_card = || {
            let is_taken =
                self.view.fields_by_person::<Did>(Field::KnownAs).iter().any(|(_, known)| *known == persona);
            persona != self.view.me && !is_taken && self.view.person(did).is_none() && !self.has_accepted(did)
        };
        let is_someone_else = did != self.view.me && self.view.field::<()>(Field::Pairwise(did)).is_none();

        is_someone_else
            && self.knows_the_blocks()
            && !self.is_blocked(did)
            && (self.known_as(did) == persona || is_open_card())
    }

    /// Not until a new or refilled database has caught up with a sibling.
    pub fn knows_the_blocks(&self) -> bool {
        [Local::AwaitingFirstSync, Local::Refilling].iter().all(|it| self.view.local::<()>(*it).is_none())
    }

    /// The people whom `persona` keeps in touch with.
    pub fn contacts(&self, persona: Did) -> BTreeSet<Did> {
        if let Some(audience) = &self.told {
            return audience.contacts.clone();
        }
        let followers = self.view.members(Set::APPROVED_FOLLOWERS).filter(|did| self.may_read(*did));
        let chosen = self.view.members(Set::FOLLOWS).chain(self.view.members(Set::ACCEPTED));
        chosen
            .chain(followers)
            .chain(self.view.members(Set::WARNED))
            .filter(|did| self.known_as(*did) == persona && self.admits(persona, *did))
            .collect()
    }

    pub fn audience(&self) -> Audience {
        let contacts = self.contacts(self.view.me);
        let readers = contacts
            .iter()
            .copied()
            .filter(|did| self.may_read(*did) || self.approves_unasked(*did))
            .collect();
        let version = self.view.identity(self.view.me).map_or(0, |identity| identity.version());
        Audience {
            as_of: (version, self.view.field(Field::SetsChanged).unwrap_or_default()),
            contacts,
            readers,
        }
    }

    /// Every change to a set starts with these. A private contact is marked again in each log that
    /// mentions them, so that no sibling can learn of them without learning that they are private.
    pub fn preamble(&self, did: Did, now: u64) -> Vec<Payload> {
        let private = self.is_private(did).then(|| Payload::edit(Field::KnownAs(did), &self.known_as(did)));
        private.into_iter().chain([Payload::edit(Field::SetsChanged, &self.view.clock.next(now))]).collect()
    }
}
