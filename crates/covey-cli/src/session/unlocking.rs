//! The passphrase, where no key file and no keychain opens the keystore.

use std::sync::atomic::Ordering;

use covey_node::api::{Error, ErrorKind, Lock, Result, Work};

use super::Session;
use crate::terminal::{note, prompt};

impl Session {
    pub async fn unlock_device(&self) -> Result<()> {
        let unlock = async |passphrase| self.with_progress(Work::Upgrade, self.unlock(passphrase)).await;
        match self.get_status().await?.lock {
            None => return Ok(()),
            Some(Lock::KeyMissing) => return Err(key_missing()),
            // This command's own node has only just asked, and would show the keychain's prompt twice.
            Some(Lock::KeychainClosed) if self.is_own_node() => return Err(keychain_closed()),
            // The node tries again, or says why it cannot.
            Some(Lock::KeychainClosed | Lock::Damaged) => unlock(String::new()).await?,
            Some(Lock::Passphrase) => with_passphrase(unlock).await?,
            Some(Lock::ChoosePassphrase) => unlock(new_passphrase().await?).await?,
        }
        self.knows_passphrase.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// A Covey that was left running unlocked is not enough for linking, backups or recovery settings.
    pub async fn prove_owner(&self) -> Result<()> {
        if self.knows_passphrase.load(Ordering::Relaxed) || !self.get_status().await?.has_passphrase {
            return Ok(());
        }
        with_passphrase(async |passphrase| self.check_passphrase(passphrase).await).await
    }
}

/// A node reads the variable itself, but one that was running already has not seen this command's.
fn from_environment() -> Option<String> {
    std::env::var("COVEY_PASSPHRASE").ok().filter(|passphrase| !passphrase.is_empty())
}

async fn with_passphrase(attempt: impl AsyncFn(String) -> Result<()>) -> Result<()> {
    match from_environment() {
        Some(passphrase) => attempt(passphrase).await,
        None if prompt::can_ask_secret() => prompt::passphrase("Passphrase of this device:", attempt).await,
        None => Err(Error::new(
            ErrorKind::Locked,
            "This needs the device's passphrase. Set COVEY_PASSPHRASE, or run it in a terminal.",
        )),
    }
}

async fn new_passphrase() -> Result<String> {
    if let Some(passphrase) = from_environment() {
        return Ok(passphrase);
    }
    if !prompt::can_ask_secret() {
        let message = "There is no keychain here to protect this device's keys. Add `--key-file FILE`, \
                       set COVEY_PASSPHRASE, or run this in a terminal.";
        return Err(Error::new(ErrorKind::Locked, message));
    }
    note("There is no keychain here, so a passphrase protects this device's keys.");
    loop {
        let passphrase = prompt::secret("Choose a passphrase:").await?;
        if passphrase.is_empty() {
            note("It cannot be empty. A few unrelated words make a good one.");
        } else if prompt::secret("Type it again:").await? == passphrase {
            return Ok(passphrase);
        } else {
            note("The two differ. Try again.");
        }
    }
}

fn key_missing() -> Error {
    Error::new(
        ErrorKind::Locked,
        "The key to this data folder is not in the keychain or the key file, and nothing was changed.\n\
         Name the right file with --key-file, if there is one. If the key is gone for good,\n\
         run `covey device join` to link again, or `covey recovery restore` to use your phrase.",
    )
}

fn keychain_closed() -> Error {
    Error::new(
        ErrorKind::Locked,
        "The system's keychain did not open, and nothing was changed. Unlock it, and try again.\n\
         If this folder came from another computer, run `covey id start-over`.",
    )
}
