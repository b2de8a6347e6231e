//! Private messages on their way: letters, sealed for one device each with its own Double Ratchet.

mod delivery;
mod outbox;
mod ratchet;
pub mod resets;

use std::sync::Arc;

use covey_core::DeviceId;
use covey_replica::{Author, Peers, Replica};
use covey_store::Store;

pub use self::delivery::Road;
use self::resets::Resets;

pub struct PostOffice {
    store: Store,
    author: Arc<Author>,
    peers: Arc<Peers>,
    resets: Arc<Resets>,
}

impl PostOffice {
    pub fn new(replica: &Replica, resets: Arc<Resets>) -> Arc<Self> {
        let Replica { store, author, peers, .. } = replica.clone();
        Arc::new(Self { store, author, peers, resets })
    }

    pub fn note_reset_taken(&self, device: DeviceId) {
        self.resets.note_told(device);
    }

    /// Each device of a contact is then asked to send again.
    pub fn note_rollback(&self) {
        self.resets.note_rollback();
        self.store.snapshot().people().for_each(|(did, _)| self.peers.review_mail(did));
    }
}
