//! What this device knows for itself alone: its notes, its siblings' state and peers' addresses.

use std::sync::Arc;

use covey_core::{
    DeviceId, Did, ExchangeKey,
    address::Whereabouts,
    encoding::encode,
    entry::{Head, LogId},
    signing::Signed,
    wire::parcel::Pairing,
};
use serde::Serialize;
use sqlx::query;

use crate::{KnownAddresses, Local, Result, SiblingRecord, Writer};

impl Writer {
    pub async fn set_local(&mut self, name: Local, value: &(impl Serialize + Sync)) -> Result<()> {
        self.changes.local |= !matches!(name, Local::Draft(_) | Local::Swarm(_));
        self.set_local_bytes(name.key(), encode(value)).await
    }

    pub(crate) async fn set_local_bytes(&mut self, name: String, value: Vec<u8>) -> Result<()> {
        let save = query("INSERT OR REPLACE INTO local VALUES (?, ?)").bind(&name).bind(&value);
        save.execute(self.db()).await?;
        Arc::make_mut(&mut self.next.local).insert(name, value);
        Ok(())
    }

    pub async fn end_first_sync(&mut self) -> Result<()> {
        self.clear_local(Local::AwaitingFirstSync).await?;
        self.clear_local(Local::AwaitingHistory).await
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
        let save = query("INSERT OR REPLACE INTO addresses VALUES (?, ?, ?, ?)").bind(&owner.0[..]);
        let save = save.bind(&device.0[..]).bind(encode(&known.whereabouts));
        save.bind(known.signed.as_ref().map(encode)).execute(self.db()).await?;
        Arc::make_mut(&mut self.next.addresses).insert((owner, device), known);
        self.changes.addresses = true;
        self.changes.people.insert(owner);
        Ok(())
    }

    /// Keeps those that are newer, and of devices that `owner`'s identity log lists.
    pub async fn merge_addresses(
        &mut self,
        owner: Did,
        signed: Vec<Signed<Whereabouts>>,
    ) -> covey_core::Result<()> {
        let Some(identity) = self.next.identity(owner) else { return Ok(()) };
        for known in self.next.newer_addresses(identity, signed)? {
            self.save_addresses(owner, known).await?;
        }
        Ok(())
    }

    pub async fn change_sibling(
        &mut self,
        device: DeviceId,
        change: impl FnOnce(&mut SiblingRecord),
    ) -> Result<()> {
        let mut record = self.next.sibling(device);
        change(&mut record);
        self.save_sibling(device, &record).await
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

    pub async fn save_correspondence(&mut self, with: Pairing, subject: Did, state: &[u8]) -> Result<()> {
        let save =
            query("INSERT OR REPLACE INTO correspondence VALUES (?, ?, ?, ?)").bind(&with.series().0[..]);
        save.bind(&with.device.0[..]).bind(&subject.0[..]).bind(state).execute(self.db()).await?;
        Ok(())
    }

    pub async fn forget_correspondence(&mut self, device: DeviceId) -> Result<()> {
        query("DELETE FROM correspondence WHERE device = ?").bind(&device.0[..]).execute(self.db()).await?;
        Ok(())
    }

    pub async fn save_removals_heard(&mut self, device: DeviceId, removals: &[ExchangeKey]) -> Result<()> {
        let save = "INSERT INTO device_sync_state VALUES (?1, x'00', ?2) ON CONFLICT DO UPDATE SET removals_heard = ?2";
        query(save).bind(&device.0[..]).bind(encode(&removals)).execute(self.db()).await?;
        self.changes.local = true;
        Ok(())
    }
}
