//! A second, minimal speaker of the session protocol. It records every byte that it is sent, and says
//! what a test tells it to, whether an honest device would or not.

use covey_core::{
    DeviceId, Did, ExchangeKey, Hash, Secret, Time, VerifyingKey,
    address::{Addresses, Whereabouts},
    app::{InstallationRecord, NetworkChoice, Ticket},
    code::{Card, Code, LinkAnswer, LinkRequest},
    encoding::{decode, encode},
    entry::{Batch, Entry, Head, LogId, StoreId, VerifiedBatch},
    identity::{
        Certificate, Change, DeviceKeys, DeviceRequest, EpochRecord, Identity, Occasion, PublicKeys,
        SignedCharter, Terms,
    },
    phrase::Phrase,
    signing::{Domain, Signature, Signed, SigningKey},
};
use iroh::{
    Endpoint, EndpointAddr, EndpointId, RelayMode, SecretKey, TransportAddr,
    endpoint::{Connection, PortmapperConfig, RecvStream, SendStream, presets},
};
use serde::{Deserialize, Serialize};
use vodozemac::olm;

use crate::{Device, framing};

#[derive(Clone, Serialize, Deserialize)]
pub enum Frame {
    Proof(Vec<(VerifyingKey, Signature)>),
    Trust(bool),
    Have {
        did: Did,
        identity: Option<Hash>,
        private_identity: Option<Hash>,
        logs: Vec<(StoreId, VerifyingKey, Head, u64)>,
    },
    Epoch(Did, Box<EpochRecord>),
    Request(Signed<DeviceRequest>),
    Ping(u64),
    Pong(u64),
    Addresses(Did, Vec<Signed<Whereabouts>>),
    Batch(Batch),
    Missing(Vec<(LogId, u64)>),
    Payload(LogId, u64, Vec<u8>),
    Introduction {
        name: String,
        follows: bool,
        since: Time,
        lets_you_read: bool,
    },
    Audience,
    Mail {
        sender: Did,
        held_as: Option<u64>,
        from: DeviceId,
        to: DeviceId,
        kind: u8,
        ciphertext: Vec<u8>,
    },
    Released(u64),
    Installation(Box<InstallationRecord>, Option<Signed<Whereabouts>>),
    Stores(Vec<(StoreId, Option<Signed<Ticket>>)>),
    Network(NetworkChoice),
    /// No version knows this one yet.
    FromTheFuture(String),
}

pub struct Puppet {
    pub identity: Identity,
    pub signing: SigningKey,
    pub device: DeviceId,
    pub account: olm::Account,
    pub endpoint: Endpoint,
}

fn new_keys() -> (SigningKey, SigningKey, olm::Account, DeviceKeys) {
    let (endpoint, signing, mut account) =
        (SigningKey::random(&mut rand::rng()), SigningKey::random(&mut rand::rng()), olm::Account::new());
    account.generate_fallback_key();
    let fallback = ExchangeKey(account.fallback_key().into_values().next().unwrap().to_bytes());
    let (encryption, seal) =
        (ExchangeKey(account.curve25519_key().to_bytes()), Secret::random(&mut rand::rng()).exchange_key());
    let keys =
        DeviceKeys::new(&endpoint, PublicKeys { signing: signing.public(), encryption, fallback, seal });
    (endpoint, signing, account, keys)
}

pub fn read_card(uri: &str) -> Card {
    let Ok(Code::Contact(card, _)) = Code::find(uri) else { panic!("no card") };
    card
}

impl Puppet {
    /// With an identity of its own.
    pub async fn stranger() -> Self {
        let (endpoint, signing, account, keys) = new_keys();
        let terms = Terms {
            occasion: Occasion::Creation,
            primary: keys.device,
            devices: vec![Certificate::full(keys, 0)],
            trustees: Default::default(),
        };
        let charter = SignedCharter::by_phrase(&Phrase::random(&mut rand::rng()).keys(), 0, terms, 0);
        Self::bind(endpoint, signing, account, Identity::new(charter.into()).unwrap()).await
    }

    /// Linked by file.
    pub async fn sibling_of(primary: &Device) -> Self {
        let (endpoint, signing, account, keys) = new_keys();
        let request = LinkRequest { keys, device_name: "puppet".into() };
        let answer = primary
            .approve_link_by_file(Code::LinkRequest(request.clone()).to_string(), request.check_code())
            .await;
        let Ok(Code::LinkAnswer(answer)) = Code::find(&answer.unwrap().code) else { panic!("no answer") };
        Self::bind(endpoint, signing, account, Identity::from_records(answer.identity).unwrap()).await
    }

    /// As the primary, links a real device by file. The answer has no address, so the puppet must call.
    pub async fn link(&mut self, new: &Device) {
        let code = new.request_link_by_file(new.name.clone()).await.unwrap().code;
        let Ok(Code::LinkRequest(request)) = Code::find(&code) else { panic!("no request") };
        let certify = Change::Certify(Box::new(Certificate::full(request.keys, 0)));
        self.identity.append(&self.signing, &certify, 0).unwrap();
        let card = Card { did: self.did(), name: "puppet".into(), devices: Vec::new() };
        let answer = LinkAnswer { identity: self.identity.records(false), card };
        new.finish_link_by_file(Code::LinkAnswer(answer).to_string()).await.unwrap();
    }

    /// What it would be listed with if it signed with `signing`.
    pub fn keys_with(&self, signing: &SigningKey) -> DeviceKeys {
        let endpoint = Secret::from_bytes(self.endpoint.secret_key().to_bytes()).into();
        let listed = self.identity.device(&self.device).unwrap().keys.public;
        DeviceKeys::new(&endpoint, PublicKeys { signing: signing.public(), ..listed })
    }

    /// With an app's keys, in the name of `identity`.
    pub async fn app(key: SigningKey, signing: SigningKey, identity: Identity) -> Self {
        Self::bind(key, signing, olm::Account::new(), identity).await
    }

    async fn bind(key: SigningKey, signing: SigningKey, account: olm::Account, identity: Identity) -> Self {
        let builder = Endpoint::builder(presets::Minimal)
            .relay_mode(RelayMode::Disabled)
            .portmapper_config(PortmapperConfig::Disabled);
        let builder = builder.clear_ip_transports().bind_addr("127.0.0.1:0").unwrap();
        let device = DeviceId(key.public().0);
        let endpoint =
            builder.secret_key(SecretKey::from_bytes(Secret::from(key).expose())).bind().await.unwrap();
        Self { identity, signing, device, account, endpoint }
    }

    pub fn did(&self) -> Did {
        self.identity.did()
    }

    /// Extends its own `social` log.
    pub fn batch(&self, after: Head, entries: Vec<Entry>) -> (Batch, Head) {
        let written =
            VerifiedBatch::write(&self.signing, self.did(), StoreId::SOCIAL, after, entries.clone()).unwrap();
        (Batch { log: written.log, after, entries, signature: written.signature }, written.head)
    }

    /// To the first device on the card.
    pub async fn connect(&self, card: &Card, alpn: &[u8]) -> Connection {
        let (device, addresses) = &card.devices[0];
        self.dial(*device, addresses, alpn).await
    }

    pub async fn dial(&self, device: DeviceId, addresses: &Addresses, alpn: &[u8]) -> Connection {
        let address = EndpointAddr::from_parts(
            EndpointId::from_bytes(&device.0).unwrap(),
            addresses.direct.iter().copied().map(TransportAddr::Ip),
        );
        self.endpoint.connect(address, alpn).await.unwrap()
    }

    /// Opens a session in the name of `did`. `None` if it is turned away.
    pub async fn greet(&self, card: &str, did: Did) -> Option<Call> {
        self.greet_as_app(card, did, None).await
    }

    pub async fn greet_as_app(&self, card: &str, did: Did, app: Option<&str>) -> Option<Call> {
        let card = read_card(card);
        let own_protocol: &[u8] = if card.did == did { b"covey/device-sync/1" } else { b"covey/contact/1" };
        let connection = self.connect(&card, if app.is_some() { b"covey/app/1" } else { own_protocol }).await;
        let (send, receive) = connection.open_bi().await.ok()?;
        let mut secret = [0; 32];
        connection.export_keying_material(&mut secret, b"covey 1 session", b"").unwrap();
        let challenge = Hash::of("covey 1 challenge", &[&secret, &encode(&(did, self.device))]);
        let mut call = Call {
            connection,
            send,
            receive,
            did: card.did,
            challenge,
            bytes: Vec::new(),
            frames: Vec::new(),
            pings: 0,
        };
        call.write(&encode(&(did, Hash(rand::random()), app))).await;
        call.read().await.map(|_| call)
    }

    /// Opens a session and shows its keys and identity log. `None` if it is turned away.
    pub async fn call(&self, card: &str) -> Option<Call> {
        let mut call = self.greet(card, self.did()).await?;
        call.prove(&self.signing).await;
        for record in self.identity.records(false) {
            call.say(Frame::Epoch(self.did(), Box::new(record))).await;
        }
        call.say(Frame::Have { did: call.did, identity: None, private_identity: None, logs: Vec::new() })
            .await;
        call.say(Frame::Trust(true)).await;
        call.settle().await.then_some(call)
    }
}

pub struct Call {
    pub connection: Connection,
    send: SendStream,
    receive: RecvStream,
    did: Did,
    pub challenge: Hash,
    /// Everything that has come.
    pub bytes: Vec<u8>,
    pub frames: Vec<Frame>,
    pings: u64,
}

impl Call {
    pub async fn say(&mut self, frame: Frame) {
        self.write(&encode(&frame)).await;
    }

    pub async fn prove(&mut self, key: &SigningKey) {
        self.say(Frame::Proof(vec![(key.public(), key.sign(Domain::Connection, &self.challenge.0))])).await;
    }

    pub async fn write(&mut self, bytes: &[u8]) {
        framing::write(&mut self.send, bytes).await;
    }

    /// Reads until the other side has dealt with all that was said. False if it hangs up.
    pub async fn settle(&mut self) -> bool {
        self.pings += 1;
        self.say(Frame::Ping(self.pings)).await;
        while let Some(bytes) = self.read().await {
            match decode(&bytes).unwrap() {
                Frame::Pong(number) if number == self.pings => return true,
                Frame::Ping(number) => self.say(Frame::Pong(number)).await,
                frame => self.frames.push(frame),
            }
        }
        false
    }

    pub async fn follow(&mut self) {
        self.say(Frame::Introduction {
            name: "puppet".into(),
            follows: true,
            since: Time(1),
            lets_you_read: true,
        })
        .await;
        self.settle().await;
    }

    /// The other side's identity log, as far as it has been sent.
    pub fn their_identity(&self) -> Identity {
        let records = self.frames.iter().filter_map(|frame| {
            if let Frame::Epoch(did, record) = frame {
                Some(*record.clone()).filter(|_| *did == self.did)
            } else {
                None
            }
        });
        Identity::from_records(records.collect()).unwrap()
    }

    /// Asks for both stores of every key, and for the first payloads of each by name.
    pub async fn ask_for_everything(&mut self) {
        let keys: Vec<_> = self.their_identity().certificates().map(Certificate::signing_key).collect();
        let logs: Vec<_> = keys
            .into_iter()
            .flat_map(|key| StoreId::BUILT_IN.map(|store| (store, key, Head::default(), u64::MAX)))
            .collect();
        let payloads = logs
            .iter()
            .flat_map(|(store, key, ..)| {
                (1..20).map(|seq| (LogId { owner: self.did, store: *store, key: *key }, seq))
            })
            .collect();
        self.say(Frame::Have {
            did: self.did,
            identity: None,
            private_identity: Some(Hash::default()),
            logs,
        })
        .await;
        self.say(Frame::Missing(payloads)).await;
        self.settle().await;
    }

    pub fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.frames
            .iter()
            .filter_map(|frame| if let Frame::Batch(batch) = frame { Some(batch) } else { None })
    }

    /// How much of `log` the other side last said it holds.
    pub fn their_head(&self, log: LogId) -> Option<u64> {
        self.frames.iter().rev().find_map(|frame| {
            let Frame::Have { did, logs, .. } = frame else { return None };
            logs.iter()
                .find(|(store, key, ..)| LogId { owner: *did, store: *store, key: *key } == log)
                .map(|(_, _, head, _)| head.seq)
        })
    }

    async fn read(&mut self) -> Option<Vec<u8>> {
        let bytes = framing::read(&mut self.receive).await?;
        self.bytes.extend(&bytes);
        Some(bytes)
    }
}
