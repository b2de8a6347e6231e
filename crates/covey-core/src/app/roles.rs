//! Who may do what in an app's store.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::AppId;
use crate::{
    Did, Hash, Invalid, VerifyingKey,
    encoding::encode,
    entry::StoreId,
    limits::{MAX_NAME_BYTES, MAX_STORE_USERS},
    require,
};

const RULES: u32 = 1;

/// Whose operation it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum User {
    /// The owner of the log that holds it, from any of their devices.
    Person(Did),
    /// The key of its second signature, whichever log carries it.
    Key(VerifyingKey),
}

/// Each may do what those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Role {
    /// Is sent the store.
    Reader,
    /// May change it.
    Writer,
    /// Grants and removes the roles of readers and writers.
    Admin,
    /// Also those of admins. Only a store's creation names owners, and they stay.
    Owner,
}

/// The beginning of a store, whose hash is its id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Genesis {
    /// The version of the rules by which its replicas judge operations.
    pub rules: u32,
    pub app: AppId,
    pub name: String,
    pub salt: [u8; 16],
    pub users: Vec<(User, Role)>,
    /// The role of everyone who knows the id and has been given no other.
    pub open_to: Option<Role>,
}

impl Genesis {
    /// Has no salt, so that two devices that make it apart make the same store.
    pub fn personal(app: AppId, did: Did, name: &str) -> Self {
        Self {
            rules: RULES,
            app,
            name: name.into(),
            salt: [0; 16],
            users: vec![(User::Person(did), Role::Owner)],
            open_to: None,
        }
    }

    /// The personal store that lists an app's other stores.
    pub fn catalogue(app: AppId, did: Did) -> Self {
        Self::personal(app, did, "")
    }

    pub fn id(&self) -> StoreId {
        StoreId::App(Hash::of("covey 1 genesis", &[&encode(self)]))
    }

    /// Refuses a catalogue, which is never listed or shared.
    pub fn check(&self) -> Result<(), Invalid> {
        require(self.rules == RULES, Invalid::NewerVersion)?;
        require((1..=MAX_NAME_BYTES).contains(&self.name.len()), Invalid::Limit("a store's name"))?;
        require(self.users.len() <= MAX_STORE_USERS, Invalid::Limit("a store's users"))?;
        require(
            self.open_to <= Some(Role::Writer),
            Invalid::Rule("a store is open to readers or writers only"),
        )
    }
}

/// The operation that grants or removes a role.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoleChange {
    pub user: User,
    pub role: Option<Role>,
    /// How much its author held of the logs with that user's operations. What lies past this is judged by
    /// the new role, whatever time it claims.
    pub seen: BTreeMap<VerifyingKey, u64>,
    /// The nonce of the invitation that it uses up.
    pub invitation: Option<[u8; 16]>,
}

impl RoleChange {
    /// Each role governs only those below it, so no two users can remove each other.
    pub fn is_open_to(&self, author: Option<Role>, present: Option<Role>) -> bool {
        author >= Some(Role::Admin) && self.role < author && present < author
    }
}
