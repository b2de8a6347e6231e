//! Verifying all that a database holds, a batch at a time.

use std::path::Path;

use covey_core::{
    Did, Gauge, Hash, ItemId, Secret, VerifyingKey,
    entry::{Batch, Chained, Entry, Head, LogId},
    identity::Standing,
    signing::Signature,
};
use serde::Deserialize;
use sqlx::{Connection, Row, SqliteConnection, query, query_scalar};
use tokio::task::JoinHandle;

use crate::{
    Error, Result, Snapshot,
    connection::{check_version, connect_to_inspect},
    error::unless_damaged,
    logs::{PREVIEW, joined},
    sql::Columns,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// It is missing, or has pages that do not decrypt or do not fit together.
    File,
    /// An identity log, an app's certificate or another record that is loaded at the start.
    Records,
    /// This many logs.
    Logs(u64),
}

/// The counts are of what was found in order.
#[derive(Debug, Default)]
pub struct Findings {
    pub damage: Option<Damage>,
    pub identities: u64,
    pub logs: u64,
    pub entries: u64,
}

impl Findings {
    fn of(damage: Damage) -> Self {
        Self { damage: Some(damage), ..Self::default() }
    }
}

/// Pages and logs are verified side by side.
pub(crate) async fn verify(
    folder: &Path,
    key: &Secret,
    me: Did,
    own_key: VerifyingKey,
    gauge: &Gauge,
) -> Result<Findings> {
    let (are_pages_whole, findings) = tokio::join!(
        inspect(folder, key, verify_pages),
        inspect(folder, key, async |db| verify_logs(db, me, own_key, gauge).await)
    );
    Ok(match are_pages_whole? {
        Some(true) => findings?.unwrap_or(Findings::of(Damage::File)),
        _ => Findings::of(Damage::File),
    })
}

/// `None` if it runs into damage. Its connection is new, so that no page comes from a cache.
async fn inspect<T>(
    folder: &Path,
    key: &Secret,
    look: impl AsyncFnOnce(&mut SqliteConnection) -> Result<T>,
) -> Result<Option<T>> {
    let Some(mut db) = unless_damaged(connect_to_inspect(folder, key).await)? else { return Ok(None) };
    let found = async {
        query("BEGIN").execute(&mut db).await?;
        check_version(&mut db).await?;
        look(&mut db).await
    };
    let found = unless_damaged(found.await);
    let _ = db.close().await;
    found
}

/// It reads every page that is in use, and SQLCipher authenticates each. `cipher_integrity_check` reads past the
/// write-ahead log, and so would report pages that a kill tore and the log replaces.
async fn verify_pages(db: &mut SqliteConnection) -> Result<bool> {
    Ok(query_scalar::<_, String>("PRAGMA integrity_check(1)").fetch_one(db).await? == "ok")
}

async fn verify_logs(
    db: &mut SqliteConnection,
    me: Did,
    own_key: VerifyingKey,
    gauge: &Gauge,
) -> Result<Findings> {
    let view = unless_damaged(crate::snapshot::load(db, me, own_key).await)?;
    let Some(view) = view.filter(|view| view.identity(me).is_some()) else {
        return Ok(Findings::of(Damage::Records));
    };
    let (mut findings, mut broken) =
        (Findings { identities: view.people().count() as u64, ..Findings::default() }, 0);
    let logs = query("SELECT id, owner, store, key, head_seq, head_hash FROM logs WHERE purpose < ?");
    for row in logs.bind(PREVIEW).fetch_all(&mut *db).await? {
        let id = LogId { owner: row.id(1)?, store: row.decoded(2)?, key: row.id(3)? };
        let head = Head { seq: row.number(4)?, hash: row.id(5)? };
        let end = unless_damaged(walk(db, id, row.try_get(0)?, gauge).await)?;
        let is_vouched_for = |is_signed| is_signed || may_end_at_a_cut(&view, &id);
        if view.person(id.owner).is_some() && end.is_some_and(|end| end.0 == head && is_vouched_for(end.1)) {
            (findings.logs, findings.entries) = (findings.logs + 1, findings.entries + head.seq);
        } else {
            broken += 1;
        }
    }
    Ok(Findings { damage: (broken > 0).then_some(Damage::Logs(broken)), ..findings })
}

/// A cut stands in for the last signature, and may have been moved or lifted since.
fn may_end_at_a_cut(view: &Snapshot, id: &LogId) -> bool {
    let listings = view.identity(id.owner).into_iter().flat_map(|identity| identity.certificates());
    view.standing(id) != Standing::Writing || listings.filter(|it| it.signing_key() == id.key).count() > 1
}

/// Gives the head that the chain leads to, and whether it is signed. Each run is verified while the next is read.
async fn walk(db: &mut SqliteConnection, id: LogId, row: i64, gauge: &Gauge) -> Result<(Head, bool)> {
    let (mut end, mut verifying) = ((Head::default(), true), None::<JoinHandle<_>>);
    loop {
        let (after, run) = (end.0, joined::<EntryRow>(db, ENTRY_ROW, row, end.0.seq, u64::MAX).await?);
        if let Some(before) = verifying.take() {
            before.await.map_err(|_| Error::Closed)??;
        }
        let Some(last) = run.last() else { return Ok(end) };
        end = (Head { seq: after.seq + run.len() as u64, hash: last.hash }, last.signature.is_some());
        gauge.advance(run.len() as u64);
        verifying = Some(tokio::task::spawn_blocking(move || verify_run(id, after, &run)));
    }
}

#[derive(Deserialize)]
struct EntryRow {
    item: ItemId,
    hash: Hash,
    is_absent: bool,
    signature: Option<Signature>,
    entry: Entry,
    trash: Option<Entry>,
}

const ENTRY_ROW: &str = "item || hash || iif(is_absent, x'01', x'00') || coalesce(x'01' || signature, x'00') || entry \
    || coalesce(x'01' || trash, x'00')";

fn verify_run(log: LogId, mut after: Head, run: &[EntryRow]) -> Result<()> {
    for part in run.split_inclusive(|row| row.signature.is_some()) {
        let (entries, last) = (part.iter().map(|row| row.entry.clone()).collect(), &part[part.len() - 1]);
        let end = Head { seq: after.seq + part.len() as u64, hash: last.hash };
        let verified = Batch { log, after, entries, signature: last.signature }.verify(Some(end))?;
        let agrees = |(Chained { entry, digest, head }, row): (&Chained, &EntryRow)| {
            (head.hash, ItemId::new(entry.time, digest)) == (row.hash, row.item)
                && row.is_absent == entry.content.bytes().is_none()
                && row.trash.as_ref().is_none_or(|trashed| trashed.id() == row.item)
        };
        if !verified.entries.iter().zip(part).all(agrees) {
            return Err(Error::Damaged("database"));
        }
        after = verified.head;
    }
    Ok(())
}
