//! `covey/gossip/1`: followers pass a person's device changes to each other.
//!
//! Each person has a swarm, run by iroh-gossip's state machine over connections made here. Its own
//! network layer would admit anyone, dial any address it is told, and forward what nobody has checked.

mod admission;
mod allowance;
mod announcement;
mod link;
mod membership;
mod memory;
mod swarm;
mod topic;

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex},
};

use covey_core::{Did, Hash, encoding::encode, payload::Set};
use covey_store::{Changes, Snapshot};
use iroh::endpoint::Connection;
use iroh_gossip::proto::PeerData;
use tokio::{
    sync::{Notify, Semaphore, mpsc, watch},
    task::{AbortHandle, JoinSet},
};

use self::{
    swarm::{News, Swarm},
    topic::Topic,
};
use crate::{
    account::Account,
    api::Result,
    limits::{MAX_GOSSIP_DIALS, MAX_GOSSIP_LINKS, MAX_QUEUED_GOSSIP},
    net::Network,
    runtime::locked,
};

pub struct Gossip {
    swarms: Mutex<HashMap<Did, Handle>>,
    /// By name.
    topics: Mutex<HashMap<Hash, Topic>>,
    /// Which swarms to be in, or whom to talk to, may have changed.
    rules: watch::Sender<()>,
    /// This device's signed addresses, as neighbours pass them on.
    whereabouts: watch::Sender<PeerData>,
    links: Arc<Semaphore>,
    dials: Semaphore,
}

struct Handle {
    inbox: mpsc::Sender<News>,
    review_due: Arc<Notify>,
    task: AbortHandle,
}

impl Default for Gossip {
    fn default() -> Self {
        Self {
            swarms: Mutex::default(),
            topics: Mutex::default(),
            rules: watch::Sender::default(),
            whereabouts: watch::Sender::default(),
            links: Arc::new(Semaphore::new(MAX_GOSSIP_LINKS)),
            dials: Semaphore::new(MAX_GOSSIP_DIALS),
        }
    }
}

impl Gossip {
    pub fn notice(&self, changes: &Changes, me: Did) {
        changes.fields.iter().chain(changes.identities.keys()).for_each(|did| self.review(*did));
        if changes.fields.contains(&me)
            || changes.local
            || changes.addresses
            || !changes.identities.is_empty()
        {
            self.rules.send_replace(());
        }
    }

    /// A person's topic or identity log may have changed, or one of their devices came or went.
    pub fn review(&self, did: Did) {
        if let Some(swarm) = locked(&self.swarms).get(&did) {
            swarm.review_due.notify_one();
        }
    }

    fn keep_only(&self, wanted: &BTreeSet<Did>) {
        for (_, left) in locked(&self.swarms).extract_if(|did, _| !wanted.contains(did)) {
            left.task.abort();
        }
        locked(&self.topics).retain(|_, topic| wanted.contains(&topic.did));
    }
}

impl Account {
    /// On the device's own endpoint, never a pairwise one.
    pub async fn gossip(self: Arc<Self>) {
        let mut networks = self.persona.network.clone();
        loop {
            let network = networks.borrow_and_update().clone();
            if let Some(network) = network {
                network.tasks.token().run_until_cancelled(self.stay_in_swarms(&network)).await;
                self.gossip.keep_only(&BTreeSet::new());
            }
            if networks.changed().await.is_err() {
                return;
            }
        }
    }

    pub async fn answer_neighbour(&self, connection: Connection) -> Result<()> {
        let meeting = self.answer_offer(connection).await?;
        if let Some(swarm) = locked(&self.gossip.swarms).get(&meeting.topic.did) {
            let _ = swarm.inbox.try_send(News::Met(Box::new(meeting)));
        }
        Ok(())
    }

    async fn stay_in_swarms(self: &Arc<Self>, network: &Arc<Network>) {
        let (mut rules, mut tasks) = (self.gossip.rules.subscribe(), JoinSet::new());
        loop {
            let view = self.view();
            self.share_whereabouts(&view);
            let wanted = self.wanted_swarms(&view);
            self.gossip.keep_only(&wanted);
            for did in wanted {
                locked(&self.gossip.swarms).entry(did).or_insert_with(|| {
                    let ((inbox, news), review_due) = (mpsc::channel(MAX_QUEUED_GOSSIP), Arc::default());
                    let swarm = Swarm::new(self.clone(), network.clone(), did, inbox.clone());
                    Handle { inbox, task: tasks.spawn(swarm.run(news, Arc::clone(&review_due))), review_due }
                });
            }
            drop(view);
            while tasks.try_join_next().is_some() {}
            if rules.changed().await.is_err() {
                return;
            }
        }
    }

    /// Joining a private contact's swarm would show them this device.
    fn wanted_swarms(&self, view: &Snapshot) -> BTreeSet<Did> {
        let circle = self.circle(view);
        let followed =
            view.members(Set::FOLLOWS).filter(|did| circle.follows(*did) && !circle.is_private(*did));
        followed.chain([self.did]).filter(|did| view.person(*did).is_some()).collect()
    }

    fn share_whereabouts(&self, view: &Snapshot) {
        let own = view.addresses(self.did).find(|known| known.whereabouts.device == self.device);
        let data = PeerData::new(own.and_then(|own| own.signed.as_ref()).map(encode).unwrap_or_default());
        self.gossip.whereabouts.send_if_modified(|shared| std::mem::replace(shared, data.clone()) != data);
    }
}
