//! What a device shows. The product's views are SQL, so a small fold of the payloads stands in for them.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Did, ItemId, Time,
    entry::{Entry, StoreId},
    payload::{Payload, Set},
};

use crate::folder::{Folder, Log};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct View {
    pub posts: BTreeSet<ItemId>,
    /// The edit that wins each field, and its value.
    pub fields: BTreeMap<String, (ItemId, Vec<u8>)>,
    pub members: BTreeSet<(Set, Did)>,
}

impl Folder {
    pub fn counted(&self, owner: Did, store: StoreId) -> impl Iterator<Item = &Entry> {
        let logs = self.logs.iter().filter(move |(id, _)| id.owner == owner && id.store == store);
        logs.flat_map(|(_, log)| log.first(log.shown)).map(|chained| &chained.entry)
    }

    pub fn counted_items(&self) -> BTreeSet<ItemId> {
        self.logs.values().flat_map(|log| log.first(log.shown)).map(|chained| chained.entry.id()).collect()
    }

    /// Hidden and set aside ones too.
    pub fn held_items(&self) -> BTreeSet<ItemId> {
        let logs = self.logs.values().chain(self.aside.values().flatten());
        logs.flat_map(Log::all).map(|chained| chained.entry.id()).collect()
    }

    pub fn latest_time(&self) -> Time {
        let own = StoreId::BUILT_IN.into_iter().flat_map(|store| self.counted(self.me, store));
        own.map(|entry| entry.time).max().unwrap_or_default()
    }

    pub fn lists(&self, set: Set, did: Did) -> bool {
        self.view(self.me, StoreId::PRIVATE).members.contains(&(set, did))
    }

    pub fn view(&self, owner: Did, store: StoreId) -> View {
        let (mut view, mut deleted) = (View::default(), BTreeSet::new());
        for entry in self.counted(owner, store) {
            match Payload::of(store, entry) {
                Some(Payload::Post(_)) => view.posts.extend([entry.id()]),
                Some(Payload::PostDeletion(post)) => deleted.extend([post]),
                Some(Payload::PublicField(edit) | Payload::PrivateField(edit)) => {
                    let winner = view.fields.entry(edit.name).or_default();
                    *winner = (entry.id(), edit.value).max(std::mem::take(winner));
                }
                Some(Payload::Addition(member)) => view.members.extend([(member.set, member.did)]),
                other => panic!("nobody wrote {other:?}"),
            }
        }
        view.posts.retain(|post| !deleted.contains(post));
        view
    }
}
