//! Entries that were written elsewhere, on their way into the store.

use std::time::{Duration, Instant};

use covey_core::{
    counting,
    entry::{Batch, LogId, VerifiedBatch},
    identity::Standing,
    wire::sync::Frame,
};
use covey_store::{Appended, Local, Origin, Snapshot, Writer};

use super::{Session, scope::takes_until};
use crate::{
    api::Result,
    net::frames::Receiver,
    runtime::{locked, now},
};

/// The person's own writes wait for it.
pub(super) const LONGEST_COMMIT: Duration = Duration::from_millis(100);

impl Session {
    /// Batches that have come already share the first one's commit.
    pub(super) async fn take_batches(&self, first: Batch, receiver: &mut Receiver) -> Result<()> {
        let account = &self.account;
        let Some(first) = self.admit(first)? else { return Ok(()) };
        let (mut writer, started) = (account.store.begin(now()).await?, Instant::now());
        let (mut next, mut outcomes) = (Some(first), Vec::new());
        while let Some(admitted) = next {
            let log = admitted.batch.log;
            // The database works on its own thread, so the next batch is verified meanwhile.
            let verifying = async {
                let ready =
                    (started.elapsed() < LONGEST_COMMIT).then(|| receiver.take_ready(Frame::read_batch));
                ready.flatten().map_or(Ok(None), |batch| self.admit(batch))
            };
            let (appended, following) =
                tokio::join!(biased; self.take_entries(&mut writer, admitted), verifying);
            outcomes.push((log, appended?));
            next = following?;
        }
        writer.commit().await?;
        let view = account.view();
        for (log, appended) in outcomes {
            if log.owner == account.did && log.key == view.own_key {
                view.people().for_each(|(did, _)| account.peers.review_mail(did));
            }
            match appended {
                Appended::Entries(count) => self.count_moved(count),
                Appended::Conflict => {
                    locked(&self.heard).conflicts.insert(log);
                    self.schedule(|work| work.evidence.extend([log]));
                }
                Appended::Gap => {}
            }
            self.schedule(|work| work.people.extend([log.owner]));
        }
        Ok(())
    }

    fn wants(&self, view: &Snapshot, log: &LogId) -> bool {
        let scope = self.peer(view).and_then(|peer| self.scope(view, Some(&peer), log.owner));
        scope.is_some_and(|scope| self.takes_log(view, scope, log))
            && self.account.app_usage(view, log.owner).has_room_for(log)
            && self.has_room(view)
    }

    /// Every sibling passes a write on, so most batches among many are copies of the last.
    fn admit(&self, batch: Batch) -> Result<Option<Admitted>> {
        let view = self.account.view();
        if view.latest_batch(&batch.log) == Some(&batch) || !self.wants(&view, &batch.log) {
            return Ok(None);
        }
        Admitted::verify(&view, batch, self.account.collects(&view))
    }

    async fn take_entries(&self, writer: &mut Writer, admitted: Admitted) -> Result<Appended> {
        let (account, log) = (&self.account, admitted.batch.log);
        if !self.wants(writer.snapshot(), &log) {
            return Ok(Appended::Gap);
        }
        let origin = if self.pulse.borrow().is_live { Origin::News } else { Origin::History };
        let collects = account.collects(writer.snapshot());
        let held = writer.snapshot().log(&log).bytes;
        let appended = admitted.store(writer, collects, origin).await?;
        self.charge(writer.snapshot(), writer.snapshot().log(&log).bytes.saturating_sub(held) as usize);
        let is_own_log = log.owner == account.did && log.key == writer.snapshot().own_key;
        match appended {
            // This data folder was rolled back, and its ratchets with it.
            Appended::Entries(1..) if is_own_log => {
                writer.drop_ratchets().await?;
                account.resets.note_rollback();
            }
            Appended::Conflict if is_own_log => writer.set_local(Local::ForkedKey, &log.key).await?,
            _ => {}
        }
        Ok(appended)
    }

    pub(super) async fn take_payload(&self, log: LogId, seq: u64, bytes: Vec<u8>) -> Result<()> {
        let view = self.account.view();
        let has_room = log.owner == view.me || seq <= takes_until(&view, &log, false);
        if !has_room || !self.wants(&view, &log) {
            return Ok(());
        }
        self.charge(&view, bytes.len());
        let mut writer = self.account.store.begin(now()).await?;
        let is_new = writer.refill(&log, seq, bytes).await?;
        writer.commit().await?;
        self.count_moved(is_new.into());
        Ok(())
    }
}

/// The one way in for entries that were written elsewhere, from a peer or from a backup. A batch that
/// the identity log has no place for counts as a gap: the sender may just be behind.
pub async fn take_batch(
    writer: &mut Writer,
    batch: Batch,
    collects: bool,
    origin: Origin,
) -> Result<Appended> {
    match Admitted::verify(writer.snapshot(), batch, collects)? {
        Some(admitted) => admitted.store(writer, collects, origin).await,
        None => Ok(Appended::Gap),
    }
}

/// A batch that holds, and the standing of its log by which it does.
struct Admitted {
    batch: VerifiedBatch,
    standing: Standing,
}

impl Admitted {
    fn verify(view: &Snapshot, batch: Batch, collects: bool) -> Result<Option<Self>> {
        let (log, standing) = (batch.log, view.standing(&batch.log));
        let is_writer = if log.store.is_apps() {
            view.installation(log.owner, &log.key).is_some()
        } else {
            view.identity(log.owner).is_some_and(|identity| identity.writers(log.store).contains(&log.key))
        };
        if !is_writer || !counting::admits(&batch, standing, takes_until(view, &log, collects)) {
            return Ok(None);
        }
        match (batch.signature.is_some(), batch.verify(standing.cut())) {
            // It ends at a cut that the sender knows with another hash.
            (false, Err(_)) => Ok(None),
            (_, verified) => Ok(Some(Self { batch: verified?, standing })),
        }
    }

    /// The log may have been cut, or have filled its room, since the batch was verified.
    async fn store(self, writer: &mut Writer, collects: bool, origin: Origin) -> Result<Appended> {
        let (log, view) = (self.batch.log, writer.snapshot());
        if view.standing(&log) != self.standing || self.batch.head.seq > takes_until(view, &log, collects) {
            return Ok(Appended::Gap);
        }
        let gives_way = counting::gives_way(self.standing, view.log(&log).head);
        let appended = writer.append(self.batch, origin).await?;
        if appended == Appended::Conflict && gives_way {
            writer.set_aside(&log).await?;
            return Ok(Appended::Gap);
        }
        Ok(appended)
    }
}
