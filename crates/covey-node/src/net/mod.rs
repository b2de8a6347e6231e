//! One iroh endpoint, in one of the three network modes.

mod addresses;
pub mod frames;
mod metered;
mod nearby;
mod places;
mod returning;

use std::{
    net::{Ipv4Addr, Ipv6Addr, UdpSocket},
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use covey_core::{
    DeviceId, Secret,
    address::Addresses,
    app::NetworkChoice,
    limits::{MAX_RELAY_URL_BYTES, MAX_RELAYS},
    signing::SigningKey,
};
use iroh::{
    Endpoint, EndpointAddr, EndpointId, RelayMode, RelayUrl, SecretKey, TransportAddr, Watcher,
    dns::{DnsResolver, FallbackMode},
    endpoint::{BindOpts, Connection, IncomingAddr, PortmapperConfig, QuicTransportConfig, presets},
};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use self::nearby::Nearby;
pub use self::places::Unproven;
use crate::{
    api::{Error, ErrorKind, NetworkMode, Result, Route},
    failures::invalid,
    limits::{DIAL_TIMEOUT, STEP_TIMEOUT},
    runtime::Tasks,
};

pub mod alpn {
    pub const LINK: &[u8] = b"covey/link/1";
    pub const RESUME: &[u8] = b"covey/resume/1";
    pub const DEVICE_SYNC: &[u8] = b"covey/device-sync/1";
    pub const CONTACT: &[u8] = b"covey/contact/1";
    pub const GOSSIP: &[u8] = b"covey/gossip/1";
    pub const APP: &[u8] = b"covey/app/1";
    pub const BLOBS: &[u8] = iroh_blobs::ALPN;
    pub const ALL: [&[u8]; 7] = [LINK, RESUME, DEVICE_SYNC, CONTACT, APP, GOSSIP, BLOBS];
    /// What a pairwise identity's endpoint speaks.
    pub const PAIRWISE: [&[u8]; 2] = [CONTACT, BLOBS];
}

/// Two of iroh's heartbeats. A peer that is silent for longer is shown as offline.
const IDLE_TIMEOUT: Duration = Duration::from_secs(10);
/// What one connection can have this device buffer.
const RECEIVE_WINDOW_BYTES: u32 = 2_500_000;
/// Closing waits this long for peers to hear of it.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
/// A closed endpoint's port is waited for this long.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NetworkPlan {
    pub mode: NetworkMode,
    /// The person's own; none means iroh's public ones.
    relays: Vec<RelayUrl>,
}

impl NetworkPlan {
    pub fn new(mode: NetworkMode, relays: &[String]) -> Result<Self> {
        Ok(Self {
            mode,
            relays: if mode == NetworkMode::Anywhere { parse_relays(relays)? } else { Vec::new() },
        })
    }

    pub fn choice(&self) -> NetworkChoice {
        match self.mode {
            NetworkMode::Loopback => NetworkChoice::Loopback,
            NetworkMode::Local => NetworkChoice::Local,
            NetworkMode::Anywhere => {
                NetworkChoice::Anywhere(self.relays.iter().map(ToString::to_string).collect())
            }
        }
    }
}

pub fn parse_relays(urls: &[String]) -> Result<Vec<RelayUrl>> {
    if urls.len() > MAX_RELAYS {
        return Err(invalid(format!("Covey takes up to {MAX_RELAYS} relays. Leave some out.")));
    }
    let parse = |text: &String| {
        let url = text.trim().parse::<RelayUrl>().ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.filter(|url| url.as_str().len() <= MAX_RELAY_URL_BYTES).ok_or_else(|| {
            invalid(format!("A relay is a web address of up to {MAX_RELAY_URL_BYTES} characters, such as https://relay.example.org."))
        })
    };
    urls.iter().map(parse).collect()
}

pub struct Network {
    pub endpoint: Endpoint,
    pub plan: NetworkPlan,
    /// Whatever uses this endpoint.
    pub tasks: Tasks,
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
        if plan.mode != NetworkMode::Loopback
            && let Ok(lookups) = endpoint.address_lookup()
        {
            lookups.add(Nearby::new(endpoint.id(), plan.mode));
        }
        let (is_metered, returned) = Default::default();
        let network = Arc::new(Self { endpoint, plan, tasks, is_metered, returned });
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
        let direct = known.direct.iter().filter(|address| addresses::is_within(self.plan.mode, address.ip()));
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
        let (places, mode) = (places::Places::default(), self.plan.mode);
        self.tasks.spawn(async move {
            while let Some(incoming) = endpoint.accept().await {
                let origin =
                    if let IncomingAddr::Ip(from) = incoming.remote_addr() { Some(from.ip()) } else { None };
                if origin.is_some_and(|ip| !addresses::is_within(mode, ip)) {
                    incoming.ignore();
                    continue;
                }
                // A forged address must not cost anyone their place.
                if origin.is_some() && places.is_crowded() && !incoming.remote_addr_validated() {
                    let _ = incoming.retry();
                    continue;
                }
                let (serve, (place, evicted)) = (serve.clone(), places.take(origin));
                tasks.spawn(async move {
                    let accepted = evicted.run_until_cancelled(timeout(STEP_TIMEOUT, incoming)).await;
                    let Some(Ok(Ok(connection))) = accepted else { return };
                    let handle = connection.weak_handle();
                    if evicted.run_until_cancelled(serve(connection, place)).await.is_none() {
                        handle.upgrade().inspect(|connection| connection.close(0u8.into(), b"crowded"));
                    }
                });
            }
        });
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

    fn unreachable(&self, had_routes: bool) -> Error {
        let message = match (self.plan.mode, had_routes, self.relay_connected()) {
            (_, _, Some(false)) => {
                "It did not answer, and the relay does not answer either. Check this device's internet connection."
            }
            (NetworkMode::Anywhere, ..) => {
                "It did not answer, directly or through a relay. It may be off or offline."
            }
            (NetworkMode::Loopback, ..) => {
                "It did not answer. Only devices on this computer can be reached in loopback mode."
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

pub fn route(connection: &Connection) -> Route {
    let is_relayed = connection.paths().iter().any(|path| path.is_selected() && path.is_relay());
    if is_relayed { Route::Relayed } else { Route::Direct }
}

async fn bind_endpoint(
    key: &SigningKey,
    plan: &NetworkPlan,
    port: u16,
    alpns: &[&[u8]],
) -> Result<Endpoint, Box<dyn std::error::Error + Send + Sync>> {
    let builder = match (plan.mode, plan.relays.is_empty()) {
        (NetworkMode::Anywhere, true) => Endpoint::builder(presets::N0),
        (NetworkMode::Anywhere, false) => {
            Endpoint::builder(presets::Minimal).relay_mode(RelayMode::custom(plan.relays.clone()))
        }
        _ => Endpoint::builder(presets::Minimal)
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled),
    };
    let builder = if plan.mode == NetworkMode::Loopback {
        builder.clear_ip_transports().bind_addr((Ipv4Addr::LOCALHOST, port))?
    } else {
        let builder = builder.clear_ip_transports().bind_addr((Ipv4Addr::UNSPECIFIED, port))?;
        builder
            .bind_addr_with_opts((Ipv6Addr::UNSPECIFIED, port), BindOpts::default().set_is_required(false))?
    };
    let transport = QuicTransportConfig::builder()
        .max_idle_timeout(Some(IDLE_TIMEOUT.try_into()?))
        .max_concurrent_bidi_streams(4u32.into())
        // Nothing reads these, so nothing may be buffered for them.
        .max_concurrent_uni_streams(0u32.into())
        .datagram_receive_buffer_size(None)
        .receive_window(RECEIVE_WINDOW_BYTES.into());
    // By default iroh also asks public resolvers for a name that the system's does not know.
    let resolver =
        DnsResolver::builder().with_system_defaults().with_fallback_mode(FallbackMode::IfSystemEmpty);
    let builder = builder
        .dns_resolver(resolver.build())
        .secret_key(SecretKey::from_bytes(Secret::from(key.clone()).expose()));
    Ok(builder
        .alpns(alpns.iter().map(|alpn| alpn.to_vec()).collect())
        .transport_config(transport.build())
        .bind()
        .await?)
}
