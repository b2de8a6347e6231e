//! An app's own rules, and applying a store's operations to them.

use covey_core::{
    app::{Ledger, Position},
    failures::invalid,
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{Result, Role, User};

/// The state of a store, and the rules that change it.
///
/// Every replica applies the same operations in the same order. When one arrives out of order, or a
/// role changes, all are applied again to a fresh [`Default`].
pub trait StateMachine: Default + Send + 'static {
    /// Stored as JSON. One that does not parse, such as a later version's, is kept and rejected.
    type Operation: Serialize + DeserializeOwned;

    /// Applies an operation, or says why not and changes nothing. It must depend on the state and its
    /// arguments alone: no clock, no randomness, no I/O. Checking `author.role` is its job.
    fn apply(&mut self, author: &Author, operation: Self::Operation) -> Result<(), String>;
}

/// Whose operation it is, once its signatures hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Author {
    /// The person, from whichever device, or the key that signed it.
    pub user: User,
    /// Their role when they wrote. An operation that raced with the loss of a role has the lower one.
    pub role: Option<Role>,
}

impl Author {
    /// Fails unless the author has `role` or a higher one.
    pub fn require(&self, role: Role) -> Result<(), String> {
        if self.role >= Some(role) { Ok(()) } else { Err(format!("it needs the role {role:?}")) }
    }
}

/// An operation that stays in its log and changes nothing, on every replica alike.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// Who wrote it.
    pub author: User,
    /// What the state machine said.
    pub reason: String,
}

#[derive(Default)]
pub(crate) struct Applied<M> {
    pub state: M,
    pub rejected: Vec<(Position, Rejection)>,
    last: Option<Position>,
}

impl<M: StateMachine> Applied<M> {
    pub fn catch_up(&mut self, ledger: &Ledger) {
        for (position, role, payload) in ledger.operations(self.last) {
            let author = Author { user: User(position.user), role: role.map(Role::of) };
            let operation =
                serde_json::from_slice(payload).map_err(|_| "this version does not know it".to_owned());
            if let Err(reason) = operation.and_then(|operation| self.state.apply(&author, operation)) {
                self.rejected.push((position, Rejection { author: author.user, reason }));
            }
            self.last = Some(position);
        }
    }
}

pub(crate) fn encode(operation: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(operation)
        .map_err(|error| invalid(format!("This operation has no JSON form: {error}.")))
}
