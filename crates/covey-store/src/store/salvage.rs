//! Putting a new database in the place of a damaged one, with what still verifies of it.

use std::path::{Path, PathBuf};

use covey_core::{
    address::Whereabouts,
    app::Installation,
    entry::{LogId, StoreId},
    identity::Identity,
    signing::Signed,
    snapshot::StrayVerdict,
};
use sqlx::Row;

use crate::{
    Appended, Error, KnownAddresses, Local, Log, Origin, Result, Store, Writer,
    connection::FILE,
    files,
    keystore::Membership,
    lifeline,
    remains::{Remains, set_aside},
    snapshot::{SIBLINGS, read_sibling},
    sql::Columns,
};

const DRAFT: &str = "refilling";

pub struct Salvaged {
    /// Where the damaged database now lies.
    pub kept_in: PathBuf,
    pub entries: u64,
    /// Every identity and every log came over to its end.
    pub is_whole: bool,
}

impl Store {
    /// The database in `folder` must be closed. The new one is marked [`Local::Refilling`], and has no
    /// ratchet. If this is cut short, the folder has no database, and it can be done again.
    pub async fn replace_damaged(
        folder: &Path,
        membership: &Membership,
        lifeline: &[u8],
        now: u64,
    ) -> Result<Salvaged> {
        let (kept_in, draft) = (set_aside(folder)?, folder.join(DRAFT));
        files::remove_folder(&draft)?;
        let Membership { did, database_key, keys, previous_keys, .. } = membership;
        let (store, _) = Self::open(&draft, database_key, *did, keys.signing.public()).await?;
        let mut remains = Remains::in_folder(folder, database_key);
        let filling = async {
            let mut writer = store.begin(now).await?;
            let has_all_people = take_records(&mut writer, &mut remains).await?;
            lifeline::restore(&mut writer, lifeline).await?;
            writer.snapshot().identity(*did).ok_or(Error::Damaged("list of your devices"))?;
            let used: Vec<_> =
                [keys].into_iter().chain(previous_keys).map(|it| it.signing.public()).collect();
            writer.set_local(Local::Refilling, &used).await?;
            writer.commit().await?;
            let (entries, has_all_logs) = store.take_logs(&mut remains, now).await?;
            store.take_strays(&mut remains, now).await?;
            store.checkpoint().await?;
            Ok::<_, Error>(Salvaged { kept_in, entries, is_whole: has_all_people && has_all_logs })
        };
        let salvaged = filling.await;
        remains.close().await;
        store.close().await;
        let published =
            salvaged.and_then(|it| files::rename(&draft.join(FILE), &folder.join(FILE)).map(|()| it));
        let _ = files::remove_folder(&draft);
        published
    }

    /// Extends each log as far as the remains do without a gap. Gives how many entries that added, and
    /// whether every log has reached its end.
    pub async fn take_logs(&self, remains: &mut Remains, now: u64) -> Result<(u64, bool)> {
        let view = self.snapshot();
        let own = StoreId::BUILT_IN.into_iter().flat_map(|store| {
            let mut keys = view.identity(view.me).map(|me| me.writers(store)).unwrap_or_default();
            keys.insert(view.own_key);
            let owner = view.me;
            keys.into_iter().map(move |key| LogId { owner, store, key })
        });
        let (mut entries, mut is_whole) = (0, remains.find_logs(Vec::from_iter(own)).await?);
        for (id, last) in remains.logs() {
            let (mut after, cut) = (self.snapshot().log(&id).head.seq, view.standing(&id).cut());
            while let Some(batch) = remains.batch(&id, after, cut).await? {
                let (end, mut writer) = (batch.head.seq, self.begin(now).await?);
                let appended = writer.append(batch, Origin::History).await?;
                writer.commit().await?;
                let Appended::Entries(count) = appended else { break };
                (after, entries) = (end, entries + count);
            }
            is_whole &= after >= last;
        }
        Ok((entries, is_whole))
    }

    /// No sibling can give these back. Those that the owner has left hidden stay so.
    async fn take_strays(&self, remains: &mut Remains, now: u64) -> Result<()> {
        let (view, mut heaps, mut writer) = (self.snapshot(), remains.heaps(), self.begin(now).await?);
        let (before, mut verdicts) = (view.stray_verdicts(), view.stray_verdicts());
        let verdict = |log: &Log| before.get(&log.head.hash).copied().unwrap_or(StrayVerdict::Asked);
        heaps.retain(|(id, log)| {
            id.owner == view.me && !id.store.is_apps() && verdict(log) != StrayVerdict::Settled
        });
        heaps.sort_by_key(|(_, log)| verdict(log) == StrayVerdict::Asked);
        for (id, log) in heaps {
            let (mut after, mut end) = (0, None);
            while let Some((entries, last)) = remains.entries_in((log.row, log.head.seq), after).await? {
                (after, end) = (last, writer.add_strays(&id, entries).await?.or(end));
            }
            if let Some(end) = end.filter(|_| verdict(&log) == StrayVerdict::Left) {
                verdicts.insert(end, StrayVerdict::Left);
                writer.set_local(Local::Strays, &verdicts).await?;
            }
        }
        writer.commit().await
    }
}

/// Says whether all identities and apps' certificates came over.
async fn take_records(writer: &mut Writer, remains: &mut Remains) -> Result<bool> {
    let (identities, has_identities) = remains
        .table("SELECT epochs FROM identities", |row| Ok(Identity::from_records(row.decoded(0)?)?))
        .await?;
    for identity in identities {
        writer.save_identity(identity).await?;
    }
    let (apps, has_apps) = remains
        .table("SELECT record FROM installations", |row| Ok(Installation::verify(row.decoded(0)?)?))
        .await?;
    for installation in apps {
        writer.save_installation(installation).await?;
    }
    let addresses = remains.table("SELECT owner, whereabouts, signed FROM addresses", |row| {
        let signed: Option<Signed<Whereabouts>> = row.optional(2)?;
        let whereabouts = signed.as_ref().map_or_else(|| row.decoded(1), |signed| Ok(signed.open()?))?;
        Ok((row.id(0)?, KnownAddresses { whereabouts, signed }))
    });
    for (owner, known) in addresses.await?.0 {
        writer.save_addresses(owner, known).await?;
    }
    for (device, record) in remains.table(SIBLINGS, read_sibling).await?.0 {
        writer.save_sibling(device, &record).await?;
    }
    let notes = remains.table("SELECT name, value FROM local", |row| Ok((row.try_get(0)?, row.try_get(1)?)));
    for (name, value) in notes.await?.0 {
        // The views are new, and so will the keys be.
        if name != Local::ViewRules.key() && name != Local::RotationWanted.key() {
            writer.set_local_bytes(name, value).await?;
        }
    }
    Ok(has_identities && has_apps)
}
