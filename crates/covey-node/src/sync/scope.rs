//! What may pass in a session. Every rule on who gets what is here, or for apps in [`super::app_scope`].

use covey_core::{
    Did, counting,
    entry::{LogId, StoreId},
    identity::{Capabilities, Certificate, Identity},
    payload::Field,
    wire::sync::{Have, Held},
};
use covey_store::Snapshot;

use super::Session;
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
    /// Their apps' certificates, and their apps' logs, as far as [`super::app_scope`] allows.
    pub apps: bool,
    pub app_logs: bool,
    /// The peer may tell of this person, and is not to learn what is known of them here.
    pub is_hidden: bool,
}

impl Scope {
    pub fn of_apps(is_trusted: bool, is_hidden: bool) -> Self {
        Self { apps: true, app_logs: is_trusted, is_hidden, ..Self::default() }
    }

    fn gives(self, store: StoreId) -> bool {
        (store == StoreId::SOCIAL && self.gives_social) || (store == StoreId::PRIVATE && self.private)
    }

    fn takes(self, store: StoreId) -> bool {
        (store == StoreId::SOCIAL && self.takes_social) || (store == StoreId::PRIVATE && self.private)
    }
}

impl Session {
    /// `None` if the peer is not even to learn that this device knows `subject`. `peer` is its
    /// certificate once it has proved to be a listed device.
    pub(super) fn scope(&self, view: &Snapshot, peer: Option<&Certificate>, subject: Did) -> Option<Scope> {
        if self.app.is_some() {
            return self.app_scope(view, peer.is_some(), subject);
        }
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
                    ..Scope::default()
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
                private: both_private,
                apps: both_private,
                app_logs: both_private,
                ..Scope::default()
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
        let stores = StoreId::BUILT_IN.into_iter().filter(|store| scope.gives(*store) || scope.takes(*store));
        let built_in = stores.flat_map(|store| {
            let writers = view.identity(subject).map(|identity| identity.writers(store)).unwrap_or_default();
            writers.into_iter().map(move |key| LogId { owner: subject, store, key })
        });
        let (collects, usage) = (self.account.collects(view), self.account.app_usage(view, subject));
        let has_room = self.has_room(view);
        let held = |log: LogId| {
            let takes = has_room && self.takes_log(view, scope, &log) && usage.has_room_for(&log);
            let until = if takes { takes_until(view, &log, collects) } else { 0 };
            ((log.store, log.key), Held { head: view.log(&log).head, until })
        };
        let logs = built_in.chain(self.app_logs(view, scope, subject)).map(held).collect();
        let private_identity = identity.filter(|_| scope.private).map(|identity| identity.digest(true));
        Have {
            did: subject,
            identity: identity.map(|identity| identity.digest(false)),
            private_identity,
            logs,
        }
    }

    /// The last sequence number of `log` that the peer may be sent, cuts aside.
    pub(super) fn gives_until(&self, view: &Snapshot, scope: Scope, log: &LogId) -> u64 {
        match log.store {
            StoreId::App(_) => self.gives_app_log_until(view, scope, log),
            store if scope.gives(store) => u64::MAX,
            _ => 0,
        }
    }

    /// Whether it may concern people other than those at its two ends.
    pub(super) fn carries_others(&self) -> bool {
        self.is_sibling() || (self.app.is_some() && self.account.shelf.is_some())
    }

    pub(super) fn takes_log(&self, view: &Snapshot, scope: Scope, log: &LogId) -> bool {
        if log.store.is_apps() {
            return self.takes_app_log(view, scope, log);
        }
        scope.takes(log.store)
            && (!scope.is_handed_back
                || counting::takes_back(view.standing(log), self.account.is_primary(view)))
    }

    /// The peer is the primary of the log's owner, or an app on it, and so may fetch what a cut hides.
    pub(super) fn peer_collects(&self, view: &Snapshot, log: &LogId) -> bool {
        let device = || self.app.as_ref().map_or(Some(self.device), |_| Some(self.peer(view)?.device()));
        log.owner == self.did
            && view.identity(log.owner).is_some_and(|identity| Some(identity.primary()) == device())
    }
}

/// The last sequence number of `log` that this device would take.
pub(super) fn takes_until(view: &Snapshot, log: &LogId, collects: bool) -> u64 {
    let held_bytes =
        || view.person(log.owner).map_or(0, |person| person.logs.values().map(|log| log.bytes).sum());
    let is_own = log.owner == view.me;
    if !is_own && !log.store.is_apps() && held_bytes() > MAX_CONTACT_STORE_BYTES {
        return 0;
    }
    let has_room = view.log(log).bytes <= MAX_CONTACT_STORE_BYTES;
    counting::takes_until(view.standing(log), is_own && collects && has_room)
}
