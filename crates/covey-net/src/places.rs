//! Room for callers who have not shown who they are.
//!
//! A newcomer is never turned away, since callers who stall could then shut everyone out. It takes the
//! place of the oldest caller from the address that holds the most.

use std::{
    collections::{BTreeMap, HashMap},
    net::IpAddr,
    sync::{Arc, Mutex},
};

use covey_core::limits::MAX_UNPROVEN_CONNECTIONS;
use covey_runtime::locked;
use tokio_util::sync::CancellationToken;

/// `None` for a caller who comes through a relay.
type Origin = Option<IpAddr>;

#[derive(Clone, Default)]
pub struct Places(Arc<Mutex<Holders>>);

#[derive(Default)]
struct Holders {
    by_arrival: BTreeMap<u64, (Origin, CancellationToken)>,
    arrivals: u64,
}

/// Held by an incoming connection until it has shown who it is.
pub struct Unproven {
    places: Places,
    arrival: u64,
}

impl Places {
    pub fn is_crowded(&self) -> bool {
        locked(&self.0).by_arrival.len() >= MAX_UNPROVEN_CONNECTIONS / 2
    }

    /// The token is cancelled if the place goes to a newcomer.
    pub fn take(&self, origin: Origin) -> (Unproven, CancellationToken) {
        let (mut holders, evicted) = (locked(&self.0), CancellationToken::new());
        if holders.by_arrival.len() >= MAX_UNPROVEN_CONNECTIONS {
            holders.evict_one();
        }
        holders.arrivals += 1;
        let arrival = holders.arrivals;
        holders.by_arrival.insert(arrival, (origin, evicted.clone()));
        (Unproven { places: self.clone(), arrival }, evicted)
    }
}

impl Holders {
    fn evict_one(&mut self) {
        let mut counts = HashMap::<Origin, usize>::new();
        self.by_arrival.values().for_each(|(origin, _)| *counts.entry(*origin).or_default() += 1);
        // Of equals, `max_by_key` gives the last.
        let oldest = self.by_arrival.iter().rev().max_by_key(|(_, (origin, _))| counts.get(origin));
        if let Some((_, evicted)) = oldest.map(|(at, _)| *at).and_then(|at| self.by_arrival.remove(&at)) {
            evicted.cancel();
        }
    }
}

impl Drop for Unproven {
    fn drop(&mut self) {
        locked(&self.places.0).by_arrival.remove(&self.arrival);
    }
}
