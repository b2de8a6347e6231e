//! Gaining and losing an identity. The keystore is written last, so a crash leaves no half-made one.

mod damage;
pub mod sealing;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use covey_core::{Error, ErrorKind, Result, failures, signing::SigningKey};
use covey_replica::Database;
use covey_runtime::log_failure;
use covey_store::{
    keystore::{Keystore, Locked, Membership, Unlinking},
    lifeline_of,
};
use tokio::sync::watch;

use self::sealing::{sealed_record, wipe};
use crate::{
    account::{Account, start::start_account},
    api::{Event, Topic},
    host::Host,
    keys::unlinking,
};

/// An account that is no longer listed, and could not be sealed, is tried again after this.
const SEALING_PAUSE: Duration = Duration::from_secs(5);

/// Holds the account that is open, if any.
pub struct Home {
    pub host: Host,
    transition: tokio::sync::Mutex<()>,
    account: watch::Sender<Option<Arc<Account>>>,
    is_damaged: AtomicBool,
}

impl Home {
    pub fn new(host: Host) -> Arc<Self> {
        let (transition, account, is_damaged) = Default::default();
        Arc::new(Self { host, transition, account, is_damaged })
    }

    /// Held while the device gains, changes or loses its identity.
    pub async fn transition(&self) -> tokio::sync::MutexGuard<'_, ()> {
        self.transition.lock().await
    }

    pub fn accounts(&self) -> watch::Receiver<Option<Arc<Account>>> {
        self.account.subscribe()
    }

    pub fn current_account(&self) -> Option<Arc<Account>> {
        self.account.borrow().clone()
    }

    /// Or an error that says why there is none.
    pub fn account(&self) -> Result<Arc<Account>> {
        if let Some(account) = self.current_account() {
            return Ok(account);
        }
        if self.host.tasks.token().is_cancelled() {
            return Err(failures::shutting_down());
        }
        let keys = self.host.keyring.keys()?;
        self.check_not_damaged()?;

        if keys.sealed.is_empty() && keys.membership.is_none() {
            let message = "This device has no identity yet. Create one, or link it to the one you have.";
            return Err(Error::new(ErrorKind::NoIdentity, message));
        }
        Err(failures::unlinked())
    }

    /// Takes the keystore into use, with the identity that it names.
    pub async fn wake(self: &Arc<Self>, keystore: Result<Keystore, Locked>) -> Result<()> {
        let membership = keystore.as_ref().ok().and_then(|keystore| keystore.contents().membership.clone());
        let mut database = None;
        if let Some(membership) = &membership {
            database = self.host.keyring.open_unless_damaged(membership).await?;
        }
        let is_damaged = membership.is_some() && database.is_none();
        self.is_damaged.fetch_or(is_damaged, Ordering::SeqCst);
        self.host.keyring.hold(keystore);
        if let Some((membership, database)) = membership.zip(database) {
            self.replace_account(&membership, database).await?;
        }
        self.is_damaged.store(is_damaged, Ordering::SeqCst);
        self.host.station.listen().await?;
        self.host.events.changed(&Topic::ALL);
        Ok(())
    }

    /// Linking and recovering are the ways on from a missing key, so they need no step before them.
    pub async fn require_no_identity(self: &Arc<Self>) -> Result<()> {
        if self.host.keyring.lock() == Some(Locked::KeyMissing) {
            let _transition = self.transition().await;
            if self.host.keyring.lock() == Some(Locked::KeyMissing) {
                self.start_over().await?;
            }
        }
        self.check_no_identity()
    }

    pub fn check_no_identity(&self) -> Result<()> {
        self.check_not_damaged()?;
        if self.host.keyring.keys()?.membership.is_some() {
            let message =
                "This device already belongs to an identity. Sign it out first, or use another data folder.";
            return Err(Error::new(ErrorKind::HasIdentity, message));
        }
        Ok(())
    }

    /// The moment at which the device belongs to the identity in `database`. Hold `transition`.
    pub async fn join(
        self: &Arc<Self>,
        membership: Membership,
        mut database: Database,
    ) -> Result<Arc<Account>> {
        self.check_not_damaged()?;
        let (mut saved, lifeline) = (membership.clone(), lifeline_of(&database.store.snapshot()));
        let saving = self.host.keyring.change(move |keys| {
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
        let account = self.replace_account(&membership, database).await?;
        self.host.events.changed(&Topic::ALL);
        Ok(account)
    }

    pub async fn open_unasked(self: &Arc<Self>) -> Result<()> {
        match self.host.keyring.open_unasked().await {
            // The node starts, so that the person can start over from it.
            Err(error) if error.kind == ErrorKind::Damaged => self.wake(Err(Locked::Damaged)).await,
            keystore => self.wake(keystore?).await,
        }
    }

    pub async fn start_over(self: &Arc<Self>) -> Result<()> {
        self.wake(self.host.keyring.open_anew().await?).await
    }

    pub async fn close_account(&self) {
        if let Some(account) = self.account.send_replace(None) {
            account.close().await;
        }
    }

    async fn replace_account(
        self: &Arc<Self>,
        membership: &Membership,
        database: Database,
    ) -> Result<Arc<Account>> {
        let account = start_account(&self.host, membership, database)?;
        let before = self.account.send_replace(Some(account.clone()));
        self.host.tasks.spawn(self.clone().seal_once_unlisted(account.clone()));
        if let Some(before) = before {
            before.close().await;
        }
        Ok(account)
    }

    /// Shuts an account when the identity log no longer lists it.
    async fn seal_once_unlisted(self: Arc<Self>, account: Arc<Account>) {
        let (mut commits, open) = (account.store.watch(), account.tasks.token());
        while open
            .run_until_cancelled(async { drop(commits.wait_for(|view| unlinking(view).is_some()).await) })
            .await
            .is_some()
        {
            let transition = self.transition().await;
            let Some(cause) = unlinking(&account.view()).filter(|_| !open.is_cancelled()) else { continue };
            log_failure("sealing", self.seal(&account, cause).await);
            drop(transition);
            open.run_until_cancelled(tokio::time::sleep(SEALING_PAUSE)).await;
        }
    }

    /// Hold `transition`.
    pub async fn seal(&self, account: &Account, cause: Unlinking) -> Result<()> {
        let view = account.view();
        let epoch = view.own_identity()?.current();
        let was_left_behind = epoch.moved_to().is_some()
            || matches!(cause, Unlinking::RecoveryByPhrase | Unlinking::RecoveryByTrustees);
        if let Some(keeper) = epoch.keeper().filter(|_| was_left_behind) {
            sealing::wrap_to(&self.host.keyring, keeper)?;
        }
        wipe(&account.store).await?;
        let sealed = sealed_record(&account.view(), &self.host.keyring, cause)?;
        self.host
            .keyring
            .change(move |keys| {
                (keys.membership, keys.lifeline) = Default::default();
                keys.sealed.push(sealed);
                if cause == Unlinking::Superseded {
                    // The copy goes on under the old endpoint key.
                    keys.endpoint = SigningKey::random(&mut rand::rng());
                }
            })
            .await?;
        self.account.send_replace(None);
        self.host.events.emit(Event::DeviceUnlinked { device_pubkey: account.device.to_string() });
        self.host.events.changed(&Topic::ALL);
        account.close().await;

        self.host.station.listen().await
    }
}
