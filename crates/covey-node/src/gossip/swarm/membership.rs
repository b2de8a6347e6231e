//! iroh-gossip's state machine for one swarm, and what its members have said.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use covey_core::{
    DeviceId,
    address::Whereabouts,
    limits::{DIAL_TIMEOUT, MAX_NEIGHBOURS},
};
use iroh_gossip::proto::{
    Config, PeerData,
    topic::{State, Timer},
    util::TimerMap,
};
use rand::{SeedableRng, rngs::StdRng};
use tokio::time::Instant;

const SHUFFLE_INTERVAL: Duration = Duration::from_secs(10 * 60);

/// All that members can make grow.
pub struct Membership {
    pub state: State<DeviceId, StdRng>,
    pub timers: TimerMap<Timer<DeviceId>>,
    pub neighbours: BTreeSet<DeviceId>,
    pub whereabouts: HashMap<DeviceId, Whereabouts>,
    pub bytes_taken: usize,
}

impl Membership {
    pub fn new(me: DeviceId, whereabouts: Option<PeerData>) -> Self {
        let mut config = Config::default();
        config.membership.active_view_capacity = MAX_NEIGHBOURS;
        // In a small swarm a random walk ends at one of the person's devices, and no two followers meet.
        config.membership.active_random_walk_length.0 = 0;
        config.membership.shuffle_interval = SHUFFLE_INTERVAL;
        config.membership.neighbor_request_timeout = 2 * DIAL_TIMEOUT;
        // The cache stays empty, and by default is swept every second.
        config.broadcast.cache_evict_interval = Duration::from_secs(24 * 60 * 60);
        Self {
            state: State::with_rng(me, whereabouts, config, StdRng::from_rng(&mut rand::rng())),
            timers: TimerMap::new(),
            neighbours: BTreeSet::new(),
            whereabouts: HashMap::new(),
            bytes_taken: 0,
        }
    }

    pub fn next_timer(&self) -> Option<Instant> {
        self.timers.first().copied()
    }

    pub fn is_neighbour(&self, device: &DeviceId) -> bool {
        self.neighbours.contains(device)
    }
}
