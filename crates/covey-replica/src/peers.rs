//! The sessions that are open and the devices that are dialled, one of each for a device.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Did,
    entry::StoreId,
    limits::MAX_GUESTS,
    snapshot::{Changes, Snapshot},
};
use covey_runtime::{locked, now};
use iroh::endpoint::Side;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use crate::{
    session::Session,
    target::{Target, Wanted},
};

/// The persona that speaks, and the device that it speaks to.
type Pair = (Did, DeviceId);

#[derive(Default)]
pub struct Peers {
    /// Never held while a session's machine is, since that asks here who is online.
    sessions: Mutex<HashMap<Pair, Arc<Session>>>,
    targets: Mutex<HashMap<Pair, Arc<Target>>>,
    /// The person's apps that have finished a round in this run.
    apps_met: Mutex<HashSet<DeviceId>>,
    /// Whom to dial, or where, may have changed.
    pub(crate) replan: watch::Sender<()>,
    /// A session became trusted or ended, or a dial failed.
    pub(crate) presence: watch::Sender<()>,
}

impl Peers {
    pub fn session(&self, persona: Did, device: DeviceId) -> Option<Arc<Session>> {
        locked(&self.sessions).get(&(persona, device)).cloned()
    }

    pub fn mutual_with(&self, persona: Did, device: DeviceId) -> Option<Arc<Session>> {
        self.session(persona, device).filter(|session| session.is_mutual())
    }

    /// Those with siblings and contacts in which each side trusts the other.
    pub fn trusted(&self) -> Vec<Arc<Session>> {
        self.matching(|session| session.ends.app.is_none() && session.is_mutual())
    }

    /// Those with an app at either end.
    pub fn trusted_for_apps(&self) -> Vec<Arc<Session>> {
        self.matching(|session| session.ends.app.is_some() && session.is_mutual())
    }

    /// Whether one of the person's apps has handed over what it wrote before this run, which it does now if it is there.
    pub async fn has_met_app(&self, me: Did, endpoint: DeviceId) -> bool {
        let is_settled = match self.mutual_with(me, endpoint) {
            Some(session) => session.settle().await,
            None => false,
        };
        is_settled || locked(&self.apps_met).contains(&endpoint)
    }

    pub fn presence(&self) -> watch::Receiver<()> {
        self.presence.subscribe()
    }

    /// Dials a person's devices now instead of at their next turn.
    pub fn hurry(&self, did: Did) {
        locked(&self.targets)
            .values()
            .filter(|target| target.did == did)
            .for_each(|target| target.hurry.notify_one());
    }

    /// How many dials have come to nothing, and why the last did.
    pub fn dial_failures(&self, persona: Did, device: DeviceId) -> (u64, Option<String>) {
        locked(&self.targets).get(&(persona, device)).map(|target| target.failures()).unwrap_or_default()
    }

    /// Makes every session look at everything, and the dialler plan anew.
    pub fn review_all(&self) {
        self.replan.send_replace(());
        self.matching(|_| true).iter().for_each(|session| session.tell(covey_sync::Session::review));
    }

    pub fn notice(&self, changes: &Changes, me: Did) {
        if changes.fields.contains(&me)
            || changes.local
            || changes.apps
            || changes.addresses
            || !changes.identities.is_empty()
        {
            self.replan.send_replace(());
        }
        self.matching(|_| true).iter().for_each(|session| session.notice(changes));
    }

    /// Makes every session that could carry mail for `did` look at the outbox.
    pub fn review_mail(&self, did: Did) {
        for session in self.matching(|session| session.ends.is_sibling() || session.ends.did == did) {
            session.tell(|machine| machine.review_mail(did));
        }
    }

    /// Whether a device of theirs that takes mail is there. By `view`, since a revoked device that stops
    /// reading also stops its session from looking again.
    pub fn is_online(&self, view: &Snapshot, did: Did) -> bool {
        let takes_mail = |device| {
            let listed = view.identity(did).and_then(|identity| identity.device(&device));
            listed.is_some_and(|it| it.capabilities.may_write(StoreId::PRIVATE) && !it.has_expired(now()))
        };
        self.trusted().iter().any(|session| session.ends.did == did && takes_mail(session.ends.device))
    }

    /// False if the connection that is there already is the one to keep.
    pub(crate) fn register(&self, new: &Arc<Session>, view: &Snapshot) -> bool {
        let (mut sessions, pair) = (locked(&self.sessions), (new.ends.persona, new.ends.device));
        let is_preferred =
            |session: &Session| covey_net::is_preferred(&session.connection, session.ends.own_device);
        let is_guest = |session: &Session| {
            session.connection.side() == Side::Server && view.person(session.ends.did).is_none()
        };
        match sessions.get(&pair) {
            Some(old)
                if old.run == new.run
                    && is_preferred(old)
                    && !is_preferred(new)
                    && old.connection.close_reason().is_none() =>
            {
                return false;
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
        true
    }

    pub(crate) fn forget(&self, session: &Arc<Session>) {
        let is_own_app = session.ends.app.is_some() && session.ends.is_own_person();
        locked(&self.apps_met)
            .extend((is_own_app && session.status().is_live).then_some(session.ends.device));
        locked(&self.sessions).retain(|_, open| !Arc::ptr_eq(open, session));
    }

    /// Makes `wanted` the targets of `persona`, and gives those that are new. They end with `network`.
    pub(crate) fn aim(
        &self,
        persona: Did,
        mut wanted: HashMap<DeviceId, Wanted>,
        has_moved: bool,
        network: &CancellationToken,
    ) -> Vec<Arc<Target>> {
        let mut targets = locked(&self.targets);
        targets.retain(|(did, device), target| {
            if *did != persona {
                return true;
            }
            match wanted.remove(device) {
                Some(same)
                    if same.did == target.did
                        && same.app == target.app
                        && !target.unwanted.is_cancelled() =>
                {
                    target.aim(same.addresses, has_moved);
                }
                other => {
                    wanted.extend(other.map(|other| (*device, other)));
                    target.unwanted.cancel();
                }
            }
            !target.unwanted.is_cancelled()
        });
        let new = wanted
            .into_iter()
            .map(|(device, wanted)| Arc::new(Target::new(device, wanted, network.child_token())));
        new.inspect(|target| drop(targets.insert((persona, target.device), target.clone()))).collect()
    }

    fn matching(&self, wanted: impl Fn(&Session) -> bool) -> Vec<Arc<Session>> {
        locked(&self.sessions).values().filter(|session| wanted(session)).cloned().collect()
    }
}
