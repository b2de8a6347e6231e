//! The database's one writer.

mod branches;
mod conversations;
mod cuts;
mod device_state;
mod lending;
mod logs;
mod mailbox;
mod rows;
mod search;
mod strays;
mod unjudged;
mod views;

use std::sync::Arc;

use covey_core::{Did, Gauge, VerifyingKey};
use sqlx::{SqliteConnection, query};
use tokio::sync::{mpsc, watch};

pub(crate) use self::lending::WriteConnection;
use self::{lending::HeldConnection, unjudged::Unjudged};
use crate::{
    Changes, Error, Local, Result, Snapshot,
    connection::{MIGRATIONS, migrate},
    snapshot::{self, Stale},
};

/// Raise it when a release applies a kind of entry that earlier ones only kept.
const VIEW_RULES: u32 = 5;

type Published = (watch::Sender<Arc<Snapshot>>, mpsc::UnboundedSender<Changes>);

/// One transaction. Dropping it undoes everything.
pub struct Writer {
    connection: HeldConnection,
    next: Snapshot,
    changes: Changes,
    /// The wall clock, which only dates the trash and the envelopes.
    now: u64,
    stale: Stale,
    unjudged: Unjudged,
    gauge: Gauge,
    published: Published,
}

impl Writer {
    pub(crate) async fn begin(connection: &WriteConnection, published: Published, now: u64) -> Result<Self> {
        let mut connection = connection.lend().await?;
        query("BEGIN").execute(&mut connection.db).await?;
        let next = Snapshot::clone(&published.0.borrow().clone());
        Ok(Self::within(connection, next, published, now))
    }

    /// Brings schema and views up to date, and publishes the first snapshot. It is one transaction, so an upgrade
    /// that fails or is killed leaves what the older version opens.
    pub(crate) async fn upgrade(
        connection: &WriteConnection,
        published: Published,
        me: Did,
        own_key: VerifyingKey,
        gauge: &Gauge,
    ) -> Result<()> {
        let mut connection = connection.lend().await?;
        // The writer ends this transaction, as it does its own.
        std::mem::forget(migrate(&mut connection.db, &MIGRATIONS).await?);
        let next = snapshot::load(&mut connection.db, me, own_key).await?;
        let mut writer = Self::within(connection, next, published, 0);
        if writer.next.local(Local::ViewRules) != Some(VIEW_RULES) {
            gauge.add_work(writer.next.shown_entries());
            writer.rebuild_all_views(gauge).await.inspect_err(|_| gauge.finish())?;
            writer.set_local(Local::ViewRules, &VIEW_RULES).await?;
        }
        writer.commit().await
    }

    fn within(connection: HeldConnection, next: Snapshot, published: Published, now: u64) -> Self {
        let (changes, stale, unjudged, gauge) = Default::default();
        Self { connection, next, changes, now, stale, unjudged, gauge, published }
    }

    /// The state so far, but for fields and sets, which wait for [`Self::refresh`].
    pub fn snapshot(&self) -> &Snapshot {
        &self.next
    }

    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// Nothing more is written as this person, until the database is next opened.
    pub fn retire_holder(&mut self) {
        self.next.is_retired = true;
    }

    pub fn set_own_key(&mut self, key: VerifyingKey) {
        self.next.own_key = key;
        self.changes.people.insert(self.next.me);
    }

    /// Brings the snapshot's fields and sets up to date.
    pub async fn refresh(&mut self) -> Result<()> {
        snapshot::refresh(&mut self.next, &mut self.connection.db, std::mem::take(&mut self.stale)).await
    }

    /// On disk when it returns.
    pub async fn commit(mut self) -> Result<()> {
        self.judge_amendments().await?;
        self.refresh().await?;
        // A task of its own, so that memory follows the disk even if the caller is cancelled.
        let committing = tokio::spawn(async move {
            self.connection.commit().await?;
            self.published.0.send_replace(Arc::new(self.next));
            let _ = self.published.1.send(self.changes);
            Ok(())
        });
        committing.await.map_err(|_| Error::Closed)?
    }

    fn db(&mut self) -> &mut SqliteConnection {
        &mut self.connection.db
    }
}
