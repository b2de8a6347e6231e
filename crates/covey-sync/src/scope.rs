//! One row of the peer's table, applied to one person's logs.

use covey_core::{
    Did,
    app::{AppId, Installation, User},
    circle::Circle,
    counting,
    entry::{LogId, StoreId},
    identity::Identity,
    limits::MAX_APP_LOGS,
    snapshot::Snapshot,
    wire::sync::{Have, Held},
};

use crate::{
    admission::takes_until,
    facts::Facts,
    shelf::OpenStore,
    table::{About, If, Row},
    usage::AppUsage,
};

pub struct Scope<'a> {
    facts: &'a Facts<'a>,
    subject: Did,
    /// Otherwise the peer may tell of this person, and is not to learn what is known of them here.
    pub gives_identity: bool,
    gives_social: bool,
    takes_social: bool,
    pub private: bool,
    /// Their apps' logs pass only once the peer is proven.
    pub apps: bool,
}

impl<'a> Scope<'a> {
    /// `None` if no row fits.
    pub fn of(facts: &'a Facts<'a>, subject: Did) -> Option<Self> {
        let is_about = |about| match about {
            About::Me => subject == facts.ends.persona,
            About::Them => subject == facts.ends.did,
            About::Both => facts.ends.includes(subject),
            About::Others => !facts.ends.includes(subject),
        };
        let holds = |condition| holds(facts, subject, condition);
        let row = facts.table().rows.iter().find(|Row(about, when, ..)| is_about(*about) && holds(*when))?;
        let Row(_, _, identity, gives_social, takes_social, private, apps) = *row;
        Some(Self {
            facts,
            subject,
            gives_identity: holds(identity) && (subject != facts.ends.did || facts.is_identified()),
            gives_social: holds(gives_social),
            takes_social: holds(takes_social),
            private: holds(private),
            apps: holds(apps),
        })
    }

    pub fn identity(&self) -> Option<&'a Identity> {
        self.facts.identity(self.subject).filter(|_| self.gives_identity)
    }

    /// What to tell the peer that this side holds and wants.
    pub fn have(&self) -> Have {
        let (Facts { view, here, .. }, owner) = (self.facts, self.subject);
        let stores =
            [(StoreId::SOCIAL, self.gives_social || self.takes_social), (StoreId::PRIVATE, self.private)];
        let built_in = stores.into_iter().filter(|(_, passes)| *passes).flat_map(|(store, _)| {
            let writers = view.identity(owner).map(|identity| identity.writers(store)).unwrap_or_default();
            writers.into_iter().map(move |key| LogId { owner, store, key })
        });
        let (collects, usage) = (view.collects(), AppUsage::of(view, here.shelf, owner));
        let held = |log: LogId| {
            let takes = here.has_room && self.takes(&log) && usage.has_room_for(&log);
            let until = if takes { takes_until(view, &log, collects) } else { 0 };
            ((log.store, log.key), Held { head: view.log(&log).head, until })
        };
        Have {
            did: owner,
            identity: self.identity().map(|identity| identity.digest(false)),
            private_identity: self.identity().filter(|_| self.private).map(|identity| identity.digest(true)),
            logs: built_in.chain(self.app_logs()).map(held).collect(),
        }
    }

    /// The last sequence number of `log` that the peer may be sent, cuts aside.
    pub fn gives_until(&self, log: &LogId) -> u64 {
        let (facts, did) = (self.facts, self.facts.ends.did);
        let gives = match log.store {
            StoreId::SOCIAL => self.gives_social,
            StoreId::PRIVATE => self.private,
            _ if !self.covers_app_log(log) => false,
            _ if facts.ends.is_own_person() => true,
            store => match self.store(store).filter(|store| facts.shares(store)) {
                Some(store) if log.owner != did => {
                    return store.ledger.readable_until(User::Person(did), &log.key);
                }
                shared => shared.is_some(),
            },
        };
        if gives { u64::MAX } else { 0 }
    }

    /// Covey keeps every log that its person's apps do. An app keeps those of the stores that it subscribes to,
    /// forbidden operations included: the store's own rules reject them.
    pub fn takes(&self, log: &LogId) -> bool {
        let Facts { ends, view, here, .. } = self.facts;
        let is_handed_back = !ends.is_own_person() && log.owner == ends.persona;
        let is_wanted = |store: &OpenStore| {
            ends.is_own_person()
                || (self.facts.shares(store) && (log.owner == ends.did || store.takes_all_from(ends.did)))
        };
        match log.store {
            StoreId::SOCIAL => {
                self.takes_social
                    && (!is_handed_back || counting::takes_back(view.standing(log), view.is_primary()))
            }
            StoreId::PRIVATE => self.private,
            store => {
                self.covers_app_log(log) && (here.shelf.is_none() || self.store(store).is_some_and(is_wanted))
            }
        }
    }

    /// Those held here, and those that the peer holds and are wanted.
    fn app_logs(&self) -> Vec<LogId> {
        if !self.apps {
            return Vec::new();
        }
        let Facts { view, heard, .. } = self.facts;
        let offered =
            heard.have(self.subject).into_iter().flat_map(Have::logs).filter(|(_, held)| held.head.seq > 0);
        let new = offered.map(|(log, _)| log).filter(|log| self.takes(log) && view.log(log).head.seq == 0);
        let held = view
            .logs(self.subject)
            .map(|(log, _)| *log)
            .filter(|log| self.takes(log) || self.gives_until(log) > 0);
        let of_apps = |log: &LogId| log.store.is_apps();
        held.filter(of_apps).chain(new.filter(of_apps).take(MAX_APP_LOGS)).collect()
    }

    /// A log is its writer's app's, whatever store it names.
    fn covers_app_log(&self, log: &LogId) -> bool {
        let Facts { view, peer, .. } = self.facts;
        let is_this_apps = |writer: &Installation| self.facts.covers(&writer.certificate.app);
        self.apps
            && peer.is_some()
            && log.store.is_apps()
            && view.installation(log.owner, &log.key).is_some_and(is_this_apps)
    }

    fn store(&self, id: StoreId) -> Option<&'a OpenStore> {
        self.facts.here.shelf?.store(id)
    }
}

fn holds(facts: &Facts<'_>, subject: Did, condition: If) -> bool {
    let (Facts { ends, view, heard, peer, here }, circle) = (facts, || Circle::of(facts.view));
    let shared = || facts.stores().filter(|store| facts.shares(store));
    match condition {
        If::Yes => true,
        If::No => false,
        If::Followed => circle().follows(subject),
        If::Reader => circle().may_read(ends.did),
        If::Served => {
            let circle = circle();
            !circle.is_kept_apart(subject)
                && (!view.holds_private() || circle.has_accepted(subject) || circle.may_read(subject))
        }
        If::Member => {
            peer.is_some()
                && (here.shelf.is_some() || ends.app.as_ref().is_some_and(|app| has_used(view, subject, app)))
        }
        If::Told => peer.is_some() && heard.have(subject).is_some(),
        If::Sharing => {
            facts.stores().any(|store| facts.shares(store) || facts.ticket_for(store).is_some())
                || facts.follows_moves_of(ends.did)
        }
        If::Fellow => {
            // An admin can name anyone, and so must not learn by that whom Covey knows.
            let is_of_the_app = |store: &OpenStore| {
                ends.app.is_some()
                    || (!circle().is_kept_apart(subject)
                        && has_used(view, subject, &store.listing.genesis.app))
            };
            peer.is_some()
                && shared()
                    .any(|store| store.lets_read(ends.did) && store.involves(subject) && is_of_the_app(store))
        }
        If::Relayed => {
            peer.is_some()
                && heard.have(subject).is_some()
                && shared().any(|store| store.takes_all_from(ends.did))
        }
    }
}

/// Themselves, or under a later name: a move is followed through each identity on its way.
fn has_used(view: &Snapshot, subject: Did, app: &AppId) -> bool {
    let has_it = |did| view.installations(did).any(|it| it.certificate.app == *app);
    view.is_or_was(subject) || has_it(subject) || view.moves_of(subject).any(has_it)
}
