//! Relays over TLS, and networks that let little out.

use covey_tests::{namespace::Namespace, *};

use super::{
    exchange_posts,
    relayed::{has_relay, two_homes},
    sibling_route,
};

const RELAY: &str = "198.51.100.1:443";

/// On, with a system that trusts the relay's authority.
async fn trusting(
    world: &World,
    machine: &Namespace,
    name: &str,
    relay: &str,
    env: &[(&str, &str)],
) -> Device {
    let mut device = machine.switched_off(world, name, &["anywhere", "--relay", &format!("https://{relay}")]);
    device.env.push(("SSL_CERT_FILE".into(), world.path("authority")));
    device.env.extend(env.iter().map(|(name, value)| (name.to_string(), value.to_string())));
    device.start().await;
    device
}

async fn linked(
    world: &World,
    [one, other]: [&Namespace; 2],
    relay: &str,
    env: &[(&str, &str)],
) -> (Device, Device) {
    let (mut phone, laptop) =
        (trusting(world, one, "phone", relay, env).await, trusting(world, other, "laptop", relay, env).await);
    phone.become_person().await;
    until!(has_relay(&phone).await && has_relay(&laptop).await);
    link(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;
    (phone, laptop)
}

#[tokio::test]
async fn a_relay_under_a_private_authority_opens_a_direct_path_through_two_nats() {
    require_namespaces!();
    let (world, [internet, first, second, one, other]) = (World::default(), two_homes());
    for nat in [&first, &second] {
        // As a home router does. An early probe would else take the port that the answer needs.
        nat.block_inbound();
    }
    let _relay = internet.tls_relay(RELAY, &world.path("authority"));
    let wary = one.device(&world, "wary", &["anywhere", "--relay", &format!("https://{RELAY}")]).await;
    let (phone, laptop) = linked(&world, [&one, &other], RELAY, &[]).await;
    for device in [&phone, &laptop] {
        until_eq!(sibling_route(device).await.0, Some(Route::Direct));
    }
    assert!(!has_relay(&wary).await);
}

#[tokio::test]
async fn a_proxy_is_way_out_enough_and_is_left_out_where_the_system_says() {
    require_namespaces!();
    let (world, router) = (World::default(), Namespace::router(&["192.168.1.1/24", "198.51.100.1/24"]));
    let _servers = (router.tls_relay(RELAY, &world.path("authority")), router.proxy(&world, "ada", "secret"));
    let (one, other) = (router.machine("192.168.1.10"), router.machine("192.168.1.11"));
    for machine in [&one, &other] {
        machine.filter(
            "type filter hook output priority 0; oifname eth0 tcp dport 8888 accept; oifname eth0 drop",
        );
    }
    let (phone, _laptop) =
        linked(&world, [&one, &other], RELAY, &[("HTTPS_PROXY", "ada:secret@192.168.1.1:8888")]).await;
    assert_eq!(sibling_route(&phone).await.0, Some(Route::Relayed));

    let (free, exempt) =
        (router.machine("192.168.1.12"), [("HTTPS_PROXY", "192.168.1.1:9"), ("NO_PROXY", "198.51.100.0/24")]);
    let tablet = trusting(&world, &free, "tablet", RELAY, &exempt).await;
    until!(has_relay(&tablet).await);
}

#[tokio::test]
async fn ipv6_alone_carries_the_relay_and_a_direct_path() {
    require_namespaces!();
    let (world, router, relay) =
        (World::default(), Namespace::router(&["2001:db8::1/64 nodad"]), "relay.test");
    // By name, since iroh speaks no TLS to a bare IPv6 address.
    let hosts = world.path("hosts");
    std::fs::write(&hosts, format!("2001:db8::1 {relay}\n")).unwrap();
    let _relay = router.tls_relay("[2001:db8::1]:443", &world.path("authority"));
    let machines = [10, 11].map(|number| {
        let machine = router.machine(&format!("192.168.1.{number}"));
        machine.run(&format!("ip -4 address flush dev eth0; ip address add 2001:db8::{number}/64 dev eth0 nodad; ip route add default via 2001:db8::1"));
        machine.run(&format!("mount --bind {hosts} /etc/hosts"));
machine.filter("type filter hook input priority 0; meta l4proto udp drop");
        machine
    });
    let (phone, mut laptop) = linked(&world, machines.each_ref(), relay, &[]).await;
    assert_eq!(sibling_route(&phone).await.0, Some(Route::Relayed));
    machines.iter().for_each(Namespace::clear_filters);
    laptop.restart().await;
    until_eq!(sibling_route(&phone).await.0, Some(Route::Direct));
}
