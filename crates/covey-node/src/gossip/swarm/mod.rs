//! One person's swarm, as this device takes part in it: what to announce, and whom to look for.

mod links;
mod membership;

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::Duration,
};

use covey_core::{
    DeviceId, Did, Hash, Result,
    encoding::encode,
    limits::MAX_MEETINGS_A_MINUTE,
    payload::Field,
    signing::Signed,
    snapshot::Local,
    wire::gossip::{Announcement, Version},
};
use covey_net::Network;
use covey_runtime::{locked, log_failure, now};
use iroh_gossip::proto::{
    Command, PeerData, Scope,
    topic::{InEvent, Message},
};
use tokio::{
    sync::{Notify, mpsc},
    task::JoinSet,
    time::{Instant, sleep_until},
};

use self::membership::Membership;
use super::{
    admission::gossips_with,
    allowance::Allowance,
    announcement::sign_announcement,
    link::{Frame, Link, News},
    memory::Memory,
    shared::Shared,
};

/// A neighbour who starts or moves dials by itself, so the waits between searches can grow long.
pub const SHORTEST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(6 * 60 * 60);

pub struct Swarm {
    shared: Arc<Shared>,
    network: Arc<Network>,
    did: Did,
    memory: Memory,
    is_saved: bool,
    membership: Membership,
    links: HashMap<DeviceId, Link>,
    /// With what waits to be sent to each.
    dials: HashMap<DeviceId, Vec<Message<DeviceId>>>,
    meetings: Allowance,
    inbox: mpsc::Sender<News>,
    tasks: JoinSet<News>,
    /// The person's devices that were on at the last look.
    hosts: BTreeSet<DeviceId>,
    next_search: Instant,
    wait: Duration,
}

impl Swarm {
    pub fn new(shared: Arc<Shared>, network: Arc<Network>, did: Did, inbox: mpsc::Sender<News>) -> Self {
        Self {
            memory: shared.store.snapshot().local(Local::Swarm(did)).unwrap_or_default(),
            is_saved: true,
            membership: Membership::new(shared.persona.device, None),
            links: HashMap::new(),
            dials: HashMap::new(),
            meetings: Allowance::a_minute(MAX_MEETINGS_A_MINUTE),
            tasks: JoinSet::new(),
            hosts: BTreeSet::new(),
            next_search: Instant::now(),
            wait: SHORTEST_WAIT,
            shared,
            network,
            did,
            inbox,
        }
    }

    pub async fn run(mut self, mut inbox: mpsc::Receiver<News>, review_due: Arc<Notify>) {
        let (mut rules, mut moves) = (self.shared.rules.subscribe(), self.shared.whereabouts.subscribe());
        let mut returns = self.network.returns();
        self.start_over();
        review_due.notify_one();
        loop {
            let due = self.membership.next_timer().map_or(self.next_search, |at| at.min(self.next_search));
            tokio::select! {
                () = review_due.notified() => drop(log_failure("reading a topic", self.review().await)),
                Ok(()) = rules.changed() => self.drop_unwelcome(),
                Ok(()) = moves.changed() => {
                    self.drive(InEvent::UpdatePeerData(self.whereabouts().unwrap_or_default()));
                    self.search_after(Duration::ZERO);
                }
                Ok(()) = returns.changed() => self.search_after(Duration::ZERO),
                Some(news) = inbox.recv() => self.take(news),
                Some(Ok(news)) = self.tasks.join_next() => {
                    // What a neighbour said before it left still counts.
                    while let Ok(earlier) = inbox.try_recv() {
                        self.take(earlier);
                    }
                    self.take(news);
                }
                () = sleep_until(due) => {
                    self.fire_timers();
                    if Instant::now() >= self.next_search {
                        self.search();
                    }
                }
            }
            if !std::mem::replace(&mut self.is_saved, true) {
                log_failure("saving a swarm", self.save().await);
            }
        }
    }

    /// Members take part in the swarm. A device on a replaced topic gets announcements and the log,
    /// and learns of nobody else.
    pub fn is_member(&self, link: &Link) -> bool {
        link.common_topic.is_some() && link.common_topic == self.current_topic()
    }

    pub fn search_after(&mut self, pause: Duration) {
        (self.next_search, self.wait) = (Instant::now() + pause, SHORTEST_WAIT);
    }

    /// Forgets all that members have said, and meets again those who are linked.
    pub fn start_over(&mut self) {
        let mut topics = locked(&self.shared.topics);
        topics.retain(|_, topic| topic.did != self.did);
        topics.extend(self.memory.topics(self.did).map(|topic| (topic.name(), topic)));
        drop(topics);
        self.membership = Membership::new(self.shared.persona.device, self.whereabouts());
        self.links.values_mut().for_each(|link| link.common_topic = None);
        let known = self.links.keys().chain(&self.hosts).copied().collect::<BTreeSet<_>>();
        known.into_iter().for_each(|device| self.join(device));
        self.search_after(Duration::ZERO);
    }

    pub fn current_topic(&self) -> Option<Hash> {
        self.memory.topics(self.did).next().map(|topic| topic.name())
    }

    /// A person's own devices give none: their followers have them, and nobody else is to.
    fn whereabouts(&self) -> Option<PeerData> {
        (self.did != self.shared.persona.did).then(|| self.shared.whereabouts.borrow().clone())
    }

    fn take(&mut self, news: News) {
        match news {
            News::Met(meeting) if self.meetings.take() => self.link(*meeting),
            News::Met(_) => {}
            News::Dialled(device, meeting) => self.finish_dial(device, meeting.map(|meeting| *meeting)),
            News::Said { from, message, bytes } => self.take_message(from, *message, bytes),
            News::Checked(signed) => self.announce(signed),
            News::Parted(connection) => self.part(&connection),
        }
    }

    async fn review(&mut self) -> Result<()> {
        let secret = self.shared.store.field_of(self.did, Field::Topic).await?;
        let view = self.shared.store.snapshot();
        if self.did == self.shared.persona.did
            && self.lacks_announcement()
            && let Some(signed) = sign_announcement(&self.shared.persona, &view)
        {
            self.announce(signed);
        }
        if secret.is_some_and(|secret| self.memory.note_topic(secret)) {
            self.is_saved = false;
            self.start_over();
        }
        // The person's devices introduce their followers to each other. One that is off is never dialled.
        let is_on = |device: &DeviceId| {
            self.did != self.shared.persona.did && self.shared.peers.mutual_with(view.me, *device).is_some()
        };
        let listed = view.identity(self.did).into_iter().flat_map(|identity| identity.devices());
        let hosts: BTreeSet<_> = listed.map(|listed| listed.device()).filter(is_on).collect();
        let before = std::mem::replace(&mut self.hosts, hosts.clone());
        hosts.difference(&before).for_each(|device| self.join(*device));
        if !hosts.is_empty() && self.lacks_announcement() {
            self.search_after(SHORTEST_WAIT);
        }
        Ok(())
    }

    fn lacks_announcement(&self) -> bool {
        self.memory.announced() < self.shared.store.snapshot().identity(self.did).map(Version::of)
    }

    /// Each version is passed on once, which is what ends the flood.
    fn announce(&mut self, signed: Signed<Announcement>) {
        if signed.unverified().ok().map(|announcement| announcement.version) <= self.memory.announced() {
            return;
        }
        self.drop_unwelcome();
        self.drive(InEvent::Command(Command::Broadcast(encode(&signed).into(), Scope::Neighbors)));
        let frame = Frame::Announcement(signed.clone());
        let others = self.links.iter().filter(|(device, _)| !self.membership.is_neighbour(device));
        others.for_each(|(_, link)| link.send(&frame));
        (self.memory.announcement, self.is_saved) = (Some(signed), false);
    }

    fn drop_unwelcome(&mut self) {
        let view = self.shared.store.snapshot();
        let is_unwelcome = |device: &DeviceId| !gossips_with(&view, self.did, *device);
        let unwelcome: Vec<_> = self.links.keys().copied().filter(is_unwelcome).collect();
        unwelcome.into_iter().for_each(|device| self.unlink(device));
    }

    /// Looks for those met before, unless another follower is linked, and for the person's devices that are on.
    fn search(&mut self) {
        let view = self.shared.store.snapshot();
        let is_sibling = |device| view.identity(view.me).is_some_and(|me| me.device(device).is_some());
        let has_follower =
            self.links.keys().any(|device| !self.hosts.contains(device) && !is_sibling(device));
        let needs_host = self.links.is_empty() || self.lacks_announcement();
        let met = self.memory.neighbours.iter().map(|known| known.device).filter(|_| !has_follower);
        let wanted = met.chain(self.hosts.iter().copied().filter(|_| needs_host));
        let unlinked: Vec<_> = wanted.filter(|device| !self.links.contains_key(device)).collect();
        unlinked.into_iter().for_each(|device| self.join(device));
        self.next_search = Instant::now() + self.wait;
        self.wait = (self.wait * 4).min(LONGEST_WAIT);
    }

    async fn save(&mut self) -> Result<()> {
        let mut writer = self.shared.store.begin(now()).await?;
        writer.set_local(Local::Swarm(self.did), &self.memory).await?;
        writer.commit().await?;
        let is_up_to_date = !self.lacks_announcement();
        let (topics, neighbours) = (self.memory.topics(self.did).count(), self.memory.neighbours.len());
        let is_own = self.did == self.shared.persona.did;
        tracing::debug!(is_own, is_up_to_date, topics, neighbours, "saved a swarm");
        Ok(())
    }
}
