//! Writing strays again: after a fork, under keys that were never listed, or on the owner's word.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    counting,
    entry::{Entry, LogId, StoreId},
};

use crate::{
    folder::Log,
    world::{State, World},
};

impl World {
    /// The branch that the others hold stands. This copy takes new keys and writes its own again.
    pub fn leave_fork(&mut self, at: usize) {
        if self.devices[at].folder.may_write() {
            return;
        }
        let mut witnesses = self.all(|it| it.state == State::Running);
        witnesses.retain(|other| self.in_reach(at, *other));
        let folder = &mut self.devices[at].folder;
        let logs = StoreId::BUILT_IN.map(|store| folder.log_of(folder.key.public(), store));

        logs.iter().for_each(|id| folder.set_aside(id));
        self.note(at, "continues as a new device", "");
        self.committed(at);
        witnesses.into_iter().for_each(|witness| self.meet(at, witness));
        if self.devices[at].state == State::Running {
            self.switch_keys(at);
        }
    }

    pub fn finish_leaving_fork(&mut self, at: usize) {
        let folder = &mut self.devices[at].folder;
        let own_key = folder.key.public();
        if let Some(key) = folder.forked_key.take_if(|key| *key != own_key) {
            self.keep_strays(at, |id| id.key == key, "writes its branch again");
        }
    }

    pub fn rewrite_stranded(&mut self, at: usize) {
        let folder = &mut self.devices[at].folder;
        if !folder.may_write() {
            return;
        }
        let own_key = folder.key.public();
        let unlisted = folder.has_unlisted_keys().then_some(own_key);
        let noted = std::mem::replace(&mut folder.unlisted_key, unlisted);
        if let Some(key) = noted.filter(|key| counting::is_stranded(folder.identity(), *key, own_key)) {
            self.keep_strays(at, |id| id.key == key, "writes a stranded log again");
        }
    }

    /// Says whether there were any.
    pub fn keep_strays(&mut self, at: usize, is_wanted: impl Fn(&LogId) -> bool, what: &'static str) -> bool {
        let strays = self.strays(at);
        StoreId::BUILT_IN.into_iter().fold(false, |has_kept, store| {
            let wanted = strays.iter().filter(|(id, _)| id.store == store && is_wanted(id));
            let entries: BTreeMap<_, _> = wanted.map(|(_, entry)| (entry.id(), entry.clone())).collect();
            let is_due = !entries.is_empty();
            if is_due {
                self.append(at, store, entries.into_values().collect(), what);
            }
            has_kept || is_due
        })
    }

    /// As `covey-store` finds them.
    fn strays(&self, at: usize) -> Vec<(LogId, Entry)> {
        let (folder, view) = (&self.devices[at].folder, &self.devices[at].published.view);
        let (mut reached, mut heaps) = (BTreeSet::new(), Vec::new());
        for (id, log) in folder.logs.iter().filter(|(id, _)| id.owner == folder.me) {
            let signed = log.entries.iter().rposition(|stored| stored.1.is_some()).map_or(0, |last| last + 1);
            let reach = view.within_reach(id, signed as u64);
            reached.extend(log.first(reach).map(|it| it.entry.id()));
            heaps.extend(log.all().skip(reach as usize).map(|it| (*id, it)));
        }
        for (id, branches) in folder.aside.iter().filter(|(id, _)| id.owner == folder.me) {
            heaps.extend(branches.iter().flat_map(Log::all).map(|it| (*id, it)));
        }
        heaps.retain(|(id, it)| !view.is_undone(id) && !reached.contains(&it.entry.id()));
        heaps.into_iter().map(|(id, it)| (id, it.entry.clone())).collect()
    }
}
