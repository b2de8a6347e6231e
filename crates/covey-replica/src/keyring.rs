//! A data folder that this process holds, and the keys in it.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use covey_core::{
    DeviceId, Error, ErrorKind, Gauge, Result, failures,
    snapshot::{Changes, Snapshot},
};
use covey_runtime::{blocking, locked};
use covey_store::{
    DataFolder, Store,
    keystore::{Contents, Keystore, Locked, Membership},
    lifeline_of,
};
use tokio::sync::mpsc;
use zeroize::Zeroizing;

pub struct Database {
    pub store: Store,
    pub changes: mpsc::UnboundedReceiver<Changes>,
}

pub struct Keyring {
    folder: DataFolder,
    key_file: Option<PathBuf>,
    keystore: Mutex<Result<Keystore, Locked>>,
    saving: Mutex<()>,
    upgrade: Gauge,
}

impl Keyring {
    /// It is locked until it is given a keystore to [`Self::hold`].
    pub fn claim(folder: &Path, key_file: Option<PathBuf>, upgrade: Gauge) -> Result<Arc<Self>> {
        let (folder, keystore) = (DataFolder::claim(folder)?, Mutex::new(Err(Locked::KeyMissing)));
        Ok(Arc::new(Self { folder, key_file, keystore, saving: Mutex::default(), upgrade }))
    }

    pub fn folder(&self) -> &DataFolder {
        &self.folder
    }

    /// As far as that needs no question.
    pub async fn open_unasked(self: &Arc<Self>) -> Result<Result<Keystore, Locked>> {
        let keyring = self.clone();
        let opened =
            blocking(move || Ok(Keystore::open(keyring.folder.path(), keyring.key_file.as_deref())?)).await?;
        match (opened, std::env::var("COVEY_PASSPHRASE").ok().filter(|passphrase| !passphrase.is_empty())) {
            (Err(Locked::ChoosePassphrase | Locked::Passphrase), Some(passphrase)) => {
                self.open_with(passphrase).await.map(Ok)
            }
            (opened, _) => Ok(opened),
        }
    }

    pub async fn open_with(&self, passphrase: String) -> Result<Keystore> {
        let (folder, passphrase) = (self.folder.path().to_owned(), Zeroizing::new(passphrase));
        blocking(move || Ok(Keystore::open_with_passphrase(&folder, &passphrase)?)).await
    }

    /// Leaves a keystore that cannot be opened behind. Nothing is deleted.
    pub async fn open_anew(self: &Arc<Self>) -> Result<Result<Keystore, Locked>> {
        let keyring = self.clone();
        blocking(move || {
            Keystore::set_aside(keyring.folder.path())?;
            Ok(Keystore::open(keyring.folder.path(), keyring.key_file.as_deref())?)
        })
        .await
    }

    pub fn hold(&self, keystore: Result<Keystore, Locked>) {
        *locked(&self.keystore) = keystore;
    }

    pub fn held(&self) -> Result<Keystore, Locked> {
        locked(&self.keystore).clone()
    }

    pub fn lock(&self) -> Option<Locked> {
        locked(&self.keystore).as_ref().err().copied()
    }

    pub fn keys(&self) -> Result<Contents> {
        let message = match &*locked(&self.keystore) {
            Ok(keystore) => return Ok(keystore.contents().clone()),
            Err(Locked::ChoosePassphrase) => "Choose a passphrase for this device first.",
            Err(Locked::Passphrase) => "This device is locked. Unlock it with its passphrase.",
            Err(Locked::Damaged) => return Err(covey_store::Error::Damaged("keystore").into()),
            Err(Locked::KeychainClosed) => {
                "The system's keychain did not open, and it has the key to this data folder. Unlock it, and try again."
            }
            Err(Locked::KeyMissing) => {
                "The key to this data folder is missing from the keychain or the key file, and nothing was \
                 changed. Bring the key back, or link this device again, or recover with your phrase."
            }
        };
        Err(Error::new(ErrorKind::Locked, message))
    }

    pub fn device(&self) -> Result<DeviceId> {
        Ok(DeviceId(self.keys()?.endpoint.public().0))
    }

    /// On disk when it returns.
    pub async fn change(self: &Arc<Self>, change: impl FnOnce(&mut Contents) + Send + 'static) -> Result<()> {
        let keyring = self.clone();
        blocking(move || {
            let _saving = locked(&keyring.saving);
            let mut contents = keyring.keys()?;
            let mut keystore = keyring.held().map_err(|_| failures::shutting_down())?;
            change(&mut contents);
            keystore.save(contents)?;
            keyring.hold(Ok(keystore));
            Ok(())
        })
        .await
    }

    /// Once the person has typed the phrase, it is written down somewhere.
    pub async fn forget_phrase(self: &Arc<Self>) -> Result<()> {
        if self.keys()?.pending_phrase().is_none() {
            return Ok(());
        }
        self.change(|keys| match (&mut keys.membership, keys.sealed.last_mut()) {
            (Some(membership), _) => membership.phrase = None,
            (None, Some(sealed)) => (sealed.phrase, sealed.database_key) = (None, None),
            (None, None) => {}
        })
        .await
    }

    pub async fn open_database(&self, membership: &Membership) -> Result<Database> {
        let Membership { did, seal, database_key, keys, .. } = membership;
        let (store, changes) = Store::open_showing(
            &self.folder.link(*seal),
            database_key,
            *did,
            keys.signing.public(),
            &self.upgrade,
        )
        .await?;
        Ok(Database { store, changes })
    }

    /// Hold the writer that `view` is of, so that no older copy can follow a newer.
    pub async fn keep_lifeline(self: &Arc<Self>, view: &Snapshot) -> Result<()> {
        let (did, lifeline) = (view.me, lifeline_of(view));
        if self.keys()?.lifeline == lifeline {
            return Ok(());
        }
        self.change(move |keys| {
            if keys.membership.as_ref().is_some_and(|membership| membership.did == did) {
                keys.lifeline = lifeline;
            }
        })
        .await
    }

    /// `None` if it is missing, does not open, or lacks the identity.
    pub async fn open_unless_damaged(&self, membership: &Membership) -> Result<Option<Database>> {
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
}
