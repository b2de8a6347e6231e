//! Connections, and the chance that decides which of their ends takes the next step.

use rand::{RngExt, seq::IndexedRandom};

use crate::{
    driver::{EndId, ends_of},
    world::{State, World},
};

const MAX_EXCHANGES: usize = 20;
/// For two ends to fall quiet.
const MAX_STEPS: usize = 10_000;

impl World {
    pub fn call(&mut self, at: usize) {
        let Some(peer) = self.someone_in_reach(at).filter(|peer| self.in_reach(at, *peer)) else { return };
        self.note(at, "begins to sync", format!("with device {peer}"));
        let id = self.connect(at, peer);
        self.end_mut(id).session.begin_round();
    }

    pub fn meet_someone(&mut self, at: usize) {
        let Some(peer) = self.someone_in_reach(at) else { return };
        self.note(at, "syncs to the end", format!("with device {peer}"));
        self.meet(at, peer);
        if let Some(id) = self.connection(at, peer).filter(|_| self.rng.random_bool(0.7)) {
            self.disconnect(id);
        }
    }

    pub fn lose_a_connection(&mut self, _: usize) {
        let open: Vec<_> = self.ends.keys().copied().filter(|id| self.is_open(*id)).collect();
        let Some(&id) = open.choose(&mut self.rng) else { return };
        self.note(self.ends[&id].at, "loses its connection", format!("to device {}", self.ends[&id].peer));
        self.disconnect(id);
    }

    /// Each end still gets some of what was on its way, and learns of the loss in its own time.
    pub fn disconnect(&mut self, id: EndId) {
        self.close(id);
        if let Some(other) = self.ends.get_mut(&(id ^ 1)) {
            other.inbox.truncate(self.rng.random_range(0..=other.inbox.len()));
        }
    }

    pub fn disconnect_those_out_of_reach(&mut self) {
        let parted = self.ends.iter().filter(|(_, end)| !self.in_reach(end.at, end.peer));
        parted.map(|(id, _)| *id).collect::<Vec<_>>().into_iter().for_each(|id| self.disconnect(id));
    }

    /// Its process is gone, with whatever its sessions were in the middle of.
    pub fn stop_sessions(&mut self, at: usize) {
        let own: Vec<_> = self.ends.iter().filter(|(_, end)| end.at == at).map(|(id, _)| *id).collect();
        for id in own {
            self.disconnect(id);
            self.ends.remove(&id);
        }
    }

    /// The end at `at` of the connection that the two have, or of a new one.
    pub fn connect(&mut self, at: usize, peer: usize) -> EndId {
        if let Some(id) = self.connection(at, peer) {
            return id;
        }
        let (id, secret) = (self.new_connection(), self.rng.random());
        for (id, at, peer) in [(id, at, peer), (id ^ 1, peer, at)] {
            let other = &self.devices[peer].folder;
            self.open_end(id, at, peer, ends_of(&self.devices[at].published, other.me, other.device, secret));
        }
        id
    }

    pub fn new_connection(&mut self) -> EndId {
        self.count("connections");
        2 * self.counts["connections"] as usize
    }

    /// From none to hundreds of steps, so that the next action can fall between any two.
    pub fn run_some(&mut self) {
        let most = *[2, 20, 100, 400].choose(&mut self.rng).unwrap();
        for _ in 0..self.rng.random_range(0..=most) {
            if !self.step_one_of(&self.ends.keys().copied().collect::<Vec<_>>()) {
                return;
            }
        }
    }

    /// Until neither end has a step to take. All other connections wait.
    pub fn run_out(&mut self, id: EndId) {
        if (0..MAX_STEPS).all(|_| self.step_one_of(&[id, id ^ 1])) {
            self.excuse_unsettled();
            [id, id ^ 1].into_iter().for_each(|id| self.close(id));
        }
    }

    /// Both ask for rounds until those change nothing. A session that is open goes on, since a fresh one
    /// would mend whatever it has got wrong.
    pub fn meet(&mut self, one: usize, other: usize) {
        self.ask_to_return(one, other);
        self.ask_to_return(other, one);
        for _ in 0..MAX_EXCHANGES {
            if !self.in_reach(one, other) {
                return;
            }
            let (before, id) = (self.revisions(one, other), self.connect(one, other));
            [id, id ^ 1].into_iter().for_each(|id| _ = self.end_mut(id).session.begin_round());
            self.run_out(id);
            if self.revisions(one, other) == before && self.connection(one, other).is_some() {
                return;
            }
        }
        self.excuse_unsettled();
    }

    pub fn revisions(&self, one: usize, other: usize) -> (u64, u64) {
        (self.devices[one].revision, self.devices[other].revision)
    }

    pub fn in_reach(&self, one: usize, other: usize) -> bool {
        let is_on = |at: usize| matches!(self.devices[at].state, State::Running | State::Stolen);
        one != other && is_on(one) && is_on(other) && self.devices[one].side == self.devices[other].side
    }

    fn connection(&self, at: usize, peer: usize) -> Option<EndId> {
        let mut between = self.ends.iter().filter(|(_, end)| (end.at, end.peer) == (at, peer) && end.is_open);
        between.find(|(id, _)| self.is_open(**id ^ 1)).map(|(id, _)| *id)
    }

    /// Says whether there was any to take.
    fn step_one_of(&mut self, ids: &[EndId]) -> bool {
        let mut steps = Vec::new();
        for (id, end) in ids.iter().filter_map(|id| self.ends.get_key_value(id)) {
            steps.extend(self.possible_steps(*id).map(|step| (*id, step, end.pace(step))));
        }
        let chosen = steps.choose_weighted(&mut self.rng, |(.., pace)| *pace);
        chosen.map(|(id, step, _)| self.step(*id, *step)).is_ok()
    }

    fn someone_in_reach(&mut self, at: usize) -> Option<usize> {
        let (device, siblings_only) = (&self.devices[at], self.rng.random_bool(0.5));
        let (id, person, side) = (device.folder.device, device.person, device.side);
        self.pick(|it| {
            let is_wanted = it.person == person || !siblings_only;
            is_wanted && it.folder.device != id && it.side == side && it.state != State::Destroyed
        })
    }
}
