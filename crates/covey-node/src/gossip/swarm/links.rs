//! Drives iroh-gossip's state machine, and makes and ends the links that it asks for.

use std::{collections::VecDeque, time::Duration};

use covey_core::{
    DeviceId,
    address::Whereabouts,
    encoding::decode,
    limits::{DIAL_TIMEOUT, MAX_QUEUED_GOSSIP, MAX_SWARM_BYTES, MAX_SWARM_LINKS},
    signing::Signed,
};
use covey_net::{is_preferred, remote};
use covey_runtime::log_failure;
use iroh::endpoint::Connection;
use iroh_gossip::proto::{
    Command, Event, PeerData,
    topic::{InEvent, Message, OutEvent},
};
use tokio::time::Instant;

use super::{SHORTEST_WAIT, Swarm};
use crate::{
    alpn,
    gossip::{
        admission::gossips_with,
        link::{Frame, Link, News},
        topic::{Meeting, offer_topics},
    },
};

/// Only the loss of a link that lasted this long starts a new search, so that a refusal starts none.
const STEADY_LINK: Duration = Duration::from_secs(10);

impl Swarm {
    pub fn drive(&mut self, event: InEvent<DeviceId>) {
        let mut events = VecDeque::from([event]);
        while let Some(event) = events.pop_front() {
            let outcomes: Vec<_> = self.membership.state.handle(event, Instant::now()).collect();
            for outcome in outcomes {
                match outcome {
                    OutEvent::SendMessage(device, message) => {
                        if !self.deliver(device, message) {
                            events.push_back(InEvent::PeerDisconnected(device));
                        }
                    }
                    OutEvent::EmitEvent(event) => self.take_event(event),
                    OutEvent::ScheduleTimer(delay, timer) => {
                        self.membership.timers.insert(Instant::now() + delay, timer);
                    }
                    OutEvent::DisconnectPeer(device) if self.has_member(device) => {
                        self.links.remove(&device);
                    }
                    OutEvent::DisconnectPeer(_) => {}
                    OutEvent::PeerData(device, data) => self.take_whereabouts(device, &data),
                }
            }
        }
    }

    pub fn fire_timers(&mut self) {
        while let Some((_, timer)) = self.membership.timers.pop_before(Instant::now()) {
            self.drive(InEvent::TimerExpired(timer));
        }
    }

    pub fn join(&mut self, device: DeviceId) {
        if !self.has_member(device) && !self.dials.contains_key(&device) && self.dial(device) {
            self.drive(InEvent::Command(Command::Join(vec![device])));
        }
    }

    pub fn take_message(&mut self, from: DeviceId, message: Message<DeviceId>, bytes: usize) {
        if self.has_member(from) {
            self.membership.bytes_taken += bytes;
            self.drive(InEvent::RecvMessage(from, message));
        }
        // The state machine never forgets a device that it was told of.
        if self.membership.bytes_taken > MAX_SWARM_BYTES {
            self.start_over();
        }
    }

    pub fn finish_dial(&mut self, device: DeviceId, meeting: Option<Meeting>) {
        let waiting = self.dials.remove(&device).unwrap_or_default();
        // The topic was replaced during the dial.
        let current = self.current_topic();
        let is_stale =
            meeting.as_ref().is_some_and(|it| it.topic.is_current && Some(it.topic.name()) != current);
        meeting.into_iter().for_each(|meeting| self.link(meeting));
        match self.links.get(&device).filter(|link| self.is_member(link)) {
            Some(link) => waiting.into_iter().for_each(|message| link.send(&Frame::Swarm(message))),
            None => self.drive(InEvent::PeerDisconnected(device)),
        }
        if is_stale {
            self.join(device);
        }
    }

    pub fn link(&mut self, meeting: Meeting) {
        let (me, device) = (self.shared.persona.device, remote(&meeting.connection));
        let crossed = self.links.get(&device).is_some_and(|old| {
            self.is_member(old) && old.since.elapsed() < DIAL_TIMEOUT && is_preferred(&old.connection, me)
        });
        if (crossed && !is_preferred(&meeting.connection, me))
            || !gossips_with(&self.shared.store.snapshot(), self.did, device)
        {
            return;
        }
        let replaces_member = self.has_member(device);
        if self.links.contains_key(&device) {
            self.unlink(device);
        } else if self.links.len() >= MAX_SWARM_LINKS {
            let others = self.links.iter().filter(|(device, _)| !self.membership.is_neighbour(device));
            let oldest = others.min_by_key(|(_, link)| link.since).map(|(device, _)| *device);
            oldest.into_iter().for_each(|device| self.unlink(device));
        }
        let Ok(place) = self.shared.links.clone().try_acquire_owned() else { return };
        let (link, work) = Link::open(self.shared.clone(), meeting, self.inbox.clone(), place);
        self.tasks.spawn(work);
        if let Some(signed) = &self.memory.announcement {
            link.send(&Frame::Announcement(signed.clone()));
        }
        self.links.insert(device, link);
        // A join may have been lost with the old connection.
        if replaces_member && self.has_member(device) {
            self.drive(InEvent::Command(Command::Join(vec![device])));
        }
    }

    pub fn unlink(&mut self, device: DeviceId) {
        self.links.remove(&device);
        self.drive(InEvent::PeerDisconnected(device));
    }

    pub fn part(&mut self, connection: &Connection) {
        let device = remote(connection);
        let link = self.links.get(&device).filter(|it| it.connection.stable_id() == connection.stable_id());
        let Some(lasted) = link.map(|link| link.since.elapsed()) else { return };
        self.unlink(device);
        if lasted >= STEADY_LINK {
            self.search_after(SHORTEST_WAIT);
        }
    }

    fn has_member(&self, device: DeviceId) -> bool {
        self.links.get(&device).is_some_and(|link| self.is_member(link))
    }

    /// False if it cannot be.
    fn deliver(&mut self, device: DeviceId, message: Message<DeviceId>) -> bool {
        if let Some(link) = self.links.get(&device).filter(|link| self.is_member(link)) {
            link.send(&Frame::Swarm(message));
            return true;
        }
        if !self.dials.contains_key(&device) && !self.dial(device) {
            return false;
        }
        if let Some(waiting) = self.dials.get_mut(&device).filter(|it| it.len() < MAX_QUEUED_GOSSIP / 2) {
            waiting.push(message);
        }
        true
    }

    /// Says whether a dial has begun. [`covey_net::Network::dial`] leaves out addresses beyond the mode.
    fn dial(&mut self, device: DeviceId) -> bool {
        let (view, topics) = (self.shared.store.snapshot(), self.memory.topics(self.did).collect::<Vec<_>>());
        if topics.is_empty()
            || self.dials.len() >= MAX_SWARM_LINKS
            || !gossips_with(&view, self.did, device)
            || !self.meetings.take()
        {
            return false;
        }
        let told = self.membership.whereabouts.get(&device).into_iter().chain(&self.memory.neighbours);
        let latest = told.filter(|known| known.device == device).max_by_key(|known| known.serial);
        let addresses = latest.map_or_else(|| view.addresses_of(self.did, device), |it| it.addresses.clone());
        let (shared, network) = (self.shared.clone(), self.network.clone());
        let is_on =
            self.links.contains_key(&device) || shared.peers.session(shared.persona.did, device).is_some();
        self.dials.insert(device, Vec::new());
        self.tasks.spawn(async move {
            let meeting = async {
                // A device that is known to be on does not wait behind those that may be off.
                let turn = if is_on { None } else { shared.dials.acquire().await.ok() };
                let connection = network.dial(device, &addresses, alpn::GOSSIP).await?;
                drop(turn);
                offer_topics(shared.persona.device, connection, topics).await
            };
            News::Dialled(device, log_failure("dialling a neighbour", meeting.await).map(Box::new))
        });
        true
    }

    fn take_event(&mut self, event: Event<DeviceId>) {
        match event {
            Event::NeighborUp(device) => {
                self.membership.neighbours.insert(device);
                if let Some(met) = self.membership.whereabouts.get(&device) {
                    self.is_saved &= !self.memory.note_neighbour(met.clone());
                }
            }
            Event::NeighborDown(device) => {
                self.membership.neighbours.remove(&device);
            }
            Event::Received(message) => {
                if let (Some(link), Ok(signed)) =
                    (self.links.get(&message.delivered_from), decode(&message.content))
                {
                    link.hear(signed);
                }
            }
        }
    }

    fn take_whereabouts(&mut self, device: DeviceId, data: &PeerData) {
        let opened = decode::<Signed<Whereabouts>>(data.as_bytes()).and_then(|signed| signed.open());
        let known = self.membership.whereabouts.get(&device);
        let is_news =
            |told: &Whereabouts| told.device == device && known.is_none_or(|it| it.serial < told.serial);
        if let Some(told) = opened.ok().filter(is_news) {
            self.membership.whereabouts.insert(device, told);
        }
    }
}
