//! An app's stores as one of its extensions sees them, whether or not the app runs.

use covey_core::{
    Result,
    app::{Genesis, Ledger},
    entry::{LogId, StoreId},
    failures::no_access,
};
use covey_runtime::{blocking, reading};
use covey_store::{DataFolder, Store, keystore::Keystore};
use covey_sync::Listing;

use super::{
    node::{Settings, no_key},
    operations::operation_for,
    queue::Queue,
    shelving::Shelving,
};

/// As they were when it was opened, with the writes that wait for the app.
pub struct Reader {
    queue: Queue,
    shelving: Shelving,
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
        let waiting = queue.clone();
        let waiting = blocking(move || Ok(waiting.waiting())).await?;
        let link = DataFolder::link_in(&folder, membership.seal);
        let (store, shelving) = (
            Store::open_to_read(&link, &membership.database_key, person, key).await?,
            Shelving::new(app, person),
        );
        let read = shelving.refresh(&store, false).await;
        store.close().await;
        read?;
        for (_, store, entry) in waiting {
            shelving.change(|shelf| {
                let Some(mut open) = shelf.take(store) else { return };
                open.ledger.extend([(LogId { owner: person, store, key }, u64::MAX, entry)]);
                shelf.put(open);
            });
        }
        Ok(Self { queue, shelving })
    }

    pub fn personal(&self, name: &str) -> Genesis {
        self.shelving.personal(name)
    }

    pub fn listings(&self) -> Vec<Listing> {
        reading(self.shelving.shelf()).stores().map(|store| store.listing.clone()).collect()
    }

    pub fn read<T>(&self, id: StoreId, read: impl FnOnce(&Ledger) -> T) -> Result<T> {
        self.shelving.with(id, |store| read(&store.ledger))
    }

    /// On disk when it returns.
    pub async fn queue(self, id: StoreId, payload: &[u8]) -> Result<()> {
        let entry = self.read(id, |ledger| operation_for(ledger, payload))?;
        blocking(move || self.queue.push(id, &entry)).await
    }
}
