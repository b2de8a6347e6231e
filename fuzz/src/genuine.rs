//! All that the person's keys have signed for the targets that sign nothing themselves. A fuzzer cannot
//! forge a signature, so whatever is accepted there must be among it.

use std::{collections::BTreeSet, sync::LazyLock};

use covey_core::{
    Hash, Time,
    address::{Addresses, Whereabouts},
    app::{AppRevocation, Installation, InstallationRecord, Installations},
    code::Card,
    encoding::encode,
    entry::{Batch, Carried, Content, Entry, Head, StoreId, VerifiedBatch},
    identity::{Change, DeviceKeys, EpochRecord, Identity, PrivateHeads},
    signing::Signed,
};

use crate::{
    cast::{self, DEVICES, FOUNDED, device},
    checks,
};

const APP_STORE: StoreId = StoreId::App(Hash([1; 32]));
const HEAD: Head = Head { seq: 2, hash: Hash([2; 32]) };

/// An epoch with cuts and a fork, and the trustees' epoch above it.
pub static IDENTITY: LazyLock<Identity> = LazyLock::new(|| {
    let (mut identity, mut rival, primary) = (FOUNDED.clone(), FOUNDED.clone(), &device(0).signing);
    identity.append(primary, &Change::Revoke(device(1).id()), 1).unwrap();
    let heads = StoreId::BUILT_IN.map(|store| (store, HEAD));
    identity.cut(primary, device(1).signing.public(), &heads, 2, &mut cast::rng()).unwrap();
    rival.append(primary, &Change::CutTheRest, 1).unwrap();
    identity.merge(rival.current().record(true)).unwrap();
    identity.merge(cast::takeover(cast::charter(0, &[0, 1]), 2, 1, &[0, 2]).into()).unwrap();
    let cut = Change::CutApp(cast::key("app signing", 0).public(), app_cut().commitment());
    identity.append(&device(2).signing, &cut, 3).unwrap();
    identity
});

static SIGNED: LazyLock<BTreeSet<Vec<u8>>> = LazyLock::new(|| {
    let batches = batches().into_iter().flat_map(|batch| parts_of_batch(&batch.verify(None).unwrap()));
    let keys = DEVICES.iter().map(|device| encode(&device.certificate.keys));
    let app = parts_of_installation(&Installation::verify(installation()).unwrap());
    batches
        .chain(keys)
        .chain(app)
        .chain(parts_of_identity(&IDENTITY))
        .chain([encode(&whereabouts())])
        .collect()
});

fn app_cut() -> PrivateHeads {
    PrivateHeads { salt: [3; 16], heads: vec![(APP_STORE, HEAD)] }
}

pub fn addresses() -> Addresses {
    let direct = ["192.0.2.1:4000", "[2001:db8::1]:4000"].map(|address| address.parse().unwrap()).to_vec();
    Addresses { direct, relay: Some("https://relay.example.org/".into()) }
}

pub fn card() -> Card {
    Card { did: cast::did(), name: "Zoë".into(), devices: vec![(device(0).id(), addresses())] }
}

pub fn whereabouts() -> Signed<Whereabouts> {
    Signed::new(
        &Whereabouts { device: device(0).id(), serial: 1, addresses: addresses() },
        &device(0).endpoint,
    )
}

pub fn installation() -> InstallationRecord {
    let (certificate, host) = (cast::app_certificate(0, 0), &device(0).endpoint);
    let (endpoint, signing) = (cast::key("app endpoint", 0), cast::key("app signing", 0));
    let mut record = InstallationRecord::new(&certificate, host, &endpoint, &signing);
    let revocation = AppRevocation { signing: certificate.signing, heads: app_cut().heads };
    (record.revocation, record.cut) = (Some(Signed::new(&revocation, host)), Some(app_cut()));
    record
}

pub fn batches() -> [Batch; 2] {
    [StoreId::SOCIAL, APP_STORE].map(|store| {
        let entry = |content| Entry { time: Time(1), kind: 1, content, carried: None };
        let mut entries = vec![entry(Content::Present(vec![4; 20])), entry(Content::Absent(Hash([5; 32])))];
        let carried = Carried::sign(&device(1).signing, store, &entries[0]);
        entries[0].carried = store.is_apps().then(|| Box::new(carried));
        let written =
            VerifiedBatch::write(&device(0).signing, cast::did(), store, HEAD, entries.clone()).unwrap();
        Batch { log: written.log, after: HEAD, entries, signature: written.signature }
    })
}

pub fn take_epochs(records: Vec<EpochRecord>) -> Option<()> {
    let mut known = FOUNDED.clone();
    for record in &records {
        let _ = known.merge(record.clone());
    }
    assert_signed(parts_of_identity(&known));
    let fresh = Identity::from_records(records).ok()?;
    assert_signed(parts_of_identity(&fresh));
    checks::identity_is_sound(&fresh);
    Some(())
}

pub fn take_keys(keys: &DeviceKeys) -> Option<()> {
    keys.verify().ok().map(|()| assert_signed([encode(keys)]))
}

pub fn take_whereabouts(all: &[Signed<Whereabouts>]) -> Option<()> {
    all.iter().try_for_each(|signed| signed.open().ok().map(|_| assert_signed([encode(signed)])))
}

pub fn take_batch(batch: Batch) -> Option<()> {
    batch.verify(Some(HEAD)).ok().map(|batch| assert_signed(parts_of_batch(&batch)))
}

pub fn take_installation(record: InstallationRecord) -> Option<()> {
    let merged = Installations::default().merged(&IDENTITY, record).ok()?;
    merged.map(|installation| assert_signed(parts_of_installation(&installation)))
}

fn assert_signed(parts: impl IntoIterator<Item = Vec<u8>>) {
    for part in parts {
        assert!(SIGNED.contains(&part), "no key signed {part:?}");
    }
}

fn parts_of_identity(identity: &Identity) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    for EpochRecord { charter, events, fork, private_heads } in identity.records(true) {
        parts.push(encode(&charter.by_phrase));
        if let Some((request, mut approvals)) = charter.by_trustees {
            approvals.sort_by_key(|approval| approval.trustee);
            approvals.dedup();
            parts.push(encode(&(request, approvals)));
        }
        parts.extend(events.iter().chain(&fork).map(encode));
        parts.extend(private_heads.iter().map(encode));
    }
    parts
}

fn parts_of_batch(batch: &VerifiedBatch) -> Vec<Vec<u8>> {
    let entries = batch.entries.iter().map(|chained| (chained.head, &chained.entry));
    entries.map(|(head, entry)| encode(&(batch.log, head, entry.id(), entry.kind, &entry.carried))).collect()
}

fn parts_of_installation(installation: &Installation) -> Vec<Vec<u8>> {
    let mut record = installation.record().clone();
    let (revocation, cut) = (record.revocation.take(), record.cut.take());
    revocation.iter().map(encode).chain(cut.iter().map(encode)).chain([encode(&record)]).collect()
}
