//! Identity events and charters under good signatures, on any number of branches, folded in two orders.

use covey_core::{
    Hash,
    encoding::{decode, encode},
    entry::{Head, StoreId},
    identity::{
        Certificate, Change, Cut, DeviceKeys, EpochRecord, Event, Identity, OlderIdentity, PrivateHeads,
        SignedCharter, identifiers_of,
    },
    limits::MAX_TRUSTEES,
    signing::Domain,
};
use serde::{Deserialize, Serialize};

use super::{script, steps};
use crate::{
    cast::{self, DEVICES, FOUNDED, RECOVERY, device},
    checks,
};

#[derive(Serialize, Deserialize)]
struct Step {
    /// How many steps back lies the log that it extends.
    back: u8,
    /// `None` for the primary.
    signer: Option<u8>,
    act: Act,
}

#[derive(Serialize, Deserialize)]
enum Act {
    Certify {
        device: u8,
        signing: u8,
        seal: u8,
        capabilities: u32,
        expires_at: Option<u64>,
    },
    Revoke(u8),
    HandOver(u8),
    Cut {
        key: u8,
        seq: u64,
        private: Vec<(StoreId, u64)>,
    },
    /// The bytes of a change.
    Change(Vec<u8>),
    /// The bytes of an event.
    Event(Vec<u8>),
    /// Offered as the evidence of a fork.
    Rival {
        version: u32,
        change: Vec<u8>,
    },
    Charter {
        rank: u64,
        devices: Vec<u8>,
    },
    Takeover {
        by: u8,
        rank: u64,
        trustees: Vec<u8>,
    },
}

impl Step {
    fn record(&self, base: &Identity) -> EpochRecord {
        let (epoch, mut record) = (base.current(), base.current().record(true));
        let primary = DEVICES.iter().find(|it| it.signing.public() == epoch.primary().signing_key());
        let signer = &self.signer.map(device).or(primary).unwrap_or(device(0)).signing;
        let event = |version, previous, change| encode(&Event { version, previous, issued_at: 0, change });
        let next = |change| event(epoch.event_count() as u32 + 1, epoch.head(), change);
        let head = |seq| Head { seq, hash: Hash([1; 32]) };
        let body = match &self.act {
            &Act::Certify { device: number, signing, seal, capabilities, expires_at } => {
                let public = cast::public_keys(&device(signing).signing, seal);
                let keys = DeviceKeys::new(&device(number).endpoint, public);
                let capabilities = decode(&encode(&capabilities)).unwrap();
                let certificate = Certificate { keys, capabilities, issued_at: 0, expires_at };
                next(encode(&Change::Certify(Box::new(certificate))))
            }
            Act::Revoke(number) => next(encode(&Change::Revoke(device(*number).id()))),
            Act::HandOver(number) => next(encode(&Change::HandOver(device(*number).id()))),
            Act::Cut { key, seq, private } => {
                let heads = private.iter().map(|(store, seq)| (*store, head(*seq))).collect();
                let (key, heads) = (device(*key).signing.public(), PrivateHeads { salt: [0; 16], heads });
                let cut = Cut { key, social: head(*seq), private: heads.commitment() };
                record.private_heads.push(heads);
                next(encode(&Change::Cut(cut)))
            }
            Act::Change(change) => next(change.clone()),
            Act::Event(body) => body.clone(),
            Act::Rival { version, change } => {
                let body = event(*version, epoch.start().hash, change.clone());
                return EpochRecord { fork: Some(cast::signed(&body, signer)), ..record };
            }
            Act::Charter { rank, devices } => {
                return cast::charter(*rank, &devices[..devices.len().min(DEVICES.len())]).into();
            }
            Act::Takeover { by, rank, trustees } => {
                let trustees = &trustees[..trustees.len().min(MAX_TRUSTEES + 1)];
                return cast::takeover(record.charter, *by, *rank, trustees).into();
            }
        };
        record.events.push(cast::signed(&body, signer));
        record
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let step = |back, act| Step { back, signer: None, act };
    let change = |change: Change| step(0, Act::Change(encode(&change)));
    let certify = |device, signing, capabilities| {
        step(0, Act::Certify { device, signing, seal: device, capabilities, expires_at: None })
    };
    let cut = |seq| step(0, Act::Cut { key: 1, seq, private: vec![(StoreId::PRIVATE, seq)] });
    let takeover = |trustees| step(0, Act::Takeover { by: 2, rank: 1, trustees });
    let older = cast::key("older", 0);
    let (proof, [identifier, _]) =
        (older.sign(Domain::AlsoKnownAs, &cast::did().0), identifiers_of(&older.public()));
    let unknown = Event { version: 1, previous: FOUNDED.current().head(), issued_at: 0, change: vec![99] };
    vec![
        script(&[certify(2, 2, 3), step(0, Act::HandOver(2)), certify(2, 3, 3), certify(0, 0, 2)]),
        script(&[step(0, Act::Revoke(1)), cut(1), cut(2), change(Change::CutTheRest)]),
        script(&[change(Change::AlsoKnownAs(OlderIdentity { key: older.public(), proof, identifier }))]),
        script(&[change(Change::CutApp(older.public(), Hash([1; 32]))), step(1, Act::Revoke(1))]),
        script(&[step(0, Act::Event(encode(&unknown))), step(0, Act::Rival { version: 1, change: vec![5] })]),
        script(&[step(0, Act::Charter { rank: 1, devices: vec![1, 2] }), cut(1)]),
        script(&[takeover(vec![0, 1]), cut(1)]),
        script(&[takeover(vec![0, 1]), takeover(vec![7])]),
    ]
}

pub fn check(input: &[u8]) -> Option<()> {
    let (mut states, mut accepted) = (vec![FOUNDED.clone()], Vec::new());
    let steps: Vec<Step> = steps(input);
    for step in &steps {
        let base = &states[states.len() - 1 - usize::from(step.back) % states.len()];
        let (mut next, record) = (base.clone(), step.record(base));
        if next.merge(record.clone()).is_err() {
            assert_eq!(next.records(true), base.records(true), "a refusal changed the log");
            continue;
        }
        let has_new_event = next.version() > base.version() && !record.events.is_empty();
        if let Some(signer) = step.signer.filter(|_| has_new_event) {
            assert_eq!(device(signer).signing.public(), base.current().primary().signing_key());
        }
        checks::identity_is_sound(&next);
        // A known epoch keeps its own approvals, and those are what a node passes on.
        let held = next.epochs().find(|epoch| epoch.start().hash == record.charter.hash()).unwrap();
        accepted.push(EpochRecord { charter: held.signed_charter().clone(), ..record });
        states.push(next);
    }
    if accepted.is_empty() {
        return None;
    }
    let (forwards, backwards) = (fold(accepted.iter()), fold(accepted.iter().rev()));
    assert_eq!(outline(&forwards), outline(&backwards));
    checks::identity_is_sound(&backwards);
    checks::identity_survives_a_restart(&forwards);
    the_phrase_takes_it_back(forwards);
    (accepted.len() == steps.len()).then_some(())
}

/// Twice over, as a session does, since a cut's private part is dropped until the cut is known.
fn fold<'a>(records: impl Iterator<Item = &'a EpochRecord> + Clone) -> Identity {
    let mut identity = FOUNDED.clone();
    for record in records.clone().chain(records) {
        identity.merge(record.clone()).unwrap();
    }
    identity
}

/// Of a forked epoch each node keeps the branch that it saw first.
fn outline(identity: &Identity) -> Vec<(Hash, Option<Hash>)> {
    let epochs = identity.epochs();
    epochs.map(|epoch| (epoch.start().hash, (!epoch.has_forked()).then(|| epoch.digest(true)))).collect()
}

fn the_phrase_takes_it_back(mut identity: Identity) {
    // Only the phrase itself can have used the last rank.
    if identity.current().start().rank.phrase < u64::MAX {
        let keys = device(9).certificate.keys;
        identity.merge(SignedCharter::of_recovery(&RECOVERY, Some(&identity), keys, &[], 0).into()).unwrap();
        assert!(identity.devices().map(|listed| listed.keys).eq([keys]));
    }
}
