//! An open identity on this device: its parts, side by side. Only commands and the wiring in this folder
//! see all of them.

mod dialling;
mod duties;
pub mod housekeeping;
mod notifications;
mod reactions;
pub mod start;
mod upkeep;

use std::sync::Arc;

use covey_core::{DeviceId, Did, snapshot::Snapshot};
use covey_media::Vault;
use covey_replica::{Author, Peers, Persona};
use covey_runtime::Tasks;
use covey_store::Store;

use crate::{
    alerts::Alerts,
    couriers::Couriers,
    device_list::DeviceList,
    files::Transfers,
    gossip::Gossip,
    indexer::Indexer,
    keys::Keys,
    members::Members,
    personas::Personas,
    primary::Primary,
    recovery::{backup::Backups, fork::Forks, refill::Refilling, salvage::Salvage},
    siblings::Siblings,
    streams::Streams,
    thefts::Thefts,
};

pub struct Account {
    pub did: Did,
    pub device: DeviceId,
    pub store: Store,
    /// The person themselves, as opposed to their pairwise identities.
    pub persona: Arc<Persona>,
    pub author: Arc<Author>,
    pub peers: Arc<Peers>,
    pub vault: Arc<Vault>,
    pub alerts: Arc<Alerts>,
    pub backups: Arc<Backups>,
    pub couriers: Arc<Couriers>,
    pub devices: Arc<DeviceList>,
    pub forks: Arc<Forks>,
    pub gossip: Arc<Gossip>,
    pub indexer: Arc<Indexer>,
    pub keys: Arc<Keys>,
    pub members: Arc<Members>,
    pub personas: Arc<Personas>,
    pub primary: Arc<Primary>,
    pub refilling: Arc<Refilling>,
    pub salvage: Arc<Salvage>,
    pub siblings: Arc<Siblings>,
    pub streams: Arc<Streams>,
    pub thefts: Arc<Thefts>,
    pub transfers: Arc<Transfers>,
    pub tasks: Tasks,
}

impl Account {
    pub fn view(&self) -> Arc<Snapshot> {
        self.store.snapshot()
    }

    pub async fn close(&self) {
        self.tasks.stop().await;
        self.personas.close().await;
        self.vault.close().await;
        self.store.close().await;
    }
}
