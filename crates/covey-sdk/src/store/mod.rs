//! One store, with the state that its operations add up to.

pub mod key_value;

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicU64, Ordering},
};

use covey_core::{
    VerifyingKey,
    app::{self, Position},
    entry::Carried,
    signing::Signature,
};

use crate::{
    Error, ErrorKind, Rejection, Result, Role, SignedOperation, Signer, StateMachine, StoreId, User,
    inner::{node::AppNode, operations::operation_for},
    machine::{Applied, encode},
};

/// A store that this device subscribes to. Clones share their state.
pub struct Store<M> {
    node: AppNode,
    id: StoreId,
    seen: Arc<Mutex<Seen<M>>>,
    /// The version that this clone last read.
    shown: AtomicU64,
}

#[derive(Default)]
struct Seen<M> {
    applied: Applied<M>,
    version: u64,
    revision: u64,
}

impl<M> Clone for Store<M> {
    fn clone(&self) -> Self {
        let shown = self.shown.load(Ordering::Relaxed).into();
        Self { node: self.node.clone(), id: self.id, seen: self.seen.clone(), shown }
    }
}

impl<M: StateMachine> Store<M> {
    pub(crate) fn new(node: AppNode, id: StoreId) -> Self {
        Self { node, id, seen: Arc::default(), shown: AtomicU64::default() }
    }

    /// The same on every device and for every member.
    pub fn id(&self) -> StoreId {
        self.id
    }

    /// Looks at the state as it is now. `look` must not use this store.
    pub fn read<T>(&self, look: impl FnOnce(&M) -> T) -> T {
        let seen = self.caught_up();
        self.shown.store(seen.version, Ordering::Relaxed);
        look(&seen.applied.state)
    }

    /// Returns once there is something that [`Self::read`] has not shown through this clone.
    pub async fn changed(&self) -> Result<()> {
        let mut changes = self.node.changes();
        while self.node.read(self.id.0, |store| store.version)? == self.shown.load(Ordering::Relaxed) {
            let _ = changes.changed().await;
        }
        Ok(())
    }

    /// Writes as the person, and returns once that is on disk. An operation that the state machine
    /// rejects is an error here, and stays in the log.
    pub async fn write(&self, operation: M::Operation) -> Result<()> {
        let payload = encode(&operation)?;
        drop(operation);
        self.verdict(
            self.node.stores()?.append(self.id.0, |ledger| Ok(operation_for(ledger, &payload))).await?,
        )
    }

    /// Has `signer` sign an operation for this store. Nothing is written until a node carries it.
    pub async fn sign(&self, signer: &impl Signer, operation: M::Operation) -> Result<SignedOperation> {
        let payload = encode(&operation)?;
        let mut entry = self.node.read(self.id.0, |store| operation_for(&store.ledger, &payload))?;
        let signature = Signature(signer.sign(&Carried::message(self.id.0, &entry)).await?);
        entry.carried = Some(Box::new(Carried { author: VerifyingKey(signer.public_key()), signature }));
        Ok(SignedOperation(entry))
    }

    /// Writes another key's operation. It is judged by that key's role, not by this person's.
    pub async fn carry(&self, operation: SignedOperation) -> Result<()> {
        self.verdict(self.node.stores()?.carry(self.id.0, operation.0).await?)
    }

    /// The operations that the state machine rejected, in the store's order.
    pub fn rejected(&self) -> Vec<Rejection> {
        self.caught_up().applied.rejected.iter().map(|(_, rejection)| rejection.clone()).collect()
    }

    /// This person's role. It is `None` after [`App::join`](crate::App::join) until the inviter has answered.
    pub fn role(&self) -> Option<Role> {
        let me = app::User::Person(self.node.person().ok()?);
        self.node.read(self.id.0, |store| store.ledger.role(me)).ok()?.map(Role::of)
    }

    /// Those who hold a role by name.
    pub fn members(&self) -> Vec<(User, Role)> {
        let members = self.node.read(self.id.0, |store| {
            let with_role = |user| Some((User(user), Role::of(store.ledger.role(user)?)));
            store.ledger.named_users().into_iter().filter_map(with_role).collect()
        });
        members.unwrap_or_default()
    }

    /// Grants a role, or with `None` removes the user. What they wrote that this device had not seen is
    /// then judged by the new role.
    pub async fn set_role(&self, user: User, role: Option<Role>) -> Result<()> {
        self.node.stores()?.set_role(self.id.0, user.0, role.map(Role::inner)).await
    }

    /// A link that gives `role` to the first person who uses it within a week. This app must be running
    /// on one of this person's devices to let them in.
    pub async fn invite(&self, role: Role) -> Result<String> {
        self.node.stores()?.invite(self.id.0, Some(role.inner())).await
    }

    /// A link that grants nothing: for an open store, or for people who have a role already.
    pub async fn link(&self) -> Result<String> {
        self.node.stores()?.invite(self.id.0, None).await
    }

    /// How many of the person's devices are known to hold all that the person wrote here.
    pub async fn copies(&self) -> Result<u32> {
        self.node.stores()?.copies(self.id.0).await
    }

    /// Once the store is unsubscribed or the app closed, its state stays as it last was.
    fn caught_up(&self) -> MutexGuard<'_, Seen<M>> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = self.node.read(self.id.0, |store| {
            if seen.revision != store.revision {
                seen.applied = Applied::default();
            }
            seen.applied.catch_up(&store.ledger);
            (seen.version, seen.revision) = (store.version, store.revision);
        });
        seen
    }

    fn verdict(&self, position: Position) -> Result<()> {
        let seen = self.caught_up();
        match seen.applied.rejected.iter().rfind(|(rejected, _)| *rejected == position) {
            Some((_, Rejection { reason, .. })) => {
                Err(Error::new(ErrorKind::NotAllowed, format!("The store rejected this: {reason}.")))
            }
            None => Ok(()),
        }
    }
}
