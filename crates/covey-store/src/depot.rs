//! The database in which a courier keeps its guests, their parcels, and who is to have which file.

use std::path::Path;

use covey_core::{
    DeviceId, Did, Hash, Secret,
    encoding::encode,
    limits::{MAX_COURIER_LIST, PARCEL_OVERHEAD_BYTES},
    payload::ciphertext_limit,
};
use serde::{Serialize, de::DeserializeOwned};
use sqlx::{Connection, Row, SqliteConnection, migrate::Migrator, query, sqlite::SqliteRow};

use crate::{
    Error, Result,
    connection::{connect, migrate, options_for},
    files,
    sql::Columns,
};

static MIGRATIONS: Migrator = sqlx::migrate!("../../migrations/depot");

/// Each call is on disk when it returns. No step needs two to happen together.
pub struct DepotStore(SqliteConnection);

/// Who leaves something, where, and for whom.
#[derive(Clone, Copy)]
pub struct Consignment {
    pub room: Did,
    pub sender: (Did, DeviceId),
    pub to: DeviceId,
    pub now: u64,
}

/// Bytes as they are charged.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub parcels: u64,
    pub files: u64,
    pub bytes: u64,
    pub file_bytes: u64,
    pub senders_bytes: u64,
    /// Of all senders but the guest.
    pub contacts_bytes: u64,
}

/// For `instr`. No one can make an identifier that straddles two others, since each is a hash.
fn joined(rooms: &[Did]) -> Vec<u8> {
    rooms.iter().flat_map(|room| room.0).collect()
}

impl DepotStore {
    pub async fn open(folder: &Path, key: &Secret) -> Result<Self> {
        files::create_private_folder(folder)?;
        let options = options_for(&folder.join("depot.db"), key)
            .create_if_missing(true)
            .pragma("main.auto_vacuum", "INCREMENTAL")
            .pragma("main.journal_mode", "WAL")
            .pragma("main.synchronous", "FULL")
            .pragma("cache_size", "-8192")
            .pragma("wal_autocheckpoint", "2048");
        let mut db = connect(&options).await?;
        match async { Ok::<_, Error>(migrate(&mut db, &MIGRATIONS).await?.commit().await?) }.await {
            Ok(()) => Ok(Self(db)),
            Err(error) => db.close().await.map_err(Into::into).and(Err(error)),
        }
    }

    pub async fn close(self) {
        let _ = self.0.close().await;
    }

    pub async fn add_invitation(
        &mut self,
        ticket: Hash,
        name: &str,
        room: u64,
        expires_at: u64,
    ) -> Result<()> {
        let add = query("INSERT INTO invitations VALUES (?, ?, ?, ?)").bind(&ticket.0[..]).bind(name);
        add.bind(room as i64).bind(expires_at as i64).execute(&mut self.0).await?;
        Ok(())
    }

    /// Its name and its room. It is good once.
    pub async fn spend_invitation(&mut self, ticket: Hash, now: u64) -> Result<Option<(String, u64)>> {
        let spend =
            query("DELETE FROM invitations WHERE ticket = ? AND expires_at > ? RETURNING name, room_bytes");
        let rows = spend.bind(&ticket.0[..]).bind(now as i64).fetch_all(&mut self.0).await?;
        rows.first().map(|row| Ok((row.try_get(0)?, row.number(1)?))).transpose()
    }

    pub async fn open_invitations(&mut self, now: u64) -> Result<u64> {
        let count = query("SELECT count(*) FROM invitations WHERE expires_at > ?").bind(now as i64);
        count.fetch_one(&mut self.0).await?.number(0)
    }

    pub async fn withdraw_invitations(&mut self) -> Result<()> {
        query("DELETE FROM invitations").execute(&mut self.0).await?;
        Ok(())
    }

    pub async fn guests<T: DeserializeOwned>(&mut self) -> Result<Vec<(Did, T)>> {
        let rows = query("SELECT did, record FROM guests").fetch_all(&mut self.0).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.decoded(1)?))).collect()
    }

    pub async fn save_guest(&mut self, did: Did, record: &(impl Serialize + Sync)) -> Result<()> {
        let save = query("INSERT OR REPLACE INTO guests VALUES (?, ?)").bind(&did.0[..]).bind(encode(record));
        save.execute(&mut self.0).await?;
        Ok(())
    }

    /// With all that is in their room.
    pub async fn remove_guest(&mut self, did: Did) -> Result<()> {
        for remove in [
            "DELETE FROM guests WHERE did = ?",
            "DELETE FROM parcels WHERE room = ?",
            "DELETE FROM files WHERE room = ?",
        ] {
            query(remove).bind(&did.0[..]).execute(&mut self.0).await?;
        }
        Ok(())
    }

    pub async fn drop_all_for(&mut self, room: Did, device: DeviceId) -> Result<()> {
        for remove in [
            "DELETE FROM parcels WHERE to_device = ?2 AND room = ?1",
            "DELETE FROM files WHERE to_device = ?2 AND room = ?1",
        ] {
            query(remove).bind(&room.0[..]).bind(&device.0[..]).execute(&mut self.0).await?;
        }
        Ok(())
    }

    pub async fn senders(&mut self, room: Did) -> Result<Vec<Did>> {
        let list = query(
            "SELECT sender FROM parcels WHERE room = ?1 UNION SELECT sender FROM files WHERE room = ?1",
        );
        list.bind(&room.0[..]).fetch_all(&mut self.0).await?.iter().map(|row| row.id(0)).collect()
    }

    pub async fn drop_all_from(&mut self, room: Did, sender: Did) -> Result<()> {
        for remove in [
            "DELETE FROM parcels WHERE room = ? AND sender = ?",
            "DELETE FROM files WHERE room = ? AND sender = ?",
        ] {
            query(remove).bind(&room.0[..]).bind(&sender.0[..]).execute(&mut self.0).await?;
        }
        Ok(())
    }

    pub async fn usage(&mut self, room: Did, sender: Did) -> Result<Usage> {
        let parcels = "SELECT count(*), total(charge), total(iif(sender = ?2, charge, 0)), \
            total(iif(sender = ?1, 0, charge)) FROM parcels WHERE room = ?1";
        let files = "SELECT count(*), total(whole), total(iif(is_senders, whole, 0)), total(iif(is_own, 0, whole)) \
            FROM (SELECT max(charge) + count(*) * ?3 AS whole, max(sender = ?2) AS is_senders, \
            min(sender = ?1) AS is_own FROM files WHERE room = ?1 GROUP BY blob)";
        let sums = |row: SqliteRow| -> Result<_> {
            let total = |column: usize| row.try_get::<f64, _>(column).map(|it| it as u64);
            Ok((row.number(0)?, total(1)?, total(2)?, total(3)?))
        };
        let of = |sql| query(sql).bind(&room.0[..]).bind(&sender.0[..]);
        let parcels = sums(of(parcels).fetch_one(&mut self.0).await?)?;
        let files = sums(of(files).bind(PARCEL_OVERHEAD_BYTES as i64).fetch_one(&mut self.0).await?)?;
        Ok(Usage {
            parcels: parcels.0,
            files: files.0,
            bytes: parcels.1 + files.1,
            file_bytes: files.1,
            senders_bytes: parcels.2 + files.2,
            contacts_bytes: parcels.3 + files.3,
        })
    }

    pub async fn add_parcel(&mut self, it: &Consignment, series: Hash, sealed: &[u8]) -> Result<()> {
        let add = query("INSERT INTO parcels VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)").bind(&it.room.0[..]);
        let add =
            add.bind(&it.sender.0.0[..]).bind(&it.sender.1.0[..]).bind(&it.to.0[..]).bind(&series.0[..]);
        let charge = sealed.len() as u64 + PARCEL_OVERHEAD_BYTES;
        add.bind(charge as i64).bind(it.now as i64).bind(sealed).execute(&mut self.0).await?;
        Ok(())
    }

    /// What [`Self::withdraw_parcels`] would free in that room.
    pub async fn charge_of(&mut self, it: &Consignment, series: Hash) -> Result<u64> {
        let sum = query(
            "SELECT coalesce(sum(charge), 0) FROM parcels WHERE from_device = ? AND series = ? AND room = ? AND sender = ?",
        );
        let sum =
            sum.bind(&it.sender.1.0[..]).bind(&series.0[..]).bind(&it.room.0[..]).bind(&it.sender.0.0[..]);
        sum.fetch_one(&mut self.0).await?.number(0)
    }

    pub async fn withdraw_parcels(&mut self, it: &Consignment, series: Hash) -> Result<()> {
        let remove = query("DELETE FROM parcels WHERE from_device = ? AND series = ?");
        remove.bind(&it.sender.1.0[..]).bind(&series.0[..]).execute(&mut self.0).await?;
        Ok(())
    }

    pub async fn next_parcel(
        &mut self,
        to: DeviceId,
        rooms: &[Did],
        after: u64,
    ) -> Result<Option<(u64, Vec<u8>)>> {
        let next = query(
            "SELECT id, sealed FROM parcels WHERE to_device = ? AND id > ? AND instr(?, room) ORDER BY id LIMIT 1",
        );
        let row =
            next.bind(&to.0[..]).bind(after as i64).bind(joined(rooms)).fetch_optional(&mut self.0).await?;
        row.map(|row| Ok((row.number(0)?, row.try_get(1)?))).transpose()
    }

    pub async fn release_parcels(&mut self, to: DeviceId, rooms: &[Did], until: u64) -> Result<()> {
        let release =
            query("DELETE FROM parcels WHERE to_device = ? AND id <= ? AND instr(?, room)").bind(&to.0[..]);
        release.bind(until as i64).bind(joined(rooms)).execute(&mut self.0).await?;
        Ok(())
    }

    pub async fn waiting_from(&mut self, from: DeviceId) -> Result<Vec<Hash>> {
        let list = query("SELECT DISTINCT series FROM parcels WHERE from_device = ? LIMIT ?");
        let rows = list.bind(&from.0[..]).bind(MAX_COURIER_LIST as i64).fetch_all(&mut self.0).await?;
        rows.iter().map(|row| row.id(0)).collect()
    }

    pub async fn has_file(&mut self, room: Did, blob: Hash) -> Result<bool> {
        let find = query("SELECT 1 FROM files WHERE room = ? AND blob = ? LIMIT 1").bind(&room.0[..]);
        Ok(find.bind(&blob.0[..]).fetch_optional(&mut self.0).await?.is_some())
    }

    /// A file that the room has already keeps its size, by which it is charged.
    pub async fn add_file(&mut self, it: &Consignment, blob: Hash, size: u64) -> Result<()> {
        let add = "INSERT OR IGNORE INTO files SELECT ?1, ?2, ?3, ?4, coalesce(min(size), ?5), coalesce(min(charge), ?6), ?7 \
            FROM files WHERE room = ?1 AND blob = ?2";
        let add =
            query(add).bind(&it.room.0[..]).bind(&blob.0[..]).bind(&it.to.0[..]).bind(&it.sender.0.0[..]);
        let add = add.bind(size as i64).bind(ciphertext_limit(size) as i64).bind(it.now as i64);
        add.execute(&mut self.0).await?;
        Ok(())
    }

    /// Each room that keeps a place for it, with a recipient and the size.
    pub async fn places_of(&mut self, blob: Hash) -> Result<Vec<(Did, DeviceId, u64)>> {
        let list = query("SELECT room, to_device, size FROM files WHERE blob = ?").bind(&blob.0[..]);
        let rows = list.fetch_all(&mut self.0).await?;
        rows.iter().map(|row| Ok((row.id(0)?, row.id(1)?, row.number(2)?))).collect()
    }

    /// Each sender's in turn, so that none hides another's.
    pub async fn files_for(&mut self, to: DeviceId, rooms: &[Did]) -> Result<Vec<Hash>> {
        let list = "SELECT blob FROM files WHERE to_device = ? AND instr(?, room) \
            ORDER BY row_number() OVER (PARTITION BY sender ORDER BY left_at) LIMIT ?";
        let list = query(list).bind(&to.0[..]).bind(joined(rooms));
        list.bind(MAX_COURIER_LIST as i64).fetch_all(&mut self.0).await?.iter().map(|row| row.id(0)).collect()
    }

    pub async fn release_file(&mut self, to: DeviceId, blob: Hash) -> Result<()> {
        let release = query("DELETE FROM files WHERE to_device = ? AND blob = ?").bind(&to.0[..]);
        release.bind(&blob.0[..]).execute(&mut self.0).await?;
        Ok(())
    }

    pub async fn drop_file(&mut self, blob: Hash) -> Result<()> {
        query("DELETE FROM files WHERE blob = ?").bind(&blob.0[..]).execute(&mut self.0).await?;
        Ok(())
    }

    pub async fn blobs(&mut self) -> Result<Vec<Hash>> {
        query("SELECT DISTINCT blob FROM files")
            .fetch_all(&mut self.0)
            .await?
            .iter()
            .map(|row| row.id(0))
            .collect()
    }

    pub async fn expire(&mut self, left_before: u64) -> Result<()> {
        for expire in [
            "DELETE FROM parcels WHERE left_at < ?",
            "DELETE FROM files WHERE left_at < ?",
            "DELETE FROM invitations WHERE expires_at < ?",
        ] {
            query(expire).bind(left_before as i64).execute(&mut self.0).await?;
        }
        Ok(())
    }

    /// Gives the disk back what has been dropped.
    pub async fn shrink(&mut self) -> Result<()> {
        query("PRAGMA incremental_vacuum").fetch_all(&mut self.0).await?;
        query("PRAGMA wal_checkpoint(TRUNCATE)").fetch_all(&mut self.0).await?;
        Ok(())
    }
}
