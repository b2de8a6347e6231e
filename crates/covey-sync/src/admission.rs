//! The one way in for entries that were written elsewhere, from a peer or from a backup.

use covey_core::{
    Result, counting,
    entry::{Batch, LogId, VerifiedBatch},
    identity::Standing,
    limits::MAX_CONTACT_STORE_BYTES,
    snapshot::{Origin, Snapshot},
};

/// A batch that holds, and the standing of its log by which it does.
pub struct Admitted {
    batch: VerifiedBatch,
    standing: Standing,
    collects: bool,
}

pub struct Append {
    pub batch: VerifiedBatch,
    pub origin: Origin,
    pub on_conflict: OnConflict,
    /// New entries then show that this folder was rolled back, and its ratchets with it.
    pub is_own_log: bool,
}

/// What to do when a batch is of another branch than the log that is held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    Keep,
    /// The log falls short of its cut, and so is not the branch that the cut names. Counts as a gap.
    SetAside,
    /// A copy of this folder wrote with the same key.
    StopWriting,
}

impl Admitted {
    /// `None` if the identity log has no place for it: the sender may just be behind.
    pub fn verify(view: &Snapshot, batch: Batch, collects: bool) -> Result<Option<Self>> {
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
            (_, verified) => Ok(Some(Self { batch: verified?, standing, collects })),
        }
    }

    pub(crate) fn log(&self) -> LogId {
        self.batch.log
    }

    /// `None` if the log was cut, or has filled its room, since the batch was verified.
    pub fn append(self, view: &Snapshot, origin: Origin) -> Option<Append> {
        let Self { batch, standing, collects } = self;
        let log = batch.log;
        if view.standing(&log) != standing || batch.head.seq > takes_until(view, &log, collects) {
            return None;
        }
        let is_own_log = log.owner == view.me && log.key == view.own_key;
        let on_conflict = match () {
            () if counting::gives_way(standing, view.log(&log).head) => OnConflict::SetAside,
            () if is_own_log => OnConflict::StopWriting,
            () => OnConflict::Keep,
        };
        Some(Append { batch, origin, on_conflict, is_own_log })
    }
}

/// The last sequence number of `log` that this device would take.
pub fn takes_until(view: &Snapshot, log: &LogId, collects: bool) -> u64 {
    let held_bytes =
        || view.logs(log.owner).filter(|(id, _)| !id.store.is_apps()).map(|(_, log)| log.bytes).sum::<u64>();
    let is_own = log.owner == view.me;
    if !is_own && !log.store.is_apps() && held_bytes() > MAX_CONTACT_STORE_BYTES {
        return 0;
    }
    let has_room = view.log(log).bytes <= MAX_CONTACT_STORE_BYTES;
    counting::takes_until(view.standing(log), is_own && collects && has_room)
}
