//! Storing who may write, and keeping the views in step with what counts.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use covey_core::{
    Did, ExchangeKey, Gauge, Invalid,
    app::{Installation, InstallationRecord},
    counting,
    encoding::encode,
    entry::StoreId,
    identity::{EpochRecord, Identity},
};
use sqlx::query;

use super::logs::Preview;
use crate::{Error, Log, Person, Result, Writer};

impl Writer {
    /// Stores a person's identity log, and hides or shows entries as its cuts say.
    pub async fn save_identity(&mut self, identity: Identity) -> Result<()> {
        let did = identity.did();
        let save = query("INSERT OR REPLACE INTO identities VALUES (?, ?)");
        save.bind(&did.0[..]).bind(encode(&identity.records(true))).execute(self.db()).await?;
        let before = self.next.identity(did).cloned();
        let lost_devices = before.as_ref().map(gone_seals).unwrap_or_default() != gone_seals(&identity);
        let is_new_epoch = before
            .as_ref()
            .is_some_and(|before| before.current().start().hash != identity.current().start().hash);
        let cuts_changed = before.as_ref().is_some_and(|before| {
            let differs = |store| {
                let keys = before.writers(store);
                keys.iter().any(|key| before.standing(key, store) != identity.standing(key, store))
            };
            StoreId::BUILT_IN.into_iter().any(differs)
        });
        match self.next.person_mut(did) {
            Some(person) => person.identity = identity,
            None => drop(self.next.people.insert(did, Arc::new(Person::new(identity)))),
        }
        self.unjudged.add_all(did);
        self.changes.identities.entry(did).or_insert(before);
        self.changes.people.insert(did);
        if is_new_epoch {
            self.revive_set_aside(did, |_| true).await?;
        }
        // A preview is not part of any log, so no cut can be applied to it.
        let drops_preview = cuts_changed && did == self.next.me && self.drop_preview().await?;
        self.follow_cuts(did, drops_preview).await?;
        if lost_devices && did != self.next.me {
            self.recount_deliveries(did).await?;
        }
        Ok(())
    }

    /// Stores what is new in an epoch from anywhere. Whether a bad one is damage is the caller's question.
    pub async fn merge_epoch<E: From<Invalid> + From<Error>>(
        &mut self,
        did: Did,
        record: EpochRecord,
    ) -> Result<(), E> {
        if let Some(identity) = Identity::merged(self.next.identity(did), did, record)? {
            self.save_identity(identity).await?;
        }
        Ok(())
    }

    /// Stores what is new in a record, once its signatures hold.
    pub async fn merge_installation(&mut self, record: InstallationRecord) -> covey_core::Result<()> {
        if let Some(installation) = self.next.newer_installation(record)? {
            self.save_installation(installation).await?;
        }
        Ok(())
    }

    /// Stores an app's approval or revocation, and hides or shows its entries.
    pub async fn save_installation(&mut self, installation: Installation) -> Result<()> {
        let did = installation.certificate.did;
        let save = query("INSERT OR REPLACE INTO installations VALUES (?, ?, ?)").bind(&did.0[..]);
        let save = save.bind(&installation.certificate.signing.0[..]).bind(encode(installation.record()));
        save.execute(self.db()).await?;
        if let Some(person) = self.next.person_mut(did) {
            Arc::make_mut(&mut person.apps).insert(installation);
        }
        self.changes.people.insert(did);
        self.changes.apps = true;
        self.follow_cuts(did, false).await
    }

    /// `gauge` advances by each of the [shown entries](crate::Snapshot::shown_entries).
    pub async fn rebuild_all_views(&mut self, gauge: &Gauge) -> Result<()> {
        self.gauge = gauge.clone();
        let mut preview = self.preview().await?;
        query("DELETE FROM mentions").execute(self.db()).await?;
        for did in self.next.people.keys().copied().collect::<Vec<_>>() {
            let kept = if did == self.next.me { std::mem::take(&mut preview) } else { Preview::new() };
            self.follow_cuts_keeping(did, true, kept).await?;
        }
        Ok(())
    }

    /// Entries that begin to count are applied, and those that stop are undone.
    pub(super) async fn follow_cuts(&mut self, did: Did, rebuild: bool) -> Result<()> {
        self.follow_cuts_keeping(did, rebuild, Preview::new()).await
    }

    async fn follow_cuts_keeping(&mut self, did: Did, mut rebuild: bool, preview: Preview) -> Result<()> {
        let mut counted = BTreeMap::new();
        for (id, log) in self.next.person(did).map(|person| person.logs.clone()).unwrap_or_default() {
            let standing = self.next.standing(&id);
            let held = self.head_at(&id, standing.cut().map_or(u64::MAX, |cut| cut.seq)).await?;
            let Some(count) = counting::counted(standing, held, log.shown) else {
                self.retire(&id).await?;
                rebuild |= !id.store.is_apps();
                continue;
            };
            counted.insert(id, (log, count));
        }
        let undone = if rebuild { None } else { self.cells_past(&counted).await? };
        // What a preview wrote could not be written again.
        let rebuild = match &undone {
            Some(undone) => !undone.is_empty() && did == self.next.me && self.has_preview().await?,
            None => true,
        };
        if rebuild {
            self.clear_views(did).await?;
        }
        for (store, entries) in preview {
            self.add_preview(store, entries).await?;
        }
        for (id, (log, count)) in counted {
            self.apply_stored(&id, log, if rebuild { 0 } else { log.shown }, count).await?;
            if count != log.shown {
                self.save_log(id, Log { shown: count, ..log }).await?;
            }
        }
        match undone.filter(|_| !rebuild) {
            Some(undone) => self.undo(did, undone).await,
            None => self.restore_from_trash(did).await,
        }
    }
}

/// The seal keys of devices that took mail once and do not now. A cut may hide what they acknowledged.
pub(super) fn gone_seals(identity: &Identity) -> BTreeSet<ExchangeKey> {
    let seals = identity.certificates().map(|certificate| certificate.seal());
    let takes_mail =
        |seal| identity.devices().any(|it| it.seal() == seal && it.capabilities.may_write(StoreId::PRIVATE));
    seals.filter(|seal| !takes_mail(*seal)).collect()
}
