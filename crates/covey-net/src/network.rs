//! One iroh endpoint, in one of the three network modes.

use std::{
    net::UdpSocket,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use covey_core::{
    DeviceId, Error, ErrorKind, Result,
    address::Addresses,
    failures::protocol,
    limits::{DIAL_TIMEOUT, STEP_TIMEOUT},
    signing::SigningKey,
};
use covey_runtime::{Tasks, now};
use iroh::{
    Endpoint, EndpointAddr, EndpointId, TransportAddr, Watcher,
    endpoint::{Connection, IncomingAddr, Side},
};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use crate::{
    addresses::{is_within, main_address, ranked},
    binding::bind_endpoint,
    metered::listen_to_system,
    nearby::Nearby,
    places::{Places, Unproven},
    plan::{NetworkMode, NetworkPlan, parse_relays},
};

const TICK: Duration = Duration::from_secs(5);
/// Timers stand still while a device sleeps, and the wall clock does not.
const SLEEP_MILLIS: u64 = 12_000;
/// Closing waits this long for peers to hear of it.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
/// A closed endpoint's port is waited for this long.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);

/// The endpoint in use, which is replaced when its key, mode or relays change.
pub type Networks = watch::Receiver<Option<Arc<Network>>>;

pub struct Network {
    pub endpoint: Endpoint,
    pub plan: NetworkPlan,
    /// Whatever uses this endpoint.
    pub tasks: Tasks,
    nearby: Option<Nearby>,
    is_metered: AtomicBool,
    returned: watch::Sender<()>,
}

impl Network {
    /// Takes `port` if it is free, else any.
    pub async fn bind(
        key: &SigningKey,
        plan: NetworkPlan,
        port: u16,
        alpns: &[&[u8]],
        tasks: Tasks,
    ) -> Result<Arc<Self>> {
        let endpoint = match bind_endpoint(key, &plan, port, alpns).await {
            Err(_) if port != 0 => bind_endpoint(key, &plan, 0, alpns).await,
            bound => bound,
        };
        let endpoint = endpoint.map_err(|error| {
            Error::new(
                ErrorKind::Network,
                format!("Covey could not open the network: {error}. Check the firewall."),
            )
        })?;
        let nearby = (plan.mode != NetworkMode::Loopback).then(|| Nearby::new(endpoint.id(), plan.mode));
        if let (Some(nearby), Ok(lookups)) = (&nearby, endpoint.address_lookup()) {
            lookups.add(nearby.clone());
            tasks.spawn(nearby.clone().keep_asking());
        }
        let (is_metered, returned) = Default::default();
        let network = Arc::new(Self { endpoint, plan, tasks, nearby, is_metered, returned });
        network.tasks.spawn(network.clone().watch_for_returns());
        Ok(network)
    }

    pub fn device(&self) -> DeviceId {
        DeviceId(*self.endpoint.id().as_bytes())
    }

    pub fn port(&self) -> u16 {
        self.endpoint.bound_sockets().first().map_or(0, |socket| socket.port())
    }

    pub fn relay_connected(&self) -> Option<bool> {
        let connected = || self.endpoint.home_relay_status().get().iter().any(|relay| relay.is_connected());
        (self.plan.mode == NetworkMode::Anywhere).then(connected)
    }

    /// Tries every address at once, unless a connection to the device is open already.
    pub async fn dial(&self, device: DeviceId, known: &Addresses, alpn: &[u8]) -> Result<Connection> {
        let direct = known.direct.iter().filter(|address| is_within(self.plan.mode, address.ip()));
        let mut routes: Vec<_> = direct.copied().map(TransportAddr::Ip).collect();
        if self.plan.mode == NetworkMode::Anywhere {
            let theirs = parse_relays(known.relay.as_slice()).unwrap_or_default();
            routes.extend(theirs.into_iter().chain(self.plan.relays.clone()).map(TransportAddr::Relay));
        }
        let had_routes = !routes.is_empty();
        let id = EndpointId::from_bytes(&device.0).map_err(|_| self.unreachable(false))?;
        let connecting =
            timeout(DIAL_TIMEOUT, self.endpoint.connect(EndpointAddr::from_parts(id, routes), alpn));
        connecting.await.ok().and_then(Result::ok).ok_or_else(|| self.unreachable(had_routes))
    }

    /// Runs `serve` for each incoming connection.
    pub fn accept<F>(&self, serve: impl Fn(Connection, Unproven) -> F + Send + Sync + 'static)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let (endpoint, tasks, serve) = (self.endpoint.clone(), self.tasks.clone(), Arc::new(serve));
        let (places, mode) = (Places::default(), self.plan.mode);
        self.tasks.spawn(async move {
            while let Some(incoming) = endpoint.accept().await {
                let origin =
                    if let IncomingAddr::Ip(from) = incoming.remote_addr() { Some(from.ip()) } else { None };
                if origin.is_some_and(|ip| !is_within(mode, ip)) {
                    incoming.ignore();
                    continue;
                }
                // A forged address must not cost anyone their place.
                if origin.is_some() && places.is_crowded() && !incoming.remote_addr_validated() {
                    let _ = incoming.retry();
                    continue;
                }
                let (serve, (place, evicted)) = (serve.clone(), places.take(origin));
                // What is boxed takes memory only while it runs, and once.
                tasks.spawn(async move {
                    let accepted =
                        evicted.run_until_cancelled(Box::pin(timeout(STEP_TIMEOUT, incoming))).await;
                    let Some(Ok(Ok(connection))) = accepted else { return };
                    let handle = connection.weak_handle();
                    if evicted.run_until_cancelled(Box::pin(serve(connection, place))).await.is_none() {
                        handle.upgrade().inspect(|connection| connection.close(0u8.into(), b"crowded"));
                    }
                });
            }
        });
    }

    /// The likeliest first, since a code has room for only a few.
    pub fn addresses(&self) -> Addresses {
        let main = if self.plan.mode == NetworkMode::Loopback { None } else { main_address() };
        ranked(&self.endpoint.addr(), main)
    }

    /// For a code, which cannot be corrected once it is shown: waits a moment for the relay.
    pub async fn settled_addresses(&self) -> Addresses {
        if self.plan.mode == NetworkMode::Anywhere {
            let _ = timeout(DIAL_TIMEOUT, self.endpoint.online()).await;
        }
        self.addresses()
    }

    /// Where a device that is connected was reached.
    pub async fn observed_addresses(&self, device: DeviceId) -> Addresses {
        let Ok(id) = EndpointId::from_bytes(&device.0) else { return Addresses::default() };
        let info = self.endpoint.remote_info(id).await;
        let routes: Vec<TransportAddr> =
            info.iter().flat_map(|info| info.addrs()).map(|known| known.addr().clone()).collect();
        ranked(&EndpointAddr::from_parts(id, routes), None)
    }

    pub fn is_metered(&self) -> bool {
        self.is_metered.load(Ordering::Relaxed)
    }

    /// Calls `changed` whenever the answer does. Returns if the system has none.
    pub async fn follow_metering(&self, changed: impl Fn()) {
        if self.plan.mode != NetworkMode::Loopback {
            listen_to_system(|is_metered| {
                if self.is_metered.swap(is_metered, Ordering::Relaxed) != is_metered {
                    changed();
                }
            })
            .await;
        }
    }

    pub async fn close(&self) {
        self.tasks.stop().await;
        let _ = timeout(CLOSE_TIMEOUT, self.endpoint.close()).await;
    }

    /// Closes it so that the next can have its port, which iroh holds until the last handle is dropped.
    pub async fn release(self: Arc<Self>) {
        let sockets = self.endpoint.bound_sockets();
        self.close().await;
        drop(self);
        let freed = async {
            while sockets.iter().any(|socket| UdpSocket::bind(socket).is_err()) {
                sleep(Duration::from_millis(20)).await;
            }
        };
        if timeout(RELEASE_TIMEOUT, freed).await.is_err() {
            tracing::debug!("the old port is still in use");
        }
    }

    /// Changes when the device wakes or its relay comes back. Peers are then worth dialling at once.
    pub fn returns(&self) -> watch::Receiver<()> {
        self.returned.subscribe()
    }

    /// Looks at the interfaces again, which iroh cannot do by itself on Android, and dials at once.
    pub async fn note_change(&self) {
        self.look_at_interfaces().await;
        self.returned.send_replace(());
    }

    async fn look_at_interfaces(&self) {
        self.endpoint.network_change().await;
        self.nearby.iter().for_each(Nearby::join_again);
    }

    async fn watch_for_returns(self: Arc<Self>) {
        let (mut relays, mut had_relay) = (self.endpoint.home_relay_status(), false);
        loop {
            let before = now();
            if let Ok(Err(_closed)) = timeout(TICK, relays.updated()).await {
                return;
            }
            let has_slept = now().saturating_sub(before) > SLEEP_MILLIS;
            if has_slept {
                self.look_at_interfaces().await;
            }
            let has_relay = self.relay_connected() == Some(true);
            if has_slept || (has_relay && !had_relay) {
                tracing::debug!(has_slept, "back on the network");
                self.returned.send_replace(());
            }
            had_relay = has_relay;
        }
    }

    fn unreachable(&self, had_routes: bool) -> Error {
        let message = match (self.plan.mode, had_routes, self.relay_connected()) {
            (_, _, Some(false)) => {
                "It did not answer, and the relay does not answer either. Check this device's internet connection."
            }
            (NetworkMode::Anywhere, ..) => {
                "It did not answer, directly or through a relay. It may be off or offline."
            }
            (NetworkMode::Loopback, ..) => {
                "It did not answer. Covey is set to connect only on this computer."
            }
            (_, false, _) => {
                "It has no known address on this network. To reach it elsewhere, choose the Anywhere network on both."
            }
            (_, true, _) => {
                "It did not answer on this network. It may be off, on another network, or behind a firewall."
            }
        };
        Error::new(ErrorKind::Unreachable, message)
    }
}

pub fn remote(connection: &Connection) -> DeviceId {
    DeviceId(*connection.remote_id().as_bytes())
}

/// Runs `work` on each endpoint in turn, until that is closed. None is held longer, since its port is needed again.
pub async fn on_each_network<F: Future>(mut networks: Networks, work: impl Fn(Arc<Network>) -> F) {
    loop {
        let network = networks.borrow_and_update().clone();
        if let Some(network) = network {
            network.tasks.token().clone().run_until_cancelled(work(network)).await;
        }
        if networks.changed().await.is_err() {
            return;
        }
    }
}

pub fn is_relayed(connection: &Connection) -> bool {
    connection.paths().iter().any(|path| path.is_selected() && path.is_relay())
}

/// When two devices dial each other at once, both keep the connection that the lower key dialled.
pub fn is_preferred(connection: &Connection, me: DeviceId) -> bool {
    (connection.side() == Side::Client) == (me < remote(connection))
}

/// Known to a connection's two ends and no one else.
pub fn exported_secret(connection: &Connection, label: &[u8]) -> Result<[u8; 32]> {
    let mut secret = [0; 32];
    connection
        .export_keying_material(&mut secret, label, b"")
        .map_err(|_| protocol("a connection without keys"))?;
    Ok(secret)
}
