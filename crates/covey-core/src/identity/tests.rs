use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, SliceRandom},
};

use super::*;
use crate::{
    Secret,
    limits::{MAX_CUT_STORES, MAX_EPOCH_BYTES, MAX_FRAME_BYTES},
    phrase::{Phrase, RecoveryKeys},
    signing::Signed,
    verdict::{Findings, Verdict},
    wire::sync::Frame,
};

#[derive(Clone)]
struct Device {
    signing: SigningKey,
    certificate: Certificate,
}

impl Device {
    fn new(rng: &mut StdRng) -> Self {
        let (signing, exchange) = (SigningKey::random(rng), Secret::random(rng).exchange_key());
        let public = PublicKeys {
            signing: signing.public(),
            encryption: exchange,
            fallback: exchange,
            seal: exchange,
        };
        Self { signing, certificate: Certificate::full(DeviceKeys::new(&SigningKey::random(rng), public), 0) }
    }

    fn id(&self) -> DeviceId {
        self.certificate.device()
    }

    fn certify(&self) -> Change {
        Change::Certify(Box::new(self.certificate))
    }
}

fn charter(recovery: &RecoveryKeys, rank: u64, devices: &[&Device], trustees: Trustees) -> SignedCharter {
    let certificates = devices.iter().map(|device| device.certificate).collect();
    let terms =
        Terms { occasion: Occasion::Recovery, primary: devices[0].id(), devices: certificates, trustees };
    SignedCharter::by_phrase(recovery, rank, terms, 0)
}

fn founded(seed: u64) -> (StdRng, RecoveryKeys, Device, Identity) {
    let mut rng = StdRng::seed_from_u64(seed);
    let (recovery, phone) = (Phrase::random(&mut rng).keys(), Device::new(&mut rng));
    let identity = Identity::new(charter(&recovery, 0, &[&phone], Trustees::default()).into()).unwrap();
    (rng, recovery, phone, identity)
}

/// Up to `steps` changes by whichever of `devices` is the primary. Gives the log after each.
fn wander(
    identity: &Identity,
    devices: &mut Vec<Device>,
    steps: usize,
    rng: &mut StdRng,
) -> Vec<EpochRecord> {
    let (mut identity, mut records) = (identity.clone(), Vec::new());
    for _ in 0..steps {
        let primary =
            devices.iter().find(|device| device.id() == identity.primary()).unwrap().signing.clone();
        let other = devices.choose(rng).unwrap().clone();
        let _ = match rng.random_range(0..4) {
            0 => {
                devices.push(Device::new(rng));
                identity.append(&primary, &devices.last().unwrap().certify(), 0)
            }
            1 => identity.append(&primary, &Change::Revoke(other.id()), 0),
            2 => identity.append(&primary, &Change::HandOver(other.id()), 0),
            _ => identity.cut(
                &primary,
                other.signing.public(),
                &[(StoreId::PRIVATE, Head { seq: 3, hash: Hash([1; 32]) })],
                0,
                rng,
            ),
        };
        records.push(identity.current().record(true));
    }
    records
}

fn fold(records: &[EpochRecord]) -> Identity {
    let mut identity = Identity::new(records[0].clone()).unwrap();
    for record in records {
        let _ = identity.merge(record.clone());
    }
    identity
}

fn orders<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let starting_with = |first: usize| {
        orders(&[&items[..first], &items[first + 1..]].concat())
            .into_iter()
            .map(move |rest| [vec![items[first].clone()], rest].concat())
    };
    if items.is_empty() { vec![Vec::new()] } else { (0..items.len()).flat_map(starting_with).collect() }
}

#[test]
fn an_honest_log_folds_the_same_from_any_order_of_its_states() {
    for seed in 0..40 {
        let (mut rng, _, phone, identity) = founded(seed);
        let mut records = wander(&identity, &mut vec![phone], 12, &mut rng);
        let last = Identity::new(records.last().unwrap().clone()).unwrap();
        records.shuffle(&mut rng);
        let folded = fold(&records);
        assert_eq!(folded.records(true), last.records(true), "seed {seed}");
        assert!(!folded.current().has_forked() && folded.device(&folded.primary()).is_some());
    }
}

#[test]
fn a_thief_never_ends_in_control_once_the_recovery_has_arrived() {
    for seed in 0..6 {
        let (mut rng, recovery, phone, mut identity) = founded(seed);
        let laptop = Device::new(&mut rng);
        identity.append(&phone.signing, &laptop.certify(), 0).unwrap();
        // The thief forks the chain, and signs a charter of the highest rank with a phrase of their own.
        let mut stolen = vec![phone.clone()];
        let mut records: Vec<_> =
            (0..2).map(|_| wander(&identity, &mut stolen, 6, &mut rng).pop().unwrap()).collect();
        let forged = charter(&Phrase::random(&mut rng).keys(), u64::MAX, &[&phone], Trustees::default());
        let request = RecoveryRequest { keys: phone.certificate.keys, rank: u64::MAX, issued_at: 0 };
        let recovered = charter(&recovery, 1, &[&laptop], Trustees::default());
        let approval = Approval::new(&phone.signing, &recovered.by_phrase, &request);
        let usurped = SignedCharter {
            by_trustees: Some((request, vec![approval; seed as usize % 2])),
            ..recovered.clone()
        };
        records.extend([forged.into(), usurped.into(), recovered.into()]);
        for order in orders(&records) {
            let folded = fold(&[vec![identity.current().record(true)], order].concat());
            assert_eq!(
                folded.devices().map(Certificate::device).collect::<Vec<_>>(),
                [laptop.id()],
                "seed {seed}"
            );
            assert!(
                stolen
                    .iter()
                    .all(|thief| folded.standing(&thief.signing.public(), StoreId::SOCIAL)
                        != Standing::Writing)
            );
        }
    }
}

#[test]
fn the_phrase_beats_the_trustees_who_beat_any_device() {
    let (mut rng, recovery, phone, _) = founded(1);
    let trustees: Vec<_> = (0..5).map(|_| SigningKey::random(&mut rng)).collect();
    let naming = charter(
        &recovery,
        10,
        &[&phone],
        Trustees { keys: trustees.iter().map(SigningKey::public).collect(), threshold: 3 },
    );
    let [first, second, owner] = [(); 3].map(|()| Device::new(&mut rng));
    let request =
        |device: &Device, rank| RecoveryRequest { keys: device.certificate.keys, rank, issued_at: 0 };
    let takeover = |asked: RecoveryRequest, signed: &RecoveryRequest, by: &[usize]| {
        let approvals = by.iter().map(|n| Approval::new(&trustees[*n], &naming.by_phrase, signed)).collect();
        EpochRecord::from(SignedCharter { by_trustees: Some((asked, approvals)), ..naming.clone() })
    };
    let (one, two) = (request(&first, 1), request(&second, 2));
    assert!(Identity::new(takeover(one.clone(), &one, &[0, 1])).is_err());
    assert!(Identity::new(takeover(one.clone(), &one, &[0, 1, 1])).is_err());
    assert!(Identity::new(takeover(two.clone(), &one, &[0, 1, 2])).is_err());

    let mut records = vec![
        naming.clone().into(),
        takeover(one.clone(), &one, &[0, 1, 2]),
        takeover(two.clone(), &two, &[2, 3, 4]),
    ];
    assert!(orders(&records).iter().all(|order| fold(order).primary() == second.id()));
    records.push(charter(&recovery, 11, &[&owner], Trustees::default()).into());
    assert!(orders(&records).iter().all(|order| fold(order).primary() == owner.id()));
}

#[test]
fn equal_ranks_are_settled_by_hash() {
    let (mut rng, recovery, ..) = founded(1);
    let records: Vec<_> = (0..3)
        .map(|_| charter(&recovery, 7, &[&Device::new(&mut rng)], Trustees::default()).into())
        .collect();
    assert!(orders(&records).iter().all(|order| fold(order).primary() == fold(&records).primary()));
}

#[test]
fn a_fork_keeps_what_was_accepted_and_the_evidence() {
    let (mut rng, _, phone, mut ours) = founded(1);
    let (mut theirs, laptop) = (ours.clone(), Device::new(&mut rng));
    ours.append(&phone.signing, &laptop.certify(), 0).unwrap();
    theirs.append(&phone.signing, &Device::new(&mut rng).certify(), 0).unwrap();
    assert_eq!(ours.merge(theirs.current().record(false)), Ok(true));
    assert!(ours.device(&laptop.id()).is_some() && ours.devices().count() == 2);
    assert!(Identity::from_records(ours.records(false)).unwrap().current().has_forked());
}

#[test]
fn a_cut_vouches_for_a_key_that_only_the_other_branch_of_a_fork_lists() {
    let (mut rng, recovery, phone, mut ours) = founded(1);
    let (mut theirs, laptop) = (ours.clone(), Device::new(&mut rng));
    let (key, head) = (laptop.signing.public(), Head { seq: 2, hash: Hash([2; 32]) });
    ours.append(&phone.signing, &Change::CutTheRest, 0).unwrap();
    theirs.append(&phone.signing, &laptop.certify(), 0).unwrap();
    theirs.merge(charter(&recovery, 1, &[&phone], Trustees::default()).into()).unwrap();
    theirs.cut(&phone.signing, key, &[(StoreId::SOCIAL, head)], 0, &mut rng).unwrap();
    for record in theirs.records(true) {
        ours.merge(record).unwrap();
    }
    assert!(!ours.has_listed(laptop.id()));
    assert_eq!(StoreId::BUILT_IN.map(|store| ours.writers(store).contains(&key)), [true, false]);
}

#[test]
fn only_the_primary_writes_and_only_in_order() {
    let (mut rng, _, phone, mut identity) = founded(1);
    let (laptop, mut behind) = (Device::new(&mut rng), identity.clone());
    identity.append(&phone.signing, &laptop.certify(), 0).unwrap();
    assert_eq!(identity.append(&laptop.signing, &Change::HandOver(laptop.id()), 0), Err(Invalid::Signature));
    assert!(identity.append(&phone.signing, &Change::Revoke(phone.id()), 0).is_err());
    let mut swapped = laptop.certificate;
    swapped.keys.public.signing = SigningKey::random(&mut rng).public();
    assert_eq!(
        identity.append(&phone.signing, &Change::Certify(Box::new(swapped)), 0),
        Err(Invalid::Signature)
    );

    identity.append(&phone.signing, &Change::CutTheRest, 0).unwrap();
    let mut skipping = identity.current().record(false);
    skipping.events.remove(0);
    assert!(behind.merge(skipping).is_err());
    assert_eq!((behind.version(), identity.version()), (1, 3));
    assert_eq!(identity.merge(behind.current().record(false)), Ok(false));
}

#[test]
fn a_cut_hides_its_private_head_from_contacts_and_ends_with_a_higher_charter() {
    let (mut rng, recovery, phone, mut identity) = founded(1);
    let (laptop, head) = (Device::new(&mut rng), Head { seq: 9, hash: Hash([9; 32]) });
    let key = laptop.signing.public();
    identity.append(&phone.signing, &laptop.certify(), 0).unwrap();
    identity.append(&phone.signing, &Change::Revoke(laptop.id()), 0).unwrap();
    assert_eq!(identity.standing(&key, StoreId::SOCIAL), Standing::AwaitingCut);
    identity.cut(&phone.signing, key, &StoreId::BUILT_IN.map(|store| (store, head)), 0, &mut rng).unwrap();

    let standings = |identity: &Identity| StoreId::BUILT_IN.map(|store| identity.standing(&key, store));
    assert_eq!(standings(&fold(&identity.records(true))), [Standing::Cut(head); 2]);
    assert_eq!(standings(&fold(&identity.records(false))), [Standing::Cut(head), Standing::AwaitingCut]);
    identity.merge(charter(&recovery, 1, &[&laptop], Trustees::default()).into()).unwrap();
    assert_eq!(standings(&identity), [Standing::Writing; 2]);
}

#[test]
fn an_ousted_primary_can_neither_undo_the_owners_keys_nor_name_a_courier() {
    let (mut rng, recovery, stolen, mut thiefs) = founded(1);
    let [laptop, later, left_out] = [(); 3].map(|()| Device::new(&mut rng));
    for device in [&laptop, &left_out] {
        thiefs.append(&stolen.signing, &device.certify(), 0).unwrap();
    }
    let mut owners = thiefs.clone();
    owners.merge(charter(&recovery, 1, &[&laptop], Trustees::default()).into()).unwrap();
    for change in owners.unrepeated(true).iter().chain([&later.certify()]) {
        owners.append(&laptop.signing, change, 0).unwrap();
    }

    let keys = [&laptop, &later, &left_out].map(|it| it.signing.public());
    let undos = keys.map(|key| Change::Undo(key, StoreId::SOCIAL, true));
    for change in undos.iter().chain([&Change::Couriers(vec![(stolen.id(), Default::default())])]) {
        thiefs.append(&stolen.signing, change, 0).unwrap();
    }
    assert!(owners.merge(thiefs.current().record(false)).unwrap());
    assert_eq!(keys.map(|key| owners.undone(key, StoreId::SOCIAL)), [None, None, Some(true)]);
    assert!(owners.couriers().is_empty());
}

#[test]
fn a_full_log_leaves_room_for_a_recovery() {
    let (mut rng, recovery, phone, mut identity) = founded(1);
    let full = std::iter::repeat_with(|| identity.append(&phone.signing, &Change::CutTheRest, 0))
        .find_map(Result::err);
    assert!(matches!(full, Some(Invalid::Limit(_))));
    for rank in 1..=MAX_EPOCHS as u64 + 1 {
        let device = Device::new(&mut rng);
        assert_eq!(
            identity.merge(charter(&recovery, rank, &[&device], Trustees::default()).into()),
            Ok(true)
        );
        assert_eq!(identity.primary(), device.id());
    }
    assert_eq!(identity.epochs().count(), MAX_EPOCHS);
}

/// The largest evidence that the first event has a rival.
fn long_rival(identity: &Identity, primary: &Device) -> Signed<Event> {
    let (previous, change) = (identity.current().start().hash, vec![0xff; MAX_EPOCH_BYTES - 101]);
    Signed::new(&Event { version: 1, previous, issued_at: 0, change }, &primary.signing)
}

#[test]
fn its_size_counts_the_evidence_of_a_fork_and_trustees_approvals() {
    let (mut rng, recovery, phone, mut identity) = founded(1);
    let uncounted = |identity: &Identity| encode(&identity.records(false)).len().abs_diff(identity.size());
    identity.append(&phone.signing, &Change::CutTheRest, 0).unwrap();
    let fork = Some(long_rival(&identity, &phone));
    assert_eq!(identity.merge(EpochRecord { fork, ..identity.current().record(false) }), Ok(true));
    assert!(uncounted(&identity) < 50, "{}", uncounted(&identity));

    let trustee = SigningKey::random(&mut rng);
    let naming = charter(&recovery, 1, &[&phone], Trustees { keys: vec![trustee.public()], threshold: 1 });
    let request = RecoveryRequest { keys: phone.certificate.keys, rank: 1, issued_at: 0 };
    let approvals = vec![Approval::new(&trustee, &naming.by_phrase, &request); 16];
    identity.merge(SignedCharter { by_trustees: Some((request, approvals)), ..naming }.into()).unwrap();
    assert!(uncounted(&identity) < 50, "{}", uncounted(&identity));
}

/// Otherwise a thief with the primary's key could end all syncing and all backups for good.
#[test]
fn the_largest_epoch_fits_a_frame() {
    let (_, _, phone, mut identity) = founded(1);
    let heads =
        vec![(StoreId::App(Hash::default()), Head { seq: u64::MAX, ..Head::default() }); MAX_CUT_STORES];
    let cut = |number: u128| {
        let private = PrivateHeads { salt: number.to_be_bytes(), heads: heads.clone() };
        let commitment = private.commitment();
        let cut = Cut { key: VerifyingKey(commitment.0), social: Head::default(), private: commitment };
        identity.append(&phone.signing, &Change::Cut(cut), 0).ok().map(|()| private)
    };
    let private_heads = (0..).map_while(cut).collect();
    let fork = Some(long_rival(&identity, &phone));
    let offered = EpochRecord { fork, private_heads, ..identity.current().record(true) };
    identity.merge(offered).unwrap();

    let record = identity.current().record(true);
    assert!(record.fork.is_some() && record.private_heads.len() == record.events.len());
    let size = encode(&Frame::Epoch(identity.did(), Box::new(record))).len();
    assert!(size <= MAX_FRAME_BYTES, "{size}");
}

#[test]
fn a_verdict_holds_from_the_primary_of_its_place_until_a_recovery() {
    let (mut rng, recovery, phone, mut identity) = founded(1);
    let (laptop, bob) = (Device::new(&mut rng), Did([2; 32]));
    let by = |device: &Device, identity: &Identity, serial| {
        let verdict =
            Verdict { to: bob, after: identity.current().head(), serial, findings: Findings::default() };
        Signed::new(&verdict, &device.signing)
    };
    let rank =
        |signed: &Signed<Verdict>, identity: &Identity| Verdict::open(signed, identity, bob).map(|it| it.0);
    identity.append(&phone.signing, &laptop.certify(), 0).unwrap();
    let (early, behind) = (by(&phone, &identity, u64::MAX), identity.clone());
    assert_eq!(rank(&by(&laptop, &identity, 1), &identity), None);
    assert_eq!(Verdict::open(&early, &identity, Did([3; 32])), None);

    identity.append(&phone.signing, &Change::HandOver(laptop.id()), 0).unwrap();
    let late = by(&laptop, &identity, 1);
    assert_eq!((rank(&by(&phone, &identity, 1), &identity), rank(&late, &behind)), (None, None));
    assert!(rank(&early, &identity).is_some() && rank(&early, &identity) < rank(&late, &identity));

    identity.merge(charter(&recovery, 1, &[&laptop], Trustees::default()).into()).unwrap();
    assert_eq!(rank(&late, &identity), None);
}
