//! Setting iroh up for a mode.

use std::{
    net::{Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use covey_core::{Result, Secret, signing::SigningKey};
use iroh::{
    Endpoint, RelayMode, SecretKey,
    dns::{DnsResolver, FallbackMode},
    endpoint::{BindOpts, PortmapperConfig, QuicTransportConfig, presets},
};

use crate::{
    plan::{NetworkMode, NetworkPlan},
    way_out::as_the_system_says,
};

/// Two of iroh's heartbeats. A peer that is silent for longer is shown as offline.
const IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// What one connection can have this device buffer.
const RECEIVE_WINDOW_BYTES: u32 = 2_500_000;

pub async fn bind_endpoint(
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
    let builder =
        if plan.mode == NetworkMode::Anywhere { as_the_system_says(builder, &plan.relays) } else { builder };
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
