//! People, their devices, and the chance that moves them.

use std::{
    collections::BTreeMap,
    fmt::Display,
    rc::Rc,
    time::{Duration, Instant},
};

use covey_core::{
    Did, Secret,
    encoding::{decode, encode},
    identity::Identity,
    phrase::RecoveryKeys,
    signing::SigningKey,
    snapshot::Changes,
};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::{
    checks::{Ledger, Watch},
    driver::{End, EndId},
    folder::Folder,
    primary::Roster,
    published::Published,
};

const STEPS: usize = 120;
const START_MILLIS: u64 = 1_800_000_000_000;
const MINUTE: u64 = 60_000;
const YEAR: u64 = 365 * 24 * 60 * MINUTE;

pub struct Person {
    pub did: Did,
    pub recovery: RecoveryKeys,
    /// Any two make a quorum.
    pub trustees: [SigningKey; 3],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    /// It has learnt that it is unlinked.
    Shut,
    Stolen,
    Destroyed,
}

pub struct Device {
    pub person: usize,
    pub state: State,
    pub folder: Folder,
    pub published: Rc<Published>,
    pub copy: Option<Folder>,
    /// Devices reach each other only on the same side of a partition.
    pub side: u8,
    clock_at_start: u64,
    /// Rises with each commit that changes something.
    pub revision: u64,
    pub watch: Watch,
}

pub struct World {
    pub rng: StdRng,
    start: Instant,
    elapsed: u64,
    pub people: Vec<Person>,
    pub devices: Vec<Device>,
    pub ends: BTreeMap<EndId, End>,
    /// The identity under which thieves pose as a contact.
    pub alias: Option<Folder>,
    pub ledger: Ledger,
    pub events: Vec<String>,
    pub counts: BTreeMap<&'static str, u64>,
}

type Action = fn(&mut World, usize);

/// What can happen to a running device, and how often.
const EVERYDAY: &[(u32, Action)] = &[
    (24, World::write),
    (20, World::call),
    (20, World::meet_someone),
    (8, World::lose_a_connection),
    (8, World::link),
    (3, World::follow_everyone),
    (6, World::rotate),
    (2, World::sign_out),
    (3, World::revoke_someone),
    (2, World::hand_over),
    (3, World::choose_trustees),
    (2, World::crash),
    (2, World::partition),
    (2, World::set_clock),
    (3, World::leave_fork),
];

/// Each seed allows some of these, so that no kind of trouble always hides another.
const TROUBLES: &[&[(u32, Action)]] = &[
    &[(3, World::steal)],
    &[(4, World::copy_folder), (4, World::restore_folder)],
    &[(1, World::destroy)],
    &[(3, World::recover_somewhere)],
    &[(2, World::recover_by_trustees)],
    &[(2, World::move_a_cut)],
];

impl World {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: StdRng::seed_from_u64(seed),
            start: Instant::now(),
            elapsed: 0,
            people: Vec::new(),
            devices: Vec::new(),
            ends: BTreeMap::new(),
            alias: None,
            ledger: Ledger::default(),
            events: Vec::new(),
            counts: BTreeMap::new(),
        }
    }

    pub fn live(&mut self) {
        for _ in 0..if self.rng.random_ratio(1, 4) { 3 } else { 2 } {
            self.add_person();
        }
        for at in 0..self.devices.len() {
            if self.rng.random_ratio(3, 4) {
                self.follow_everyone(at);
            }
        }
        let troubles = TROUBLES.iter().filter(|_| self.rng.random_bool(0.6)).copied().flatten();
        let actions: Vec<_> = troubles.chain(EVERYDAY).collect();
        for _ in 0..STEPS {
            // Mostly too little for a session to time out.
            let longest = if self.rng.random_ratio(1, 12) { MINUTE } else { 1000 };
            self.elapsed += self.rng.random_range(0..longest);
            let Some(at) = self.pick(|it| matches!(it.state, State::Running | State::Stolen)) else { break };
            if self.devices[at].state == State::Stolen {
                self.abuse(at);
            } else {
                actions.choose_weighted(&mut self.rng, |(weight, _)| *weight).unwrap().1(self, at);
            }
            self.run_some();
        }
    }

    pub fn add_person(&mut self) {
        let rng = &mut self.rng;
        let recovery = RecoveryKeys {
            signing: SigningKey::random(rng),
            exchange: Secret::random(rng),
            is_successor: false,
        };
        let trustees = [(); 3].map(|()| SigningKey::random(rng));
        self.people.push(Person { did: recovery.did(), recovery, trustees });
        self.create(self.people.len() - 1);
    }

    pub fn let_pass(&mut self, time: Duration) {
        self.elapsed += time.as_millis() as u64;
    }

    pub fn note(&mut self, at: usize, what: &'static str, detail: impl Display) {
        self.count(what);
        self.events.push(format!("device {at} of person {}: {what} {detail}", self.devices[at].person));
    }

    pub fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }

    pub fn all(&self, wanted: impl Fn(&Device) -> bool) -> Vec<usize> {
        (0..self.devices.len()).filter(|at| wanted(&self.devices[*at])).collect()
    }

    pub fn pick(&mut self, wanted: impl Fn(&Device) -> bool) -> Option<usize> {
        self.all(wanted).choose(&mut self.rng).copied()
    }

    pub fn running(&self, person: usize) -> Vec<usize> {
        self.all(|it| it.person == person && it.state == State::Running)
    }

    pub fn clock(&self, at: usize) -> u64 {
        self.devices[at].clock_at_start + self.elapsed
    }

    pub fn instant(&self) -> Instant {
        self.start + Duration::from_millis(self.elapsed)
    }

    /// It holds nothing yet, not even an identity log.
    pub fn add_device(&mut self, person: usize) -> usize {
        let folder = Folder::new(self.people[person].did, &mut self.rng);
        self.devices.push(Device {
            person,
            state: State::Running,
            published: Rc::new(Published::of(&folder)),
            folder,
            copy: None,
            side: 0,
            clock_at_start: skewed_clock(&mut self.rng),
            revision: 0,
            watch: Watch::default(),
        });
        self.devices.len() - 1
    }

    /// Says whether the device is a primary, and so made the change.
    pub fn as_primary(&mut self, at: usize, change: impl FnOnce(&mut Roster)) -> bool {
        let now = self.clock(at);
        let Some(mut roster) = Roster::open(&mut self.devices[at].folder, now, &mut self.rng) else {
            return false;
        };
        change(&mut roster);
        roster.commit();
        self.decided(at);
        true
    }

    /// After every change to a folder.
    pub fn committed(&mut self, at: usize) -> Rc<Changes> {
        let device = &mut self.devices[at];
        if !device.folder.has_unlisted_keys() {
            device.folder.previous_key = None;
        }
        let before = std::mem::replace(&mut device.published, Rc::new(Published::of(&device.folder)));
        let changes = device.published.changes_since(&before);
        device.revision += u64::from(changes.local || !changes.people.is_empty());
        let changes = self.tell_sessions(at, changes);
        if self.devices[at].state == State::Running {
            self.keep_up(at);
        }
        changes
    }

    /// Each hears of it when its turn comes.
    pub fn tell_sessions(&mut self, at: usize, changes: Changes) -> Rc<Changes> {
        let changes = Rc::new(changes);
        self.ends
            .values_mut()
            .filter(|end| end.at == at)
            .for_each(|end| end.notices.push_back(changes.clone()));
        changes
    }

    fn keep_up(&mut self, at: usize) {
        self.check_commit(at);
        let folder = &mut self.devices[at].folder;
        if folder.must_shut() {
            self.devices[at].state = State::Shut;
            self.stop_sessions(at);
            return self.note(at, "shuts itself", "");
        }
        if folder.has_unlisted_keys() {
            self.as_primary(at, |_| ());
        }
        self.finish_leaving_fork(at);
        self.rewrite_stranded(at);
    }

    /// Only what was committed survives, and it is read back from its encoding.
    fn crash(&mut self, at: usize) {
        self.note(at, "crashes", "");
        self.stop_sessions(at);
        let folder = &mut self.devices[at].folder;
        let before = folder.counted_items();
        for identity in folder.identities.clone().values() {
            let records = decode(&encode(&identity.records(true))).unwrap();
            folder.save_identity(Identity::from_records(records).unwrap());
        }
        assert!(folder.counted_items() == before, "P5: device {at} shows something else after a restart");
        self.committed(at);
    }

    fn partition(&mut self, at: usize) {
        let sides = self.rng.random_range(1..=3);
        self.devices.iter_mut().for_each(|device| device.side = self.rng.random_range(0..sides));
        let sides: Vec<_> = self.devices.iter().map(|device| device.side).collect();
        self.note(at, "sees the network split or heal", format!("{sides:?}"));
        self.disconnect_those_out_of_reach();
    }

    fn set_clock(&mut self, at: usize) {
        self.devices[at].clock_at_start = skewed_clock(&mut self.rng);
        self.note(at, "has its clock set", self.clock(at));
    }

    fn copy_folder(&mut self, at: usize) {
        self.devices[at].copy = Some(self.devices[at].folder.clone());
        self.note(at, "has its folder copied", "");
    }

    fn restore_folder(&mut self, _: usize) {
        let Some(at) = self.pick(|it| it.state == State::Running && it.copy.is_some()) else { return };
        let device = &mut self.devices[at];
        (device.folder, device.watch) = (device.copy.take().unwrap(), Watch::default());
        device.watch.remember(&device.folder);
        self.ledger.disturbed.insert(device.person);
        self.note(at, "has its folder restored", "");
        self.stop_sessions(at);
        self.committed(at);
    }

    fn destroy(&mut self, at: usize) {
        self.devices[at].state = State::Destroyed;
        self.note(at, "is destroyed", "");
        self.stop_sessions(at);
    }
}

fn skewed_clock(rng: &mut StdRng) -> u64 {
    let skew = *[0, MINUTE, 60 * MINUTE, 10 * YEAR].choose(rng).unwrap();
    rng.random_range(START_MILLIS - skew..=START_MILLIS + skew)
}
