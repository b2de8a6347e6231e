//! Reading what this device knows for itself alone, and the envelopes that it holds.

use std::collections::BTreeMap;

use covey_core::{
    DeviceId, Did, ExchangeKey,
    entry::{Head, LogId},
    wire::parcel::Pairing,
};
use sqlx::{Row, query};

use crate::{Result, Store, sql::Columns};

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

    /// Each subject's row.
    pub async fn correspondence(&self, with: Pairing) -> Result<Vec<(Did, Vec<u8>)>> {
        let find = query("SELECT subject, state FROM correspondence WHERE series = ?");
        let rows = find.bind(&with.series().0[..]).fetch_all(&self.readers).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.try_get(1)?))).collect()
    }

    pub async fn correspondents(&self) -> Result<Vec<DeviceId>> {
        query("SELECT DISTINCT device FROM correspondence")
            .fetch_all(&self.readers)
            .await?
            .iter()
            .map(|row| row.id(0))
            .collect()
    }

    /// The oldest envelope for `recipient` past `after`, with its id and its sender.
    pub async fn next_envelope(
        &self,
        recipient: DeviceId,
        after: u64,
    ) -> Result<Option<(u64, Did, Vec<u8>)>> {
        let next = query(
            "SELECT id, sender, sealed FROM envelopes WHERE recipient_device = ? AND id > ? ORDER BY id LIMIT 1",
        );
        let row = next.bind(&recipient.0[..]).bind(after as i64).fetch_optional(&self.readers).await?;
        row.map(|row| Ok((row.number(0)?, row.id(1)?, row.try_get(2)?))).transpose()
    }
}
