//! How much room a person's apps take, so that one app or one member cannot crowd out the others.

use std::collections::HashMap;

use covey_core::{
    Did, VerifyingKey,
    app::AppId,
    entry::LogId,
    limits::{
        MAX_APP_BYTES, MAX_APP_LOGS, MAX_APP_STORES, MAX_LOGS_OF_APPS, MAX_MEMBERS_BYTES, MAX_STRANGERS_BYTES,
    },
    snapshot::Snapshot,
};

use crate::shelf::Shelf;

pub struct AppUsage<'a> {
    view: &'a Snapshot,
    bytes_and_logs: HashMap<&'a AppId, (u64, usize)>,
    stores: HashMap<VerifyingKey, usize>,
    shares_a_spent_budget: bool,
}

impl<'a> AppUsage<'a> {
    pub fn of(view: &'a Snapshot, shelf: Option<&Shelf>, owner: Did) -> Self {
        let is_stranger = |did| !view.is_or_was(did) && shelf.is_some_and(|shelf| !shelf.names(did));
        let is_member = |did| !view.is_or_was(did);
        let has_spent = |is_one: &dyn Fn(Did) -> bool, budget| {
            let logs = view.people().filter(|(did, _)| is_one(*did)).flat_map(|(_, it)| &it.logs);
            let bytes = logs.filter(|(id, _)| id.store.is_apps()).map(|(_, log)| log.bytes);
            is_one(owner) && view.installations(owner).next().is_some() && bytes.sum::<u64>() >= budget
        };
        let mut usage = Self {
            view,
            bytes_and_logs: HashMap::new(),
            stores: HashMap::new(),
            shares_a_spent_budget: has_spent(&is_stranger, MAX_STRANGERS_BYTES)
                || has_spent(&is_member, MAX_MEMBERS_BYTES),
        };
        // What a cut hides is not charged, or a thief could use up an app's room for good.
        for (id, log) in view.logs(owner).filter(|(id, log)| id.store.is_apps() && log.shown > 0) {
            if let Some(writer) = view.installation(owner, &id.key) {
                let (bytes, logs) = usage.bytes_and_logs.entry(&writer.certificate.app).or_default();
                (*bytes, *logs) = (*bytes + log.bytes / log.head.seq * log.shown, *logs + 1);
                *usage.stores.entry(id.key).or_default() += 1;
            }
        }
        usage
    }

    /// Always, in a store that is no app's.
    pub fn has_room_for(&self, log: &LogId) -> bool {
        let writer = self.view.installation(log.owner, &log.key).filter(|_| log.store.is_apps());
        let Some(writer) = writer else { return true };
        let (bytes, logs) = self.bytes_and_logs.get(&writer.certificate.app).copied().unwrap_or_default();
        let may_begin = || {
            logs < MAX_APP_LOGS
                && self.stores.get(&log.key).is_none_or(|stores| *stores < MAX_APP_STORES)
                && self.stores.values().sum::<usize>() < MAX_LOGS_OF_APPS
        };
        !self.shares_a_spent_budget
            && bytes < MAX_APP_BYTES
            && (self.view.log(log).head.seq > 0 || may_begin())
    }
}
