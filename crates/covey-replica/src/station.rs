//! The endpoint of a data folder, kept as its key, mode and relays say.

use std::sync::{Arc, Mutex};

use covey_core::{Result, app::NetworkChoice, failures::network_not_chosen};
use covey_net::{Network, NetworkMode, NetworkPlan, Networks};
use covey_runtime::{Tasks, locked, log_failure};
use tokio::sync::watch;

use crate::{keyring::Keyring, network_file::NetworkFile};

pub struct Station {
    keyring: Arc<Keyring>,
    alpns: &'static [&'static [u8]],
    tasks: Tasks,
    /// Held while the endpoint is replaced.
    file: tokio::sync::Mutex<NetworkFile>,
    mode: Mutex<Option<NetworkMode>>,
    /// For this run, in place of those in the file.
    given_relays: Vec<String>,
    network: watch::Sender<Option<Arc<Network>>>,
}

impl Station {
    /// No socket is open until [`Self::listen`].
    pub fn new(
        keyring: Arc<Keyring>,
        alpns: &'static [&'static [u8]],
        mode: Option<NetworkMode>,
        given_relays: Vec<String>,
        tasks: Tasks,
    ) -> Result<Arc<Self>> {
        let file = NetworkFile::read(keyring.folder().path())?;
        let (mode, network) = (Mutex::new(mode.or(file.mode)), watch::Sender::default());
        Ok(Arc::new(Self { keyring, alpns, tasks, file: file.into(), mode, given_relays, network }))
    }

    pub fn networks(&self) -> Networks {
        self.network.subscribe()
    }

    pub fn mode(&self) -> Option<NetworkMode> {
        *locked(&self.mode)
    }

    pub fn network(&self) -> Result<Arc<Network>> {
        self.keyring.keys()?;
        self.network.borrow().clone().ok_or_else(network_not_chosen)
    }

    pub fn is_metered_by_system(&self) -> bool {
        self.network.borrow().as_ref().is_some_and(|network| network.is_metered())
    }

    pub async fn relays(&self) -> Vec<String> {
        self.file.lock().await.relays.clone()
    }

    pub async fn set_mode(&self, mode: NetworkMode) -> Result<()> {
        {
            let mut file = self.file.lock().await;
            file.mode = Some(mode);
            file.write(self.keyring.folder().path())?;
        }
        *locked(&self.mode) = Some(mode);
        self.listen().await
    }

    pub async fn set_relays(&self, relays: Vec<String>) -> Result<()> {
        {
            let mut file = self.file.lock().await;
            if file.relays == relays {
                return Ok(());
            }
            file.relays = relays;
            file.write(self.keyring.folder().path())?;
        }
        self.listen().await
    }

    /// An app uses the network that Covey does.
    pub async fn follow(&self, choice: NetworkChoice) -> Result<()> {
        let (mode, relays) = match choice {
            NetworkChoice::Loopback => (NetworkMode::Loopback, Vec::new()),
            NetworkChoice::Local => (NetworkMode::Local, Vec::new()),
            NetworkChoice::Anywhere(relays) => (NetworkMode::Anywhere, relays),
        };
        NetworkPlan::new(mode, &relays)?;
        {
            let mut file = self.file.lock().await;
            if (file.mode, &file.relays) != (Some(mode), &relays) {
                (file.mode, file.relays) = (Some(mode), relays);
                file.write(self.keyring.folder().path())?;
            }
            *locked(&self.mode) = Some(mode);
        }
        self.listen().await
    }

    /// Binds the endpoint once the device is unlocked and the network question answered, and again
    /// when its key, mode or relays have changed.
    pub async fn listen(&self) -> Result<()> {
        let mut file = self.file.lock().await;
        let (Some(mode), Ok(keys)) = (self.mode(), self.keyring.keys()) else {
            return Ok(());
        };
        let relays = if self.given_relays.is_empty() { &file.relays } else { &self.given_relays };
        let plan = NetworkPlan::new(mode, relays)?;
        let current = self.network.borrow().clone();
        if let Some(current) = current {
            if current.plan == plan && current.device().0 == keys.endpoint.public().0 {
                return Ok(());
            }
            self.network.send_replace(None);
            current.release().await;
        }

        let network = Network::bind(&keys.endpoint, plan, file.port, self.alpns, self.tasks.child()).await?;
        if (file.port, file.mode.is_some()) != (network.port(), true) {
            (file.port, file.mode) = (network.port(), file.mode.or(Some(mode)));
            log_failure("saving the port", file.write(self.keyring.folder().path()));
        }

        self.network.send_replace(Some(network));

        Ok(())
    }

    /// Frees the port, since peers look there when the folder is opened again.
    pub async fn close(&self) {
        if let Some(network) = self.network.send_replace(None) {
            network.release().await;
        }
    }
}
