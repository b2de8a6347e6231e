//! Verifying all that a database holds, a batch at a time.

use std::path::Path;

use covey_core::{
    Did, Gauge, Secret, VerifyingKey,
    entry::{Head, LogId},
    identity::Standing,
};
use sqlx::{Connection, Row, SqliteConnection, query, query_scalar};

use crate::{
    Error, Result, Snapshot,
    connection::{check_version, connect_to_inspect},
    error::unless_damaged,
    logs::PREVIEW,
    runs::{Claimed, batch_of, read_run},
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

/// Gives the head that the chain leads to, and whether it is signed.
async fn walk(db: &mut SqliteConnection, id: LogId, row: i64, gauge: &Gauge) -> Result<(Head, bool)> {
    let mut end = (Head::default(), true);
    loop {
        let (after, mut run) = (end.0, Vec::new());
        read_run(db, row, after.seq, &mut run).await?;
        let Some(last) = run.last() else { return Ok(end) };
        end = (last.head, last.signature.is_some());
        gauge.advance(run.len() as u64);
        let verifying = tokio::task::spawn_blocking(move || verify_run(id, after, &run));
        verifying.await.map_err(|_| Error::Closed)??;
    }
}

fn verify_run(id: LogId, mut after: Head, run: &[Claimed]) -> Result<()> {
    for part in run.split_inclusive(|claimed| claimed.signature.is_some()) {
        let verified = batch_of(id, after, part).verify(part.last().map(|last| last.head))?;
        if !verified.entries.iter().map(|chained| chained.head).eq(part.iter().map(|claimed| claimed.head)) {
            return Err(Error::Damaged("database"));
        }
        after = verified.head;
    }
    Ok(())
}
