//! Finding devices on the same network by mDNS. Each answers whenever asked, and seldom asks unless it is looking.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket},
    pin::Pin,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{Result, limits::MAX_ADDRESSES};
use covey_runtime::locked;
use futures_util::{Stream, StreamExt, TryStreamExt};
use iroh::{
    EndpointAddr, EndpointId, TransportAddr,
    address_lookup::{AddressLookup, EndpointData, Error, Item},
};
use iroh_mdns_address_lookup::MdnsAddressLookup;
use tokio::{
    sync::Notify,
    time::{Instant, sleep},
};

use crate::{
    addresses::{MDNS_V4, is_within, main_address},
    plan::NetworkMode,
};

const MDNS_V6: (Ipv6Addr, u16) = (Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 0xfb), 5353);

/// A DNS header with one question: the PTR records of `_covey._udp.local`. The library cannot be told to ask now.
const QUESTION: &[u8] = b"\0\0\0\0\0\x01\0\0\0\0\0\0\x06_covey\x04_udp\x05local\0\0\x0c\0\x01";

/// After each question, since one may be lost.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(2)];

const IDLE_INTERVAL: Duration = Duration::from_secs(60);

const LOOKUP_TIME: Duration = Duration::from_secs(5);

/// The library stops for good, and says nothing, when one read fails: on Windows, at any oversized packet.
/// So a lookup does not rely on a listener that is older than this.
const TRUSTED_AGE: Duration = Duration::from_secs(20);

/// Anyone on the network can answer for any device, so only addresses within the mode are believed. Clones share it.
#[derive(Clone, Debug)]
pub struct Nearby {
    id: EndpointId,
    mode: NetworkMode,
    listening: Arc<Mutex<Listening>>,
    question_due: Arc<Notify>,
}

#[derive(Debug, Default)]
struct Listening {
    /// With when it was made, and the main address then.
    mdns: Option<(MdnsAddressLookup, Instant, Option<IpAddr>)>,
    published: Option<EndpointData>,
}

impl Nearby {
    pub fn new(id: EndpointId, mode: NetworkMode) -> Self {
        Self { id, mode, listening: Arc::default(), question_due: Arc::default() }
    }

    /// For a device that has slept, or whose network has changed.
    pub fn join_again(&self) {
        locked(&self.listening).mdns = None;
        self.ask();
    }

    pub async fn keep_asking(self) {
        loop {
            self.question_due.notified().await;
            for pause in PAUSES {
                // Either may have no route.
                let _ =
                    UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).and_then(|it| it.send_to(QUESTION, MDNS_V4));
                let _ =
                    UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)).and_then(|it| it.send_to(QUESTION, MDNS_V6));
                sleep(pause).await;
            }
        }
    }

    /// Every device answers, this one too. mDNS joins its group once, on the interface that has the route then, so a
    /// device that starts with no network, or goes from cable to Wi-Fi, must join again.
    fn ask(&self) -> Option<MdnsAddressLookup> {
        let (mut listening, address) = (locked(&self.listening), main_address());
        listening.mdns.take_if(|(_, made, joined_at)| made.elapsed() > TRUSTED_AGE || *joined_at != address);
        if listening.mdns.is_none() {
            let built = MdnsAddressLookup::builder()
                .service_name("covey")
                .discovery_cadence(IDLE_INTERVAL)
                .build(self.id);
            let mdns = built.inspect_err(|_| tracing::debug!("mDNS is not available")).ok()?;
            listening.published.iter().for_each(|data| mdns.publish(data));
            listening.mdns = Some((mdns, Instant::now(), address));
        }
        self.question_due.notify_one();
        listening.mdns.as_ref().map(|(mdns, ..)| mdns.clone())
    }
}

impl AddressLookup for Nearby {
    fn publish(&self, data: &EndpointData) {
        locked(&self.listening).published = Some(data.clone());
        self.ask().inspect(|mdns| mdns.publish(data));
    }

    fn resolve(&self, id: EndpointId) -> Option<Pin<Box<dyn Stream<Item = Result<Item, Error>> + Send>>> {
        let (mode, mdns) = (self.mode, self.ask()?);
        let answers = mdns.resolve(id)?.map_ok(move |item| {
            let told = item.to_endpoint_addr();
            let direct = told.ip_addrs().filter(|address| is_within(mode, address.ip()));
            let routes = direct.take(4 * MAX_ADDRESSES).copied().map(TransportAddr::Ip);
            Item::new(EndpointAddr::from_parts(id, routes).into(), item.provenance(), item.last_updated())
        });
        // It keeps its listener, which a later lookup may replace.
        Some(Box::pin(answers.take_until(async move {
            sleep(LOOKUP_TIME).await;
            drop(mdns);
        })))
    }
}
