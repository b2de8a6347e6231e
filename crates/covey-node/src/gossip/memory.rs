//! What a device keeps of a swarm across restarts, so that it needs none of the person's devices.

use covey_core::{
    Did, Secret,
    address::Whereabouts,
    limits::{MAX_KEPT_NEIGHBOURS, MAX_KEPT_TOPICS},
    signing::Signed,
    wire::gossip::{Announcement, Version},
};
use serde::{Deserialize, Serialize};

use super::topic::Topic;

#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    /// The newest first. Whoever missed a revocation also missed the topic that came with it.
    secrets: Vec<Secret>,
    /// The last met first.
    pub neighbours: Vec<Whereabouts>,
    pub announcement: Option<Signed<Announcement>>,
}

impl Memory {
    pub fn topics(&self, did: Did) -> impl Iterator<Item = Topic> {
        let topic = move |(age, secret)| Topic { did, secret, is_current: age == 0 };
        self.secrets.iter().cloned().enumerate().map(topic)
    }

    pub fn announced(&self) -> Option<Version> {
        Some(self.announcement.as_ref()?.unverified().ok()?.version)
    }

    /// Says whether it is new.
    pub fn note_topic(&mut self, secret: Secret) -> bool {
        if self.secrets.first().is_some_and(|current| current.expose() == secret.expose()) {
            return false;
        }
        self.secrets.retain(|old| old.expose() != secret.expose());
        self.secrets.insert(0, secret);
        self.secrets.truncate(MAX_KEPT_TOPICS);
        true
    }

    /// Says whether there is something to save; a mere change of order is not.
    pub fn note_neighbour(&mut self, met: Whereabouts) -> bool {
        let is_new = !self.neighbours.contains(&met);
        self.neighbours.retain(|known| known.device != met.device);
        self.neighbours.insert(0, met);
        self.neighbours.truncate(MAX_KEPT_NEIGHBOURS);
        is_new
    }
}
