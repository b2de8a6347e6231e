//! Signed operations and changes of role in an app's store, applied in different orders.

use std::collections::BTreeMap;

use covey_core::{
    Did, Time,
    app::{Genesis, KIND_OPERATION, KIND_ROLE_CHANGE, Ledger, Position, Role, RoleChange, User},
    encoding::encode,
    entry::{Carried, Content, Entry, Head, LogId, SALT_BYTES, VerifiedBatch},
};
use serde::{Deserialize, Serialize};

use super::{script, steps};
use crate::cast::{self, device};

/// Person `n` writes with the key of device `n`. The users after them are keys, whose operations are carried.
const PEOPLE: u8 = 5;
const USERS: u8 = 7;

/// The users of the genesis, and to whom it is open. Steps follow it.
type Roles = (Vec<(u8, Role)>, Option<Role>);
type Placed = (LogId, u64, Entry);

#[derive(Serialize, Deserialize)]
struct Step {
    log: u8,
    /// A key's number makes it a carried operation.
    author: u8,
    time: u64,
    act: Act,
}

#[derive(Serialize, Deserialize)]
enum Act {
    Change { user: u8, role: Option<Role>, seen: Vec<(u8, u64)>, invitation: Option<u8> },
    Bytes { kind: u16, payload: Vec<u8> },
    Absent,
}

fn user(number: u8) -> User {
    match number % USERS {
        person @ ..PEOPLE => User::Person(Did([person; 32])),
        key => User::Key(device(key).signing.public()),
    }
}

impl Step {
    fn entry(self, genesis: &Genesis) -> Entry {
        let salted = |payload: &[u8]| Content::Present([&[0; SALT_BYTES], payload].concat());
        let (kind, content) = match self.act {
            Act::Change { user: number, role, seen, invitation } => {
                let seen = seen.into_iter().map(|(log, seq)| (device(log % PEOPLE).signing.public(), seq));
                let invitation = invitation.map(|nonce| [nonce; 16]);
                let change = RoleChange { user: user(number), role, seen: seen.collect(), invitation };
                (KIND_ROLE_CHANGE, salted(&encode(&change)))
            }
            Act::Bytes { kind, payload } => (kind, salted(&payload)),
            Act::Absent => (KIND_OPERATION, Content::Absent(Default::default())),
        };
        let entry = Entry { time: Time(self.time).min(Time::MAX), kind, content, carried: None };
        let author = Some(self.author % USERS).filter(|author| *author >= PEOPLE).map(device);
        let carried = author.map(|author| Box::new(Carried::sign(&author.signing, genesis.id(), &entry)));
        Entry { carried, ..entry }
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let step = |log, time, act| Step { log, author: log, time, act };
    let write = |log, time| step(log, time, Act::Bytes { kind: KIND_OPERATION, payload: vec![log] });
    let change = |log, time, user, role| {
        step(log, time, Act::Change { user, role, seen: vec![(user, 1)], invitation: Some(user) })
    };
    let carried = |log| Step { log, author: 5, ..write(5, 3) };
    let grant =
        RoleChange { user: user(4), role: Some(Role::Admin), seen: BTreeMap::new(), invitation: None };
    let scripts = [
        script(&[write(2, 1), change(1, 5, 2, None), write(2, 4), change(0, 6, 2, Some(Role::Writer))]),
        script(&[change(0, 9, 1, None), change(1, 2, 5, Some(Role::Writer)), carried(2), carried(3)]),
        script(&[step(0, 1, Act::Bytes { kind: KIND_ROLE_CHANGE, payload: encode(&grant) }), write(4, 2)]),
        script(&[write(3, 1), step(3, 2, Act::Absent), change(3, 3, 0, None)]),
    ];
    let roles: Roles = ((0..).zip([Role::Owner, Role::Admin, Role::Writer, Role::Reader]).collect(), None);
    scripts.map(|steps| [encode(&roles), steps].concat()).into()
}

pub fn check(input: &[u8]) -> Option<()> {
    let ((users, open_to), rest): (Roles, _) = postcard::take_from_bytes(input).ok()?;
    let users = users.into_iter().map(|(number, role)| (user(number), role)).collect();
    let genesis = Genesis { users, open_to, ..Genesis::personal(cast::app(), Did::default(), "shared") };
    genesis.check().ok()?;
    let entries = written(&genesis, steps(rest))?;

    let mut whole = Ledger::new(genesis.clone());
    whole.extend(entries.clone());
    for arrival in [entries.clone(), entries.into_iter().rev().collect()] {
        let (replica, applied) = one_by_one(&genesis, arrival);
        assert_eq!(applied, verdicts(&whole, None));
        assert_eq!(replica.rejected_changes(), whole.rejected_changes());
        assert_eq!(standings(&replica), standings(&whole));
    }
    for user in (0..USERS).map(user) {
        let is_owner = genesis.users.contains(&(user, Role::Owner));
        assert_eq!(whole.role(user) == Some(Role::Owner), is_owner);
        for (_, role) in verdicts(&whole, None).iter().filter(|(position, _)| position.user == user) {
            assert_eq!(*role == Some(Role::Owner), is_owner);
        }
    }
    assert!(whole.next_time(0) < Time::MAX, "a writer used time up");
    Some(())
}

/// In the order of the steps.
fn written(genesis: &Genesis, steps: Vec<Step>) -> Option<Vec<Placed>> {
    let (mut heads, mut entries) = ([Head::default(); PEOPLE as usize], Vec::new());
    for step in steps {
        let person = step.log % PEOPLE;
        let (key, head) = (&device(person).signing, &mut heads[usize::from(person)]);
        let entry = step.entry(genesis);
        let batch = VerifiedBatch::write(key, Did([person; 32]), genesis.id(), *head, vec![entry]).unwrap();
        *head = batch.head;
        entries.extend(batch.entries.into_iter().map(|it| (batch.log, it.head.seq, it.entry)));
    }
    (!entries.is_empty()).then_some(entries)
}

/// Applies only what is new whenever the ledger says that it may.
fn one_by_one(genesis: &Genesis, arrival: Vec<Placed>) -> (Ledger, Vec<(Position, Option<Role>)>) {
    let (mut ledger, mut applied) = (Ledger::new(genesis.clone()), Vec::<(Position, _)>::new());
    for entry in arrival {
        if !ledger.extend([entry]) {
            applied.clear();
        }
        applied.extend(verdicts(&ledger, applied.last().map(|(position, _)| *position)));
    }
    (ledger, applied)
}

fn verdicts(ledger: &Ledger, after: Option<Position>) -> Vec<(Position, Option<Role>)> {
    ledger.operations(after).map(|(position, role, _)| (position, role)).collect()
}

/// What decides who is sent what.
fn standings(ledger: &Ledger) -> Vec<(Option<Role>, Option<Time>, u64)> {
    let pairs = (0..USERS).map(user).flat_map(|user| (0..PEOPLE).map(move |log| (user, device(log))));
    let standing = |(user, log): (User, &cast::Device)| {
        (ledger.role(user), ledger.changed_at(user), ledger.readable_until(user, &log.signing.public()))
    };
    pairs.map(standing).collect()
}
