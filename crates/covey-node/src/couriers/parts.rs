//! What all of a device's dealings with couriers share.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Did, Result,
    wire::parcel::{Lane, Pairing},
};
use covey_media::Vault;
use covey_replica::{Counterpart, Engine, Peers, Persona};
use covey_store::{Store, StoredAttachment};

use super::{books::Books, lines::Lines};
use crate::{
    events::Events, files::Transfers, mail::PostOffice, members::Members, recovery::refill::Refilling,
};

/// The parts of an account that parcels are made of, and go into.
pub struct Carried {
    pub members: Arc<Members>,
    pub post_office: Arc<PostOffice>,
    pub transfers: Arc<Transfers>,
    pub vault: Arc<Vault>,
    pub refilling: Arc<Refilling>,
    pub books: Arc<Books>,
}

pub struct Parts {
    pub store: Store,
    pub engine: Engine,
    pub peers: Arc<Peers>,
    pub carried: Carried,
    pub events: Events,
    pub lines: Lines,
    /// The siblings that have heard from this run.
    pub greeted: Mutex<HashSet<DeviceId>>,
    /// The files to fetch, until they may have changed.
    pub wanted: tokio::sync::Mutex<Option<Arc<Vec<StoredAttachment>>>>,
}

impl Parts {
    pub fn counterpart(&self, persona: &Arc<Persona>, did: Did, device: DeviceId, lane: Lane) -> Counterpart {
        let engine = if lane == Lane::Apps { &self.carried.members.engine } else { &self.engine };
        engine.counterpart(persona, did, device)
    }

    /// A session that has stopped answering does not count, though it takes a while to end.
    pub fn is_connected(&self, Pairing { persona, device, lane, .. }: Pairing) -> bool {
        let peers = if lane == Lane::Apps { &self.carried.members.peers } else { &self.peers };
        peers
            .mutual_with(persona, device)
            .is_some_and(|it| it.status().abandoned <= it.status().finished || !it.status().is_live)
    }

    pub async fn wanted_files(&self) -> Result<Arc<Vec<StoredAttachment>>> {
        let mut wanted = self.wanted.lock().await;
        match &*wanted {
            Some(known) => Ok(known.clone()),
            None => Ok(wanted.insert(self.carried.transfers.wanted_files().await?.into()).clone()),
        }
    }
}
