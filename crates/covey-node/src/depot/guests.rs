//! Who has a room, who is there now, and what each caller may do.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::{Arc, Mutex},
    time::Instant,
};

use covey_core::{
    DeviceId, Did, Hash, Time,
    identity::{Capabilities, EpochRecord, Identity},
    limits::{MAX_DEVICES, MAX_FILES_SERVED, MAX_ROOM_VISITS, MAX_STRANGERS_VISITS},
    wire::courier::{News, Pass, caller_tag, follower_tag},
};
use covey_runtime::{locked, now};
use serde::{Deserialize, Serialize};
use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;

/// A guest as it is stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct GuestRecord {
    /// What the host calls them. They tell it no name.
    pub name: String,
    pub room_bytes: u64,
    /// This device is linked to them as a courier.
    pub is_own: bool,
    pub joined_at: u64,
    pub epoch: EpochRecord,
    pub callers_as_of: Time,
    pub callers: BTreeSet<Hash>,
}

pub struct Guest {
    pub record: GuestRecord,
    /// Of the current epoch alone.
    pub identity: Identity,
}

/// One device's connection.
pub struct Visit {
    pub device: DeviceId,
    /// Its person's current epoch, as it has shown it.
    pub shown: Mutex<Option<Identity>>,
    pub rooms: Mutex<HashSet<Did>>,
    /// The tags of the passes that it has shown, by room.
    passes: Mutex<HashMap<Did, Hash>>,
    pub news: watch::Sender<News>,
    since: Instant,
    pub file_places: Arc<Semaphore>,
    pub replaced: CancellationToken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Guest(Capabilities),
    Contact,
    /// Comes in like a contact, and is charged like a stranger.
    Follower,
    /// It has the guest's card, and no more.
    Stranger,
    /// It may hear the guest's device list, and no more.
    Removed,
}

pub struct Guests {
    host: DeviceId,
    guests: Mutex<HashMap<Did, Arc<Guest>>>,
    visits: Mutex<HashMap<DeviceId, Arc<Visit>>>,
}

impl Visit {
    pub fn did(&self) -> Option<Did> {
        locked(&self.shown).as_ref().map(Identity::did)
    }

    fn tell(&self, news: News) {
        self.news.send_modify(|known| known.add(news));
    }
}

impl Guests {
    pub fn new(host: DeviceId) -> Self {
        Self { host, guests: Mutex::default(), visits: Mutex::default() }
    }

    pub fn get(&self, did: Did) -> Option<Arc<Guest>> {
        locked(&self.guests).get(&did).cloned()
    }

    pub fn all(&self) -> Vec<Arc<Guest>> {
        locked(&self.guests).values().cloned().collect()
    }

    pub fn count(&self) -> usize {
        locked(&self.guests).len()
    }

    pub fn promised(&self) -> u64 {
        locked(&self.guests).values().fold(0, |sum, it| sum.saturating_add(it.record.room_bytes))
    }

    pub fn own(&self) -> Vec<Did> {
        locked(&self.guests).iter().filter(|(_, it)| it.record.is_own).map(|(did, _)| *did).collect()
    }

    /// Those who are in the room, or who were refused and are let in now, look again.
    pub fn put(&self, did: Did, guest: Option<Guest>) {
        match guest {
            Some(guest) => locked(&self.guests).insert(did, guest.into()),
            None => locked(&self.guests).remove(&did),
        };
        let visits: Vec<_> = locked(&self.visits).values().cloned().collect();
        for visit in visits
            .into_iter()
            .filter(|it| locked(&it.rooms).contains(&did) || self.standing(it, did).is_some())
        {
            visit.tell(News { rooms: true, ..News::default() });
        }
    }

    /// A device has one visit at a time.
    pub fn arrive(&self, device: DeviceId) -> Arc<Visit> {
        let (shown, rooms, passes, news, replaced) = Default::default();
        let visit = Arc::new(Visit {
            device,
            shown,
            rooms,
            passes,
            news,
            replaced,
            since: Instant::now(),
            file_places: Semaphore::new(MAX_FILES_SERVED).into(),
        });
        locked(&self.visits).insert(device, visit.clone()).inspect(|before| before.replaced.cancel());
        visit
    }

    pub fn depart(&self, visit: &Arc<Visit>) {
        let mut visits = locked(&self.visits);
        if visits.get(&visit.device).is_some_and(|it| Arc::ptr_eq(it, visit)) {
            visits.remove(&visit.device);
        }
    }

    pub fn visit(&self, device: DeviceId) -> Option<Arc<Visit>> {
        locked(&self.visits).get(&device).cloned()
    }

    pub fn tell(&self, device: DeviceId, news: News) {
        self.visit(device).inspect(|visit| visit.tell(news));
    }

    /// Judged anew at each question, so that a removal or a block holds at once.
    pub fn standing(&self, visit: &Visit, room: Did) -> Option<Standing> {
        let (guest, shown) = (self.get(room)?, locked(&visit.shown).clone()?);
        let listed =
            |identity: &Identity| identity.device(&visit.device).copied().filter(|it| !it.has_expired(now()));
        if shown.did() == room {
            return Some(
                listed(&guest.identity).map_or(Standing::Removed, |it| Standing::Guest(it.capabilities)),
            );
        }
        // What the host knows of another of its guests goes before what that one's device says.
        let is_listed =
            self.get(shown.did()).map_or_else(|| listed(&shown), |it| listed(&it.identity)).is_some();
        let (callers, pass) = (&guest.record.callers, locked(&visit.passes).get(&room).copied());
        let tags = [
            (Some(caller_tag(self.host, room, shown.did())), Standing::Contact),
            (Some(follower_tag(self.host, room, shown.did())), Standing::Follower),
            (pass, Standing::Stranger),
        ];
        let named = tags.into_iter().find(|(tag, _)| tag.is_some_and(|it| callers.contains(&it)));
        named.filter(|_| is_listed).map(|(_, standing)| standing)
    }

    pub fn take_pass(&self, visit: &Visit, room: Did, pass: Option<Pass>) {
        let tag = pass
            .map(|it| it.tag())
            .filter(|tag| self.get(room).is_some_and(|it| it.record.callers.contains(tag)));
        locked(&visit.passes).extend(tag.map(|tag| (room, tag)));
    }

    /// Anyone can make up devices, so one person's count as no more than they could list, and a stranger takes the
    /// place of the one who has been there longest.
    pub fn find_place(&self, visit: &Visit, room: Did, standing: Standing) -> bool {
        let mut others: Vec<_> = locked(&self.visits).values().cloned().collect();
        others.retain(|it| it.device != visit.device && locked(&it.rooms).contains(&room));
        let did = visit.did();
        match standing {
            Standing::Guest(_) | Standing::Removed => true,
            Standing::Contact | Standing::Follower => {
                others.len() < MAX_ROOM_VISITS
                    && others.iter().filter(|it| it.did() == did).count() < MAX_DEVICES
            }
            Standing::Stranger => {
                others.retain(|it| self.standing(it, room) == Some(standing));
                others.sort_by_key(|it| it.since);
                others.iter().rev().skip(MAX_STRANGERS_VISITS - 1).for_each(|it| it.replaced.cancel());
                true
            }
        }
    }
}
