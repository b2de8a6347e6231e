//! Sync between devices, over a network that loses, doubles and reorders what it carries.

use std::collections::BTreeMap;

use covey_core::{
    Did, Hash, VerifyingKey, counting,
    entry::{Batch, Head, LogId, StoreId},
    identity::{EpochRecord, Identity, Standing},
    signing::SigningKey,
};
use rand::RngExt;

use crate::{
    folder::Taken,
    world::{State, World},
};

const MAX_EXCHANGES: usize = 20;

#[derive(Clone)]
pub enum Frame {
    /// The digest of each identity log, and for each log its head and how far it is wanted.
    Have(BTreeMap<Did, Hash>, Vec<(LogId, Head, u64)>),
    Epoch(Did, Box<EpochRecord>),
    Batch(Batch),
    /// A signed head, by which the other side sees that its branch differs.
    Evidence(Batch),
    /// From a thief, who has made a new identity and become a contact.
    HandedBack(Batch),
}

#[derive(Clone)]
pub struct Packet {
    pub from: usize,
    pub to: usize,
    proven_keys: Vec<VerifyingKey>,
    frame: Frame,
}

impl World {
    pub fn packet(&self, from: usize, to: usize, frame: Frame) -> Packet {
        Packet { from, to, proven_keys: self.proven_keys(from), frame }
    }

    pub fn call(&mut self, at: usize) {
        let Some(peer) = self.someone_in_reach(at) else { return };
        self.note(at, "syncs over a bad network", format!("with device {peer}"));
        self.in_flight.extend([self.have(at, peer), self.have(peer, at)]);
    }

    pub fn meet_someone(&mut self, at: usize) {
        let Some(peer) = self.someone_in_reach(at) else { return };
        self.note(at, "syncs to the end", format!("with device {peer}"));
        self.meet(at, peer);
    }

    pub fn deliver_some(&mut self) {
        for _ in 0..self.rng.random_range(0..=self.in_flight.len()) {
            let packet = self.in_flight.swap_remove(self.rng.random_range(0..self.in_flight.len()));
            if self.rng.random_ratio(1, 8) {
                self.count("packets doubled");
                self.in_flight.push(packet.clone());
            }
            if self.rng.random_ratio(1, 6) || !self.in_reach(packet.from, packet.to) {
                self.count("packets lost");
            } else {
                self.count("packets delivered out of order");
                let answers = self.receive(packet);
                self.in_flight.extend(answers);
            }
        }
    }

    /// A session that lasts until neither side has more.
    pub fn meet(&mut self, one: usize, other: usize) {
        let ways = [(one, other), (other, one)];
        ways.iter().for_each(|&(shut, peer)| self.ask_to_return(shut, peer));
        for _ in 0..MAX_EXCHANGES {
            let before = self.revisions(one, other);
            if !self.in_reach(one, other) {
                return;
            }
            ways.iter().for_each(|&(from, to)| self.deliver_in_order(self.have(from, to)));
            if self.revisions(one, other) == before {
                ways.iter().for_each(|&(at, peer)| self.after_round(at, peer));
            }
            if self.revisions(one, other) == before {
                return;
            }
        }
        self.excuse_unsettled();
    }

    pub fn revisions(&self, one: usize, other: usize) -> (u64, u64) {
        (self.devices[one].revision, self.devices[other].revision)
    }

    pub fn deliver_in_order(&mut self, packet: Packet) {
        self.receive(packet).into_iter().for_each(|answer| self.deliver_in_order(answer));
    }

    pub fn in_reach(&self, one: usize, other: usize) -> bool {
        let is_on = |at: usize| matches!(self.devices[at].state, State::Running | State::Stolen);
        one != other && is_on(one) && is_on(other) && self.devices[one].side == self.devices[other].side
    }

    fn someone_in_reach(&mut self, at: usize) -> Option<usize> {
        let (device, siblings_only) = (&self.devices[at], self.rng.random_bool(0.5));
        let (id, person, side) = (device.folder.device, device.person, device.side);
        self.pick(|it| {
            let is_wanted = it.person == person || !siblings_only;
            is_wanted && it.folder.device != id && it.side == side && it.state != State::Destroyed
        })
    }

    pub fn proven_keys(&self, at: usize) -> Vec<VerifyingKey> {
        self.devices[at].folder.keys().map(SigningKey::public).collect()
    }

    pub fn trusts(&self, at: usize, peer: usize, proven_keys: &[VerifyingKey]) -> bool {
        let (own, peer) = (&self.devices[at].folder, &self.devices[peer].folder);
        let listed = own.identities.get(&peer.me).and_then(|identity| identity.device(&peer.device));
        listed
            .is_some_and(|it| proven_keys.contains(&it.signing_key()) || own.returning.contains(&peer.device))
    }

    /// The people whom a session covers, each with its stores. Everybody follows everybody.
    fn scope(&self, one: usize, other: usize) -> Vec<(Did, &'static [StoreId])> {
        let (mine, theirs) = (self.devices[one].folder.me, self.devices[other].folder.me);
        let covered = |did| match (did == mine, did == theirs) {
            (true, true) => Some((did, &StoreId::BUILT_IN[..])),
            (false, false) if mine != theirs => None,
            _ => Some((did, &[StoreId::SOCIAL][..])),
        };
        self.people.iter().filter_map(|person| covered(person.did)).collect()
    }

    fn wants(&self, at: usize, id: &LogId, from_contact: bool) -> bool {
        let folder = &self.devices[at].folder;
        !from_contact
            || id.owner != folder.me
            || counting::takes_back(folder.standing(id), folder.is_primary())
    }

    fn have(&self, from: usize, to: usize) -> Packet {
        let (folder, is_contact) = (&self.devices[from].folder, !self.are_siblings(from, to));
        let (mut digests, mut logs) = (BTreeMap::new(), Vec::new());
        for (owner, stores) in self.scope(from, to) {
            let Some(identity) = folder.identities.get(&owner) else { continue };
            digests.insert(owner, identity.digest(stores.contains(&StoreId::PRIVATE)));
            for &store in stores {
                for id in identity.writers(store).into_iter().map(|key| LogId { owner, store, key }) {
                    let until = if self.wants(from, &id, is_contact) { folder.takes_until(&id) } else { 0 };
                    logs.push((id, folder.head(&id), until));
                }
            }
        }
        self.packet(from, to, Frame::Have(digests, logs))
    }

    fn are_siblings(&self, one: usize, other: usize) -> bool {
        self.devices[one].person == self.devices[other].person
    }

    fn receive(&mut self, Packet { from, to, proven_keys, frame }: Packet) -> Vec<Packet> {
        if !self.in_reach(from, to) {
            return Vec::new();
        }
        let (is_trusted, is_contact) = (self.trusts(to, from, &proven_keys), !self.are_siblings(from, to));
        let mut answers = Vec::new();
        match frame {
            Frame::Have(digests, logs) => {
                answers = self.offer_identities(to, from, &digests);
                let wanted = logs.iter().filter(|_| is_trusted);
                answers
                    .extend(wanted.flat_map(|(id, head, until)| self.offer_log(to, from, id, *head, *until)));
            }
            Frame::Epoch(did, record) => self.take_epoch(to, did, *record),
            Frame::Batch(batch) if is_trusted => {
                let id = batch.log;
                if self.take_batch(to, batch, is_contact) == Taken::Conflict {
                    answers.extend(self.evidence(to, &id));
                }
            }
            Frame::Evidence(batch) if is_trusted => _ = self.take_batch(to, batch, is_contact),
            Frame::HandedBack(batch) => _ = self.take_batch(to, batch, true),
            Frame::Batch(_) | Frame::Evidence(_) => {}
        }
        answers.into_iter().map(|frame| self.packet(to, from, frame)).collect()
    }

    fn offer_identities(&self, at: usize, peer: usize, digests: &BTreeMap<Did, Hash>) -> Vec<Frame> {
        let offer = |(did, stores): (Did, &[StoreId])| {
            let (identity, private) =
                (self.devices[at].folder.identities.get(&did)?, stores.contains(&StoreId::PRIVATE));
            let records =
                (digests.get(&did) != Some(&identity.digest(private))).then(|| identity.records(private))?;
            Some(records.into_iter().map(move |record| Frame::Epoch(did, Box::new(record))))
        };
        self.scope(at, peer).into_iter().filter_map(offer).flatten().collect()
    }

    fn offer_log(&self, at: usize, peer: usize, id: &LogId, theirs: Head, wanted: u64) -> Vec<Frame> {
        let (folder, peer) = (&self.devices[at].folder, &self.devices[peer].folder);
        let head = folder.head(id);
        if head.seq <= theirs.seq {
            return Vec::from_iter(
                (head.seq == theirs.seq && head != theirs).then(|| self.evidence(at, id)).flatten(),
            );
        }
        let collects = id.owner == peer.me && folder.identities[&id.owner].primary() == peer.device;
        let until = counting::offers_until(folder.standing(id), head, collects).min(wanted);
        folder.batches(id, theirs.seq, until).into_iter().map(Frame::Batch).collect()
    }

    fn evidence(&self, at: usize, id: &LogId) -> Option<Frame> {
        let folder = &self.devices[at].folder;
        let last = folder.head(id).seq.checked_sub(1).filter(|_| folder.standing(id) == Standing::Writing)?;
        folder.batches(id, last, last + 1).pop().map(Frame::Evidence)
    }

    fn take_epoch(&mut self, at: usize, did: Did, record: EpochRecord) {
        let device = &mut self.devices[at];
        let merged = match device.folder.identities.get(&did).cloned() {
            None => Identity::new(record).ok().filter(|identity| identity.did() == did),
            Some(mut identity) => (identity.merge(record) == Ok(true)).then_some(identity),
        };
        // A thief does not listen to what would cost them anything.
        let is_ignored = device.state == State::Stolen && did == device.folder.me;
        if let Some(identity) = merged.filter(|_| !is_ignored) {
            device.folder.save_identity(identity);
            self.committed(at);
        }
    }

    fn take_batch(&mut self, at: usize, batch: Batch, from_contact: bool) -> Taken {
        let id = batch.log;
        if !self.wants(at, &id, from_contact) {
            return Taken::Nothing;
        }
        let device = &mut self.devices[at];
        let taken = device.folder.take_batch(batch);
        let is_own = id.key == device.folder.key.public() && device.state == State::Running;
        if taken == Taken::Conflict && is_own && device.folder.may_write() {
            device.folder.forked_key = Some(id.key);
            self.note(at, "finds that a copy of it wrote too", "");
            self.committed(at);
        } else if matches!(taken, Taken::Entries | Taken::SetAside) {
            self.committed(at);
        }
        taken
    }
}
