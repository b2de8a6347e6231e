//! Which entries of a log a device takes, passes on and shows.

use crate::{
    Did, VerifyingKey,
    entry::{Batch, Chained, Head, LogId, VerifiedBatch},
    identity::{Identity, Standing},
};

/// The standing of a built-in store's log on a device that writes as `me` with `own_key`. Its entries
/// show there before the primary has listed that key.
pub fn standing(identity: &Identity, log: &LogId, me: Did, own_key: VerifyingKey) -> Standing {
    let is_own = log.owner == me && log.key == own_key;
    if is_own && was_never_listed(identity, log.key) {
        return Standing::Writing;
    }
    identity.standing(&log.key, log.store)
}

/// Whether a device gave up `key`, which it wrote with, before the primary had listed it. No other device
/// takes its logs and no cut can name them, so their entries must be written again.
pub fn is_stranded(identity: &Identity, key: VerifyingKey, own_key: VerifyingKey) -> bool {
    key != own_key && was_never_listed(identity, key)
}

/// Whether the device that writes with `own_key` may once have written with `key`. None of that key's
/// branches may then be dropped, since one may hold what no other device has.
pub fn may_have_written_with(identity: &Identity, key: VerifyingKey, own_key: VerifyingKey) -> bool {
    let holder = |key| identity.certificates().find(|it| it.signing_key() == key).map(|it| it.device());
    holder(own_key).is_none_or(|device| holder(key) == Some(device))
}

fn was_never_listed(identity: &Identity, key: VerifyingKey) -> bool {
    identity.certificates().all(|certificate| certificate.signing_key() != key)
}

/// How many entries count, of a log that showed `shown` so far. `held` is its head, or its entry at the
/// cut if it reaches that far. `None` if it is not the branch that the cut names.
pub fn counted(standing: Standing, held: Head, shown: u64) -> Option<u64> {
    match standing {
        Standing::Writing => Some(held.seq),
        Standing::AwaitingCut => Some(shown),
        // Short of the cut it is not known to be the branch that counts, so nothing new shows.
        Standing::Cut(cut) if cut.seq > held.seq => Some(shown),
        Standing::Cut(cut) => (held.hash == cut.hash).then_some(cut.seq),
    }
}

/// The last sequence number that a device takes. Its owner's primary `collects` what a cut hides.
pub fn takes_until(standing: Standing, collects: bool) -> u64 {
    match standing {
        Standing::Writing => u64::MAX,
        _ if collects => u64::MAX,
        Standing::Cut(cut) => cut.seq,
        Standing::AwaitingCut => 0,
    }
}

/// How far a device that holds `head` passes a log on. A cut log goes only from those who hold it up
/// to the cut, since only then is it known to be the branch that counts.
pub fn offers_until(standing: Standing, head: Head, receiver_collects: bool) -> u64 {
    match standing {
        Standing::Writing => head.seq,
        _ if receiver_collects => head.seq,
        Standing::Cut(cut) if head.seq >= cut.seq => cut.seq,
        _ => 0,
    }
}

/// Only the primary takes a retired key's entries from a contact: anyone can become one, a thief
/// with that key included, and only the primary is sure to hold the branch that counts.
pub fn takes_back(standing: Standing, is_primary: bool) -> bool {
    standing == Standing::Writing || is_primary
}

/// Whether a batch is worth verifying: it ends at a signature or at the cut, and not past `until`.
pub fn admits(batch: &Batch, standing: Standing, until: u64) -> bool {
    let last = batch.after.seq.saturating_add(batch.entries.len() as u64);
    let is_vouched_for = batch.signature.is_some() || standing.cut().is_some_and(|cut| cut.seq == last);
    is_vouched_for && last <= until
}

/// Whether a log that ends at `head` is set aside when a batch conflicts with it. One that falls short
/// of its cut is then not the branch that the cut names.
pub fn gives_way(standing: Standing, head: Head) -> bool {
    standing.cut().is_some_and(|cut| head.seq < cut.seq)
}

/// How a batch meets the log that is held.
#[derive(Debug)]
pub enum Fit<'a> {
    /// The entries that are new, if any.
    Fresh(&'a [Chained]),
    Gap,
    Conflict,
}

/// `held` is the log's head, or its entry at the batch's end if it reaches that far.
pub fn fit(batch: &VerifiedBatch, held: Head) -> Fit<'_> {
    match batch.hash_at(held.seq) {
        None => Fit::Gap,
        Some(hash) if hash != held.hash => Fit::Conflict,
        Some(_) => Fit::Fresh(&batch.entries[(held.seq - batch.after.seq) as usize..]),
    }
}
