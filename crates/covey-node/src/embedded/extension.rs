//! An app's stores as one of its extensions sees them, whether or not the app runs.

use covey_core::{
    Did,
    app::{KIND_OPERATION, Ledger},
    entry::{LogId, StoreId},
};
use covey_store::{DataFolder, Store, keystore::Keystore};

use super::{
    Listing, Settings, Shelf, no_key,
    queue::Queue,
    stores::{next_entry, not_subscribed},
};
use crate::{api::Result, failures::no_access, runtime::blocking};

/// As they were when it was opened, with the writes that wait for the app.
pub struct Reader {
    person: Did,
    queue: Queue,
    stores: Vec<(StoreId, Listing, Ledger)>,
}

impl Reader {
    pub async fn open(settings: Settings) -> Result<Self> {
        let Settings { app, folder, key_file, .. } = settings;
        let opening = folder.clone();
        let membership = blocking(move || {
            Keystore::exists(&opening).then_some(()).ok_or_else(no_access)?;
            let keystore = Keystore::open(&opening, key_file.as_deref())?.map_err(|_| no_key())?;
            keystore.contents().membership.clone().ok_or_else(no_access)
        });
        let membership = membership.await?;
        let (person, key) = (membership.did, membership.keys.signing.public());
        let queue = Queue::new(&folder, membership.database_key.clone());
        // The queue first: a write that the app takes meanwhile is then seen twice, and never missed.
        let reading = queue.clone();
        let waiting = blocking(move || Ok(reading.waiting())).await?;
        let link = DataFolder::link_in(&folder, membership.seal);
        let (store, shelf) =
            (Store::open_to_read(&link, &membership.database_key, person, key).await?, Shelf::new(app));
        let read = shelf.refresh(&store, false).await;
        store.close().await;
        read?;
        let mut stores: Vec<_> =
            shelf.into_stores().map(|open| (open.id, open.listing, open.ledger)).collect();
        for (id, _, ledger) in &mut stores {
            let own = waiting.iter().filter(|(_, store, _)| store == id);
            ledger.extend(own.map(|(_, store, entry)| {
                (LogId { owner: person, store: *store, key }, u64::MAX, entry.clone())
            }));
        }
        Ok(Self { person, queue, stores })
    }

    pub fn person(&self) -> Did {
        self.person
    }

    pub fn listings(&self) -> impl Iterator<Item = &Listing> {
        self.stores.iter().map(|(_, listing, _)| listing)
    }

    pub fn ledger(&self, id: StoreId) -> Result<&Ledger> {
        let found = self.stores.iter().find(|(other, ..)| *other == id);
        found.map(|(.., ledger)| ledger).ok_or_else(not_subscribed)
    }

    /// On disk when it returns.
    pub async fn queue(self, id: StoreId, payload: &[u8]) -> Result<()> {
        let entry = next_entry(self.ledger(id)?, KIND_OPERATION, payload);
        blocking(move || self.queue.push(id, &entry)).await
    }
}
