//! `covey/gossip/1`: followers pass a person's device changes to each other.
//!
//! Each person has a swarm, run by iroh-gossip's state machine over connections made here. Its own
//! network layer would admit anyone, dial any address it is told, and forward what nobody has checked.

mod admission;
mod allowance;
mod announcement;
mod link;
mod memory;
mod shared;
mod swarm;
mod topic;

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex},
};

use covey_core::{
    Did, Result,
    circle::Circle,
    encoding::encode,
    limits::{MAX_GOSSIP_DIALS, MAX_GOSSIP_LINKS, MAX_QUEUED_GOSSIP},
    payload::Set,
    snapshot::{Changes, Snapshot},
};
use covey_net::{Network, on_each_network};
use covey_replica::Replica;
use covey_runtime::locked;
use iroh::endpoint::Connection;
use iroh_gossip::proto::PeerData;
use tokio::{
    sync::{Notify, Semaphore, mpsc},
    task::{AbortHandle, JoinSet},
};

use self::{link::News, shared::Shared, swarm::Swarm, topic::answer_offer};

pub struct Gossip {
    shared: Arc<Shared>,
    swarms: Mutex<HashMap<Did, Handle>>,
}

struct Handle {
    inbox: mpsc::Sender<News>,
    review_due: Arc<Notify>,
    task: AbortHandle,
}

impl Gossip {
    pub fn new(replica: &Replica) -> Arc<Self> {
        let (Replica { store, persona, peers, .. }, (topics, rules, whereabouts)) =
            (replica.clone(), Default::default());
        let (links, dials) = (Arc::new(Semaphore::new(MAX_GOSSIP_LINKS)), Semaphore::new(MAX_GOSSIP_DIALS));
        let shared = Arc::new(Shared { store, persona, peers, topics, rules, whereabouts, links, dials });
        Arc::new(Self { shared, swarms: Mutex::default() })
    }

    /// On the device's own endpoint, never a pairwise one.
    pub async fn run(self: Arc<Self>) {
        on_each_network(self.shared.persona.networks.clone(), |network| self.stay_in_swarms(network)).await;
    }

    pub fn notice(&self, changes: &Changes, me: Did) {
        changes.fields.iter().chain(changes.identities.keys()).for_each(|did| self.review(*did));
        if changes.fields.contains(&me)
            || changes.local
            || changes.addresses
            || !changes.identities.is_empty()
        {
            self.shared.rules.send_replace(());
        }
    }

    /// A person's topic or identity log may have changed, or one of their devices came or went.
    pub fn review(&self, did: Did) {
        if let Some(swarm) = locked(&self.swarms).get(&did) {
            swarm.review_due.notify_one();
        }
    }

    pub async fn answer_neighbour(&self, connection: Connection) -> Result<()> {
        let meeting = answer_offer(&self.shared.store, &self.shared.topics, connection).await?;
        if let Some(swarm) = locked(&self.swarms).get(&meeting.topic.did) {
            let _ = swarm.inbox.try_send(News::Met(Box::new(meeting)));
        }
        Ok(())
    }

    fn keep_only(&self, wanted: &BTreeSet<Did>) {
        for (_, left) in locked(&self.swarms).extract_if(|did, _| !wanted.contains(did)) {
            left.task.abort();
        }
        locked(&self.shared.topics).retain(|_, topic| wanted.contains(&topic.did));
    }

    async fn stay_in_swarms(&self, network: Arc<Network>) {
        // Those of the endpoint before have ended with it.
        self.keep_only(&BTreeSet::new());
        let (mut rules, mut tasks) = (self.shared.rules.subscribe(), JoinSet::new());
        loop {
            let view = self.shared.store.snapshot();
            self.share_whereabouts(&view);
            let wanted = self.wanted_swarms(&view);
            self.keep_only(&wanted);
            for did in wanted {
                locked(&self.swarms).entry(did).or_insert_with(|| {
                    let ((inbox, news), review_due) = (mpsc::channel(MAX_QUEUED_GOSSIP), Arc::default());
                    let swarm = Swarm::new(self.shared.clone(), network.clone(), did, inbox.clone());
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
        let circle = Circle::of(view);
        let followed =
            view.members(Set::FOLLOWS).filter(|did| circle.follows(*did) && !circle.is_private(*did));
        followed.chain([view.me]).filter(|did| view.person(*did).is_some()).collect()
    }

    fn share_whereabouts(&self, view: &Snapshot) {
        let own = view.known_addresses(view.me, view.device);
        let data = PeerData::new(own.and_then(|own| own.signed.as_ref()).map(encode).unwrap_or_default());
        self.shared.whereabouts.send_if_modified(|shared| std::mem::replace(shared, data.clone()) != data);
    }
}
