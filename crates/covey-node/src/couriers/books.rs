//! Each correspondence, in memory and on disk.

use std::{
    collections::HashMap,
    ops::{Deref, DerefMut},
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{Did, ItemId, Result, circle::Circle, wire::parcel::Pairing};
use covey_runtime::{locked, now};
use covey_store::{Store, Writer};
use covey_sync::{Correspondence, InFlight};
use tokio::{sync::OwnedMutexGuard, time::timeout};
use tokio_util::sync::CancellationToken;

/// Whoever has kept another waiting for this long is asked to let go.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Slot {
    held: Arc<tokio::sync::Mutex<Option<Correspondence>>>,
    /// Of the present holder.
    missed: Mutex<CancellationToken>,
}

pub struct Books {
    store: Store,
    slots: Mutex<HashMap<Pairing, Arc<Slot>>>,
    /// As on disk, for those who must not wait for a slow courier: whether it takes parcels, and the letters left.
    summaries: Mutex<HashMap<Pairing, Arc<(bool, InFlight)>>>,
}

/// One holder at a time. What it changes and does not [`Book::keep`] is undone, since the next reads the disk.
pub struct Book<'a> {
    books: &'a Books,
    key: Pairing,
    slot: OwnedMutexGuard<Option<Correspondence>>,
    correspondence: Correspondence,
    is_kept: bool,
    missed: CancellationToken,
}

impl Books {
    pub fn new(store: Store) -> Arc<Self> {
        Arc::new(Self { store, slots: Mutex::default(), summaries: Mutex::default() })
    }

    pub async fn open(&self, key: Pairing) -> Result<Book<'_>> {
        let slot = locked(&self.slots).entry(key).or_default().clone();
        let mut locking = std::pin::pin!(slot.held.clone().lock_owned());
        loop {
            match timeout(PATIENCE, &mut locking).await {
                Ok(held) => return self.take(key, &slot.missed, held).await,
                Err(_) => locked(&slot.missed).cancel(),
            }
        }
    }

    pub async fn open_if_free(&self, key: Pairing) -> Result<Option<Book<'_>>> {
        let slot = locked(&self.slots).entry(key).or_default().clone();
        let Ok(held) = slot.held.clone().try_lock_owned() else { return Ok(None) };
        self.take(key, &slot.missed, held).await.map(Some)
    }

    async fn take(
        &self,
        key: Pairing,
        holder: &Mutex<CancellationToken>,
        mut slot: OwnedMutexGuard<Option<Correspondence>>,
    ) -> Result<Book<'_>> {
        let missed = CancellationToken::new();
        locked(holder).clone_from(&missed);
        let correspondence = match slot.take() {
            Some(held) => held,
            None => self.read(key).await?,
        };
        Ok(Book { books: self, key, slot, correspondence, is_kept: true, missed })
    }

    pub async fn takes_parcels(&self, key: Pairing) -> Result<bool> {
        Ok(self.summary(key).await?.0)
    }

    pub async fn has_left(&self, key: Pairing, message: ItemId) -> Result<bool> {
        Ok(self.summary(key).await?.1.holds(message))
    }

    /// Those with devices that no identity log lists any more.
    pub async fn forget_unlisted(&self) -> Result<()> {
        let (view, mut gone) = (self.store.snapshot(), self.store.correspondents().await?);
        let listed: std::collections::HashSet<_> =
            view.people().flat_map(|(_, it)| it.identity.devices()).map(|it| it.device()).collect();
        gone.retain(|device| !listed.contains(device));
        let mut writer = self.store.begin(now()).await?;
        for device in &gone {
            writer.forget_correspondence(*device).await?;
        }
        writer.commit().await?;
        locked(&self.slots).retain(|key, _| listed.contains(&key.device));
        locked(&self.summaries).retain(|key, _| listed.contains(&key.device));
        Ok(())
    }

    async fn summary(&self, key: Pairing) -> Result<Arc<(bool, InFlight)>> {
        if let Some(known) = locked(&self.summaries).get(&key) {
            return Ok(known.clone());
        }
        let read = summary_of(&self.read(key).await?);
        Ok(locked(&self.summaries).entry(key).or_insert(read).clone())
    }

    async fn read(&self, key: Pairing) -> Result<Correspondence> {
        Ok(Correspondence::from_rows(self.store.correspondence(key).await?))
    }
}

fn summary_of(correspondence: &Correspondence) -> Arc<(bool, InFlight)> {
    Arc::new((correspondence.has_heard(), correspondence.letters_left().clone()))
}

impl Book<'_> {
    /// Is cancelled once another has waited long for this book.
    pub fn unless_missed(&self) -> CancellationToken {
        self.missed.clone()
    }

    pub async fn keep(&mut self) -> Result<()> {
        let rows = self.correspondence.take_changes();
        if !rows.is_empty() {
            let mut writer = self.books.store.begin(now()).await?;
            self.write(&mut writer, rows).await?;
            writer.commit().await?;
        }
        self.is_kept = true;
        locked(&self.books.summaries).insert(self.key, summary_of(&self.correspondence));
        Ok(())
    }

    /// As part of a transaction, after whose commit comes [`Self::keep`].
    pub async fn write_in(&mut self, writer: &mut Writer) -> Result<()> {
        let rows = self.correspondence.take_changes();
        self.write(writer, rows).await
    }

    async fn write(&self, writer: &mut Writer, rows: Vec<(Did, Vec<u8>)>) -> Result<()> {
        for (subject, state) in rows {
            writer.save_correspondence(self.key, subject, &state).await?;
        }
        Ok(())
    }
}

impl Deref for Book<'_> {
    type Target = Correspondence;

    fn deref(&self) -> &Correspondence {
        &self.correspondence
    }
}

impl DerefMut for Book<'_> {
    fn deref_mut(&mut self) -> &mut Correspondence {
        self.is_kept = false;
        &mut self.correspondence
    }
}

impl Drop for Book<'_> {
    fn drop(&mut self) {
        // Anyone can be a follower or a stranger, so theirs take no memory.
        let is_chosen = Circle::of(&self.books.store.snapshot()).has_accepted(self.key.did);
        *self.slot = (self.is_kept && is_chosen).then(|| std::mem::take(&mut self.correspondence));
    }
}
