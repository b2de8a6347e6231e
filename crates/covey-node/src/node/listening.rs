//! The device's endpoint: binding it, and handing each connection to its protocol.

use std::sync::Arc;

use covey_core::app::NetworkChoice;
use iroh::{Watcher, endpoint::Connection};

use super::Host;
use crate::{
    api::{Error, ErrorKind, NetworkMode, Result, Topic},
    link,
    net::{Network, NetworkPlan, Unproven, alpn},
    runtime::{locked, log_failure},
};

impl Host {
    pub fn mode(&self) -> Option<NetworkMode> {
        *locked(&self.mode)
    }

    pub fn network(&self) -> Result<Arc<Network>> {
        self.keys()?;
        self.network.borrow().clone().ok_or_else(|| {
            let message = "Covey does not use the network until you say which: choose one in the settings, or with --network.";
            Error::new(ErrorKind::NetworkNotChosen, message)
        })
    }

    pub fn is_metered_by_system(&self) -> bool {
        self.network.borrow().as_ref().is_some_and(|network| network.is_metered())
    }

    pub async fn relays(&self) -> Vec<String> {
        self.network_file.lock().await.relays.clone()
    }

    pub async fn set_mode(self: &Arc<Self>, mode: NetworkMode) -> Result<()> {
        {
            let mut file = self.network_file.lock().await;
            file.mode = Some(mode);
            file.write(self.folder.path())?;
        }
        *locked(&self.mode) = Some(mode);
        self.listen().await
    }

    pub async fn set_relays(self: &Arc<Self>, relays: Vec<String>) -> Result<()> {
        {
            let mut file = self.network_file.lock().await;
            if file.relays == relays {
                return Ok(());
            }
            file.relays = relays;
            file.write(self.folder.path())?;
        }
        self.listen().await
    }

    /// An app uses the network that Covey does.
    pub async fn follow(self: &Arc<Self>, choice: NetworkChoice) -> Result<()> {
        let (mode, relays) = match choice {
            NetworkChoice::Loopback => (NetworkMode::Loopback, Vec::new()),
            NetworkChoice::Local => (NetworkMode::Local, Vec::new()),
            NetworkChoice::Anywhere(relays) => (NetworkMode::Anywhere, relays),
        };
        NetworkPlan::new(mode, &relays)?;
        {
            let mut file = self.network_file.lock().await;
            if (file.mode, &file.relays) != (Some(mode), &relays) {
                (file.mode, file.relays) = (Some(mode), relays);
                file.write(self.folder.path())?;
            }
            *locked(&self.mode) = Some(mode);
        }
        self.listen().await
    }

    /// Binds the endpoint once the device is unlocked and the network question answered, and again
    /// when its key, mode or relays have changed.
    pub async fn listen(self: &Arc<Self>) -> Result<()> {
        let mut file = self.network_file.lock().await;
        let (Some(mode), Ok(keys)) = (self.mode(), self.keys()) else {
            self.changed(&[Topic::Status]);
            return Ok(());
        };
        let relays = if self.options.relay.is_empty() { &file.relays } else { &self.options.relay };
        let plan = NetworkPlan::new(mode, relays)?;
        let current = self.network.borrow().clone();
        if let Some(current) = current {
            if current.plan == plan && current.device().0 == keys.endpoint.public().0 {
                return Ok(());
            }
            self.network.send_replace(None);
            current.release().await;
        }
        let alpns = if self.app.is_some() { &[alpn::APP][..] } else { &alpn::ALL };
        let network = Network::bind(&keys.endpoint, plan, file.port, alpns, self.tasks.child()).await?;
        if (file.port, file.mode.is_some()) != (network.port(), true) {
            (file.port, file.mode) = (network.port(), file.mode.or(Some(mode)));
            log_failure("saving the port", file.write(self.folder.path()));
        }
        let host = self.clone();
        network.accept(move |connection, unproven| host.clone().serve(connection, unproven));
        network.tasks.spawn(self.clone().watch_network(network.clone()));
        network.tasks.spawn(self.clone().watch_metering(network.clone()));
        self.network.send_replace(Some(network));
        self.linking.resume_now(None);
        self.changed(&[Topic::Status, Topic::Devices]);
        Ok(())
    }

    /// Tells the front ends when the relay comes or goes.
    async fn watch_network(self: Arc<Self>, network: Arc<Network>) {
        let (mut addresses, mut relays) =
            (network.endpoint.watch_addr(), network.endpoint.home_relay_status());
        loop {
            self.network_changed();
            let is_open = tokio::select! {
                updated = addresses.updated() => updated.is_ok(),
                updated = relays.updated() => updated.is_ok(),
            };
            if !is_open {
                return;
            }
        }
    }

    async fn watch_metering(self: Arc<Self>, network: Arc<Network>) {
        network.follow_metering(|| self.network_changed()).await;
    }

    fn network_changed(&self) {
        self.changed(&[Topic::Status, Topic::Devices, Topic::Transfers]);
        self.current_account().inspect(|account| account.media.look_again());
    }

    async fn serve(self: Arc<Self>, connection: Connection, unproven: Unproven) {
        let served = match (connection.alpn(), self.current_account()) {
            (alpn::LINK, _) => link::answer(self, connection, unproven).await,
            (alpn::RESUME, Some(account)) => link::answer_resume(account, connection).await,
            (alpn::GOSSIP, Some(account)) => account.answer_neighbour(connection).await,
            (alpn::GOSSIP | alpn::APP, None) => Ok(()),
            (_, Some(account)) => account.serve(account.persona.clone(), connection, unproven).await,
            // Someone takes this device for a member: the owner may have taken the identity back.
            (_, None) => {
                self.linking.resume_now(Some(crate::net::remote(&connection)));
                Ok(())
            }
        };
        log_failure("an incoming connection", served);
    }
}
