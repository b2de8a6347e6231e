//! What may pass in a session. Every rule on who gets what is here.

use covey_core::{
    Did,
    entry::{Head, LogId, StoreId},
    identity::{Capabilities, Certificate, Identity, Standing},
    payload::Field,
};
use covey_store::Snapshot;

use super::{
    Session,
    wire::{Have, Held},
};
use crate::limits::MAX_CONTACT_STORE_BYTES;

/// Beyond one person's identity log, which is in every scope.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    gives_social: bool,
    takes_social: bool,
    /// The peer is a contact, and the logs are this person's own.
    is_handed_back: bool,
    /// In both directions.
    pub private: bool,
}

impl Scope {
    pub fn gives(self, store: StoreId) -> bool {
        (store == StoreId::SOCIAL && self.gives_social) || (store == StoreId::PRIVATE && self.private)
    }

    pub fn takes(self, store: StoreId) -> bool {
        (store == StoreId::SOCIAL && self.takes_social) || (store == StoreId::PRIVATE && self.private)
    }
}

impl Session {
    /// `None` if the peer is not even to learn that this device knows `subject`. `peer` is its
    /// certificate once it has proved to be a listed device.
    pub(super) fn scope(&self, view: &Snapshot, peer: Option<&Certificate>, subject: Did) -> Option<Scope> {
        let (is_mine, is_theirs) = (subject == self.persona.did, subject == self.did);
        let Some(peer) = peer else { return (is_mine || is_theirs).then(Scope::default) };
        let circle = self.account.circle(view);
        let social =
            |gives_social, takes_social| Some(Scope { gives_social, takes_social, ..Scope::default() });
        if !self.is_sibling() {
            // A contact also gives a person's own posts back, which is how they survive a total loss.
            return match (is_mine, is_theirs) {
                (true, _) => Some(Scope {
                    gives_social: circle.may_read(self.did),
                    takes_social: circle.may_read(self.did),
                    is_handed_back: true,
                    private: false,
                }),
                (_, true) => social(true, circle.follows(subject)),
                _ => None,
            };
        }
        let both_private = [peer.capabilities, self.account.capabilities(view)]
            .iter()
            .all(|it| it.include(Capabilities::ENCRYPT));
        if is_mine {
            Some(Scope {
                gives_social: true,
                takes_social: true,
                is_handed_back: false,
                private: both_private,
            })
        } else if both_private {
            social(true, circle.follows(subject))
        } else {
            let is_hidden =
                circle.is_private(subject) || view.field::<()>(Field::Pairwise(subject)).is_some();
            (!is_hidden
                && (!self.account.capabilities(view).include(Capabilities::ENCRYPT)
                    || circle.has_accepted(subject)
                    || circle.may_read(subject)))
            .then(Scope::default)
        }
    }

    pub(super) fn have(
        &self,
        view: &Snapshot,
        subject: Did,
        identity: Option<&Identity>,
        scope: Scope,
    ) -> Have {
        let mut logs = Vec::new();
        // The private store first: it says who is blocked.
        for store in [StoreId::PRIVATE, StoreId::SOCIAL]
            .into_iter()
            .filter(|store| scope.gives(*store) || scope.takes(*store))
        {
            for key in view.identity(subject).map(|identity| identity.writers(store)).unwrap_or_default() {
                let log = LogId { owner: subject, store, key };
                let until = if self.takes_log(view, scope, &log) {
                    takes_until(view, &log, self.account.is_primary(view))
                } else {
                    0
                };
                logs.push(Held { store, key, head: view.log(&log).head, until });
            }
        }
        let private_identity = identity.filter(|_| scope.private).map(|identity| identity.digest(true));
        Have {
            did: subject,
            identity: identity.map(|identity| identity.digest(false)),
            private_identity,
            logs,
        }
    }

    /// Only the primary takes a retired key's entries from a contact: anyone can become one, a thief
    /// with that key included, and only the primary is sure to hold the branch that counts.
    pub(super) fn takes_log(&self, view: &Snapshot, scope: Scope, log: &LogId) -> bool {
        scope.takes(log.store)
            && (!scope.is_handed_back
                || view.standing(log) == Standing::Writing
                || self.account.is_primary(view))
    }

    /// The peer is the primary of the log's owner, and so may fetch what a cut hides.
    pub(super) fn peer_collects(&self, view: &Snapshot, log: &LogId) -> bool {
        log.owner == self.did
            && view.identity(log.owner).is_some_and(|identity| identity.primary() == self.device)
    }
}

/// The last sequence number of `log` that this device would take.
pub(super) fn takes_until(view: &Snapshot, log: &LogId, is_primary: bool) -> u64 {
    let held_bytes =
        || view.person(log.owner).map_or(0, |person| person.logs.values().map(|log| log.bytes).sum());
    match view.standing(log) {
        _ if log.owner != view.me && held_bytes() > MAX_CONTACT_STORE_BYTES => 0,
        Standing::Writing => u64::MAX,
        _ if log.owner == view.me && is_primary && view.log(log).bytes <= MAX_CONTACT_STORE_BYTES => u64::MAX,
        Standing::Cut(cut) => cut.seq,
        Standing::AwaitingCut => 0,
    }
}

/// How far a device that holds `head` passes a log on. A cut log goes only from those who hold it up
/// to the cut, since only then is it known to be the branch that counts.
pub(super) fn offers_until(standing: Standing, head: Head, receiver_collects: bool) -> u64 {
    match standing {
        Standing::Writing => head.seq,
        _ if receiver_collects => head.seq,
        Standing::Cut(cut) if head.seq >= cut.seq => cut.seq,
        _ => 0,
    }
}
