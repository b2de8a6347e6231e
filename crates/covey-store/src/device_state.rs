//! What this device knows for itself alone: its notes, its siblings' state and peers' addresses.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    DeviceId, Did, ExchangeKey, Secret,
    encoding::encode,
    entry::{Head, LogId},
};
use serde::Serialize;
use sqlx::{Row, query, sqlite::SqliteRow};

use crate::{KnownAddresses, Result, Store, Writer, sql::Columns};

/// Names a value that is never synced.
#[derive(Clone, Copy, Debug)]
pub enum Local {
    ViewRules,
    Alerts,
    /// Another copy of this data folder wrote with this key.
    ForkedKey,
    /// New keys are to be asked for at the next meeting with the primary.
    RotationWanted,
    /// The primary is to fetch what lower epochs' keys wrote before it cuts them.
    AdoptingHistory,
    /// The key that this device last wrote with while the identity log did not list it.
    UnlistedKey,
    /// It joined with no preview, so it does not yet know who is blocked.
    AwaitingFirstSync,
    /// The database replaces a damaged one, and is not filled yet: the signing keys that it had, the latest first.
    Refilling,
    /// After a refill: until when contacts' devices are asked to send again, and those that have been.
    AskedAgain,
    /// Files that nothing names any more, and since when.
    UnusedFiles,
    /// The removed devices whose hidden writes the owner has been told of.
    HiddenWritesShown,
    Metered,
    BackupFolder,
    LastBackup,
    /// On a device without the private store: whom it serves.
    Audience,
    /// The endpoint and speaking keys of the pairwise identities that this device holds.
    PairwiseKeys,
    /// In an app: the stores that it syncs.
    Subscriptions,
    Draft(Did),
    /// A person's gossip topics, their latest announcement, and neighbours met.
    Swarm(Did),
}

impl Local {
    pub(crate) fn key(self) -> String {
        match self {
            Self::ViewRules => "view_rules".into(),
            Self::Alerts => "alerts".into(),
            Self::ForkedKey => "forked_key".into(),
            Self::RotationWanted => "rotation_wanted".into(),
            Self::UnlistedKey => "unlisted_key".into(),
            Self::AdoptingHistory => "adopting_history".into(),
            Self::AwaitingFirstSync => "awaiting_first_sync".into(),
            Self::Refilling => "refilling".into(),
            Self::AskedAgain => "asked_again".into(),
            Self::UnusedFiles => "unused_files".into(),
            Self::HiddenWritesShown => "hidden_writes_shown".into(),
            Self::Metered => "metered".into(),
            Self::BackupFolder => "backup_folder".into(),
            Self::LastBackup => "last_backup".into(),
            Self::Audience => "audience".into(),
            Self::PairwiseKeys => "pairwise_keys".into(),
            Self::Subscriptions => "subscriptions".into(),
            Self::Draft(did) => format!("draft/{did}"),
            Self::Swarm(did) => format!("swarm/{did}"),
        }
    }
}

#[derive(Clone, Default)]
pub struct SiblingRecord {
    pub last_seen_at: Option<u64>,
    pub unconfirmed: bool,
    pub return_key: Option<Secret>,
}

impl Writer {
    pub async fn set_local(&mut self, name: Local, value: &(impl Serialize + Sync)) -> Result<()> {
        self.changes.local |= !matches!(name, Local::Draft(_) | Local::Swarm(_));
        self.set_local_bytes(name.key(), encode(value)).await
    }

    pub(crate) async fn set_local_bytes(&mut self, name: String, value: Vec<u8>) -> Result<()> {
        query("INSERT OR REPLACE INTO local VALUES (?, ?)")
            .bind(&name)
            .bind(&value)
            .execute(self.db())
            .await?;
        Arc::make_mut(&mut self.next.local).insert(name, value);
        Ok(())
    }

    pub async fn clear_local(&mut self, name: Local) -> Result<()> {
        if self.next.local.contains_key(&name.key()) {
            query("DELETE FROM local WHERE name = ?").bind(name.key()).execute(self.db()).await?;
            Arc::make_mut(&mut self.next.local).remove(&name.key());
            self.changes.local |= !matches!(name, Local::Draft(_));
        }
        Ok(())
    }

    pub async fn save_addresses(&mut self, owner: Did, known: KnownAddresses) -> Result<()> {
        let device = known.whereabouts.device;
        let save = query("INSERT OR REPLACE INTO addresses VALUES (?, ?, ?, ?)")
            .bind(&owner.0[..])
            .bind(&device.0[..]);
        save.bind(encode(&known.whereabouts))
            .bind(known.signed.as_ref().map(encode))
            .execute(self.db())
            .await?;
        Arc::make_mut(&mut self.next.addresses).insert((owner, device), known);
        self.changes.addresses = true;
        self.changes.people.insert(owner);
        Ok(())
    }

    pub async fn save_sibling(&mut self, device: DeviceId, record: &SiblingRecord) -> Result<()> {
        let save = query("INSERT OR REPLACE INTO linked_devices VALUES (?, ?, ?, ?)").bind(&device.0[..]);
        let save = save.bind(record.last_seen_at.map(|at| at as i64)).bind(record.unconfirmed);
        save.bind(record.return_key.as_ref().map(encode)).execute(self.db()).await?;
        Arc::make_mut(&mut self.next.siblings).insert(device, record.clone());
        self.changes.local = true;
        Ok(())
    }

    pub async fn save_vector(&mut self, device: DeviceId, vector: &[(LogId, Head)]) -> Result<()> {
        let save =
            "INSERT INTO device_sync_state VALUES (?1, ?2, x'00') ON CONFLICT DO UPDATE SET vector = ?2";
        query(save).bind(&device.0[..]).bind(encode(&vector)).execute(self.db()).await?;
        Ok(())
    }

    pub async fn save_removals_heard(&mut self, device: DeviceId, removals: &[ExchangeKey]) -> Result<()> {
        let save = "INSERT INTO device_sync_state VALUES (?1, x'00', ?2) ON CONFLICT DO UPDATE SET removals_heard = ?2";
        query(save).bind(&device.0[..]).bind(encode(&removals)).execute(self.db()).await?;
        self.changes.local = true;
        Ok(())
    }
}

impl Store {
    /// The vector that a sibling last showed.
    pub async fn last_vector(&self, device: DeviceId) -> Result<Vec<(LogId, Head)>> {
        let find = query("SELECT vector FROM device_sync_state WHERE device = ?").bind(&device.0[..]);
        find.fetch_optional(&self.readers).await?.map_or(Ok(Vec::new()), |row| row.decoded(0))
    }

    /// For each device met, the seal keys of the removed devices that it is known to have heard of.
    pub async fn removals_heard(&self) -> Result<BTreeMap<DeviceId, Vec<ExchangeKey>>> {
        let rows =
            query("SELECT device, removals_heard FROM device_sync_state").fetch_all(&self.readers).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.decoded(1)?))).collect()
    }
}

pub(crate) const SIBLINGS: &str = "SELECT device, last_seen_at, unconfirmed, return_key FROM linked_devices";

pub(crate) fn read_sibling(row: &SqliteRow) -> Result<(DeviceId, SiblingRecord)> {
    let last_seen_at = row.try_get::<Option<i64>, _>(1)?.map(|at| at as u64);
    Ok((
        row.id(0)?,
        SiblingRecord { last_seen_at, unconfirmed: row.try_get(2)?, return_key: row.optional(3)? },
    ))
}

pub(crate) async fn load_siblings(
    db: &mut sqlx::SqliteConnection,
) -> Result<BTreeMap<DeviceId, SiblingRecord>> {
    query(SIBLINGS).fetch_all(db).await?.iter().map(read_sibling).collect()
}
