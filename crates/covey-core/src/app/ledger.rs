//! The operations of one store in the order that every replica gives them, each with its author's role.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
};

use super::{Genesis, Role, RoleChange, User};
use crate::{
    Did, ItemId, Time, VerifyingKey,
    encoding::decode,
    entry::{Entry, LogId, SALT_BYTES},
};

/// For the app's state machine.
pub const KIND_OPERATION: u16 = 1;
pub const KIND_ROLE_CHANGE: u16 = 2;

/// New operations follow no time that is further ahead than a century, so that no one can use time up.
const FURTHEST_AHEAD_MILLIS: u64 = 100 * 365 * 24 * 60 * 60 * 1000;
/// A change of role names no more logs, so that it always fits an entry.
const MAX_SEEN_LOGS: usize = 4096;

/// The same operation has the same position in any log, so carrying it twice changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub id: ItemId,
    pub user: User,
    kind: u16,
}

impl Position {
    pub fn of(owner: Did, entry: &Entry) -> Self {
        let user = entry.carried.as_ref().map_or(User::Person(owner), |carried| User::Key(carried.author));
        Self { id: entry.id(), user, kind: entry.kind }
    }
}

struct Operation {
    payload: Vec<u8>,
    /// Each log that holds it, and where.
    places: Vec<(VerifyingKey, u64)>,
}

type Changes = BTreeMap<User, BTreeMap<Position, RoleChange>>;

/// For each identity that has moved, the one that has its roles and its operations now.
pub type Heirs = BTreeMap<Did, Did>;

pub struct Ledger {
    genesis: Genesis,
    heirs: Heirs,
    operations: BTreeMap<Position, Operation>,
    accepted: Changes,
    rejected_changes: Vec<Position>,
    authors: BTreeSet<Did>,
    held: BTreeMap<VerifyingKey, u64>,
}

impl Ledger {
    pub fn new(genesis: Genesis) -> Self {
        Self::with_heirs(genesis, Heirs::new())
    }

    pub fn with_heirs(genesis: Genesis, heirs: Heirs) -> Self {
        Self {
            genesis,
            heirs,
            operations: BTreeMap::new(),
            accepted: Changes::new(),
            rejected_changes: Vec::new(),
            authors: BTreeSet::new(),
            held: BTreeMap::new(),
        }
    }

    /// Takes entries that count, with their logs and sequence numbers. Says whether they only follow
    /// what was here, so that no earlier verdict has changed.
    pub fn extend(&mut self, entries: impl IntoIterator<Item = (LogId, u64, Entry)>) -> bool {
        let last = self.operations.last_key_value().map(|(position, _)| *position);
        let (mut only_follows, mut touches_roles) = (true, false);
        for (log, seq, entry) in entries {
            self.authors.insert(log.owner);
            self.held.entry(log.key).and_modify(|held| *held = seq.max(*held)).or_insert(seq);
            let Some(payload) = entry.content.bytes().and_then(|bytes| bytes.get(SALT_BYTES..)) else {
                continue;
            };
            let position = Position::of(self.heirs.get(&log.owner).copied().unwrap_or(log.owner), &entry);
            only_follows &= Some(position) > last;
            touches_roles |= entry.kind == KIND_ROLE_CHANGE;
            let operation = Operation { payload: payload.to_vec(), places: Vec::new() };
            self.operations.entry(position).or_insert(operation).places.push((log.key, seq));
        }
        let roles_changed = touches_roles && self.judge_changes();
        only_follows && !roles_changed
    }

    pub fn genesis(&self) -> &Genesis {
        &self.genesis
    }

    pub fn heirs(&self) -> &Heirs {
        &self.heirs
    }

    /// The time for a new operation.
    pub fn next_time(&self, now: u64) -> Time {
        let mut times = self.operations.keys().rev().map(|position| position.id.time());
        times.find(|time| time.millis() <= now + FURTHEST_AHEAD_MILLIS).unwrap_or_default().next(now)
    }

    /// How much is here of the logs that hold `user`'s operations.
    pub fn seen_of(&self, user: User) -> BTreeMap<VerifyingKey, u64> {
        let theirs = self.operations.iter().filter(|(position, _)| position.user == user);
        let logs: BTreeSet<_> =
            theirs.filter_map(|(_, operation)| operation.places.first()).map(|(log, _)| log).collect();
        logs.into_iter().filter_map(|log| Some((*log, *self.held.get(log)?))).take(MAX_SEEN_LOGS).collect()
    }

    /// When `user`'s role last changed.
    pub fn changed_at(&self, user: User) -> Option<Time> {
        self.last_change(user).map(|(position, _)| position.id.time())
    }

    pub fn contains(&self, position: &Position) -> bool {
        self.operations.contains_key(position)
    }

    /// The app's operations past `after`, each with the role that it is to be judged by.
    pub fn operations(
        &self,
        after: Option<Position>,
    ) -> impl Iterator<Item = (Position, Option<Role>, &[u8])> {
        let later =
            self.operations.range((after.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded));
        later.filter(|(position, _)| position.kind == KIND_OPERATION).map(|(position, operation)| {
            (*position, self.role_for(&self.accepted, position, operation), operation.payload.as_slice())
        })
    }

    pub fn rejected_changes(&self) -> &[Position] {
        &self.rejected_changes
    }

    /// An identity that has moved has none.
    pub fn role(&self, user: User) -> Option<Role> {
        self.last_change(user).map_or(self.first_role(user), |(_, change)| change.role)
    }

    /// Everyone who has been given a role, whether or not they still hold it.
    pub fn named_users(&self) -> BTreeSet<User> {
        self.first_users().map(|(user, _)| user).chain(self.accepted.keys().copied()).collect()
    }

    /// Under this name or another of theirs.
    pub fn is_named(&self, user: User) -> bool {
        let user = self.as_now(user);
        self.accepted.contains_key(&user) || self.first_users().any(|(named, _)| named == user)
    }

    /// The people whose logs are here.
    pub fn authors(&self) -> &BTreeSet<Did> {
        &self.authors
    }

    pub fn has_used(&self, invitation: [u8; 16]) -> bool {
        self.accepted.values().flat_map(BTreeMap::values).any(|change| change.invitation == Some(invitation))
    }

    /// How much of a log `user` may be sent. One who was removed gets what shows them so, and no more.
    pub fn readable_until(&self, user: User, log: &VerifyingKey) -> u64 {
        let held = self.held.get(log).copied().unwrap_or(0);
        if self.role(user).is_some() {
            return held;
        }
        let Some((position, _)) = self.last_change(user) else { return 0 };
        let places = self.operations.get(position).into_iter().flat_map(|operation| &operation.places);
        places.filter(|(key, _)| key == log).map(|(_, seq)| *seq).min().unwrap_or(0)
    }

    fn as_now(&self, user: User) -> User {
        match user {
            User::Person(did) => User::Person(self.heirs.get(&did).copied().unwrap_or(did)),
            key => key,
        }
    }

    fn first_users(&self) -> impl Iterator<Item = (User, Role)> {
        self.genesis.users.iter().map(|(user, role)| (self.as_now(*user), *role))
    }

    fn first_role(&self, user: User) -> Option<Role> {
        let given = self.first_users().filter(|(named, _)| *named == user).map(|(_, role)| role).max();
        given.or(self.genesis.open_to.filter(|_| self.as_now(user) == user))
    }

    fn last_change(&self, user: User) -> Option<(&Position, &RoleChange)> {
        self.accepted.get(&user)?.last_key_value()
    }

    fn role_before(&self, changes: &Changes, user: User, position: &Position) -> Option<Role> {
        let last = changes.get(&user).and_then(|changes| changes.range(..position).next_back());
        last.map_or_else(|| self.first_role(user), |(_, change)| change.role)
    }

    /// The author's role at that time, lowered by a later change that was made without seeing it. A grant
    /// that has seen it undoes that, so no removal is beyond repair.
    fn role_for(&self, changes: &Changes, position: &Position, operation: &Operation) -> Option<Role> {
        let was_seen = |change: &RoleChange| {
            operation.places.iter().any(|(log, seq)| change.seen.get(log).is_some_and(|seen| seen >= seq))
        };
        let later = changes.get(&position.user).into_iter().flat_map(|changes| changes.range(position..));
        let then = self.role_before(changes, position.user, position);
        later.fold(then, |role, (_, change)| {
            if was_seen(change) { role.max(change.role).min(then) } else { role.min(change.role) }
        })
    }

    /// The owners' changes first, which depend on no other, and then the admins' by those alone. Says
    /// whether the accepted ones differ from before.
    fn judge_changes(&mut self) -> bool {
        let changes = self.operations.iter().filter(|(position, _)| position.kind == KIND_ROLE_CHANGE);
        let (by_owners, by_others): (Vec<_>, Vec<_>) =
            changes.partition(|(position, _)| self.first_role(position.user) == Some(Role::Owner));
        let (mut accepted, mut rejected) = (Changes::new(), Vec::new());
        for rank in [by_owners, by_others] {
            let above = accepted.clone();
            for (position, operation) in rank {
                let author = self.role_for(&above, position, operation);
                let change = decode(&operation.payload)
                    .map(|it: RoleChange| RoleChange { user: self.as_now(it.user), ..it });
                match change {
                    Ok(change)
                        if change.is_open_to(author, self.role_before(&above, change.user, position)) =>
                    {
                        accepted.entry(change.user).or_default().insert(*position, change);
                    }
                    _ => rejected.push(*position),
                }
            }
        }
        self.rejected_changes = rejected;
        std::mem::replace(&mut self.accepted, accepted) != self.accepted
    }
}
