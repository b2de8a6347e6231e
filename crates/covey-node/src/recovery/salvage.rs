//! Taking in the databases that this device sealed when it was unlinked. Their entries keep their logs, so what
//! lies past a cut still waits for the owner's word.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Did, Error, ErrorKind, ExchangeKey, Result, Secret,
    entry::StoreId,
    failures::not_allowed,
    identity::Certificate,
    limits::{DIAL_TIMEOUT, MAX_WRAPPED_KEYS, STEP_TIMEOUT},
    payload::{Field, Payload},
    phrase::RecoveryKeys,
    snapshot::{Local, Snapshot},
};
use covey_media::Vault;
use covey_replica::{Author, Keyring, Persona, Replica};
use covey_runtime::{locked, log_failure, now};
use covey_store::{
    Store, files,
    keystore::{Contents, Sealed},
    wraps::{self, Wrap},
};
use tokio::{
    sync::{Notify, mpsc},
    time::timeout,
};

use super::{
    records::{held_blobs, send_records, store_records},
    renaming::carry_hidden,
    restore::Backup,
    strays::point_out_strays,
};
use crate::alerts::{Alerts, Concern};

const SCRATCH: &str = "former-backup";

type WrappedKeys = Vec<Vec<u8>>;
type UnwrappedKeys = Vec<Secret>;

pub struct Salvage {
    store: Store,
    persona: Arc<Persona>,
    author: Arc<Author>,
    vault: Arc<Vault>,
    keyring: Arc<Keyring>,
    alerts: Arc<Alerts>,
    alone: tokio::sync::Mutex<()>,
    /// Each question is answered once in a run, whatever becomes of the answer.
    answered: Mutex<BTreeSet<(DeviceId, WrappedKeys)>>,
    due: Notify,
}

impl Salvage {
    pub fn new(
        replica: &Replica,
        vault: Arc<Vault>,
        keyring: Arc<Keyring>,
        alerts: Arc<Alerts>,
    ) -> Arc<Self> {
        let Replica { store, persona, author, .. } = replica.clone();
        Arc::new(Self {
            store,
            persona,
            author,
            vault,
            keyring,
            alerts,
            alone: Default::default(),
            answered: Mutex::default(),
            due: Notify::new(),
        })
    }

    /// After a link. The owner is asked for the phrase only where nothing else opens a database.
    pub async fn begin(&self) -> Result<()> {
        let view = self.store.snapshot();
        if self.waiting(&view)?.iter().any(|it| self.needs_phrase(&view, it)) {
            self.alerts.raise(Concern::SealedData).await?;
        }
        Ok(())
    }

    /// Gives a database that opens without the phrase a moment to come in, so that a sync includes it.
    pub async fn settle(&self) {
        let is_done = |view: &Arc<Snapshot>| {
            self.waiting(view).unwrap_or_default().iter().all(|it| self.needs_phrase(view, it))
        };
        let _ = timeout(DIAL_TIMEOUT, async { self.store.watch().wait_for(is_done).await.is_ok() }).await;
    }

    fn needs_phrase(&self, view: &Snapshot, sealed: &Sealed) -> bool {
        sealed.database_key.is_none() && self.wrapped(view, sealed).is_none()
    }

    /// Says how many databases it opened.
    pub async fn with_phrase(&self, recovery: &RecoveryKeys) -> Result<usize> {
        let (mut opened, mut waiting) = (0, self.waiting(&self.store.snapshot())?);
        waiting.sort_by_key(|sealed| sealed.did != self.persona.did);
        for sealed in waiting {
            if sealed.did != self.persona.did {
                self.await_history().await?;
            }
            let by_phrase = wraps::key_by_phrase(
                &self.keyring.folder().link(sealed.seal),
                sealed.seal,
                &recovery.exchange,
            );
            for key in [by_phrase].into_iter().chain(keys_at_hand(&self.store.snapshot(), &sealed)) {
                if self.take_in(&sealed, &key).await? {
                    opened += 1;
                    break;
                }
            }
        }
        if self.waiting(&self.store.snapshot())?.is_empty() {
            self.alerts.withdraw(Concern::SealedData).await?;
        }
        Ok(opened)
    }

    /// Only the history tells what was deleted or undone before a move.
    async fn await_history(&self) -> Result<()> {
        let synced = async { self.store.watch().wait_for(|view| !view.awaits_first_sync()).await.is_ok() };
        timeout(STEP_TIMEOUT, synced).await.map(drop).map_err(|_| {
            not_allowed(
                "This device is still getting your history. Keep another of your devices on until it has, then try again.",
            )
        })
    }

    pub async fn keep_salvaging(self: Arc<Self>) {
        let mut tried = BTreeSet::new();
        loop {
            log_failure("unwrapping a sibling's keys", self.unwrap_for_siblings().await);
            log_failure("taking in sealed data", self.without_phrase(&mut tried).await);
            self.due.notified().await;
        }
    }

    /// The person's fields or devices have changed.
    pub fn look_again(&self) {
        self.due.notify_one();
    }

    /// Only for a device that is listed, so a sealed one opens only through a link that was confirmed on it.
    async fn unwrap_for_siblings(&self) -> Result<()> {
        let (view, secrets) = (self.store.snapshot(), self.keyring.keys()?.keeper_secrets());
        for device in view.own_identity()?.devices().map(Certificate::device) {
            let wrapped: WrappedKeys = view.field(Field::WrappedKeys(device)).unwrap_or_default();
            let mut keys: UnwrappedKeys = view.field(Field::UnwrappedKeys(device)).unwrap_or_default();
            let opened = wrapped
                .iter()
                .take(MAX_WRAPPED_KEYS)
                .filter_map(|it| secrets.iter().find_map(|secret| wraps::open(it, secret)));
            let is_new =
                |new: &Wrap| new.device == device && keys.iter().all(|it| it.expose() != new.key.expose());
            let new: Vec<_> = opened.filter(is_new).map(|it| it.key).collect();
            if !new.is_empty() && locked(&self.answered).insert((device, wrapped)) {
                keys.extend(new);
                self.author.write(vec![Payload::edit(Field::UnwrappedKeys(device), &keys)]).await?;
            }
        }
        Ok(())
    }

    /// Each key is `tried` on each database once in a run.
    async fn without_phrase(&self, tried: &mut BTreeSet<(ExchangeKey, ExchangeKey)>) -> Result<()> {
        let view = self.store.snapshot();
        let waiting = self.waiting(&view)?;
        // The old identity's last log comes with the history, unless no linked device has it.
        let more_may_come = view.own_identity()?.current().awaited().next().is_some();
        let has_history = |did| !view.awaits_first_sync() && (view.identity(did).is_some() || !more_may_come);
        for sealed in waiting.iter().filter(|it| it.did == view.me || has_history(it.did)) {
            for key in keys_at_hand(&view, sealed) {
                if tried.insert((sealed.seal, key.exchange_key())) && self.take_in(sealed, &key).await? {
                    break;
                }
            }
        }
        let shut = waiting.iter().rev().filter(|sealed| sealed.database_key.is_none());
        let wrapped: WrappedKeys =
            shut.filter_map(|sealed| self.wrapped(&view, sealed)).take(MAX_WRAPPED_KEYS).collect();
        let asked: WrappedKeys = view.field(Field::WrappedKeys(view.device)).unwrap_or_default();
        if wrapped.iter().any(|it| !asked.contains(it)) && view.may_write(StoreId::PRIVATE) {
            self.author.write(vec![Payload::edit(Field::WrappedKeys(view.device), &wrapped)]).await?;
        }
        Ok(())
    }

    /// For a keeper that is still one of the person's devices.
    fn wrapped(&self, view: &Snapshot, sealed: &Sealed) -> Option<Vec<u8>> {
        let identity = view.identity(view.me).filter(|_| view.capabilities().may_write(StoreId::PRIVATE))?;
        let keepers = identity
            .devices()
            .filter_map(|it| view.field::<Vec<ExchangeKey>>(Field::KeeperKeys(it.device())));
        keepers.flatten().find_map(|keeper| wraps::read(&self.keyring.folder().link(sealed.seal), keeper))
    }

    fn waiting(&self, view: &Snapshot) -> Result<Vec<Sealed>> {
        let done: BTreeSet<ExchangeKey> = view.local(Local::BroughtBack).unwrap_or_default();
        let mut sealed = self.keyring.keys()?.sealed;
        sealed.retain(|it| {
            view.holds_private()
                && view.is_or_was(it.did)
                && !done.contains(&it.seal)
                && Store::exists(&self.keyring.folder().link(it.seal))
        });
        Ok(sealed)
    }

    /// False if `key` is not that database's.
    async fn take_in(&self, sealed: &Sealed, key: &Secret) -> Result<bool> {
        let (_alone, link) = (self.alone.lock().await, self.keyring.folder().link(sealed.seal));
        let old = match Store::open(&link, key, sealed.did, Default::default()).await.map_err(Error::from) {
            Err(error) if error.kind == ErrorKind::Damaged => return Ok(false),
            opened => opened?.0,
        };
        let vault = Vault::new(link);
        let taken = if sealed.did == self.persona.did {
            let (records, queue) = mpsc::channel(2);
            let (sent, stored) = tokio::join!(
                send_records(&old, &vault, records),
                store_records(&self.store, Some(&self.vault), queue)
            );
            stored.and(sent)
        } else {
            self.take_from_former(&old, &vault).await
        };
        vault.close().await;
        old.close().await;
        taken?;

        let mut writer = self.store.begin(now()).await?;
        let mut done: BTreeSet<ExchangeKey> = writer.snapshot().local(Local::BroughtBack).unwrap_or_default();
        done.insert(sealed.seal);
        writer.set_local(Local::BroughtBack, &done).await?;
        writer.commit().await?;
        point_out_strays(&self.store).await.map(|()| true)
    }

    /// A backup from before a move, by way of a database that lasts no longer than this.
    pub async fn take_former_backup(&self, backup: &Backup, did: Did) -> Result<()> {
        self.await_history().await?;
        let (_alone, scratch) = (self.alone.lock().await, self.keyring.folder().path().join(SCRATCH));
        files::remove_folder(&scratch)?;
        let key = Secret::random(&mut rand::rng());
        let ((old, _), vault) =
            (Store::open(&scratch, &key, did, Default::default()).await?, Vault::new(scratch.clone()));
        let taken = async {
            backup.restore(&old, Some(&vault)).await?;
            self.take_from_former(&old, &vault).await
        }
        .await;
        vault.close().await;
        old.close().await;
        files::remove_folder(&scratch)?;
        taken?;
        point_out_strays(&self.store).await
    }

    /// One of an identity that this person has moved from. Its entries are in another's name, so all are strays.
    async fn take_from_former(&self, old: &Store, vault: &Vault) -> Result<()> {
        for blob in held_blobs(old, vault).await? {
            if !self.vault.has(blob).await? {
                let (mut ciphertext, (mut pipe, piped)) =
                    (vault.ciphertext(blob).await?, tokio::io::duplex(256 * 1024));
                let feeding = async move { tokio::io::copy(&mut ciphertext, &mut pipe).await };
                tokio::join!(self.vault.put(piped), feeding).0?;
            }
        }
        let mut writer = self.store.begin(now()).await?;
        carry_hidden(old, &mut writer, false).await?;
        Ok(writer.commit().await?)
    }
}

/// One that was never forgotten, and those that a keeper has given back.
fn keys_at_hand(view: &Snapshot, sealed: &Sealed) -> Vec<Secret> {
    let unwrapped: UnwrappedKeys = view.field(Field::UnwrappedKeys(view.device)).unwrap_or_default();
    sealed
        .database_key
        .clone()
        .into_iter()
        .chain(unwrapped.into_iter().rev().take(MAX_WRAPPED_KEYS))
        .collect()
}

/// Tells a device that is linked again which of its wraps can be opened here.
pub fn keeper_keys(keys: &Contents) -> Payload {
    let keepers = Vec::from_iter(keys.keeper_secrets().iter().map(Secret::exchange_key));
    Payload::edit(Field::KeeperKeys(DeviceId(keys.endpoint.public().0)), &keepers)
}
