//! This person's writes that do not show, and what could make them.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Local, Log, Snapshot};
use crate::{
    Hash, VerifyingKey,
    entry::{LogId, StoreId},
    identity::{Epoch, Standing},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StrayVerdict {
    Asked,
    /// The owner has kept some or none.
    Left,
    /// No stray is left in it.
    Settled,
}

impl Snapshot {
    /// For each heap of strays, by the hash that it ends with.
    pub fn stray_verdicts(&self) -> BTreeMap<Hash, StrayVerdict> {
        self.local(Local::Strays).unwrap_or_default()
    }

    /// How many entries of an own log wait for the owner's word, or were undone. All do, if the primary holds a cut
    /// without its private head.
    pub fn hidden_in(&self, id: &LogId) -> u64 {
        let log = self.log(id);
        log.head.seq - if self.lacks_private_head(id) { 0 } else { log.shown }
    }

    /// The keys of devices and of apps that have hidden writes which the owner has not undone.
    pub fn undecided_keys(&self) -> BTreeSet<VerifyingKey> {
        let is_undecided = |(id, _): &(&LogId, &Log)| match self.standing(id).cut() {
            Some(cut) => self.short_of_undo(id) > cut.seq,
            None => self.lacks_private_head(id) && !self.is_undone(id),
        };
        self.logs(self.me).filter(is_undecided).map(|(id, _)| id.key).collect()
    }

    /// How many of the entries held of a log come before what the owner undid.
    pub fn short_of_undo(&self, id: &LogId) -> u64 {
        let undone_after = match id.store.is_apps() {
            true => self.is_undone(id).then_some(0),
            false => self.identity(id.owner).and_then(|owner| owner.undone_after(id.key, id.store)),
        };
        self.log(id).head.seq.min(undone_after.unwrap_or(u64::MAX))
    }

    pub fn is_undone(&self, id: &LogId) -> bool {
        let store = if id.store.is_apps() { StoreId::SOCIAL } else { id.store };
        self.identity(id.owner).is_some_and(|owner| owner.undone(id.key, store) == Some(true))
    }

    /// How many entries of an own built-in log count, or can be made to by a cut. The others are strays, which
    /// only writing them again brings back. `signed` is where the log's last signature is.
    pub fn within_reach(&self, id: &LogId, signed: u64) -> u64 {
        let (log, standing) = (self.log(id), self.standing(id));
        let Some(identity) = self.identity(id.owner) else { return 0 };
        let lists_it = |epoch: &Epoch| epoch.certificates().iter().any(|it| it.signing_key() == id.key);
        let counted = if standing.cut().is_some() { log.shown } else { 0 };
        if standing == Standing::Writing || (self.is_primary() && identity.epochs().any(lists_it)) {
            log.head.seq
        // The primary may hold the other branch of a forked epoch, and then never learns of the key.
        } else if identity.epochs().any(|epoch| lists_it(epoch) && !epoch.has_forked()) {
            counted.max(signed)
        } else {
            counted
        }
    }

    /// The primary knows of the cut, from a contact perhaps, and not where it lies in the private store.
    pub fn lacks_private_head(&self, id: &LogId) -> bool {
        let is_cut = || self.standing(&LogId { store: StoreId::SOCIAL, ..*id }).cut().is_some();
        id.store == StoreId::PRIVATE
            && self.is_primary()
            && self.standing(id) == Standing::AwaitingCut
            && is_cut()
    }
}
