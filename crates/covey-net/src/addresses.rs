//! Which of a device's addresses to tell others, and which of theirs a mode may dial.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};

use covey_core::{address::Addresses, limits::MAX_ADDRESSES};
use iroh::EndpointAddr;

use crate::plan::NetworkMode;

pub const MDNS_V4: (Ipv4Addr, u16) = (Ipv4Addr::new(224, 0, 0, 251), 5353);

/// This device's address on the interface that mDNS uses, which is the default route's. Connecting a
/// UDP socket only asks the routing table: nothing is sent.
pub fn main_address() -> Option<IpAddr> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).ok()?;
    socket.connect(MDNS_V4).ok()?;
    Some(socket.local_addr().ok()?.ip())
}

pub fn ranked(endpoint: &EndpointAddr, main: Option<IpAddr>) -> Addresses {
    let mut direct: Vec<_> = endpoint.ip_addrs().copied().collect();
    direct.sort_by_key(|address| (Some(address.ip()) != main, unlikeliness(address)));
    direct.truncate(MAX_ADDRESSES);
    Addresses { direct, relay: endpoint.relay_urls().next().map(ToString::to_string) }
}

/// A host's own end of a container or VM bridge is nearly always `.1`, and a home network 192.168.
fn unlikeliness(address: &SocketAddr) -> (bool, u8) {
    match address.ip() {
        IpAddr::V4(ip) => match ip.octets() {
            [192, 168, _, last] => (last == 1, 0),
            [10, _, _, last] => (last == 1, 1),
            [.., last] => (last == 1, 2),
        },
        IpAddr::V6(ip) => (ip.is_unicast_link_local(), 3),
    }
}

/// `local` takes the private ranges, and the shared range that VPNs use.
pub fn is_within(mode: NetworkMode, ip: IpAddr) -> bool {
    match (mode, ip.to_canonical()) {
        (NetworkMode::Loopback, ip) => ip.is_loopback(),
        (NetworkMode::Local, IpAddr::V4(ip)) => {
            ip.is_private()
                || ip.is_loopback()
                || ip.is_link_local()
                || matches!(ip.octets(), [100, 64..=127, ..])
        }
        (NetworkMode::Local, IpAddr::V6(ip)) => {
            ip.is_loopback() || ip.is_unique_local() || ip.is_unicast_link_local()
        }
        (NetworkMode::Anywhere, ip) => !ip.is_multicast() && !ip.is_unspecified(),
    }
}
