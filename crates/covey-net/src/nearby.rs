//! Finding devices on the same network by mDNS.

use std::{net::IpAddr, pin::Pin, sync::Mutex};

use covey_core::{Result, limits::MAX_ADDRESSES};
use covey_runtime::locked;
use futures_util::{Stream, TryStreamExt};
use iroh::{
    EndpointAddr, EndpointId, TransportAddr,
    address_lookup::{AddressLookup, EndpointData, Error, Item},
};
use iroh_mdns_address_lookup::MdnsAddressLookup;

use crate::{
    addresses::{is_within, main_address},
    plan::NetworkMode,
};

/// Anyone on the network can answer for any device, so only addresses within the mode are believed.
#[derive(Debug)]
pub struct Nearby {
    id: EndpointId,
    mode: NetworkMode,
    listening: Mutex<Listening>,
}

#[derive(Debug, Default)]
struct Listening {
    mdns: Option<MdnsAddressLookup>,
    /// The main address when `mdns` was made.
    joined_at: Option<IpAddr>,
    published: Option<EndpointData>,
}

impl Nearby {
    pub fn new(id: EndpointId, mode: NetworkMode) -> Self {
        Self { id, mode, listening: Mutex::default() }
    }

    /// mDNS joins its group once, on the interface that has the route then. A device that starts with
    /// no network, or goes from cable to Wi-Fi, must join again.
    fn mdns(&self) -> Option<MdnsAddressLookup> {
        let (mut listening, address) = (locked(&self.listening), main_address());
        if listening.mdns.is_none() || listening.joined_at != address {
            let built = MdnsAddressLookup::builder().service_name("covey").build(self.id);
            listening.mdns = built.inspect_err(|_| tracing::debug!("mDNS is not available")).ok();
            listening.joined_at = address;
            if let (Some(mdns), Some(data)) = (&listening.mdns, &listening.published) {
                mdns.publish(data);
            }
        }
        listening.mdns.clone()
    }
}

impl AddressLookup for Nearby {
    fn publish(&self, data: &EndpointData) {
        locked(&self.listening).published = Some(data.clone());
        self.mdns().inspect(|mdns| mdns.publish(data));
    }

    fn resolve(&self, id: EndpointId) -> Option<Pin<Box<dyn Stream<Item = Result<Item, Error>> + Send>>> {
        let mode = self.mode;
        Some(Box::pin(self.mdns()?.resolve(id)?.map_ok(move |item| {
            let told = item.to_endpoint_addr();
            let direct = told.ip_addrs().filter(|address| is_within(mode, address.ip()));
            let routes = direct.take(4 * MAX_ADDRESSES).copied().map(TransportAddr::Ip);
            Item::new(EndpointAddr::from_parts(id, routes).into(), item.provenance(), item.last_updated())
        })))
    }
}
