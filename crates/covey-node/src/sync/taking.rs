//! Entries that were written elsewhere, on their way into the store.

use covey_core::{
    entry::{Batch, LogId},
    identity::Certificate,
};
use covey_store::{Appended, Local, Origin, Writer};

use super::{Session, scope::takes_until};
use crate::{
    api::Result,
    runtime::{locked, now},
};

impl Session {
    pub(super) async fn take_entries(&self, batch: Batch, peer: &Certificate) -> Result<()> {
        let (account, log, view) = (&self.account, batch.log, self.account.view());
        let is_wanted =
            self.scope(&view, Some(peer), log.owner).is_some_and(|scope| self.takes_log(&view, scope, &log));
        if !is_wanted || !account.app_usage(&view, log.owner).has_room_for(&log) {
            return Ok(());
        }
        let origin = if self.pulse.borrow().is_live { Origin::News } else { Origin::History };
        let mut writer = account.store.begin(now()).await?;
        let collects = account.collects(writer.snapshot());
        let appended = take_batch(&mut writer, batch, collects, origin).await?;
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
        writer.commit().await?;
        if is_own_log {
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
        Ok(())
    }

    pub(super) async fn take_payload(&self, log: LogId, seq: u64, bytes: Vec<u8>) -> Result<()> {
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
    let (log, view) = (batch.log, writer.snapshot());
    let last = batch.after.seq.saturating_add(batch.entries.len() as u64);
    let is_writer = if log.store.is_apps() {
        view.installation(log.owner, &log.key).is_some()
    } else {
        view.identity(log.owner).is_some_and(|identity| identity.writers(log.store).contains(&log.key))
    };
    let cut = view.standing(&log).cut();
    let is_vouched_for = batch.signature.is_some() || cut.is_some_and(|cut| cut.seq == last);
    if !is_writer || !is_vouched_for || last > takes_until(view, &log, collects) {
        return Ok(Appended::Gap);
    }
    let lacks_the_cut = cut.is_some_and(|cut| view.log(&log).head.seq < cut.seq);
    let appended = writer.append(batch.verify(cut)?, origin).await?;
    if appended == Appended::Conflict && lacks_the_cut {
        // What is held here is not the branch that the cut names.
        writer.set_aside(&log).await?;
        return Ok(Appended::Gap);
    }
    Ok(appended)
}
