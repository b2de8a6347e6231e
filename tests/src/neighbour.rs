//! A gossip neighbour that says whatever a test tells it to.

use covey_core::{
    Did, Hash, Secret, VerifyingKey,
    code::Code,
    encoding::{decode, encode},
    identity::{EpochRecord, Identity, Rank},
    payload::Field,
    signing::{Domain, Signed, SigningKey, Statement},
};
use covey_store::{DataFolder, Store, keystore::Keystore};
use iroh::{
    Endpoint, EndpointAddr, EndpointId, RelayMode, SecretKey, TransportAddr,
    endpoint::{Connection, PortmapperConfig, RecvStream, SendStream, presets},
};
use serde::{Deserialize, Serialize};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::timeout,
};

use crate::{Device, PATIENCE};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announcement {
    pub did: Did,
    pub rank: Rank,
    pub charter: Hash,
    pub events: u64,
    pub digest: Hash,
    pub signer: VerifyingKey,
}

impl Statement for Announcement {
    const DOMAIN: Domain = Domain::Announcement;
}

impl Announcement {
    pub fn of(identity: &Identity, signer: &SigningKey) -> Self {
        let epoch = identity.current();
        Self {
            did: identity.did(),
            rank: epoch.start().rank,
            charter: epoch.start().hash,
            events: epoch.event_count() as u64,
            digest: epoch.digest(false),
            signer: signer.public(),
        }
    }
}

/// A device's keys, and what it knows of one person.
pub struct Knowledge {
    pub endpoint_key: SigningKey,
    pub signing_key: SigningKey,
    pub identity: Identity,
    pub topic: Secret,
}

impl Knowledge {
    /// The device must be off.
    pub async fn of(device: &Device, did: &str) -> Self {
        let (did, folder) = (did.parse().unwrap(), DataFolder::claim(&device.data()).unwrap());
        let keystore = Keystore::open(folder.path(), Some(&device.folder.join("key"))).unwrap().ok().unwrap();
        let keys = keystore.contents().clone();
        let member = keys.membership.unwrap();
        let (path, signing_key) = (folder.link(member.seal), member.keys.signing.clone());
        let (store, _) =
            Store::open(&path, &member.database_key, member.did, signing_key.public()).await.unwrap();
        let topic = store.field_of(did, Field::Topic).await.unwrap().unwrap();
        let identity = store.snapshot().identity(did).unwrap().clone();
        store.close().await;
        folder.release();
        Self { endpoint_key: keys.endpoint, signing_key, identity, topic }
    }
}

pub struct Neighbour {
    /// Every byte that the device has sent.
    pub received: Vec<u8>,
    connection: Connection,
    streams: (SendStream, RecvStream),
    _endpoint: Endpoint,
}

impl Neighbour {
    /// With a new endpoint key. `None` if the device does not let it in.
    pub async fn meet(device: &Device, known: &Knowledge) -> Option<Self> {
        Self::meet_as(&SigningKey::random(&mut rand::rng()), device, known, &known.topic).await
    }

    /// Names the topic in `known`, and proves `secret`.
    pub async fn meet_as(
        key: &SigningKey,
        device: &Device,
        known: &Knowledge,
        secret: &Secret,
    ) -> Option<Self> {
        let builder = Endpoint::builder(presets::Minimal)
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled)
            .secret_key(SecretKey::from_bytes(Secret::from(key.clone()).expose()));
        let endpoint = builder.clear_ip_transports().bind_addr("127.0.0.1:0").unwrap().bind().await.unwrap();
        let connection = endpoint.connect(address_of(device).await, b"covey/gossip/1").await.unwrap();
        let mut channel = [0; 32];
        connection.export_keying_material(&mut channel, b"covey 1 gossip", b"").unwrap();
        let name = Hash::of("covey 1 topic name", &[&known.identity.did().0, known.topic.expose()]);
        let proof = Hash::of("covey 1 topic proof", &[secret.expose(), &channel, &key.public().0]);
        let mut streams = connection.open_bi().await.unwrap();
        send(&mut streams.0, &vec![(name, proof, true)]).await;
        let received = receive(&mut streams.1).await?;
        Some(Self { received, connection, streams, _endpoint: endpoint })
    }

    pub async fn announce(&mut self, signed: &Signed<Announcement>) {
        send(&mut self.streams.0, &(0u32, signed)).await;
    }

    /// The next announcement, or `None` if the device hangs up.
    pub async fn hear(&mut self) -> Option<Signed<Announcement>> {
        loop {
            let bytes = receive(&mut self.streams.1).await?;
            self.received.extend(&bytes);
            // A member is also sent iroh-gossip's own messages, at any time.
            if decode::<u32>(&bytes).unwrap() == 0 {
                return Some(decode::<(u32, _)>(&bytes).unwrap().1);
            }
        }
    }

    /// `None` if the device hangs up.
    pub async fn fetch_log(&mut self) -> Option<EpochRecord> {
        let (mut sender, mut receiver) = self.connection.open_bi().await.ok()?;
        send(&mut sender, &()).await;
        let bytes = receive(&mut receiver).await?;
        self.received.extend(&bytes);
        Some(decode(&bytes).unwrap())
    }

    /// Answers the next request for the log. False if the device hangs up without one.
    pub async fn serve_log(&self, record: &EpochRecord) -> bool {
        let request = timeout(PATIENCE, self.connection.accept_bi()).await.unwrap();
        let Ok((mut sender, _)) = request else { return false };
        send(&mut sender, record).await;
        true
    }

    pub async fn dismissed(&self) {
        timeout(PATIENCE, self.connection.closed()).await.expect("the device never hung up");
    }
}

async fn address_of(device: &Device) -> EndpointAddr {
    let (key, card) = (device.key().await, Code::find(&device.card().await));
    let Ok(Code::Contact(card, _)) = card else { panic!("not a card") };
    let (id, addresses) = card.devices.into_iter().find(|(id, _)| id.to_string() == key).unwrap();
    let routes = addresses.direct.into_iter().map(TransportAddr::Ip);
    EndpointAddr::from_parts(EndpointId::from_bytes(&id.0).unwrap(), routes)
}

/// A failure shows in what comes back.
async fn send(stream: &mut SendStream, value: &impl Serialize) {
    let bytes = encode(value);
    let _ = stream.write_u32(bytes.len() as u32).await;
    let _ = stream.write_all(&bytes).await;
}

async fn receive(stream: &mut RecvStream) -> Option<Vec<u8>> {
    let mut bytes = vec![0; timeout(PATIENCE, stream.read_u32()).await.unwrap().ok()? as usize];
    stream.read_exact(&mut bytes).await.ok()?;
    Some(bytes)
}
