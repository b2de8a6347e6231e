//! Gaining and losing an identity. The keystore is written last, so a crash leaves no half-made one.

use std::sync::{Arc, atomic::Ordering};

use covey_core::{payload::Field, signing::SigningKey};
use covey_store::{
    Local, Origin, Store,
    keystore::{Keystore, Locked, Membership, Sealed, Unlinking},
};

use super::Host;
use crate::{
    account::{Account, Database},
    api::{Error, ErrorKind, Event, Result, Topic},
    runtime::{blocking, locked, log_failure, now},
    sync::take_batch,
};

impl Host {
    /// Takes the keystore into use, with the identity that it names.
    pub async fn wake(self: &Arc<Self>, keystore: Result<Keystore, Locked>) -> Result<()> {
        let membership = keystore.as_ref().ok().and_then(|keystore| keystore.contents().membership.clone());
        let mut database = None;
        if let Some(membership) = &membership {
            database = self.open_unless_damaged(membership).await?;
            if database.is_none() && self.app.is_some() {
                return Err(covey_store::Error::Damaged("copy of this app's data").into());
            }
        }
        let is_damaged = membership.is_some() && database.is_none();
        self.is_damaged.fetch_or(is_damaged, Ordering::SeqCst);
        *locked(&self.keystore) = keystore;
        if let Some((membership, database)) = membership.zip(database) {
            self.account.send_replace(Some(Account::start(self.clone(), &membership, database)?));
        }
        self.is_damaged.store(is_damaged, Ordering::SeqCst);
        self.listen().await?;
        self.changed(&Topic::ALL);
        Ok(())
    }

    async fn open_unless_damaged(&self, membership: &Membership) -> Result<Option<Database>> {
        if !Store::exists(&self.folder.link(membership.seal)) {
            return Ok(None);
        }
        match self.open_database(membership).await {
            Ok(database) if database.store.snapshot().identity(membership.did).is_none() => {
                database.store.close().await;
                Ok(None)
            }
            Err(error) if error.kind == ErrorKind::Damaged => Ok(None),
            opened => opened.map(Some),
        }
    }

    /// Opens the identity that the keystore has come to name.
    pub async fn open_account(self: &Arc<Self>) -> Result<()> {
        let keystore = locked(&self.keystore).clone();
        self.wake(keystore).await
    }

    /// Leaves a keystore that cannot be opened behind. Nothing is deleted.
    pub async fn start_over(self: &Arc<Self>) -> Result<()> {
        let host = self.clone();
        let keystore = blocking(move || {
            Keystore::set_aside(host.folder.path())?;
            Ok(Keystore::open(host.folder.path(), host.options.key_file.as_deref())?)
        });
        self.wake(keystore.await?).await
    }

    /// Linking and recovering are the ways on from a missing key, so they need no step before them.
    pub async fn require_no_identity(self: &Arc<Self>) -> Result<()> {
        if self.lock() == Some(Locked::KeyMissing) {
            let _transition = self.transition.lock().await;
            if self.lock() == Some(Locked::KeyMissing) {
                self.start_over().await?;
            }
        }
        self.check_no_identity()
    }

    pub fn check_no_identity(&self) -> Result<()> {
        self.check_not_damaged()?;
        if self.keys()?.membership.is_some() {
            let message =
                "This device already belongs to an identity. Sign it out first, or use another data folder.";
            return Err(Error::new(ErrorKind::HasIdentity, message));
        }
        Ok(())
    }

    /// Once the person has typed the phrase, it is written down somewhere.
    pub async fn forget_phrase(self: &Arc<Self>) -> Result<()> {
        if self.keys()?.pending_phrase().is_none() {
            return Ok(());
        }
        self.change_keys(|keys| match (&mut keys.membership, keys.sealed.last_mut()) {
            (Some(membership), _) => membership.phrase = None,
            (None, Some(sealed)) => (sealed.phrase, sealed.database_key) = (None, None),
            (None, None) => {}
        })
        .await
    }

    pub async fn open_database(&self, membership: &Membership) -> Result<Database> {
        let Membership { did, seal, database_key, keys, .. } = membership;
        let (store, changes) =
            Store::open(&self.folder.link(*seal), database_key, *did, keys.signing.public()).await?;
        Ok(Database { store, changes })
    }

    /// The moment at which the device belongs to the identity in `database`. Hold `transition`.
    pub async fn join(
        self: &Arc<Self>,
        membership: Membership,
        mut database: Database,
    ) -> Result<Arc<Account>> {
        self.check_not_damaged()?;
        let (mut saved, lifeline) = (membership.clone(), database.store.snapshot().lifeline());
        let saving = self.change_keys(move |keys| {
            let earlier = keys.sealed.iter_mut().filter(|sealed| sealed.did == saved.did);
            saved.phrase = saved.phrase.take().or(earlier.filter_map(|sealed| sealed.phrase.take()).last());
            keys.sealed.retain(|sealed| sealed.seal != saved.seal);
            (keys.membership, keys.pending_link, keys.applicant) = (Some(saved), None, None);
            keys.lifeline = lifeline;
        });
        if let Err(error) = saving.await {
            database.store.close().await;
            return Err(error);
        }
        // What filled the database is no news.
        while database.changes.try_recv().is_ok() {}
        let account = Account::start(self.clone(), &membership, database)?;
        if let Some(before) = self.account.send_replace(Some(account.clone())) {
            before.close().await;
        }
        self.changed(&Topic::ALL);
        Ok(account)
    }

    /// Shuts an account that the identity log no longer lists.
    pub fn seal_soon(self: &Arc<Self>, account: Arc<Account>, cause: Unlinking) {
        let host = self.clone();
        self.tasks.spawn(async move {
            let _transition = host.transition.lock().await;
            let is_current = host.current_account().is_some_and(|current| Arc::ptr_eq(&current, &account));
            if is_current && account.unlinking().is_some() {
                log_failure("sealing", host.seal(&account, cause).await);
            }
        });
    }

    /// Hold `transition`.
    async fn seal(self: &Arc<Self>, account: &Account, cause: Unlinking) -> Result<()> {
        account.wipe().await?;
        let sealed = account.sealed(cause)?;
        self.change_keys(move |keys| {
            (keys.membership, keys.lifeline) = Default::default();
            keys.sealed.push(sealed);
            if cause == Unlinking::Superseded {
                // The copy goes on under the old endpoint key.
                keys.endpoint = SigningKey::random(&mut rand::rng());
            }
        })
        .await?;
        self.account.send_replace(None);
        self.emit(Event::DeviceUnlinked { device_pubkey: account.device.to_string() });
        self.changed(&Topic::ALL);
        account.close().await;
        self.linking.resume_now(None);
        self.listen().await
    }
}

impl Account {
    /// Removes the secrets that the database holds.
    pub async fn wipe(&self) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        writer.drop_ratchets().await?;
        writer.clear_local(Local::PairwiseKeys).await?;
        Ok(writer.commit().await?)
    }

    /// Takes in what this device wrote before it was last unlinked and no sibling got, if that database
    /// still opens without the phrase. It lies past the cut, which the owner can then move.
    pub async fn salvage_sealed(&self) -> Result<()> {
        for sealed in self.host.keys()?.sealed.into_iter().filter(|sealed| sealed.did == self.did) {
            let Some(key) = &sealed.database_key else { continue };
            let (old, _) =
                Store::open(&self.host.folder.link(sealed.seal), key, self.did, Default::default()).await?;
            let view = old.snapshot();
            let is_own = |key| {
                view.identity(self.did).is_some_and(|me| {
                    me.certificates().any(|it| it.seal() == sealed.seal && it.signing_key() == key)
                })
            };
            let logs: Vec<_> = view
                .person(self.did)
                .iter()
                .flat_map(|me| me.logs.clone())
                .filter(|(id, _)| is_own(id.key))
                .collect();
            for (id, log) in
                logs.into_iter().filter(|(id, _)| self.capabilities(&self.view()).may_read(id.store))
            {
                let mut after = 0;
                while log.head.seq > log.shown
                    && let Some(batch) = old.batch(&view, &id, after, log.head.seq, None).await?
                {
                    after += batch.entries.len() as u64;
                    let mut writer = self.store.begin(now()).await?;
                    take_batch(&mut writer, batch, true, Origin::History).await?;
                    writer.commit().await?;
                }
            }
            old.close().await;
        }
        Ok(())
    }

    /// What the keystore is to keep.
    pub fn sealed(&self, cause: Unlinking) -> Result<Sealed> {
        let view = self.view();
        let mut siblings: Vec<_> =
            self.identity(&view)?.certificates().rev().map(|listed| listed.device()).collect();
        let mut seen = std::collections::BTreeSet::from([self.device]);
        siblings.retain(|device| seen.insert(*device));
        siblings.truncate(covey_core::limits::MAX_DEVICES);
        // Without the private store a device cannot tell, and holds nothing that the others lack.
        let phrase_is_safe = view.field(Field::PhraseConfirmed).unwrap_or(true);
        let (database_key, phrase) = self
            .host
            .keys()?
            .membership
            .map(|membership| (membership.database_key, membership.phrase))
            .unzip();
        Ok(Sealed {
            did: self.did,
            seal: self.seal,
            database_key: database_key.filter(|_| !phrase_is_safe),
            phrase: phrase.flatten().filter(|_| cause != Unlinking::Moved),
            siblings: siblings
                .into_iter()
                .map(|device| (device, view.addresses_of(self.did, device)))
                .collect(),
            cause,
        })
    }
}
