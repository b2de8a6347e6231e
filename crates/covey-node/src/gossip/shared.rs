//! What all of a device's swarms use.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use covey_core::Hash;
use covey_replica::{Peers, Persona};
use covey_store::Store;
use iroh_gossip::proto::PeerData;
use tokio::sync::{Semaphore, watch};

use super::topic::Topic;

pub struct Shared {
    pub store: Store,
    pub persona: Arc<Persona>,
    pub peers: Arc<Peers>,
    /// By name.
    pub topics: Mutex<HashMap<Hash, Topic>>,
    /// Which swarms to be in, or whom to talk to, may have changed.
    pub rules: watch::Sender<()>,
    /// This device's signed addresses, as neighbours pass them on.
    pub whereabouts: watch::Sender<PeerData>,
    pub links: Arc<Semaphore>,
    pub dials: Semaphore,
}
