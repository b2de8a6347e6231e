use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

use super::*;
use crate::{
    DeviceId, Did, ExchangeKey, Secret, Time, VerifyingKey,
    encoding::encode,
    entry::{Carried, Content, Entry, Head, LogId, StoreId},
    identity::*,
    phrase::Phrase,
    signing::{Signed, SigningKey},
};

fn notes() -> AppId {
    "org.example.notes".parse().unwrap()
}

fn key(seed: u8) -> SigningKey {
    Secret::from_bytes([seed; 32]).into()
}

fn device(seed: u8) -> Certificate {
    let other = ExchangeKey([seed; 32]);
    let public =
        PublicKeys { signing: key(seed + 100).public(), encryption: other, fallback: other, seal: other };
    Certificate::full(DeviceKeys::new(&key(seed), public), 0)
}

/// Devices 1, the primary, and 2.
fn identity() -> Identity {
    let devices = vec![device(1), device(2)];
    let terms = Terms {
        occasion: Occasion::Creation,
        primary: devices[0].device(),
        devices,
        trustees: Trustees::default(),
    };
    let recovery = Phrase::random(&mut StdRng::seed_from_u64(1)).keys();
    Identity::new(SignedCharter::by_phrase(&recovery, 0, terms, 0).into()).unwrap()
}

fn record(claimed_host: u8, signed_by: u8) -> InstallationRecord {
    let (did, host) = (identity().did(), device(claimed_host));
    let app = app_key(&key(claimed_host), did, &notes());
    let certificate = AppCertificate {
        did,
        device: host.device(),
        seal: host.seal(),
        app: notes(),
        name: "Notes".into(),
        endpoint: DeviceId(app.public().0),
        signing: key(50).public(),
        issued_at: 0,
    };
    InstallationRecord::new(&certificate, &key(signed_by), &app, &key(50))
}

#[test]
fn an_app_key_depends_on_the_device_the_person_and_the_app_alone() {
    let derive =
        |device, did, app: &str| app_key(&key(device), Did([did; 32]), &app.parse().unwrap()).public();
    assert_eq!(derive(1, 1, "a.b"), derive(1, 1, "A.b"));
    for other in [derive(2, 1, "a.b"), derive(1, 2, "a.b"), derive(1, 1, "a.c"), key(1).public()] {
        assert_ne!(derive(1, 1, "a.b"), other);
    }
}

#[test]
fn only_a_listed_devices_own_signature_makes_an_installation() {
    let merge = |record| Installations::default().merged(&identity(), record).map(|it| it.is_some());
    assert_eq!(merge(record(2, 2)), Ok(true));
    assert_eq!(merge(record(2, 3)), Err(crate::Invalid::Signature));
    assert_eq!(merge(record(3, 3)), Ok(false));
}

#[test]
fn a_removed_device_no_longer_says_what_counts_from_its_apps() {
    let (mut identity, store) = (identity(), Genesis::catalogue(notes(), Did::default()).id());
    let at = |seq| Head { seq, ..Head::default() };
    let veiled = Installation::verify(record(2, 2)).unwrap().veiled(store);
    assert_ne!(veiled, store);
    let revocation = AppRevocation { signing: key(50).public(), heads: vec![(veiled, at(9))] };
    let mut record = record(2, 2);
    let standing = |record: &InstallationRecord, identity: &Identity| {
        Installation::verify(record.clone()).unwrap().standing(identity, store)
    };
    assert_eq!(standing(&record, &identity), Standing::Writing);
    record.revocation = Some(Signed::new(&revocation, &key(2)));
    assert_eq!(standing(&record, &identity), Standing::Cut(at(9)));

    identity.append(&key(101), &Change::Revoke(device(2).device()), 0).unwrap();
    assert_eq!(standing(&record, &identity), Standing::Cut(at(0)));
    let cut = PrivateHeads { salt: [1; 16], heads: vec![(veiled, at(4))] };
    identity.append(&key(101), &Change::CutApp(key(50).public(), cut.commitment()), 0).unwrap();
    assert_eq!(standing(&record, &identity), Standing::AwaitingCut);
    record.cut = Some(cut);
    assert_eq!(standing(&record, &identity), Standing::Cut(at(4)));
}

/// Two nodes that each took the other's signature would swap them without end.
#[test]
fn a_known_revocation_under_another_signature_is_nothing_new() {
    let (mut known, mut installations) = (record(2, 2), Installations::default());
    let revocation = AppRevocation { signing: key(50).public(), heads: Vec::new() };
    known.revocation = Some(Signed::new(&revocation, &key(2)));
    installations.insert(Installation::verify(known.clone()).unwrap());
    known.revocation = Some(Signed::new(&revocation, &key(3)));
    assert!(installations.merged(&identity(), known).unwrap().is_none());
}

fn request(callback: &str) -> AccessRequest {
    let eph = Secret::from_bytes([7; 32]).exchange_key();
    AccessRequest { app: notes(), name: "Notes & more".into(), eph, callback: Some(callback.into()) }
}

#[test]
fn a_callback_goes_to_the_app_alone() {
    let own = request("org.example.notes:/done?from=covey");
    assert_eq!(AccessRequest::parse(&own.to_string()), Ok(own));
    for elsewhere in [
        "https://example.org/",
        "HTTP://example.org",
        "//example.org",
        "googlechromes://example.org",
        "file:///tmp/x",
        "org.example.other:/done",
        "org.example.notes:https://example.org",
        "org.example.notes:/a b",
    ] {
        assert_eq!(AccessRequest::parse(&request(elsewhere).to_string()), Err(ProvisionError::Callback));
    }
}

#[test]
fn an_answer_opens_for_its_own_request_only() {
    let (request, rng) = (request("org.example.notes:/done"), &mut StdRng::seed_from_u64(1));
    let provision = Provision {
        app_key: key(1),
        signing_key: key(2),
        installations: vec![record(2, 2)],
        epoch: identity().current().record(false),
        addresses: Vec::new(),
        network: NetworkChoice::Local,
    };
    let callback = request.callback_with(&request.answer(Some(&provision), rng).unwrap()).unwrap();
    let open = |text: &str, app: &str, eph| {
        Provision::open(text, &app.parse().unwrap(), &Secret::from_bytes([eph; 32]))
            .map(|it| it.app_key.public())
    };
    assert_eq!(open(&callback, "org.example.notes", 7), Ok(key(1).public()));
    assert_eq!(open(&callback, "org.example.notes", 8), Err(ProvisionError::NotOurs));
    assert_eq!(open(&callback, "org.example.other", 7), Err(ProvisionError::NotOurs));
    assert_eq!(open(&request.answer(None, rng).unwrap(), "a.b", 7), Err(ProvisionError::Denied));
    let weak = AccessRequest { eph: ExchangeKey([0; 32]), ..request };
    assert!(weak.answer(Some(&provision), rng).is_err());
}

/// Person `n` writes log `n`. 0 owns the store, 1 and 2 are admins, 3 writes and 4 reads.
struct Logs {
    entries: Vec<(LogId, u64, Entry)>,
    rng: StdRng,
}

fn person(n: u8) -> User {
    User::Person(Did([n; 32]))
}

fn genesis() -> Genesis {
    let roles = [Role::Owner, Role::Admin, Role::Admin, Role::Writer, Role::Reader];
    let users = (0..).map(person).zip(roles).collect();
    Genesis { users, ..Genesis::personal(notes(), Did::default(), "shared") }
}

impl Logs {
    fn new(seed: u64) -> Self {
        Self { entries: Vec::new(), rng: StdRng::seed_from_u64(seed) }
    }

    fn seen(&self) -> BTreeMap<VerifyingKey, u64> {
        self.entries.iter().map(|(log, seq, _)| (log.key, *seq)).collect()
    }

    fn push(&mut self, by: u8, entry: Entry) {
        let log = LogId { owner: Did([by; 32]), store: genesis().id(), key: VerifyingKey([by; 32]) };
        self.entries.push((log, self.seen().get(&log.key).unwrap_or(&0) + 1, entry));
    }

    fn entry(&mut self, time: u64, kind: u16, payload: &[u8]) -> Entry {
        Entry { time: Time(time), kind, content: Content::salted(payload, &mut self.rng), carried: None }
    }

    fn write(&mut self, by: u8, time: u64, text: &str) {
        let entry = self.entry(time, KIND_OPERATION, text.as_bytes());
        self.push(by, entry);
    }

    fn change(&mut self, by: u8, time: u64, user: User, role: Option<Role>) {
        let change = RoleChange { user, role, seen: self.ledger().seen_of(user), invitation: None };
        let entry = self.entry(time, KIND_ROLE_CHANGE, &encode(&change));
        self.push(by, entry);
    }

    fn ledger(&self) -> Ledger {
        let mut ledger = Ledger::new(genesis());
        ledger.extend(self.entries.clone());
        ledger
    }

    fn accepted(&self) -> Vec<String> {
        let ledger = self.ledger();
        let allowed = ledger.operations(None).filter(|(_, role, _)| *role >= Some(Role::Writer));
        allowed.map(|(.., text)| String::from_utf8_lossy(text).into()).collect()
    }
}

#[test]
fn backdating_does_not_get_past_a_removal() {
    let mut logs = Logs::new(1);
    logs.write(3, 10, "before");
    logs.change(1, 20, person(3), None);
    logs.write(3, 15, "backdated");
    logs.write(3, 25, "after");
    assert_eq!(logs.accepted(), ["before"]);
    logs.change(1, 30, person(3), Some(Role::Writer));
    logs.write(3, 35, "again");
    assert_eq!(logs.accepted(), ["before", "backdated", "again"], "a grant restores what it has seen");
}

#[test]
fn a_removed_admins_unseen_grant_falls_with_what_was_written_under_it() {
    let mut logs = Logs::new(1);
    logs.change(0, 20, person(1), None);
    logs.change(1, 10, person(9), Some(Role::Writer));
    logs.write(9, 11, "by the guest");
    assert!(logs.accepted().is_empty());
    assert_eq!((logs.ledger().role(person(9)), logs.ledger().rejected_changes().len()), (None, 1));
}

#[test]
fn no_one_changes_an_equal_or_makes_one() {
    let mut logs = Logs::new(1);
    logs.change(1, 1, person(2), None);
    logs.change(1, 2, person(0), None);
    logs.change(1, 3, person(3), Some(Role::Admin));
    logs.change(0, 4, person(3), Some(Role::Owner));
    logs.change(3, 5, person(4), Some(Role::Reader));
    assert_eq!(logs.ledger().rejected_changes().len(), 5);
}

#[test]
fn a_removed_reader_is_sent_the_removal_and_nothing_after() {
    let mut logs = Logs::new(1);
    logs.write(3, 1, "before");
    logs.change(0, 2, person(4), None);
    logs.write(0, 3, "after");
    logs.write(3, 4, "after");
    let until = |user, log| logs.ledger().readable_until(person(user), &VerifyingKey([log; 32]));
    assert_eq!([until(4, 0), until(4, 3), until(3, 0), until(9, 0)], [1, 0, 2, 0]);
}

#[test]
fn no_writer_can_use_up_the_clock() {
    let mut logs = Logs::new(1);
    logs.write(3, Time::MAX.0, "at the end of time");
    logs.write(3, 1 << 56, "years ahead");
    for text in ["second", "third"] {
        logs.write(0, logs.ledger().next_time(5).0, text);
    }
    assert_eq!(logs.accepted(), ["years ahead", "second", "third", "at the end of time"]);
    logs.change(0, logs.ledger().next_time(5).0, person(3), None);
    assert_eq!(logs.accepted(), ["years ahead", "second", "third"]);
}

fn random_history(seed: u64) -> Logs {
    let (mut logs, rng) = (Logs::new(seed), &mut StdRng::seed_from_u64(!seed));
    let roles = [None, Some(Role::Reader), Some(Role::Writer), Some(Role::Admin), Some(Role::Owner)];
    for step in 0..40 {
        let (by, time) = (rng.random_range(0..6), step + rng.random_range(0..20));
        let user =
            if rng.random_bool(0.3) { User::Key(key(1).public()) } else { person(rng.random_range(0..6)) };
        match rng.random_range(0..10) {
            0..4 => logs.change(by / 2, time, user, roles[rng.random_range(0..5)]),
            4 => {
                let mut entry = logs.entry(time, KIND_OPERATION, b"carried");
                entry.carried = Some(Box::new(Carried::sign(&key(1), StoreId::SOCIAL, &entry)));
                logs.push(by, entry.clone());
                logs.push((by + 1) % 6, entry);
            }
            _ => logs.write(by, time, "text"),
        }
    }
    logs
}

/// Each replica applies only what is new whenever the ledger says that it may.
#[test]
fn replicas_agree_on_what_was_rejected_in_any_order_of_arrival() {
    let verdicts = |ledger: &Ledger, after| {
        ledger.operations(after).map(|(position, role, _)| (position, role)).collect::<Vec<_>>()
    };
    let (mut rejections, mut shortcuts) = (0, 0);
    for seed in 0..200 {
        let mut logs = random_history(seed);
        let whole = logs.ledger();
        rejections += verdicts(&whole, None).iter().filter(|(_, role)| *role < Some(Role::Writer)).count();
        for round in 0..3 {
            if round > 0 {
                logs.entries.shuffle(&mut logs.rng);
            }
            let (mut replica, mut applied) = (Ledger::new(genesis()), Vec::<(Position, _)>::new());
            for arrival in logs.entries.chunks(1 + round) {
                if replica.extend(arrival.to_vec()) {
                    shortcuts += 1;
                } else {
                    applied.clear();
                }
                applied.extend(verdicts(&replica, applied.last().map(|(position, _)| *position)));
            }
            assert_eq!(applied, verdicts(&whole, None), "seed {seed}");
            assert_eq!(replica.rejected_changes(), whole.rejected_changes(), "seed {seed}");
        }
    }
    assert!(rejections > 200 && shortcuts > 200, "{rejections} rejections, {shortcuts} shortcuts");
}
