//! How things stand with each courier, and what each has yet to look at.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    sync::{Arc, Mutex},
};

use covey_core::{DeviceId, Did, Hash, wire::parcel::Pairing};
use covey_replica::Persona;
use covey_runtime::{locked, now};
use covey_sync::Correspondence;
use tokio::sync::{Notify, watch};
use tokio_util::sync::CancellationToken;

use super::plan::{Brief, Correspondent};

#[derive(Clone, Default, PartialEq)]
pub enum Reach {
    /// For the first time, or it has yet to hand over what waited.
    #[default]
    Dialling,
    Up,
    /// With the reason.
    Down(String),
}

#[derive(Clone, Default, PartialEq)]
pub struct LineState {
    pub reach: Reach,
    pub open_rooms: BTreeSet<Did>,
    /// It answered, and keeps no room for this person.
    pub is_sent_away: bool,
    pub used_and_room: Option<(u64, u64)>,
    /// Those for whom a parcel did not fit, and in which room.
    pub full_for: HashSet<(Pairing, Did)>,
    /// The same for files.
    pub unfit_files: HashMap<(Pairing, Hash), Did>,
    /// Whole files that wait for this device.
    pub files_here: HashSet<Hash>,
    /// The last wish for settling that has been met.
    pub settled: u64,
}

#[derive(Default)]
pub struct Due {
    pub everything: bool,
    pub posts: bool,
    /// A shared store has changed.
    pub apps: bool,
    pub files: bool,
    pub people: BTreeSet<Did>,
    pub conversations: BTreeSet<Did>,
    /// Correspondences that have changed.
    pub books: HashSet<Pairing>,
}

pub struct Line {
    pub persona: Arc<Persona>,
    pub host: DeviceId,
    pub brief: Mutex<Arc<Brief>>,
    pub state: watch::Sender<LineState>,
    pub due: Mutex<Due>,
    /// Counts the wishes for settling.
    pub wishes: Mutex<u64>,
    pub woken: Notify,
    pub hurried: Notify,
    pub unwanted: CancellationToken,
}

pub enum Route {
    By(DeviceId, Did),
    /// A better way may be there in a moment.
    Undecided,
    None,
}

/// By this side's endpoint and the host.
#[derive(Default)]
pub struct Lines(Mutex<HashMap<(DeviceId, DeviceId), Arc<Line>>>);

impl LineState {
    pub fn is_full(&self, room: Did) -> bool {
        self.full_for.iter().map(|(_, it)| it).chain(self.unfit_files.values()).any(|full| *full == room)
    }
}

impl Line {
    pub fn brief(&self) -> Arc<Brief> {
        locked(&self.brief).clone()
    }

    pub fn is_own(&self) -> bool {
        self.brief().rooms.contains(&self.persona.did)
    }
}

impl Lines {
    pub fn all(&self) -> Vec<Arc<Line>> {
        locked(&self.0).values().cloned().collect()
    }

    pub fn get(&self, own: DeviceId, host: DeviceId) -> Option<Arc<Line>> {
        locked(&self.0).get(&(own, host)).cloned()
    }

    pub fn wake(&self, mark: impl Fn(&mut Due)) {
        for line in self.all() {
            mark(&mut locked(&line.due));
            line.woken.notify_one();
        }
    }

    /// Makes these the lines, and gives those that are new.
    pub fn aim(&self, wanted: Vec<(Arc<Persona>, BTreeMap<DeviceId, Brief>)>) -> Vec<Arc<Line>> {
        let (mut lines, mut new) = (locked(&self.0), Vec::new());
        let mut before = std::mem::take(&mut *lines);
        for (persona, briefs) in wanted {
            for (host, brief) in briefs {
                let line = before.remove(&(persona.device, host)).unwrap_or_else(|| {
                    let (brief, state, due, wishes, woken, hurried, unwanted) = Default::default();
                    let line = Arc::new(Line {
                        persona: persona.clone(),
                        host,
                        brief,
                        state,
                        due,
                        wishes,
                        woken,
                        hurried,
                        unwanted,
                    });
                    new.push(line.clone());
                    line
                });
                let known = line.brief();
                if *known != brief {
                    if known.addresses != brief.addresses || known.rooms != brief.rooms {
                        line.hurried.notify_waiters();
                    }
                    *locked(&line.brief) = brief.into();
                    line.woken.notify_one();
                }
                lines.insert((persona.device, host), line);
            }
        }
        before.into_values().for_each(|line| line.unwanted.cancel());
        new
    }

    /// The way in use while it serves, since a change sends everything again. One that is overdue comes last. While an
    /// answer is missing the recipient's own rooms come first, since it may not know of this person's.
    pub fn route(&self, own: DeviceId, to: &Correspondent, book: &Correspondence) -> Route {
        let (mut ways, current, is_overdue) =
            (to.ways.clone(), book.way().map(|it| (it.host, it.room)), book.is_overdue(now()));
        ways.sort_by_key(|way| {
            let is_current = current == Some(*way);
            (is_current && is_overdue, book.is_unanswered() && way.1 != to.key.did, !is_current)
        });
        let mut full = Route::None;
        for (host, room) in ways {
            let Some(line) = self.get(own, host) else { continue };
            let state = line.state.borrow();
            match state.reach {
                Reach::Dialling => return Route::Undecided,
                Reach::Up
                    if state.open_rooms.contains(&room) && !state.full_for.contains(&(to.key, room)) =>
                {
                    return Route::By(host, room);
                }
                Reach::Up if state.open_rooms.contains(&room) && matches!(full, Route::None) => {
                    full = Route::By(host, room)
                }
                _ => {}
            }
        }
        full
    }

    /// An answer from that device may still be waiting with one of them.
    pub fn any_dialling(&self, own: DeviceId, to: &Correspondent) -> bool {
        to.ways
            .iter()
            .filter_map(|(host, _)| self.get(own, *host))
            .any(|line| line.state.borrow().reach == Reach::Dialling)
    }
}
