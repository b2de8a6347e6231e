//! What must be settled before a command can run: the network question, and the lock.

use covey_node::api::{Error, ErrorKind, Lock, NetworkMode, Result, State};

use super::Session;
use crate::terminal::{note, prompt};

impl Session {
    /// For a command that needs an identity. A new device is told so before it is asked anything.
    pub async fn prepare(&self) -> Result<()> {
        let status = self.get_status().await?;
        if status.state == State::New || status.lock == Some(Lock::ChoosePassphrase) {
            return Err(Error::new(ErrorKind::NoIdentity, "This device has no identity yet."));
        }
        self.prepare_any().await
    }

    /// For a command that works with or without an identity.
    pub async fn prepare_any(&self) -> Result<()> {
        self.ask_network().await?;
        self.unlock_device().await
    }

    /// For linking and recovery, which are also the ways on when the data folder's key is gone.
    pub async fn prepare_to_join(&self) -> Result<()> {
        if self.get_status().await?.lock == Some(Lock::KeyMissing) {
            note(
                "The key to this data folder was not found. If it is in a key file, stop and add --key-file.",
            );
            self.confirm("Go on without it? The old keystore is moved aside, and nothing is deleted.")
                .await?;
            self.start_over().await?;
        }
        self.prepare_any().await
    }

    async fn ask_network(&self) -> Result<()> {
        if self.get_status().await?.network.is_some() {
            return Ok(());
        }
        let unanswered = Error::new(
            ErrorKind::NetworkNotChosen,
            "Covey uses no network until you choose one. Add `--network local` (devices on the same network), \
             `--network anywhere` (also across the internet) or `--network loopback` (this computer only).",
        );
        if !prompt::is_interactive() {
            return Err(unanswered);
        }
        note("Where may Covey look for your other devices and your contacts?");
        note("  1  local     On the same Wi-Fi or cable network. No outside server is contacted.");
        note("  2  anywhere  Also across the internet. Public relays see your address, never your data.");
        note("  3  loopback  On this computer only, for trying Covey out.");
        loop {
            let Some(answer) = prompt::line("Choose 1, 2 or 3 [1]:").await else { return Err(unanswered) };
            let mode = match answer.to_lowercase().as_str() {
                "" | "1" | "local" => NetworkMode::Local,
                "2" | "anywhere" => NetworkMode::Anywhere,
                "3" | "loopback" => NetworkMode::Loopback,
                _ => continue,
            };
            return self.set_network(mode).await;
        }
    }
}
