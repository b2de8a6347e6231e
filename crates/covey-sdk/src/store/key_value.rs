//! A ready-made store: values by key, where the latest change to a key wins.

use std::{collections::BTreeMap, ops::Deref};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Author, Result, Role, StateMachine, Store};

/// A map that writers may change. It reads as a [`BTreeMap`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyValue<V = String>(BTreeMap<String, V>);

/// The operations of a [`KeyValue`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change<V = String> {
    /// Gives a key a value.
    Set(String, V),
    /// Takes a key out. Its earlier values stay in the logs.
    Remove(String),
}

impl<V> Default for KeyValue<V> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<V> Deref for KeyValue<V> {
    type Target = BTreeMap<String, V>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<V: Serialize + DeserializeOwned + Send + 'static> StateMachine for KeyValue<V> {
    type Operation = Change<V>;

    fn apply(&mut self, author: &Author, change: Change<V>) -> Result<(), String> {
        author.require(Role::Writer)?;
        match change {
            Change::Set(key, value) => self.0.insert(key, value),
            Change::Remove(key) => self.0.remove(&key),
        };
        Ok(())
    }
}

impl<V: Clone + Serialize + DeserializeOwned + Send + 'static> Store<KeyValue<V>> {
    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<V> {
        self.read(|map| map.get(key).cloned())
    }

    /// Writes [`Change::Set`].
    pub async fn set(&self, key: impl Into<String>, value: impl Into<V>) -> Result<()> {
        self.write(Change::Set(key.into(), value.into())).await
    }

    /// Writes [`Change::Remove`].
    pub async fn remove(&self, key: impl Into<String>) -> Result<()> {
        self.write(Change::Remove(key.into())).await
    }
}
