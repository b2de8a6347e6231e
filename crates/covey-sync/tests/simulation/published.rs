//! A folder as of one commit, in the form in which `covey-store` shows it to sessions.

use std::{collections::BTreeMap, sync::Arc, time::Instant};

use covey_core::{
    Did,
    encoding::encode,
    entry::{LogId, StoreId},
    identity::{Identity, SpeakingKeys},
    signing::SigningKey,
    snapshot::{self, Adoption, Changes, Local, Person, Snapshot},
};
use covey_sync::{Here, Voice};

use crate::folder::{Folder, Log};

pub struct Published {
    pub view: Snapshot,
    pub logs: BTreeMap<LogId, Log>,
    pub voice: Voice,
}

impl Published {
    pub fn of(folder: &Folder) -> Self {
        let mut view = Snapshot {
            me: folder.me,
            device: folder.device,
            seal: folder.seal,
            own_key: folder.key.public(),
            clock: folder.latest_time(),
            people: folder.identities.values().map(|it| (it.did(), Arc::new(person(folder, it)))).collect(),
            addresses: folder.addresses.clone(),

            local: Arc::new(local(folder).map(|(name, value)| (name.key(), value)).collect()),
            latest: folder.latest.clone(),
            ..Snapshot::default()
        };
        for store in StoreId::BUILT_IN {
            let shown = folder.view(folder.me, store);
            let fields = shown.fields.into_iter().map(|(name, (_, value))| ((store, name), value));
            fields.for_each(|(name, value)| view.fields.insert_mut(name, value));
            Arc::make_mut(&mut view.members).extend(shown.members);
        }
        let speaking = |key: &SigningKey| SpeakingKeys { signing: key.clone(), account: Vec::new().into() };
        let voice = Voice {
            keys: speaking(&folder.key),
            previous: folder.previous_key.as_ref().map(speaking),
            public: folder
                .identities
                .get(&folder.me)
                .filter(|_| folder.has_unlisted_keys())
                .map(|_| folder.public_keys()),
        };
        Self { view, logs: folder.logs.clone(), voice }
    }

    pub fn here(&self, now: u64, instant: Instant) -> Here<'_> {
        Here {
            view: &self.view,
            voice: &self.voice,
            shelf: None,
            has_room: true,
            is_listening: false,
            now,
            instant,
        }
    }

    /// The least that the store would note: it also notes writes that change nothing.
    pub fn changes_since(&self, before: &Self) -> Changes {
        let (new, old, mut changes) = (&self.view, &before.view, Changes::default());
        let outline = |identity: &Identity| {
            let forks: Vec<_> = identity.epochs().map(|epoch| epoch.has_forked()).collect();
            (identity.digest(true), forks)
        };
        let logs = |view: &Snapshot, did: Did| -> Vec<_> {
            view.logs(did).map(|(id, log)| (*id, log.head, log.shown)).collect()
        };
        for (did, person) in new.people() {
            if old.identity(did).map(outline) != Some(outline(&person.identity)) {
                changes.identities.insert(did, old.identity(did).cloned());
            }
            if changes.identities.contains_key(&did)
                || logs(new, did) != logs(old, did)
                || !new.addresses(did).eq(old.addresses(did))
                || (did == new.me && new.own_key != old.own_key)
            {
                changes.people.insert(did);
            }
        }
        changes.fields.extend((new.fields != old.fields || new.members != old.members).then_some(new.me));
        changes.local = new.local != old.local;
        changes
    }
}

fn person(folder: &Folder, identity: &Identity) -> Person {
    let summary =
        |log: &Log| snapshot::Log { head: log.head_at(u64::MAX), shown: log.shown, ..Default::default() };
    let logs = folder.logs.iter().filter(|(id, _)| id.owner == identity.did());
    Person { logs: logs.map(|(id, log)| (*id, summary(log))).collect(), ..Person::new(identity.clone()) }
}

fn local(folder: &Folder) -> impl Iterator<Item = (Local, Vec<u8>)> {
    let adoption = Adoption { siblings_to_meet: Vec::new(), contact_to_meet: folder.contact_to_meet };

    let values = [
        (Local::ForkedKey, folder.forked_key.as_ref().map(encode)),
        (Local::RotationWanted, folder.rotation_wanted.then(Vec::new)),
        (Local::AdoptingHistory, folder.contact_to_meet.then(|| encode(&adoption))),
    ];
    values.into_iter().filter_map(|(name, value)| Some((name, value?)))
}
