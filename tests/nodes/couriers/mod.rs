//! No two devices need ever be on together.

mod apart;
mod changes;
mod faulty;
mod hosting;
mod linked;
mod lives;
mod strangers;

use std::{fs, os::unix::fs::FileExt};

use covey_store::{depot::DepotStore, keystore::Keystore};
use covey_tests::*;

/// Everything that the process can write to.
fn memory(device: &Device) -> Vec<u8> {
    let (memory, mut bytes) = (fs::File::open(format!("/proc/{}/mem", device.pid())).unwrap(), Vec::new());
    for mapping in fs::read_to_string(format!("/proc/{}/maps", device.pid()))
        .unwrap()
        .lines()
        .filter(|line| line.contains(" rw"))
    {
        let (start, end) = mapping.split(' ').next().unwrap().split_once('-').unwrap();
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        let mut region = vec![0; (end - start) as usize];
        if memory.read_exact_at(&mut region, start).is_ok() {
            bytes.extend(region.chunks(4096).filter(|page| **page != [0; 4096]).flatten());
        }
    }
    bytes
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Linked,
    Hosted,
}

const KINDS: [Kind; 2] = [Kind::Linked, Kind::Hosted];

/// Two devices, their courier and a friend, who have all met once. Only the courier is on.
struct Household {
    world: World,
    phone: Device,
    laptop: Device,
    friend: Device,
    courier: Device,
    me: String,
    them: String,
}

async fn use_host(primary: &Device, host: &Device) -> Courier {
    let invitation = host.create_courier_invitation(None, None).await.unwrap();
    primary.use_courier(invitation.uri, None).await.unwrap()
}

/// Returns once each has the others' device lists, and has nothing left to say.
async fn meet(devices: &[&Device]) {
    for other in devices {
        let did = other.did().await;
        for one in devices {
            until!(one.version_of(&did).await >= other.version_of(&did).await);
        }
    }
    for device in devices {
        until!(device.settle_connections().await.unwrap().peers as usize >= devices.len() - 1);
    }
}

/// Comes on, and takes what waits.
async fn arrive(device: &mut Device) {
    device.start().await;
    let started = std::time::Instant::now();
    device.settle_connections().await.ok();
    // Shown if the test fails. A device does not wait for a courier that takes over 3 seconds to answer.
    println!("{} arrived in {:?}", device.name, started.elapsed());
}

/// Hands over what it has, and goes off.
async fn leave(device: &mut Device) {
    device.settle_connections().await.ok();
    device.stop().await;
}

async fn turn(device: &mut Device) {
    arrive(device).await;
    leave(device).await;
}

fn content(text: &str) -> Vec<u8> {
    text.repeat(40_000).into_bytes()
}

async fn send_file(world: &World, device: &Device, to: &str, text: &str) {
    let path = world.path(&format!("{text:.40}.bin"));
    fs::write(&path, content(text)).unwrap();
    device.send_message(to.into(), text.into(), None, Some(vec![path]), None).await.unwrap();
}

async fn has_file(device: &Device, with: &str, text: &str) -> bool {
    let Some(message) = device.messages(with).await.into_iter().find(|it| it.text == text) else {
        return false;
    };
    let path = device.folder.join("saved");
    let _ = fs::remove_file(&path);
    let saved =
        device.save_attachment(message.attachments[0].id.clone(), path.to_str().unwrap().into()).await;
    saved.is_ok() && fs::read(path).unwrap() == content(text)
}

/// Parcels and files.
async fn held_by(host: &Device) -> (u64, u64) {
    let guests = host.get_hosting().await.unwrap().guests;
    (guests.iter().map(|it| it.parcels).sum(), guests.iter().map(|it| it.files).sum())
}

/// Stops the host.
async fn open_depot(host: &mut Device) -> DepotStore {
    let folder = host.data().join("courier").join(host.key().await);
    host.stop().await;
    let keystore = Keystore::open(&host.data(), Some(&host.folder.join("key"))).unwrap().ok().unwrap();
    DepotStore::open(&folder, &keystore.contents().endpoint.depot_key()).await.unwrap()
}

async fn parcels_for(db: &mut DepotStore, room: &str, to: &str) -> Vec<Vec<u8>> {
    let (to, rooms, mut parcels, mut last) = (to.parse().unwrap(), [room.parse().unwrap()], Vec::new(), 0);
    while let Some((number, sealed)) = db.next_parcel(to, &rooms, last).await.unwrap() {
        last = number;
        parcels.push(sealed);
    }
    parcels
}

impl Household {
    /// All are on.
    async fn gather(kind: Kind) -> Self {
        let world = World::default();
        let (phone, friend, courier) =
            tokio::join!(world.person("phone"), world.person("friend"), world.device("courier"));
        phone.confirm_recovery_phrase(phone.phrase.clone()).await.unwrap();
        let (laptop, me, them) =
            (world.sibling(&phone, "laptop").await, phone.did().await, friend.did().await);
        befriend(&phone, &friend).await;
        match kind {
            Kind::Linked => link_as(&phone, &courier, Role::Courier).await,
            Kind::Hosted => assert_eq!(use_host(&phone, &courier).await.state, CourierState::Online),
        }
        for device in [&phone, &laptop] {
            until!(
                device
                    .list_couriers()
                    .await
                    .unwrap()
                    .couriers
                    .iter()
                    .any(|it| it.state == CourierState::Online)
            );
        }
        meet(&[&phone, &laptop, &friend]).await;
        Self { world, phone, laptop, friend, courier, me, them }
    }

    async fn part(mut self) -> Self {
        meet(&[&self.phone, &self.laptop, &self.friend]).await;
        for device in [&mut self.friend, &mut self.laptop, &mut self.phone] {
            leave(device).await;
        }
        self
    }

    async fn new(kind: Kind) -> Self {
        Self::gather(kind).await.part().await
    }
}
