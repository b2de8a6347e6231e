//! A device from start to shutdown, whether or not it has an identity. Its commands are in `commands`.

mod commands;
mod listening;
mod other_profiles;
mod own_room;

use std::sync::Arc;

use covey_core::{Error, ErrorKind, Result, VerifyingKey, app::AccessRequest, failures::connection_lost};
use covey_replica::socket::Halves;
use covey_runtime::Lifetime;
use covey_store::keystore::Keystore;
use tokio::sync::{broadcast, oneshot};

pub use self::other_profiles::OtherProfiles;

use crate::{
    account::housekeeping::keep_house_briefly,
    api::Event,
    apps::requests::AppRequests,
    depot::Depot,
    events::Events,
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
    depot: Arc<Depot>,
    app_requests: Arc<AppRequests>,
    lifetime: Lifetime,
}

impl Node {
    /// Claims the data folder, and unlocks it if that needs no question.
    pub async fn start(options: Options) -> Result<Self> {
        Self::start_with(options, Events::default()).await
    }

    /// The same for a caller that listens already, and so hears of an upgrade.
    pub async fn start_with(options: Options, events: Events) -> Result<Self> {
        Self::open(Host::claim_first(options, events).await?, None).await
    }

    /// `unlocked` is this folder's keystore, as it was once opened.
    async fn open(host: Host, unlocked: Option<Keystore>) -> Result<Self> {
        let (home, app_requests) =
            (Home::new(host.clone()), AppRequests::new(host.events.clone(), host.tasks.clone()));
        let (linking, depot) = (Linking::new(home.clone()), Depot::new(host.clone()));
        let (closing, closing_depot) = (home.clone(), depot.clone());
        let lifetime = host.tasks.lifetime(async move {
            closing.close_account().await;
            closing_depot.close().await;
            closing.host.station.close().await;
            closing.host.keyring.folder().release();
        });
        host.tasks.spawn(resume_when_due(linking.clone()));
        host.tasks.spawn(listening::attend(home.clone(), linking.clone(), depot.clone()));
        host.tasks.spawn(own_room::keep(home.clone(), depot.clone()));
        let node = Self { host, home, linking, depot, app_requests, lifetime };
        let opened = match unlocked {
            Some(keystore) => async { node.home.wake(keystore.read_again()?).await }.await,
            None => node.home.open_unasked().await,
        };
        if let Err(error) = opened {
            node.shutdown().await;
            return Err(error);
        }
        Ok(node)
    }

    pub fn events(&self) -> broadcast::Receiver<Event> {
        self.host.events.subscribe()
    }

    /// Leaves what is due with couriers, tells the peers, closes the database and frees the data folder.
    pub async fn shutdown(&self) {
        if let Some(account) = self.home.current_account() {
            Box::pin(account.couriers.hand_over()).await;
        }
        self.lifetime.end().await;
    }

    /// For a front end that ends at once: the daily backup if it is due, and freeing what was deleted long ago.
    pub async fn keep_house(&self) {
        if let Some(account) = self.home.current_account() {
            Box::pin(keep_house_briefly(&account)).await;
        }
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
