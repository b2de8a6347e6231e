//! The parts that every replica has.

use std::{path::PathBuf, sync::Arc};

use covey_core::ExchangeKey;
use covey_runtime::Tasks;
use covey_store::Store;

use crate::{author::Author, peers::Peers, persona::Persona, room::Room};

/// Clones share them. It holds no endpoint, keystore, timer or thread besides its database's.
#[derive(Clone)]
pub struct Replica {
    pub store: Store,
    /// The person or the app itself, as opposed to any pairwise identities.
    pub persona: Arc<Persona>,
    pub author: Arc<Author>,
    pub peers: Arc<Peers>,
    pub room: Arc<Room>,
    pub tasks: Tasks,
}

impl Replica {
    /// `folder` is on the disk whose free space counts.
    pub fn new(
        store: Store,
        persona: Arc<Persona>,
        seal: ExchangeKey,
        folder: PathBuf,
        tasks: Tasks,
    ) -> Self {
        store.set_holder(persona.device, seal);
        let author = Arc::new(Author::new(store.clone(), persona.clone(), tasks.clone()));
        Self { store, persona, author, peers: Arc::default(), room: Arc::new(Room::new(folder)), tasks }
    }
}
