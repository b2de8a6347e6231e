//! The fixed keys, and the identity and logs that all vectors share.

use std::convert::Infallible;

use covey_core::{
    DeviceId, Did, Hash, Secret, Time,
    address::{Addresses, Whereabouts},
    code::Card,
    entry::{Batch, Content, Entry, Head, StoreId, VerifiedBatch},
    identity::*,
    payload::{Attachment, Field, Payload, Post},
    phrase::{Phrase, RecoveryKeys},
    signing::{Domain, Signed, SigningKey},
};
use rand::{TryCryptoRng, TryRng};

pub const NOW: u64 = 1_800_000_000_000;
pub const BOB: Did = Did([0xb0; 32]);
pub const HOST: DeviceId = DeviceId([0xc0; 32]);

/// Gives bytes that count up from its own. A library's seeded generator may change with its version.
pub struct Counting(pub u8);

impl TryRng for Counting {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|number| number as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let mut bytes = [0; 8];
        self.try_fill_bytes(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for byte in bytes {
            (*byte, self.0) = (self.0, self.0.wrapping_add(1));
        }
        Ok(())
    }
}

impl TryCryptoRng for Counting {}

pub fn secret(byte: u8) -> Secret {
    Secret::from_bytes([byte; 32])
}

pub fn key(byte: u8) -> SigningKey {
    secret(byte).into()
}

pub fn time(counter: u64) -> Time {
    Time((NOW << 16) + counter)
}

pub fn addresses() -> Addresses {
    Addresses {
        direct: ["192.0.2.7:41641", "[2001:db8::7]:443"].map(|text| text.parse().unwrap()).into(),
        relay: Some("https://relay.example.org/".into()),
    }
}

pub fn attachment() -> Attachment {
    let thumbnail = vec![0xff, 0xd8, 0xff, 0xd9];
    Attachment { name: "map.jpg".into(), size: 70_000, blob: Hash([0xa1; 32]), key: secret(0xa2), thumbnail }
}

pub fn as_sent(batch: VerifiedBatch) -> Batch {
    let entries = batch.entries.into_iter().map(|chained| chained.entry).collect();
    Batch { log: batch.log, after: batch.after, entries, signature: batch.signature }
}

pub struct Device {
    pub endpoint: SigningKey,
    pub signing: SigningKey,
    pub seal: Secret,
    pub keys: DeviceKeys,
}

impl Device {
    /// The endpoint and seal keys are `link` and the next byte; the others start at `speaking`.
    fn new(link: u8, speaking: u8) -> Self {
        let (endpoint, seal, signing) = (key(link), secret(link + 1), key(speaking));
        let public = PublicKeys {
            signing: signing.public(),
            encryption: secret(speaking + 1).exchange_key(),
            fallback: secret(speaking + 2).exchange_key(),
            seal: seal.exchange_key(),
        };
        Self { keys: DeviceKeys::new(&endpoint, public), endpoint, signing, seal }
    }

    pub fn id(&self) -> DeviceId {
        self.keys.device
    }

    pub fn certificate(&self) -> Certificate {
        Certificate::full(self.keys, NOW)
    }

    pub fn whereabouts(&self) -> Signed<Whereabouts> {
        Signed::new(&Whereabouts { device: self.id(), serial: NOW, addresses: addresses() }, &self.endpoint)
    }
}

pub struct Cast {
    pub phrase: Phrase,
    pub recovery: RecoveryKeys,
    pub did: Did,
    pub desk: Device,
    pub phone: Device,
    /// One epoch, with every kind of event and a fork.
    pub identity: Identity,
    /// What the desk wrote before its key was rotated.
    pub posts: VerifiedBatch,
}

impl Cast {
    pub fn new() -> Self {
        let phrase = Phrase::random(&mut Counting(0));
        let (recovery, desk, phone) = (phrase.keys(), Device::new(0x10, 0x12), Device::new(0x20, 0x22));
        let posts = posts(recovery.did(), &desk);
        let identity = identity(&recovery, &desk, &phone, posts.head);
        Self { did: recovery.did(), phrase, recovery, desk, phone, identity, posts }
    }

    pub fn epoch(&self) -> EpochRecord {
        self.identity.current().record(false)
    }

    pub fn card(&self) -> Card {
        Card { did: self.did, name: "Ada".into(), devices: vec![(self.phone.id(), addresses())] }
    }

    /// A charter that names three trustees, and the desk's request with the approvals of two.
    pub fn takeover(&self) -> SignedCharter {
        let trustees = [0x41, 0x42, 0x43].map(key);
        let terms = Terms {
            occasion: Occasion::Trustees,
            primary: self.phone.id(),
            devices: vec![self.phone.certificate()],
            trustees: Trustees { keys: trustees.iter().map(SigningKey::public).collect(), threshold: 2 },
        };
        let by_phrase = SignedCharter::by_phrase(&self.recovery, NOW + 1, terms, NOW + 2).by_phrase;
        let request = RecoveryRequest { keys: self.desk.keys, rank: NOW + 3, issued_at: NOW + 4 };
        let approvals = trustees[..2].iter().map(|it| Approval::new(it, &by_phrase, &request)).collect();
        SignedCharter { by_phrase, by_trustees: Some((request, approvals)) }
    }
}

fn posts(did: Did, desk: &Device) -> VerifiedBatch {
    let rng = &mut Counting(0x50);
    let post =
        |text: &str, attachments| Payload::Post(Post { text: text.into(), created_at: NOW, attachments });
    let regretted = post("Regretted", Vec::new()).entry(time(2), rng);
    let entries = vec![
        Payload::edit(Field::DisplayName, &"Ada").entry(time(0), rng),
        post("Grüße 🐦", vec![attachment()]).entry(time(1), rng),
        Entry { content: Content::Absent(regretted.content.digest()), ..regretted.clone() },
        Payload::PostDeletion(regretted.id()).entry(time(3), rng),
        Entry {
            time: time(4),
            kind: 999,
            content: Content::salted(b"of a later version", rng),
            carried: None,
        },
    ];
    VerifiedBatch::write(&desk.signing, did, StoreId::SOCIAL, Head::default(), entries).unwrap()
}

fn identity(recovery: &RecoveryKeys, desk: &Device, phone: &Device, posted: Head) -> Identity {
    let terms = Terms {
        occasion: Occasion::Creation,
        primary: desk.id(),
        devices: vec![desk.certificate()],
        trustees: Trustees::default(),
    };
    let mut identity = Identity::new(SignedCharter::by_phrase(recovery, 0, terms, NOW).into()).unwrap();
    let (rotated, older) = (Device::new(0x10, 0x16), key(0x40));
    let guest = Certificate {
        capabilities: Capabilities::SIGN,
        expires_at: Some(NOW + 3_600_000),
        ..Device::new(0x30, 0x32).certificate()
    };
    for certificate in [phone.certificate(), guest, rotated.certificate()] {
        identity.append(&desk.signing, &Change::Certify(Box::new(certificate)), NOW).unwrap();
    }
    let heads = [(StoreId::SOCIAL, posted), (StoreId::PRIVATE, Head { seq: 300, hash: Hash([0xc1; 32]) })];
    identity.cut(&rotated.signing, desk.signing.public(), &heads, NOW, &mut Counting(0x60)).unwrap();
    identity.append(&rotated.signing, &Change::HandOver(phone.id()), NOW).unwrap();

    let mut rival = identity.clone();
    rival.append(&phone.signing, &Change::Revoke(guest.device()), NOW).unwrap();
    let [identifier, _] = identifiers_of(&older.public());
    let proof = older.sign(Domain::AlsoKnownAs, &recovery.did().0);
    for change in [
        Change::Revoke(desk.id()),
        Change::AlsoKnownAs(OlderIdentity { key: older.public(), proof, identifier }),
        Change::CutApp(key(0x71).public(), Hash([0xc2; 32])),
        Change::CutTheRest,
    ] {
        identity.append(&phone.signing, &change, NOW).unwrap();
    }
    identity.merge(rival.current().record(false)).unwrap();
    identity
}
