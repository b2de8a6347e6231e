//! Going on after a damaged database was replaced.
//!
//! The device cannot know how far it had written, so it never writes with the same key again. It writes
//! nothing until a sibling has filled it, then takes new keys and vouches for the old key's entries. So the
//! primary lets those count too that turn up after the cut, on a sibling or a follower that was off.

use std::{
    collections::{BTreeSet, HashSet},
    sync::Arc,
};

use covey_core::{
    DeviceId, VerifyingKey,
    entry::{Head, LogId, StoreId},
    identity::{Capabilities, Certificate},
    payload::{Field, Payload},
    signing::Domain,
};
use covey_store::{Local, Remains, Snapshot, Writer};

use crate::{
    account::{Account, append_entries},
    api::{Error, ErrorKind, Result},
    limits::MAX_EPOCH_BYTES_FOR_REQUESTS,
    runtime::now,
};

/// How long each device of a contact is asked, once, for the messages that this one had acknowledged.
const ASKING_MILLIS: u64 = 30 * 24 * 60 * 60 * 1000;

type AskedAgain = (u64, HashSet<DeviceId>);

/// Fails while a write could take a place that the key has used.
pub fn check_refilled(view: &Snapshot) -> Result<()> {
    let Some(keys) = view.local::<Vec<VerifyingKey>>(Local::Refilling) else { return Ok(()) };
    let devices = || view.identity(view.me).into_iter().flat_map(|identity| identity.devices());
    let is_own = |listed: &&Certificate| keys.contains(&listed.signing_key());
    let has_source =
        |own: &Certificate| devices().any(|other| !is_own(&other) && can_fill(other, own.capabilities));
    let message = if devices().find(is_own).is_none_or(has_source) {
        "This device is being refilled, and writes nothing until that is done. Turn on another of your devices. \
         If none is left, recover with your phrase and a backup, or go on with what was saved."
    } else {
        "Some of this device's data could not be saved, and no other device of yours holds it. Recover with \
         your phrase and a backup, or go on with what was saved."
    };
    Err(Error::new(ErrorKind::Refilling, message))
}

/// Whether `sibling` holds every store that a device with `capabilities` does.
pub fn can_fill(sibling: &Certificate, capabilities: Capabilities) -> bool {
    sibling.capabilities.may_read(StoreId::PRIVATE) || !capabilities.may_read(StoreId::PRIVATE)
}

impl Account {
    pub fn is_refilling(&self, view: &Snapshot) -> bool {
        view.local::<()>(Local::Refilling).is_some()
    }

    /// Does nothing unless a refill is open. Each step is safe to repeat.
    pub async fn finish_refill(self: &Arc<Self>) -> Result<()> {
        let account = self.clone();
        let finishing = async move {
            let _alone = account.finishing_refill.lock().await;
            let Some(used) = account.view().local::<Vec<VerifyingKey>>(Local::Refilling) else {
                return Ok(());
            };
            let Some(membership) = account.host.keys()?.membership else { return Ok(()) };
            let mut remains =
                Remains::in_folder(&account.host.folder.link(account.seal), &membership.database_key);
            let outcome = account.leave_used_keys(&used, &mut remains).await;
            remains.close().await;
            outcome
        };
        self.tasks.finish(finishing).await
    }

    async fn leave_used_keys(self: &Arc<Self>, used: &[VerifyingKey], remains: &mut Remains) -> Result<()> {
        // A sibling may have filled the holes, so that what lies behind them now fits.
        self.store.take_logs(remains, now()).await?;
        let view = self.view();
        // A forked key stays stopped until the person has chosen to go on as a new device.
        let is_forked = view.local(Local::ForkedKey) == Some(view.own_key);
        if !is_forked && used.first() == Some(&view.own_key) {
            // Keys that were never listed stay: no other device has taken an entry of theirs.
            self.switch_keys().await?;
        }
        let mut writer = self.store.begin(now()).await?;
        writer.clear_local(Local::Refilling).await?;
        writer.set_local(Local::AskedAgain, &(now() + ASKING_MILLIS, HashSet::<DeviceId>::new())).await?;
        if !is_forked {
            self.carry_over(&mut writer, used, remains).await?;
        }
        self.resets.note_rollback();
        writer.commit().await?;
        if !is_forked && self.is_primary(&self.view()) {
            self.roster().await?.commit().await?;
        }
        self.peers.ask_again();
        Ok(())
    }

    /// Writes again what lay behind a hole that nothing has filled. An item keeps its id in any log.
    async fn carry_over(
        &self,
        writer: &mut Writer,
        used: &[VerifyingKey],
        remains: &mut Remains,
    ) -> Result<()> {
        let (key, view) = (self.persona.signing_key(), writer.snapshot().clone());
        for store in StoreId::BUILT_IN.into_iter().filter(|store| self.may_write(&view, *store)) {
            for id in used.iter().rev().map(|key| LogId { owner: self.did, store, key: *key }) {
                let mut after = view.log(&id).head.seq;
                while let Some((mut entries, last)) = remains.entries_past(&id, after).await? {
                    entries.retain(|entry| entry.content.bytes().is_some());
                    append_entries(writer, &key, store, entries).await?;
                    after = last;
                }
            }
        }
        let abandoned = used.iter().find(|old| **old != key.public());
        if let Some(old) = abandoned.filter(|_| self.may_write(&view, StoreId::PRIVATE)) {
            let word = Payload::edit(Field::Refilled(self.device), &key.sign(Domain::Refill, &old.0));
            self.write_in(writer, vec![word]).await?;
        }
        Ok(())
    }

    /// On the primary: moves the cut of a key that a refill left, over what has turned up since.
    pub async fn count_late_entries(self: &Arc<Self>) -> Result<()> {
        if self.check_primary(&self.view()).is_err() || self.late_cuts(&self.view()).is_empty() {
            return Ok(());
        }
        let mut roster = self.roster().await?;
        for (key, heads) in self.late_cuts(roster.writer.snapshot()) {
            roster.cut(key, &heads)?;
        }
        roster.commit().await
    }

    fn late_cuts(&self, view: &Snapshot) -> Vec<(VerifyingKey, Vec<(StoreId, Head)>)> {
        let identity = view.identity(self.did);
        let Some(identity) = identity.filter(|it| it.current().size() < MAX_EPOCH_BYTES_FOR_REQUESTS) else {
            return Vec::new();
        };
        // Where the owner has moved a cut by hand, nothing moves it by itself.
        let by_hand: BTreeSet<DeviceId> = view.local(Local::HiddenWritesShown).unwrap_or_default();
        let late_cut = |listed: &Certificate| {
            let (word, current) = (view.field(Field::Refilled(listed.device()))?, listed.signing_key());
            let earlier = identity.certificates().filter(|old| old.seal() == listed.seal());
            let mut keys = earlier.map(Certificate::signing_key).filter(|key| *key != current);
            let key = keys.rfind(|key| current.verify(Domain::Refill, &key.0, &word).is_ok())?;
            let held =
                StoreId::BUILT_IN.map(|store| (store, view.log(&LogId { owner: self.did, store, key }).head));
            Some((key, identity.advanced_cut(&key, &held)?))
        };
        identity.devices().filter(|listed| !by_hand.contains(&listed.device())).filter_map(late_cut).collect()
    }

    /// Goes on, after a restart, asking contacts for what was lost.
    pub fn resume_asking_again(&self) {
        if let Some((_, asked)) = self.view().local::<AskedAgain>(Local::AskedAgain) {
            self.resets.resume_rollback(asked);
        }
    }

    pub async fn note_asked_again(&self) -> Result<()> {
        let Some((until, noted)) = self.view().local::<AskedAgain>(Local::AskedAgain) else { return Ok(()) };
        let asked = self.resets.told_of_rollback();
        if asked == noted && now() < until {
            return Ok(());
        }
        let mut writer = self.store.begin(now()).await?;
        if now() < until {
            writer.set_local(Local::AskedAgain, &(until, asked)).await?;
        } else {
            writer.clear_local(Local::AskedAgain).await?;
        }
        Ok(writer.commit().await?)
    }
}
