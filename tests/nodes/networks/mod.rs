//! Linking and sync on real network stacks, in namespaces with no route out.

use covey_tests::*;

macro_rules! require_namespaces {
    () => {
        if namespace::lacks_namespaces(std::thread::current().name().unwrap_or(module_path!())) {
            return;
        }
    };
}

mod local;
mod offices;
mod relayed;

/// Each writes a post, and gets the other's.
async fn exchange_posts(one: &Device, other: &Device) {
    let did = one.did().await;
    for (writer, reader) in [(one, other), (other, one)] {
        let id = writer.post("hello").await;
        until!(reader.posts(&did).await.iter().any(|post| post.id == id));
    }
}

/// How `device` reaches its one sibling, or why it does not.
async fn sibling_route(device: &Device) -> (Option<Route>, Option<String>) {
    let sibling = device.get_linked_devices().await.unwrap().into_iter().find(|it| !it.is_current).unwrap();
    (sibling.route, sibling.unreachable)
}

/// Where the device says it is.
async fn own_addresses(device: &Device) -> covey_core::address::Addresses {
    let (key, card) = (device.key().await, covey_core::code::Code::find(&device.card().await));
    let Ok(covey_core::code::Code::Contact(card, _)) = card else { panic!("not a card") };
    card.devices.into_iter().find(|(id, _)| id.to_string() == key).map(|(_, it)| it).unwrap_or_default()
}
