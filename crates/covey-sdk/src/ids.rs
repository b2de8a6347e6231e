//! Users, their roles, and stores, by name.

use std::{fmt, str::FromStr};

use covey_core::{VerifyingKey, app, entry, failures::invalid};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A person, written `did:covey:…`, or the key of a [`Signer`](crate::Signer), written in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct User(pub(crate) app::User);

impl User {
    /// The user whose operations this Ed25519 key signs.
    pub fn of_key(public_key: [u8; 32]) -> Self {
        Self(app::User::Key(VerifyingKey(public_key)))
    }
}

impl fmt::Display for User {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            app::User::Person(did) => did.fmt(f),
            app::User::Key(key) => key.fmt(f),
        }
    }
}

impl FromStr for User {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let user = text.parse().map(app::User::Person).or_else(|_| text.parse().map(app::User::Key));
        user.map(Self)
            .map_err(|_| invalid("A user is a DID that starts did:covey:, or a key of 64 hex digits."))
    }
}

impl From<User> for String {
    fn from(user: User) -> Self {
        user.to_string()
    }
}

impl TryFrom<String> for User {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// What a user may do in a store. Each role may do what those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Is sent the store.
    Reader,
    /// May change it, as far as its state machine agrees.
    Writer,
    /// Invites and removes readers and writers.
    Admin,
    /// Also admins. Owners are named when the store is made, and stay.
    Owner,
}

impl Role {
    pub(crate) fn inner(self) -> app::Role {
        match self {
            Self::Reader => app::Role::Reader,
            Self::Writer => app::Role::Writer,
            Self::Admin => app::Role::Admin,
            Self::Owner => app::Role::Owner,
        }
    }

    pub(crate) fn of(role: app::Role) -> Self {
        [Self::Writer, Self::Admin, Self::Owner]
            .into_iter()
            .find(|it| it.inner() == role)
            .unwrap_or(Self::Reader)
    }
}

/// Names a store on every device and for every member. Whoever knows an open store's id can join it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StoreId(pub(crate) entry::StoreId);

impl fmt::Display for StoreId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            entry::StoreId::App(hash) => hash.fmt(f),
            entry::StoreId::BuiltIn(number) => number.fmt(f),
        }
    }
}

impl FromStr for StoreId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let hash = text.parse().map_err(|_| invalid("A store's id is 64 hex digits."))?;
        Ok(Self(entry::StoreId::App(hash)))
    }
}
