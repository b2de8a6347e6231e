//! Going on after two copies of one data folder have both written, or after new keys were never listed.
//!
//! The branch that the others hold stands. This copy takes new keys, and writes its own branch again.

use std::sync::Arc;

use covey_core::{
    Error, ErrorKind, Result, VerifyingKey, counting,
    entry::StoreId,
    failures::not_allowed,
    snapshot::{Local, Snapshot},
};
use covey_replica::{Author, Replica};
use covey_runtime::now;
use covey_store::Store;
use futures_util::future::join_all;

use super::strays::keep_strays_of;
use crate::{keys::Keys, siblings::Siblings};

pub struct Forks {
    store: Store,
    author: Arc<Author>,
    keys: Arc<Keys>,
    siblings: Arc<Siblings>,
}

impl Forks {
    pub fn new(replica: &Replica, keys: Arc<Keys>, siblings: Arc<Siblings>) -> Arc<Self> {
        let Replica { store, author, .. } = replica.clone();
        Arc::new(Self { store, author, keys, siblings })
    }

    pub async fn leave(&self) -> Result<()> {
        let view = self.store.snapshot();
        let key = view
            .local::<VerifyingKey>(Local::ForkedKey)
            .ok_or_else(|| not_allowed("This device's data is in order, so there is nothing to do."))?;
        if key == view.own_key {
            let has_witness = self.settle_with_witnesses().await?;
            let mut writer = self.store.begin(now()).await?;
            // With no sibling the private log has no rival, and says which followers may give the posts back.
            for store in
                StoreId::BUILT_IN.into_iter().filter(|store| has_witness || *store == StoreId::SOCIAL)
            {
                writer.set_aside(&self.store.snapshot().own_log(store, key)).await?;
            }
            writer.commit().await?;
            self.settle_with_witnesses().await?;
            self.keys.switch().await?;
        }
        self.finish_leaving().await
    }

    /// The other branch of the private store is only on siblings that hold it, if there are any. Says whether there are.
    async fn settle_with_witnesses(&self) -> Result<bool> {
        let view = self.store.snapshot();
        let siblings = view.own_identity()?.devices().filter(|listed| listed.device() != view.device);
        let witnesses: Vec<_> = siblings
            .filter(|listed| listed.capabilities.may_read(StoreId::PRIVATE))
            .map(|listed| listed.device())
            .collect();
        let any_answered = join_all(witnesses.iter().map(|device| self.siblings.sync_with(*device)))
            .await
            .iter()
            .any(Option::is_some);
        if !(any_answered || witnesses.is_empty()) || !self.siblings.settle_with_anyone().await {
            let message =
                "This needs what the other copy wrote. Turn on one of your other devices, and try again.";
            return Err(Error::new(ErrorKind::Unreachable, message));
        }
        Ok(any_answered)
    }

    pub async fn finish_leaving(&self) -> Result<()> {
        let is_due =
            |view: &Snapshot| view.local::<VerifyingKey>(Local::ForkedKey).filter(|key| *key != view.own_key);
        if is_due(&self.store.snapshot()).is_none() {
            return Ok(());
        }
        let mut writer = self.store.begin(now()).await?;
        let Some(key) = is_due(writer.snapshot()) else { return Ok(()) };
        keep_strays_of(&self.store, &self.author, &mut writer, key).await?;
        writer.clear_local(Local::ForkedKey).await?;
        Ok(writer.commit().await?)
    }

    /// A device that is unlinked while its new keys wait to be listed comes back with yet other keys.
    pub async fn rewrite_stranded(&self) -> Result<()> {
        let noted = |view: &Snapshot| view.local::<VerifyingKey>(Local::UnlistedKey);
        let unlisted = |view: &Snapshot| view.has_unlisted_keys().then_some(view.own_key);
        let view = self.store.snapshot();
        if noted(&view) == unlisted(&view) {
            return Ok(());
        }
        let mut writer = self.store.begin(now()).await?;
        let view = writer.snapshot().clone();
        let identity = view.own_identity()?;
        if let Some(key) = noted(&view).filter(|key| counting::is_stranded(identity, *key, view.own_key)) {
            keep_strays_of(&self.store, &self.author, &mut writer, key).await?;
        }
        match unlisted(&view) {
            Some(key) => writer.set_local(Local::UnlistedKey, &key).await?,
            None => writer.clear_local(Local::UnlistedKey).await?,
        }
        Ok(writer.commit().await?)
    }
}
