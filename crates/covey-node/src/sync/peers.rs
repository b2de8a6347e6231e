//! The sessions that are open, one for each device.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use covey_core::{DeviceId, Did, Hash, Secret};
use covey_store::Changes;
use iroh::endpoint::Side;
use tokio::sync::watch;

use super::{Session, dialling::Target};
use crate::{
    api::Topic,
    limits::{MAX_FOLLOW_CHANGES, MAX_GUESTS},
    runtime::locked,
};

/// The persona that speaks, and the device that it speaks to.
type Pair = (Did, DeviceId);

pub struct Peers {
    sessions: Mutex<HashMap<Pair, Arc<Session>>>,
    pub(super) targets: Mutex<HashMap<Pair, Arc<Target>>>,
    /// Whom to dial, or where, may have changed.
    pub(super) replan: watch::Sender<()>,
    /// A session became trusted or ended, or a dial failed.
    pub presence: watch::Sender<()>,
    follow_changes: Mutex<HashMap<Did, u32>>,
    run: Secret,
}

impl Default for Peers {
    fn default() -> Self {
        Self {
            sessions: Mutex::default(),
            targets: Mutex::default(),
            replan: watch::Sender::default(),
            presence: watch::Sender::default(),
            follow_changes: Mutex::default(),
            run: Secret::random(&mut rand::rng()),
        }
    }
}

/// Ends the session when dropped.
pub(super) struct Registration(Arc<Session>);

impl Peers {
    pub fn session(&self, persona: Did, device: DeviceId) -> Option<Arc<Session>> {
        locked(&self.sessions).get(&(persona, device)).cloned()
    }

    /// Those with siblings and contacts in which each side trusts the other.
    pub fn trusted(&self) -> Vec<Arc<Session>> {
        self.mutual(|session| session.app.is_none())
    }

    /// Those with an app at either end.
    pub fn trusted_for_apps(&self) -> Vec<Arc<Session>> {
        self.mutual(|session| session.app.is_some())
    }

    fn mutual(&self, wanted: impl Fn(&Session) -> bool) -> Vec<Arc<Session>> {
        locked(&self.sessions)
            .values()
            .filter(|session| session.is_mutual() && wanted(session))
            .cloned()
            .collect()
    }

    /// Makes every session look at everything, and the dialler plan anew.
    pub fn review_all(&self) {
        self.replan.send_replace(());
        locked(&self.sessions).values().for_each(|session| session.schedule(|work| work.everything = true));
    }

    pub fn notice(&self, changes: &Changes, me: Did) {
        // Own fields and the own device list decide what everyone may have.
        let rules_changed = changes.fields.contains(&me)
            || changes.identities.contains_key(&me)
            || changes.local
            || changes.apps;
        if rules_changed || changes.addresses || !changes.identities.is_empty() {
            self.replan.send_replace(());
        }
        for session in locked(&self.sessions).values() {
            let concerns =
                |did: &&Did| session.carries_others() || [session.did, session.persona.did].contains(did);
            let people: Vec<_> = changes.people.iter().filter(concerns).collect();
            let conversations: Vec<_> =
                changes.conversations.iter().chain(changes.identities.keys()).filter(concerns).collect();
            if rules_changed || changes.envelopes || !people.is_empty() || !conversations.is_empty() {
                session.schedule(|work| {
                    work.everything |= rules_changed;
                    work.people.extend(people);
                    work.conversations.extend(conversations);
                });
            }
            if changes.identities.keys().any(|did| concerns(&did)) {
                session.round_due.notify_one();
            }
        }
    }

    /// Makes every session that could carry mail for `did` look at the outbox.
    pub fn review_mail(&self, did: Did) {
        for session in
            locked(&self.sessions).values().filter(|session| session.is_sibling() || session.did == did)
        {
            session.schedule(|work| work.conversations.extend([did]));
        }
    }

    /// Each change is an entry for good, so no one may make them without end.
    pub(super) fn allows_follow_change(&self, did: Did) -> bool {
        *locked(&self.follow_changes)
            .entry(did)
            .and_modify(|count| *count = count.saturating_add(1))
            .or_default()
            < MAX_FOLLOW_CHANGES
    }

    /// Different for each persona, so that it links none to another.
    pub(super) fn run(&self, persona: Did) -> Hash {
        Hash::of("covey 1 run", &[self.run.expose(), &persona.0])
    }

    /// When two devices dial each other at once, both keep the connection that the lower key dialled.
    pub(super) fn register(&self, new: &Arc<Session>) -> Option<Registration> {
        let mut sessions = locked(&self.sessions);
        let pair = (new.persona.did, new.device);
        let is_preferred = |session: &Session| {
            (session.connection.side() == Side::Client) == (session.persona.device < session.device)
        };
        let view = new.account.view();
        let is_guest = |session: &Session| {
            session.connection.side() == Side::Server && view.person(session.did).is_none()
        };
        match sessions.get(&pair) {
            Some(old)
                if old.run == new.run
                    && is_preferred(old)
                    && !is_preferred(new)
                    && old.connection.close_reason().is_none() =>
            {
                return None;
            }
            Some(old) => old.connection.close(0u8.into(), b"replaced"),
            // The oldest makes way, or strangers who stay would shut out all others.
            None if is_guest(new) => {
                let guests: Vec<_> = sessions.iter().filter(|(_, open)| is_guest(open)).collect();
                let oldest = guests.iter().min_by_key(|(_, open)| open.opened).map(|(pair, _)| **pair);
                let surplus = oldest.filter(|_| guests.len() >= MAX_GUESTS);
                if let Some(old) = surplus.and_then(|pair| sessions.remove(&pair)) {
                    old.connection.close(0u8.into(), b"crowded");
                }
            }
            None => {}
        }
        sessions.insert(pair, new.clone());
        Some(Registration(new.clone()))
    }

    pub(super) fn presence_changed(&self, session: &Session) {
        self.presence.send_replace(());
        if session.app.is_some() {
            return session.account.host.changed(&[Topic::Devices]);
        }
        session.account.gossip.review(session.did);
        session.account.media.look_again();
        session.account.host.changed(&[if session.is_sibling() { Topic::Devices } else { Topic::People }]);
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let (session, peers) = (&self.0, &self.0.account.peers);
        session.connection.close(0u8.into(), b"");
        locked(&peers.sessions).retain(|_, open| !Arc::ptr_eq(open, session));
        session.set_mutual(false);
        session.pulse.send_modify(|pulse| pulse.has_ended = true);
        // What it could not deliver may now go by courier.
        peers.review_mail(session.did);
    }
}
