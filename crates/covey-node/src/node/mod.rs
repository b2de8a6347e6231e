//! A device from start to shutdown, whether or not it has an identity. Its commands are in `commands`.

mod commands;
mod listening;

use std::sync::Arc;

use covey_core::{Error, ErrorKind, Result, VerifyingKey, app::AccessRequest, failures::connection_lost};
use covey_replica::socket::Halves;
use covey_runtime::Lifetime;
use tokio::sync::{broadcast, oneshot};

use crate::{
    api::Event,
    apps::requests::AppRequests,
    home::Home,
    host::Host,
    link::{Linking, resume::resume_when_due},
    options::Options,
};

/// A running device. Clones share it, and it stops when the last is dropped.
#[derive(Clone)]
pub struct Node {
    host: Host,
    home: Arc<Home>,
    linking: Arc<Linking>,
    app_requests: Arc<AppRequests>,
    lifetime: Lifetime,
}

impl Node {
    /// Claims the data folder, and unlocks it if that needs no question.
    pub async fn start(options: Options) -> Result<Self> {
        let host = Host::claim(options)?;
        let (home, app_requests) =
            (Home::new(host.clone()), AppRequests::new(host.events.clone(), host.tasks.clone()));
        let (linking, closing) = (Linking::new(home.clone()), home.clone());
        let lifetime = host.tasks.lifetime(async move {
            closing.close_account().await;
            closing.host.station.close().await;
            closing.host.keyring.folder().release();
        });
        host.tasks.spawn(resume_when_due(linking.clone()));
        host.tasks.spawn(listening::attend(home.clone(), linking.clone()));
        let node = Self { host, home, linking, app_requests, lifetime };
        if let Err(error) = node.home.open_unasked().await {
            node.shutdown().await;
            return Err(error);
        }
        Ok(node)
    }

    pub fn events(&self) -> broadcast::Receiver<Event> {
        self.host.events.subscribe()
    }

    /// Tells the peers, closes the database and frees the data folder.
    pub async fn shutdown(&self) {
        self.lifetime.end().await;
    }

    /// The system says that the network has changed, or that the app runs again after it was frozen.
    pub async fn network_changed(&self) {
        if let Ok(network) = self.host.station.network() {
            network.note_change().await;
        }
    }

    /// What the phone says of its connection.
    #[cfg(any(target_os = "android", target_os = "ios"))]
    pub fn set_metered(is_metered: bool) {
        covey_net::set_metered(is_metered);
    }

    /// Serves each caller on a socket in the data folder, until the node shuts down.
    pub(crate) fn accept_on<F: Future<Output = ()> + Send + 'static>(
        &self,
        socket: &str,
        serve: impl Fn(Self, Halves) -> F + Send + 'static,
    ) -> Result<()> {
        let node = self.clone();
        covey_replica::socket::accept(
            self.host.keyring.folder().path(),
            socket,
            &self.host.tasks,
            move |halves| serve(node.clone(), halves),
        )
    }

    /// For an app on the local socket. The request is withdrawn once the app has `left`.
    pub(crate) async fn ask_for_app(&self, request: AccessRequest, left: impl Future) -> Result<String> {
        let (caller, answered) = oneshot::channel();
        let id = self.app_requests.queue(&self.home.account()?.view(), request, Some(caller))?;
        let unanswered =
            || Error::new(ErrorKind::TimedOut, "Covey gave no access. Ask again, and answer in Covey.");
        tokio::select! {
            answer = answered => answer.map_err(|_| unanswered()),
            _ = left => {
                self.app_requests.take(&id);
                Err(connection_lost())
            }
        }
    }

    /// An app cannot hear by sync of a reinstall or a move: the device that it knew is gone.
    pub(crate) fn knows_app(&self, signing: VerifyingKey) -> Result<bool> {
        let view = match self.home.account() {
            Err(error) if matches!(error.kind, ErrorKind::NoIdentity | ErrorKind::Unlinked) => {
                return Ok(false);
            }
            account => account?.view(),
        };
        Ok(view.installation(view.me, &signing).is_some_and(|it| it.certificate.seal == view.seal))
    }
}
