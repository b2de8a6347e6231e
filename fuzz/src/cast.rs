//! One person and their keys, the same in every run. An input names a key by its number.

use std::sync::LazyLock;

use covey_core::{
    DeviceId, Did, ExchangeKey, Hash, Secret,
    app::{AppCertificate, AppId},
    encoding::{decode, encode},
    identity::{
        Approval, Certificate, DeviceKeys, Identity, Occasion, PublicKeys, RecoveryRequest, SignedCharter,
        Terms, Trustees,
    },
    limits::MAX_DEVICES,
    phrase::RecoveryKeys,
    signing::{Signed, SigningKey, Statement},
};
use rand::{SeedableRng, rngs::StdRng};

/// Only so many of the trustees' keys are named in a charter.
const NAMED_TRUSTEES: u8 = 3;

pub struct Device {
    pub endpoint: SigningKey,
    pub signing: SigningKey,
    pub certificate: Certificate,
}

pub static RECOVERY: LazyLock<RecoveryKeys> = LazyLock::new(|| RecoveryKeys {
    signing: key("recovery", 0),
    exchange: key("recovery", 1).into(),
    is_successor: false,
});

/// Device 0 is the primary, and device 1 is listed.
pub static FOUNDED: LazyLock<Identity> = LazyLock::new(|| Identity::new(charter(0, &[0, 1]).into()).unwrap());

/// More than an identity may list.
pub static DEVICES: LazyLock<Vec<Device>> = LazyLock::new(|| {
    let device = |number| {
        let (endpoint, signing) = (key("endpoint", number), key("signing", number));
        let keys = DeviceKeys::new(&endpoint, public_keys(&signing, number));
        Device { endpoint, signing, certificate: Certificate::full(keys, 0) }
    };
    (0..MAX_DEVICES as u8 + 4).map(device).collect()
});

impl Device {
    pub fn id(&self) -> DeviceId {
        self.certificate.device()
    }
}

pub fn rng() -> StdRng {
    StdRng::seed_from_u64(0)
}

pub fn key(purpose: &str, number: u8) -> SigningKey {
    Secret::from_bytes(Hash::of(purpose, &[&[number]]).0).into()
}

pub fn did() -> Did {
    FOUNDED.did()
}

pub fn device(number: u8) -> &'static Device {
    &DEVICES[usize::from(number) % DEVICES.len()]
}

pub fn public_keys(signing: &SigningKey, seal: u8) -> PublicKeys {
    let seal = ExchangeKey([seal; 32]);
    PublicKeys { signing: signing.public(), encryption: seal, fallback: seal, seal }
}

/// The first of `devices` is the primary, and any two named trustees are a quorum.
pub fn charter(rank: u64, devices: &[u8]) -> SignedCharter {
    let keys = (0..NAMED_TRUSTEES).map(|number| key("trustee", number).public()).collect();
    let terms = Terms {
        occasion: Occasion::Trustees,
        primary: device(devices.first().copied().unwrap_or(0)).id(),
        devices: devices.iter().map(|number| device(*number).certificate).collect(),
        trustees: Trustees { keys, threshold: 2 },
    };
    SignedCharter::by_phrase(&RECOVERY, rank, terms, 0)
}

pub fn takeover(naming: SignedCharter, by: u8, rank: u64, trustees: &[u8]) -> SignedCharter {
    let request = RecoveryRequest { keys: device(by).certificate.keys, rank, issued_at: rank };
    let approve = |number: &u8| Approval::new(&key("trustee", *number), &naming.by_phrase, &request);
    let approvals = trustees.iter().map(approve).collect();
    SignedCharter { by_trustees: Some((request, approvals)), ..naming }
}

pub fn app() -> AppId {
    "org.example.notes".parse().unwrap()
}

pub fn app_certificate(host: u8, number: u8) -> AppCertificate {
    AppCertificate {
        did: did(),
        device: device(host).id(),
        seal: device(host).certificate.seal(),
        app: app(),
        name: "Notes".into(),
        endpoint: DeviceId(key("app endpoint", number).public().0),
        signing: key("app signing", number).public(),
        issued_at: 0,
    }
}

/// Any bytes under a signature that holds, as a hostile holder of `key` can make them.
pub fn signed<T: Statement>(body: &[u8], key: &SigningKey) -> Signed<T> {
    decode(&encode(&(body, key.sign(T::DOMAIN, body)))).unwrap()
}
