//! Going on after a damaged database was replaced.
//!
//! The device cannot know how far it had written, so it never writes with the same key again. It writes
//! nothing until a sibling has filled it, then takes new keys and vouches for the old key's entries. So the
//! primary lets those count too that turn up after the cut, on a sibling or a follower that was off.

use std::{collections::HashSet, sync::Arc};

use covey_core::{
    DeviceId, Result, VerifyingKey,
    entry::StoreId,
    payload::{Field, Payload},
    signing::Domain,
    snapshot::Local,
};
use covey_replica::{Author, Keyring, Peers, Persona, Replica, append_entries};
use covey_runtime::{Tasks, now};
use covey_store::{Remains, Store, Writer};

use crate::{keys::Keys, mail::resets::Resets, primary::Primary};

/// How long each device of a contact is asked, once, for the messages that this one had acknowledged.
const ASKING_MILLIS: u64 = 30 * 24 * 60 * 60 * 1000;

type AskedAgain = (u64, HashSet<DeviceId>);

pub struct Refilling {
    store: Store,
    persona: Arc<Persona>,
    author: Arc<Author>,
    peers: Arc<Peers>,
    tasks: Tasks,
    keyring: Arc<Keyring>,
    keys: Arc<Keys>,
    primary: Arc<Primary>,
    resets: Arc<Resets>,
    finishing: tokio::sync::Mutex<()>,
}

impl Refilling {
    pub fn new(
        replica: &Replica,
        keyring: Arc<Keyring>,
        keys: Arc<Keys>,
        primary: Arc<Primary>,
        resets: Arc<Resets>,
    ) -> Arc<Self> {
        let Replica { store, persona, author, peers, tasks, .. } = replica.clone();
        Arc::new(Self {
            store,
            persona,
            author,
            peers,
            tasks,
            keyring,
            keys,
            primary,
            resets,
            finishing: Default::default(),
        })
    }

    /// Does nothing unless a refill is open. Each step is safe to repeat.
    pub async fn finish(self: &Arc<Self>) -> Result<()> {
        let refilling = self.clone();
        let finishing = async move {
            let _alone = refilling.finishing.lock().await;
            let Some(used) = refilling.store.snapshot().local::<Vec<VerifyingKey>>(Local::Refilling) else {
                return Ok(());
            };
            let Some(membership) = refilling.keyring.keys()?.membership else { return Ok(()) };
            let mut remains = Remains::in_folder(
                &refilling.keyring.folder().link(membership.seal),
                &membership.database_key,
            );
            let outcome = refilling.leave_used_keys(&used, &mut remains).await;
            remains.close().await;
            outcome
        };
        self.tasks.finish(finishing).await
    }

    async fn leave_used_keys(&self, used: &[VerifyingKey], remains: &mut Remains) -> Result<()> {
        // A sibling may have filled the holes, so that what lies behind them now fits.
        self.store.take_logs(remains, now()).await?;
        let view = self.store.snapshot();
        // A forked key stays stopped until the person has chosen to go on as a new device.
        let is_forked = view.is_forked();
        if !is_forked && used.first() == Some(&view.own_key) {
            // Keys that were never listed stay: no other device has taken an entry of theirs.
            self.keys.switch().await?;
        }
        let mut writer = self.store.begin(now()).await?;
        writer.clear_local(Local::Refilling).await?;
        writer.set_local(Local::AskedAgain, &(now() + ASKING_MILLIS, HashSet::<DeviceId>::new())).await?;
        if !is_forked {
            self.carry_over(&mut writer, used, remains).await?;
        }
        self.resets.note_rollback();
        writer.commit().await?;
        if !is_forked && self.store.snapshot().is_primary() {
            self.primary.roster().await?.commit().await?;
        }
        self.peers.trusted().iter().for_each(|session| session.tell(|machine| machine.ask_again()));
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
        for store in StoreId::BUILT_IN.into_iter().filter(|store| view.may_write(*store)) {
            for id in used.iter().rev().map(|key| view.own_log(store, *key)) {
                let mut after = view.log(&id).head.seq;
                while let Some((mut entries, last)) = remains.entries_past(&id, after).await? {
                    entries.retain(|entry| entry.content.bytes().is_some());
                    append_entries(writer, &key, store, entries).await?;
                    after = last;
                }
            }
        }
        let abandoned = used.iter().find(|old| **old != key.public());
        if let Some(old) = abandoned.filter(|_| view.may_write(StoreId::PRIVATE)) {
            let word = Payload::edit(Field::Refilled(view.device), &key.sign(Domain::Refill, &old.0));
            self.author.write_in(writer, vec![word]).await?;
        }
        Ok(())
    }

    /// Asks each device of a contact, anew, for the last messages that this one acknowledged.
    pub async fn ask_contacts_again(&self) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        writer.set_local(Local::AskedAgain, &(now() + ASKING_MILLIS, HashSet::<DeviceId>::new())).await?;
        self.resets.resume_rollback(HashSet::new());
        writer.commit().await?;
        self.store.snapshot().people().for_each(|(did, _)| self.peers.review_mail(did));
        Ok(())
    }

    /// Goes on, after a restart, asking contacts for what was lost.
    pub fn resume_asking_again(&self) {
        if let Some((_, asked)) = self.store.snapshot().local::<AskedAgain>(Local::AskedAgain) {
            self.resets.resume_rollback(asked);
        }
    }

    pub async fn note_asked_again(&self) -> Result<()> {
        let Some((until, noted)) = self.store.snapshot().local::<AskedAgain>(Local::AskedAgain) else {
            return Ok(());
        };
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
