//! Reading the snapshot from the database, and keeping it in step.

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    DeviceId, Did, VerifyingKey,
    app::Installation,
    encoding::encode,
    entry::{Head, LogId, StoreId},
    identity::Identity,
    payload::Set,
    snapshot::{KnownAddresses, Log, Person, SiblingRecord, Snapshot},
};
use sqlx::{Row, SqliteConnection, query, sqlite::SqliteRow};

use crate::{Result, sql::Columns};

/// This person's fields and sets that have changed in the database since the snapshot read them.
#[derive(Default)]
pub(crate) struct Stale {
    pub everything: bool,
    pub fields: BTreeSet<(StoreId, String)>,
    pub members: BTreeSet<(Set, Did)>,
}

/// More are read again all at once.
const FEW_CHANGES: usize = 64;

pub(crate) async fn load(db: &mut SqliteConnection, me: Did, own_key: VerifyingKey) -> Result<Snapshot> {
    let mut snapshot = load_without_views(db, me, own_key).await?;
    reload_own_views(&mut snapshot, db).await?;
    Ok(snapshot)
}

/// It reads only what version 1's schema has, so it needs no upgrade.
pub(crate) async fn load_without_views(
    db: &mut SqliteConnection,
    me: Did,
    own_key: VerifyingKey,
) -> Result<Snapshot> {
    let siblings =
        query(SIBLINGS).fetch_all(&mut *db).await?.iter().map(read_sibling).collect::<Result<_>>()?;
    let mut snapshot = Snapshot { me, own_key, siblings: Arc::new(siblings), ..Snapshot::default() };
    for row in query("SELECT epochs FROM identities").fetch_all(&mut *db).await? {
        let identity = Identity::from_records(row.decoded(0)?)?;
        snapshot.people.insert(identity.did(), Arc::new(Person::new(identity)));
    }
    for row in query("SELECT record FROM installations").fetch_all(&mut *db).await? {
        let installation = Installation::verify(row.decoded(0)?)?;
        if let Some(person) = snapshot.person_mut(installation.certificate.did) {
            Arc::make_mut(&mut person.apps).insert(installation);
        }
    }
    let logs =
        "SELECT id, owner, store, key, head_seq, head_hash, shown_seq, bytes FROM logs WHERE purpose = 0";
    for row in query(logs).fetch_all(&mut *db).await? {
        let id = LogId { owner: row.id(1)?, store: row.decoded(2)?, key: row.id(3)? };
        let head = Head { seq: row.number(4)?, hash: row.id(5)? };
        let log = Log { row: row.try_get(0)?, head, shown: row.number(6)?, bytes: row.number(7)? };
        snapshot.person_mut(id.owner).map(|person| person.logs.insert(id, log));
    }
    for row in query("SELECT owner, device, whereabouts, signed FROM addresses").fetch_all(&mut *db).await? {
        let known = KnownAddresses { whereabouts: row.decoded(2)?, signed: row.optional(3)? };
        Arc::make_mut(&mut snapshot.addresses).insert((row.id(0)?, row.id(1)?), known);
    }
    for row in query("SELECT name, value FROM local").fetch_all(&mut *db).await? {
        Arc::make_mut(&mut snapshot.local).insert(row.try_get(0)?, row.try_get(1)?);
    }
    Ok(snapshot)
}

pub(crate) async fn refresh(view: &mut Snapshot, db: &mut SqliteConnection, stale: Stale) -> Result<()> {
    if stale.everything || stale.fields.len() + stale.members.len() > FEW_CHANGES {
        return reload_own_views(view, db).await;
    }
    for (store, name) in stale.fields {
        let find = query("SELECT value FROM fields WHERE owner = ? AND store = ? AND name = ?");
        let row = find.bind(&view.me.0[..]).bind(encode(&store)).bind(&name).fetch_one(&mut *db).await?;
        view.fields.insert_mut((store, name), row.try_get(0)?);
    }
    for (set, did) in stale.members {
        let find = query("SELECT 1 FROM members WHERE set_id = ? AND did = ? AND entry IS NOT NULL");
        let is_member = find.bind(set.0).bind(&did.0[..]).fetch_optional(&mut *db).await?.is_some();
        let members = Arc::make_mut(&mut view.members);
        let _changed = if is_member { members.insert((set, did)) } else { members.remove(&(set, did)) };
    }
    Ok(())
}

async fn reload_own_views(view: &mut Snapshot, db: &mut SqliteConnection) -> Result<()> {
    view.fields = Default::default();
    let own_fields = query("SELECT store, name, value FROM fields WHERE owner = ?").bind(&view.me.0[..]);
    for row in own_fields.fetch_all(&mut *db).await? {
        view.fields.insert_mut((row.decoded(0)?, row.try_get(1)?), row.try_get(2)?);
    }
    let mut members = BTreeSet::new();
    for row in query("SELECT set_id, did FROM members WHERE entry IS NOT NULL").fetch_all(&mut *db).await? {
        members.insert((Set(row.try_get(0)?), row.id(1)?));
    }
    let latest = "SELECT max(id) FROM fields WHERE owner = ?1 UNION SELECT max(id) FROM posts WHERE author = ?1 \
        UNION SELECT max(id) FROM keepers";
    let latest = sqlx::query_scalar::<_, Option<Vec<u8>>>(latest).bind(&view.me.0[..]).fetch_all(db).await?;
    let latest = latest.into_iter().flatten().max().map(|id| covey_core::ItemId::try_from(&id[..]));
    view.clock = latest.transpose()?.map(|id| id.time()).unwrap_or_default();
    view.members = Arc::new(members);
    Ok(())
}

pub(crate) const SIBLINGS: &str = "SELECT device, last_seen_at, unconfirmed, return_key FROM linked_devices";

pub(crate) fn read_sibling(row: &SqliteRow) -> Result<(DeviceId, SiblingRecord)> {
    let last_seen_at = row.try_get::<Option<i64>, _>(1)?.map(|at| at as u64);
    Ok((
        row.id(0)?,
        SiblingRecord { last_seen_at, unconfirmed: row.try_get(2)?, return_key: row.optional(3)? },
    ))
}
