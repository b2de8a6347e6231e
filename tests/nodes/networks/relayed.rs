use covey_tests::{namespace::Namespace, *};

use super::{exchange_posts, own_addresses, sibling_route};

const RELAY: &str = "198.51.100.1:3340";
const ANYWHERE: &[&str] = &["anywhere", "--relay", "http://198.51.100.1:3340"];

/// The network between them, two NATs, and a machine behind each.
pub fn two_homes() -> [Namespace; 5] {
    let internet = Namespace::router(&["198.51.100.1/24"]);
    let nats =
        [internet.nat("198.51.100.10", "192.168.1.1/24"), internet.nat("198.51.100.11", "192.168.2.1/24")];
    let (one, other) = (nats[0].machine("192.168.1.10"), nats[1].machine("192.168.2.10"));
    let [first, second] = nats;
    [internet, first, second, one, other]
}

async fn linked(world: &World, one: &Namespace, other: &Namespace) -> (Device, Device) {
    let phone = one.person(world, "phone", ANYWHERE).await;
    let laptop = other.device(world, "laptop", ANYWHERE).await;
    link(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;
    (phone, laptop)
}

pub async fn has_relay(device: &Device) -> bool {
    device.get_status().await.unwrap().relay_connected.unwrap()
}

#[tokio::test]
async fn devices_and_contacts_meet_across_two_nats() {
    require_namespaces!();
    let (world, [internet, _first, _second, one, other]) = (World::default(), two_homes());
    let _relay = internet.relay(RELAY);
    let (phone, laptop) = linked(&world, &one, &other).await;
    assert_eq!(sibling_route(&laptop).await.0, Some(Route::Relayed));

    let bob = other.person(&world, "bob", ANYWHERE).await;
    drop(laptop);
    follow(&bob, &phone).await;
    until_eq!(bob.posts_by(&phone.did().await).await, ["hello", "hello"]);
}

#[tokio::test]
async fn with_inbound_blocked_on_both_sides_the_relay_carries_everything() {
    require_namespaces!();
    let (world, router) = (World::default(), Namespace::router(&["192.168.1.1/24", "198.51.100.1/24"]));
    let _relay = router.relay(RELAY);
    let (one, other) = (router.machine("192.168.1.10"), router.machine("192.168.1.11"));
    for machine in [&one, &other] {
        // A firewall that lets answers in would be punched through.
        machine.filter("type filter hook input priority 0; meta l4proto udp drop");
        machine.block_inbound();
    }
    let (phone, mut laptop) = linked(&world, &one, &other).await;
    for device in [&phone, &laptop] {
        assert_eq!(sibling_route(device).await.0, Some(Route::Relayed));
    }

    one.clear_filters();
    other.clear_filters();
    laptop.restart().await;
    until_eq!(sibling_route(&phone).await.0, Some(Route::Direct));
}

#[tokio::test]
async fn a_silent_relay_is_shown_and_its_return_needs_no_restart() {
    require_namespaces!();
    let (world, [internet, _first, _second, one, other]) = (World::default(), two_homes());
    let _relay = internet.relay(RELAY);
    let (phone, laptop) = linked(&world, &one, &other).await;
    assert!(has_relay(&phone).await);

    internet.filter("type filter hook input priority 0; drop");
    internet.filter("type filter hook output priority 0; drop");
    phone.post("meanwhile").await;
    until!(!has_relay(&phone).await && !has_relay(&laptop).await);
    until!(sibling_route(&phone).await.1.is_some_and(|why| why.contains("the relay does not answer")));
    let did = phone.did().await;
    assert_eq!(laptop.posts_by(&did).await, ["hello", "hello"]);

    internet.clear_filters();
    until!(has_relay(&phone).await && has_relay(&laptop).await);
    until_eq!(laptop.posts_by(&did).await, ["hello", "hello", "meanwhile"]);
    exchange_posts(&phone, &laptop).await;
}

#[tokio::test]
async fn the_synced_setting_moves_both_devices_to_another_relay_on_the_same_ports() {
    require_namespaces!();
    let (world, [internet, _first, _second, one, other]) = (World::default(), two_homes());
    let (old_relay, _new_relay) = (internet.relay(RELAY), internet.relay("198.51.100.1:3341"));
    let use_relay = async |device: &Device, url: &str| {
        let changes = SettingChanges { relays: Some(vec![url.into()]), ..SettingChanges::default() };
        device.set_settings(changes).await.unwrap();
    };
    // The flag would outrank the setting, and `anywhere` with neither would look for public relays.
    let mut phone = one.device(&world, "phone", &["loopback"]).await;
    let laptop = other.device(&world, "laptop", &["loopback"]).await;
    for device in [&phone, &laptop] {
        use_relay(device, &format!("http://{RELAY}")).await;
        device.set_network(NetworkMode::Anywhere).await.unwrap();
    }
    phone.become_person().await;
    link(&phone, &laptop).await;
    exchange_posts(&phone, &laptop).await;
    let before = [own_addresses(&phone).await.direct[0], own_addresses(&laptop).await.direct[0]];

    let new_url = "http://198.51.100.1:3341/";
    use_relay(&phone, new_url).await;
    for (device, before) in [&phone, &laptop].into_iter().zip(before) {
        until_eq!(own_addresses(device).await.relay.as_deref(), Some(new_url));
        assert_eq!(own_addresses(device).await.direct[0], before);
    }
    drop(old_relay);
    exchange_posts(&phone, &laptop).await;
}
