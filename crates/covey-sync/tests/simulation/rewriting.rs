//! Writing entries again under new keys, after a fork or under keys that were never listed.

use covey_core::{counting, entry::StoreId};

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
        self.ledger.forks_left.insert(folder.key.public());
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
        let Some(key) = folder.forked_key.take_if(|key| *key != own_key) else { return };
        for store in StoreId::BUILT_IN {
            let folder = &self.devices[at].folder;
            let branches = folder.aside.get(&folder.log_of(key, store)).into_iter().flatten();
            let entries: Vec<_> = branches.flat_map(Log::all).map(|chained| chained.entry.clone()).collect();
            if !entries.is_empty() {
                self.append(at, store, entries, "writes its branch again");
            }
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
        let Some(key) = noted.filter(|key| counting::is_stranded(folder.identity(), *key, own_key)) else {
            return;
        };
        for store in StoreId::BUILT_IN {
            let folder = &self.devices[at].folder;
            if let Some(log) = folder.logs.get(&folder.log_of(key, store)) {
                let entries = log.all().map(|chained| chained.entry.clone()).collect();
                self.append(at, store, entries, "writes a stranded log again");
            }
        }
    }
}
