//! What a courier holds, and how much of it each guest may.

use std::{
    collections::{BTreeSet, HashSet},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use covey_core::{
    DeviceId, Did, Error, ErrorKind, Hash, Result, Time,
    failures::{not_found, shutting_down},
    identity::{EpochRecord, Identity},
    limits::{ENVELOPE_LIFETIME, MAX_FILE_BYTES, MAX_HOSTED_PEOPLE, SMALL_PARCEL_BYTES, USUAL_ROOM_BYTES},
    payload::ciphertext_limit,
    wire::courier::{Label, News, caller_tag},
};
use covey_media::Vault;
use covey_replica::Room;
use covey_runtime::{Tasks, log_failure, now};
use covey_store::depot::{Consignment, DepotStore, Usage};
use tokio::{
    sync::{MappedMutexGuard, Mutex, MutexGuard, Notify},
    time::{Instant, sleep, timeout},
};

use super::{
    guests::{Guest, GuestRecord, Guests},
    shares::{self, Load, STRANGERS},
};
use crate::{api::Topic, events::Events, host::Host};

/// What has been taken leaves the disk after about twice this.
const TIDYING_PAUSE: Duration = Duration::from_secs(3);
const EXPIRY_INTERVAL: Duration = Duration::from_secs(60 * 60);

pub struct Holdings {
    pub device: DeviceId,
    pub guests: Guests,
    pub vault: Vault,
    /// Also held while a guest is changed.
    db: Mutex<Option<DepotStore>>,
    disk: Room,
    /// Bytes in all rooms, at the last tidying.
    stored: AtomicU64,
    folder: PathBuf,
    events: Events,
    tasks: Tasks,
    changed: Notify,
}

fn ticket_hash(ticket: &[u8; 16]) -> Hash {
    Hash::of("covey 1 courier ticket", &[ticket])
}

fn no_such_guest() -> Error {
    not_found("This device is no courier for that person. Pick one from the list.")
}

impl Holdings {
    pub async fn open(host: &Host, folder: PathBuf) -> Result<Arc<Self>> {
        let (device, key) = (host.keyring.device()?, host.keyring.keys()?.endpoint.depot_key());
        let (mut db, guests) = (DepotStore::open(&folder, &key).await?, Guests::new(device));
        for (did, record) in db.guests::<GuestRecord>().await? {
            guests.put(did, Some(Guest { identity: Identity::new(record.epoch.clone())?, record }));
        }
        let holdings = Arc::new(Self {
            device,
            guests,
            vault: Vault::new(folder.clone()).swept_after(TIDYING_PAUSE),
            db: Mutex::new(Some(db)),
            disk: Room::new(folder.clone()),
            folder,
            stored: AtomicU64::default(),
            events: host.events.clone(),
            tasks: host.tasks.child(),
            changed: Notify::new(),
        });
        holdings.tasks.spawn(holdings.clone().keep_tidy());
        Ok(holdings)
    }

    pub async fn close(&self) {
        self.tasks.stop().await;
        self.vault.close().await;
        if let Some(db) = self.db.lock().await.take() {
            db.close().await;
        }
    }

    pub async fn db(&self) -> Result<MappedMutexGuard<'_, DepotStore>> {
        MutexGuard::try_map(self.db.lock().await, Option::as_mut).map_err(|_| shutting_down())
    }

    /// Something has come or gone.
    pub fn note_change(&self) {
        self.changed.notify_one();
    }

    pub async fn invite(&self, name: &str, room_bytes: u64, expires_at: u64) -> Result<[u8; 16]> {
        let (mut db, ticket) = (self.db().await?, rand::random());
        if self.guests.count() + db.open_invitations(now()).await? as usize >= MAX_HOSTED_PEOPLE {
            let message = format!(
                "One courier serves up to {MAX_HOSTED_PEOPLE} people. Send someone away, or withdraw your open invitations."
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }

        db.add_invitation(ticket_hash(&ticket), name, room_bytes, expires_at).await?;
        self.events.changed(&[Topic::Couriers]);
        Ok(ticket)
    }

    /// Someone who has a room keeps it, so an answer that was lost costs no invitation.
    pub async fn join(&self, ticket: &[u8; 16], identity: &Identity) -> Result<bool> {
        let mut db = self.db().await?;
        let invited = db.spend_invitation(ticket_hash(ticket), now()).await?;
        if let Some((name, room_bytes)) = invited.filter(|_| self.guests.get(identity.did()).is_none()) {
            self.save(&mut db, new_guest(identity, name, room_bytes)).await?;
        }
        Ok(self.guests.get(identity.did()).is_some())
    }

    pub async fn take_in_own(&self, identity: &Identity) -> Result<()> {
        let mut db = self.db().await?;
        if self.guests.get(identity.did()).is_none() {
            let mut guest = new_guest(identity, String::new(), USUAL_ROOM_BYTES);
            guest.record.is_own = true;
            self.save(&mut db, guest).await?;
        }
        drop(db);
        self.learn(identity.did(), identity.current().record(false)).await
    }

    /// Of a guest, from whoever shows it. What waits for a device that is no longer listed is dropped.
    pub async fn learn(&self, did: Did, epoch: EpochRecord) -> Result<()> {
        let mut db = self.db().await?;
        let Some(before) = self.guests.get(did) else { return Ok(()) };
        let merged = Identity::merged(Some(&before.identity), did, epoch)?;
        let Some(after) = merged.filter(|it| it.current().head() != before.identity.current().head()) else {
            return Ok(());
        };
        for gone in before.identity.devices().filter(|it| after.device(&it.device()).is_none()) {
            db.drop_all_for(did, gone.device()).await?;
        }
        let epoch = after.current().record(false);
        // So that a removal voids a time far ahead, which a thief has given.
        let record =
            GuestRecord { epoch: epoch.clone(), callers_as_of: Time::default(), ..before.record.clone() };
        self.save(&mut db, Guest { identity: Identity::new(epoch)?, record }).await
    }

    /// What was left by someone who is no longer named is dropped, so that blocking them frees the room.
    pub async fn admit(&self, did: Did, as_of: Time, callers: BTreeSet<Hash>) -> Result<()> {
        self.change_guest(did, |record| {
            let is_news =
                as_of >= record.callers_as_of && (as_of, &callers) != (record.callers_as_of, &record.callers);
            if is_news {
                (record.callers_as_of, record.callers) = (as_of, callers);
            }
            is_news
        })
        .await?;
        let mut db = self.db().await?;
        let guest = self.guests.get(did).ok_or_else(no_such_guest)?;
        let is_named = |sender| guest.record.callers.contains(&caller_tag(self.device, did, sender));
        for sender in
            db.senders(did).await?.into_iter().filter(|it| ![did, STRANGERS].contains(it) && !is_named(*it))
        {
            db.drop_all_from(did, sender).await?;
            self.note_change();
        }
        Ok(())
    }

    pub async fn set_room(&self, did: Did, bytes: u64) -> Result<()> {
        self.change_guest(did, |record| std::mem::replace(&mut record.room_bytes, bytes) != bytes).await
    }

    pub async fn send_away(&self, did: Did) -> Result<()> {
        let mut db = self.db().await?;
        self.guests.get(did).ok_or_else(no_such_guest)?;
        db.remove_guest(did).await?;
        self.guests.put(did, None);
        self.note_change();
        self.events.changed(&[Topic::Couriers]);
        Ok(())
    }

    /// What the host gave, unless it has promised more than its disk holds. All rooms then shrink alike, so that
    /// no guest can starve another.
    pub fn room_of(&self, guest: &Guest) -> u64 {
        let whole = self.disk.spare() + self.stored.load(Ordering::Relaxed);
        let promised = self.guests.promised();
        let given = guest.record.room_bytes;
        if promised <= whole {
            given
        } else {
            (u128::from(given) * u128::from(whole) / u128::from(promised)) as u64
        }
    }

    /// False if it does not fit. With no `sealed`, it only says so.
    pub async fn leave(
        &self,
        it: &Consignment,
        label: Label,
        size: u64,
        sealed: Option<&[u8]>,
    ) -> Result<bool> {
        let mut db = self.db().await?;
        let mut usage = db.usage(it.room, it.sender.0).await?;
        let freed = if label.replaces { db.charge_of(it, label.series).await? } else { 0 };
        for used in [&mut usage.bytes, &mut usage.senders_bytes, &mut usage.contacts_bytes] {
            *used = used.saturating_sub(freed);
        }
        let load = if size > SMALL_PARCEL_BYTES { Load::LargeParcel } else { Load::SmallParcel };
        let fits = self.fits(it, &usage, load, size);
        if let Some(sealed) = sealed.filter(|_| fits) {
            // Only now: a sender that has merely asked may go off before it leaves anything in their place.
            if label.replaces {
                db.withdraw_parcels(it, label.series).await?;
            }
            db.add_parcel(it, label.series, sealed).await?;
            self.guests.tell(it.to, News { parcels: true, ..News::default() });
            self.note_change();
        }
        Ok(fits)
    }

    /// Keeps a place for a file, unless it does not fit.
    pub async fn reserve(&self, it: &Consignment, blob: Hash, size: u64) -> Result<bool> {
        let mut db = self.db().await?;
        let (usage, is_known) = (db.usage(it.room, it.sender.0).await?, db.has_file(it.room, blob).await?);
        let bytes = if is_known { 0 } else { ciphertext_limit(size) };
        if size > MAX_FILE_BYTES || !self.fits(it, &usage, Load::File, bytes) {
            return Ok(false);
        }
        db.add_file(it, blob, size).await?;
        self.guests.tell(it.to, News { files: true, ..News::default() });
        self.note_change();
        Ok(true)
    }

    /// Drops a file that has outgrown every place kept for it, and says so. Places may go while it comes.
    pub async fn drop_unpaid(&self, blob: Hash) -> Result<bool> {
        let (held, mut db) = (self.vault.bytes_held(blob).await?, self.db().await?);
        let is_unpaid = db.places_of(blob).await?.iter().all(|(.., size)| held > ciphertext_limit(*size));
        if is_unpaid {
            db.drop_file(blob).await?;
            self.note_change();
        }
        Ok(is_unpaid)
    }

    pub async fn until_unpaid(&self, blob: Hash) -> Result<()> {
        while !self.drop_unpaid(blob).await? {
            sleep(TIDYING_PAUSE).await;
        }
        Ok(())
    }

    fn fits(&self, it: &Consignment, usage: &Usage, load: Load, bytes: u64) -> bool {
        shares::fits(self.guests.get(it.room).map_or(0, |guest| self.room_of(&guest)), it, usage, load, bytes)
    }

    async fn change_guest(&self, did: Did, change: impl FnOnce(&mut GuestRecord) -> bool) -> Result<()> {
        let mut db = self.db().await?;
        let guest = self.guests.get(did).ok_or_else(no_such_guest)?;
        let mut record = guest.record.clone();
        if change(&mut record) {
            self.save(&mut db, Guest { record, identity: guest.identity.clone() }).await
        } else {
            Ok(())
        }
    }

    async fn save(&self, db: &mut DepotStore, guest: Guest) -> Result<()> {
        db.save_guest(guest.identity.did(), &guest.record).await?;
        self.guests.put(guest.identity.did(), Some(guest));
        self.events.changed(&[Topic::Couriers]);
        Ok(())
    }

    async fn keep_tidy(self: Arc<Self>) {
        let mut expired_at = None::<Instant>;
        loop {
            if expired_at.is_none_or(|at| at.elapsed() >= EXPIRY_INTERVAL) {
                log_failure("expiring parcels", self.expire().await);
                expired_at = Some(Instant::now());
            }
            log_failure("tidying a courier's rooms", self.tidy().await);
            let _ = timeout(EXPIRY_INTERVAL, self.changed.notified()).await;
            sleep(TIDYING_PAUSE).await;
            self.events.changed(&[Topic::Couriers]);
        }
    }

    async fn expire(&self) -> Result<()> {
        Ok(self.db().await?.expire(now().saturating_sub(ENVELOPE_LIFETIME.as_millis() as u64)).await?)
    }

    async fn tidy(&self) -> Result<()> {
        let mut db = self.db().await?;
        if !self.vault.is_unused() {
            let named: HashSet<_> = db.blobs().await?.into_iter().collect();
            for blob in self.vault.pinned().await?.into_iter().filter(|blob| !named.contains(blob)) {
                self.vault.unpin(blob).await?;
            }
        }
        db.shrink().await?;
        self.stored.store(bytes_in(&self.folder), Ordering::Relaxed);
        Ok(())
    }
}

fn bytes_in(path: &Path) -> u64 {
    match path.read_dir() {
        Ok(entries) => entries.flatten().map(|it| bytes_in(&it.path())).sum(),
        Err(_) => path.metadata().map_or(0, |file| file.len()),
    }
}

fn new_guest(identity: &Identity, name: String, room_bytes: u64) -> Guest {
    let record = GuestRecord {
        name,
        room_bytes,
        is_own: false,
        joined_at: now(),
        epoch: identity.current().record(false),
        callers_as_of: Time::default(),
        callers: BTreeSet::new(),
    };
    Guest { record, identity: identity.clone() }
}
