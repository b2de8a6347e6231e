use covey_core::encoding::Trailing;
use std::net::IpAddr;

use covey_core::{
    DeviceId, Did,
    address::Addresses,
    code::{Card, Code},
    signing::SigningKey,
};
use covey_tests::{namespace::Namespace, *};

use super::{exchange_posts, own_addresses, sibling_route};

const LOCAL: &[&str] = &["local"];

/// A router and two machines. Without IPv6, whose link-local addresses would never change.
fn home() -> [Namespace; 3] {
    let router = Namespace::router(&["192.168.1.1/24"]);
    let machines = ["192.168.1.10", "192.168.1.11"].map(|address| router.machine(address));
    for machine in &machines {
        machine.run("echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6");
    }
    let [one, other] = machines;
    [router, one, other]
}

async fn linked(world: &World, one: &Namespace, other: &Namespace) -> (Device, Device) {
    let (phone, laptop) =
        (one.person(world, "phone", LOCAL).await, other.device(world, "laptop", LOCAL).await);
    link(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;
    (phone, laptop)
}

#[tokio::test]
async fn devices_find_each_other_when_every_address_changes() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    let (mut phone, mut laptop) = linked(&world, &one, &other).await;
    assert_eq!(sibling_route(&phone).await.0, Some(Route::Direct));

    // Cut off meanwhile, so that neither can tell the other where it went.
    one.filter("type filter hook output priority 0; drop");
    other.filter("type filter hook output priority 0; drop");
    one.set_address("eth0", "10.0.2.20");
    other.set_address("eth0", "10.0.2.21");
    until!(sibling_route(&phone).await.0.is_none() && sibling_route(&laptop).await.0.is_none());
    one.clear_filters();
    other.clear_filters();
    exchange_posts(&phone, &laptop).await;
    // A listener that is replaced closes its sockets: one for each version of IP is left.
    until!(one.run("ss --udp --all --numeric").matches(":5353").count() <= 2);

    phone.stop().await;
    laptop.stop().await;
    one.set_address("eth0", "172.16.3.30");
    other.set_address("eth0", "172.16.3.31");
    phone.start().await;
    laptop.start().await;
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn devices_that_start_with_no_network_find_each_other_on_a_new_one() {
    require_namespaces!();
    let (world, [router, one, other]) = (World::default(), home());
    let (mut phone, mut laptop) = linked(&world, &one, &other).await;
    for (device, machine) in [(&mut phone, &one), (&mut laptop, &other)] {
        device.stop().await;
        machine.run("ip link delete eth0");
        device.start().await;
    }
    until!(sibling_route(&phone).await.1.is_some());

    router.plug_in(&one, "wlan0", "10.0.2.20");
    router.plug_in(&other, "wlan0", "10.0.2.21");
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn a_firewall_on_one_side_leaves_the_other_direction_and_the_error_says_so() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    one.block_inbound();
    let (phone, laptop) =
        (one.person(&world, "phone", LOCAL).await, other.device(&world, "laptop", LOCAL).await);

    let attempt = laptop.link_with_primary(show_code(&phone, &laptop).await, "laptop".into()).await;
    let advice = refused(attempt, ErrorKind::Unreachable);
    assert!(advice.contains("firewall") && advice.contains("the other way round"), "{advice}");
    link_in_reverse(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn linking_and_sync_complete_with_one_packet_in_twenty_lost() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    for machine in [&one, &other] {
        // Else a whole train of packets would count, and be lost, as one.
        machine.run("ip link set eth0 gso_max_segs 1");
        machine.filter("type filter hook input priority 0; numgen random mod 100 < 5 counter drop");
    }
    let (phone, laptop) =
        (one.person(&world, "phone", LOCAL).await, other.device(&world, "laptop", LOCAL).await);
    let history: Vec<_> = (0..50).map(|number| format!("{number} {}", "word ".repeat(4000))).collect();
    for text in &history {
        phone.post(text).await;
    }

    link(&phone, &laptop).await;
    let did = phone.did().await;
    until!(laptop.posts_by(&did).await == history);
    exchange_posts(&phone, &laptop).await;
    assert!(!other.run("nft list table inet test").contains("packets 0 "), "nothing was lost");
}

#[tokio::test]
async fn thirty_dead_interfaces_leave_the_code_small_and_the_lan_address_first() {
    require_namespaces!();
    let (world, router) = (World::default(), Namespace::router(&["172.30.0.1/24"]));
    let (one, other) = (Namespace::default(), router.machine("172.30.0.11"));
    // Made first, lower in number, and in the range that home networks use.
    one.run(
        "for n in $(seq 30); do ip link add dead$n type veth peer name end$n; \
         ip address add 192.168.$n.7/24 dev dead$n; ip link set dead$n up; ip link set end$n up; done",
    );
    router.plug_in(&one, "eth0", "172.30.0.10");
    let (phone, laptop) =
        (one.person(&world, "phone", LOCAL).await, other.device(&world, "laptop", LOCAL).await);

    let text = show_code(&phone, &laptop).await;
    assert!(text.len() <= 300, "{text}");
    let Ok(Code::Link(mut code)) = Code::find(&text) else { panic!("{text}") };
    assert!(code.addresses.direct.len() > 3, "{text}");
    assert_eq!(code.addresses.direct[0].ip().to_string(), "172.30.0.10");

    // With the dead ones first, and no mDNS to make up for them.
    code.addresses.direct.reverse();
    other.filter("type filter hook input priority 0; udp dport 5353 drop");
    link_by_code(&phone, &laptop, Code::Link(code).to_string(), Role::Full).await;
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn the_port_is_kept_across_a_restart_and_a_change_of_mode() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    let (mut phone, laptop) = linked(&world, &one, &other).await;
    let before = own_addresses(&phone).await.direct[0];

    phone.restart().await;
    until_eq!(own_addresses(&phone).await.direct, [before]);
    phone.set_network(NetworkMode::Loopback).await.unwrap();
    until_eq!(own_addresses(&phone).await.direct, [([127, 0, 0, 1], before.port()).into()]);
    phone.set_network(NetworkMode::Local).await.unwrap();
    until_eq!(own_addresses(&phone).await.direct, [before]);
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn a_device_that_wakes_dials_again() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    one.block_inbound();
    let mut phone = one.switched_off(&world, "phone", LOCAL);
    phone.env.push(("COVEY_LOG".into(), "covey_net=debug".into()));
    phone.start().await;
    phone.become_person().await;
    let laptop = other.device(&world, "laptop", LOCAL).await;
    link_in_reverse(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;

    phone.signal("STOP");
    until!(sibling_route(&laptop).await.1.is_some());
    phone.signal("CONT");
    until!(phone.log().contains("has_slept=true"));
    exchange_posts(&phone, &laptop).await;
}

fn is_outside(address: &IpAddr) -> bool {
    match address {
        IpAddr::V4(ip) => !(ip.is_private() || ip.is_loopback() || ip.octets()[..3] == [224, 0, 0]),
        IpAddr::V6(ip) => !(ip.is_loopback() || ip.is_unicast_link_local() || ip.segments()[0] == 0xff02),
    }
}

#[tokio::test]
async fn local_mode_sends_nothing_to_an_outside_host() {
    require_namespaces!();
    let (world, router) = (World::default(), Namespace::router(&["192.168.1.1/24", "198.51.100.1/24"]));
    let _relay = router.relay("198.51.100.1:3340");
    let (one, other) = (router.machine("192.168.1.10"), router.machine("192.168.1.11"));
    for (machine, address) in [(&one, "fd00::10/64"), (&other, "fd00::11/64")] {
        machine.run(&format!("ip address add {address} dev eth0 nodad; ip route add default via fd00::1"));
        machine.capture();
    }
    let flags = ["local", "--relay", "http://198.51.100.1:3340"];
    let (phone, laptop) =
        (one.person(&world, "phone", &flags).await, other.device(&world, "laptop", &flags).await);
    link(&phone, &laptop).await;

    let far = ["203.0.113.5:4000", "[2001:db8::5]:4000", "192.168.1.99:4000"].map(|it| it.parse().unwrap());
    let addresses = Addresses { direct: far.to_vec(), relay: Some("http://203.0.113.6:3340".into()) };
    let key = SigningKey::random(&mut rand::rng()).public();
    let card = Card { did: Did::of(&key), name: "Far".into(), devices: vec![(DeviceId(key.0), addresses)] };
    phone.follow(Code::Contact(card, Trailing(None)).to_string(), None, None).await.unwrap();
    for machine in [&one, &other] {
        // Every address of a card is tried at once, so this one shows that the dial has happened.
        until!(machine.captured().contains(&far[2].ip()));
    }
    exchange_posts(&phone, &laptop).await;
    for machine in [&one, &other] {
        assert_eq!(machine.captured().into_iter().find(is_outside), None);
    }

    // The same capture sees all of them in the other mode.
    phone.set_network(NetworkMode::Anywhere).await.unwrap();
    for outside in ["203.0.113.5", "2001:db8::5", "203.0.113.6", "198.51.100.1"] {
        let outside = outside.parse().unwrap();
        until!(is_outside(&outside) && one.captured().contains(&outside));
    }
}

#[tokio::test]
async fn local_mode_ignores_an_outside_address_that_mdns_gives() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    let (mut phone, mut laptop) = linked(&world, &one, &other).await;
    phone.stop().await;
    laptop.stop().await;
    other.set_address("eth0", "192.168.1.12");
    other.run("ip address add 203.0.113.5/32 dev eth0");
    // Once connected, iroh would probe every address of the other side.
    other.filter("type filter hook output priority 0; udp dport != 5353 drop");
    one.capture();

    laptop.start().await;
    until_eq!(own_addresses(&laptop).await.direct.len(), 2);
    phone.start().await;
    until!(one.captured().contains(&[192, 168, 1, 12].into()) && sibling_route(&phone).await.1.is_some());
    assert_eq!(one.captured().into_iter().find(is_outside), None);
}

#[tokio::test]
async fn mdns_falls_quiet_once_no_one_is_looked_for() {
    require_namespaces!();
    let (world, [router, one, other]) = (World::default(), home());
    let _devices = linked(&world, &one, &other).await;
    router.run("nft 'table bridge heard { set lately { type ether_addr; flags dynamic; timeout 10s; }; \
        chain passing { type filter hook prerouting priority 0; udp dport 5353 update @lately { ether saddr }; }; }'");
    let has_heard = || router.run("nft list set bridge heard lately").contains("expires");
    let _newcomer = one.device(&world, "newcomer", LOCAL).await;
    until!(has_heard());
    until!(!has_heard());
}

#[tokio::test]
async fn mdns_comes_back_after_a_read_has_failed() {
    require_namespaces!();
    let (world, [_router, one, other]) = (World::default(), home());
    let (phone, mut laptop) = linked(&world, &one, &other).await;
    laptop.stop().await;
    one.run("ss --kill --udp --all 'sport = :5353'");
    until!(!one.run("ss --udp --all --numeric").contains(":5353"));
    // Only the phone's own lookup can bring the two together.
    other.set_address("eth0", "192.168.1.12");
    one.filter("type filter hook input priority 0; udp dport 5353 accept; iifname eth0 ct state new drop");
    laptop.start().await;
    exchange_posts(&phone, &laptop).await;
}
