//! Taking in the databases that this device sealed when it was unlinked. Their entries keep their logs, so what
//! lies past a cut still waits for the owner's word.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Error, ErrorKind, ExchangeKey, Result, Secret,
    entry::{LogId, StoreId},
    identity::Certificate,
    limits::{DIAL_TIMEOUT, MAX_WRAPPED_KEYS},
    payload::{Field, Payload},
    phrase::RecoveryKeys,
    snapshot::{Local, Log, Snapshot},
};
use covey_media::Vault;
use covey_replica::{Author, Keyring, Persona, Replica};
use covey_runtime::{locked, log_failure, now};
use covey_store::{
    Store,
    keystore::Sealed,
    wraps::{self, Wrap},
};
use tokio::{
    sync::{Notify, mpsc},
    time::timeout,
};

use super::{
    records::{send_records, store_records},
    rewriting::write_again,
};
use crate::{
    alerts::{Alerts, Concern},
    api::RemovalReason,
};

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
    /// Those that are taken in but for entries that only the owner's word can have written again.
    unvouched: Mutex<BTreeSet<ExchangeKey>>,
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
            unvouched: Mutex::default(),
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
        locked(&self.unvouched).contains(&sealed.seal)
            || (sealed.database_key.is_none() && self.wrapped(view, sealed).is_none())
    }

    /// Says how many databases it opened.
    pub async fn with_phrase(&self, recovery: &RecoveryKeys) -> Result<usize> {
        let mut opened = 0;
        let view = self.store.snapshot();
        for sealed in self.waiting(&view)? {
            let by_phrase = wraps::key_by_phrase(
                &self.keyring.folder().link(sealed.seal),
                sealed.seal,
                &recovery.exchange,
            );
            for key in [by_phrase].into_iter().chain(keys_at_hand(&view, &sealed)) {
                if self.take_in(sealed.seal, &key, true).await? {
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
        let view = self.store.snapshot();
        for device in view.own_identity()?.devices().map(Certificate::device) {
            let wrapped: WrappedKeys = view.field(Field::WrappedKeys(device)).unwrap_or_default();
            let mut keys: UnwrappedKeys = view.field(Field::UnwrappedKeys(device)).unwrap_or_default();
            let opened = wrapped
                .iter()
                .take(MAX_WRAPPED_KEYS)
                .filter_map(|it| wraps::open(it, &self.persona.endpoint_key.keeper_secret()));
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

        for sealed in &waiting {
            for key in keys_at_hand(&view, sealed) {
                if tried.insert((sealed.seal, key.exchange_key()))
                    && self.take_in(sealed.seal, &key, false).await?
                {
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
        let kept_by =
            identity.epochs().filter(|epoch| identity.device(&epoch.start().charter.terms.primary).is_some());
        kept_by
            .filter_map(|epoch| epoch.keeper())
            .find_map(|keeper| wraps::read(&self.keyring.folder().link(sealed.seal), keeper))
    }

    fn waiting(&self, view: &Snapshot) -> Result<Vec<Sealed>> {
        let done: BTreeSet<ExchangeKey> = view.local(Local::BroughtBack).unwrap_or_default();
        let mut sealed = self.keyring.keys()?.sealed;
        sealed.retain(|it| {
            view.holds_private()
                && it.did == view.me
                && !done.contains(&it.seal)
                && Store::exists(&self.keyring.folder().link(it.seal))
        });
        Ok(sealed)
    }

    /// False if `key` is not that database's.
    async fn take_in(&self, seal: ExchangeKey, key: &Secret, is_vouched: bool) -> Result<bool> {
        let (_alone, link) = (self.alone.lock().await, self.keyring.folder().link(seal));
        let old =
            match Store::open(&link, key, self.persona.did, Default::default()).await.map_err(Error::from) {
                Err(error) if error.kind == ErrorKind::Damaged => return Ok(false),
                opened => opened?.0,
            };
        let (vault, (records, queue)) = (Vault::new(link), mpsc::channel(2));
        let (sent, stored) = tokio::join!(
            send_records(&old, &vault, records),
            store_records(&self.store, Some(&self.vault), queue)
        );
        vault.close().await;
        let outcome = match stored.and(sent) {
            Ok(()) => self.finish(&old, seal, is_vouched).await,
            failed => failed,
        };
        old.close().await;
        outcome.map(|()| true)
    }

    /// Writes again what that link wrote and no log here has a place for. The device may have been in a thief's
    /// hands, so that takes the phrase, and is not done at all after a report or an undo.
    async fn finish(&self, old: &Store, seal: ExchangeKey, is_vouched: bool) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let view = writer.snapshot().clone();
        let is_stolen = view.field(Field::RemovalReason(view.device)) == Some(RemovalReason::Compromised);
        for (id, log) in own_branches(old, seal).await?.iter().filter(|_| !is_stolen) {
            let is_undone = view.own_identity()?.undone(id.key, id.store) == Some(true);
            if is_undone || writer.head_at(id, log.head.seq).await? == log.head {
                continue;
            }
            if !is_vouched {
                locked(&self.unvouched).insert(seal);
                Concern::SealedData.raise_in(&mut writer).await?;
                return Ok(writer.commit().await?);
            }
            write_again(&self.author, &mut writer, old, id, *log).await?;
        }
        let mut done: BTreeSet<ExchangeKey> = view.local(Local::BroughtBack).unwrap_or_default();
        done.insert(seal);
        writer.set_local(Local::BroughtBack, &done).await?;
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

/// The logs that the link with this seal key wrote, those that lost a fork included. Only its own device
/// holds the log of a key that no certificate lists and no cut counts.
async fn own_branches(old: &Store, seal: ExchangeKey) -> Result<Vec<(LogId, Log)>> {
    let view = old.snapshot();
    let identity = view.own_identity()?;
    let listed: BTreeSet<_> =
        identity.certificates().filter(|it| it.seal() == seal).map(Certificate::signing_key).collect();
    let is_unlisted = |id: &LogId| {
        identity.certificates().all(|it| it.signing_key() != id.key)
            && view.standing(id).cut().is_none_or(|cut| cut.seq == 0)
    };
    let is_own = |id: &LogId| !id.store.is_apps() && (listed.contains(&id.key) || is_unlisted(id));
    let mut branches: Vec<_> =
        view.logs(view.me).filter(|(id, _)| is_own(id)).map(|(id, log)| (*id, *log)).collect();
    for id in listed
        .iter()
        .flat_map(|key| StoreId::BUILT_IN.map(|store| view.own_log(store, *key)))
        .collect::<Vec<_>>()
    {
        branches.extend(old.set_aside_logs(&id).await?.into_iter().map(|branch| (id, branch)));
    }
    Ok(branches)
}
