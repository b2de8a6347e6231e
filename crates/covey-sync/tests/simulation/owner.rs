//! What a person does with their own devices.

use covey_core::{
    Did, Time,
    entry::{Entry, StoreId},
    identity::{
        Approval, Certificate, Change, Occasion, RecoveryRequest, Recut, SignedCharter, Terms, Trustees,
    },
    payload::{Field, Member, Payload, Post, Set},
    signing::SigningKey,
};
use rand::{RngExt, seq::IteratorRandom};

use crate::{
    driver::EndId,
    primary::Roster,
    world::{State, World},
};

const MAX_RUNNING_DEVICES: usize = 4;

impl World {
    pub fn create(&mut self, person: usize) {
        let at = self.add_device(person);
        let (keys, now) = (self.devices[at].folder.public_keys(), self.clock(at));
        let devices = vec![Certificate::full(keys, now)];
        let terms = Terms {
            occasion: Occasion::Creation,
            primary: keys.device,
            devices,
            trustees: Trustees::default(),
        };
        self.note(at, "creates an identity", "");
        self.begin_epoch(at, SignedCharter::by_phrase(&self.people[person].recovery, 0, terms, now), |_| ());
    }

    pub fn write(&mut self, at: usize) {
        let folder = &self.devices[at].folder;
        if !folder.may_write() {
            return;
        }
        let (me, time, now) = (folder.me, folder.latest_time().next(self.clock(at)), self.clock(at));
        let post = Payload::Post(Post { text: "Hello".into(), created_at: now, attachments: Vec::new() });
        let payload = match self.rng.random_range(0..6) {
            0 => Payload::edit(Field::Status, &now),
            1 | 2 => Payload::edit(Field::Nickname(me), &now),
            3 => folder
                .view(me, StoreId::SOCIAL)
                .posts
                .into_iter()
                .choose(&mut self.rng)
                .map_or(post, Payload::PostDeletion),
            _ => post,
        };
        // Entries that are written together share a signature.
        let times = std::iter::successors(Some(time), |time: &Time| Some(time.next(now)));
        let count = self.rng.random_range(1..=2);
        let entries: Vec<_> = times.take(count).map(|time| payload.entry(time, &mut self.rng)).collect();
        let ids: Vec<_> = entries.iter().map(Entry::id).collect();
        let key = folder.key.public();
        self.devices[at].folder.acknowledged.extend(ids.iter().map(|id| (key, *id)));
        self.append(at, payload.store(), entries, "writes");
        if let Payload::PublicField(edit) | Payload::PrivateField(edit) = &payload {
            let view = self.devices[at].folder.view(me, payload.store());
            let is_listed = !self.devices[at].folder.has_unlisted_keys();
            assert!(
                !is_listed || view.fields.get(&edit.name).map(|(id, _)| id) == ids.last(),
                "P5: an edit lost to one that it had seen"
            );
        }
    }

    /// By their cards. Each approves this person when a session tells them of it.
    pub fn follow_everyone(&mut self, at: usize) {
        for did in self.not_followed(at) {
            let (now, folder) = (self.clock(at), &mut self.devices[at].folder);
            let time = folder.latest_time().next(now);
            let entries = [
                Payload::edit(Field::FollowedSince(did), &time).entry(time, &mut self.rng),
                Payload::Addition(Member { set: Set::FOLLOWS, did }).entry(time.next(now), &mut self.rng),
            ];
            if folder.may_write() {
                folder.acknowledged.extend(entries.iter().map(|entry| (folder.key.public(), entry.id())));
                self.append(at, StoreId::PRIVATE, entries.into(), "follows someone");
            }
        }
    }

    pub fn not_followed(&self, at: usize) -> Vec<Did> {
        let (folder, everyone) = (&self.devices[at].folder, self.people.iter().map(|person| person.did));
        everyone.filter(|did| *did != folder.me && !folder.lists(Set::FOLLOWS, *did)).collect()
    }

    pub fn append(&mut self, at: usize, store: StoreId, entries: Vec<Entry>, what: &'static str) {
        self.append_uncommitted(at, store, entries, what);
        self.committed(at);
    }

    pub fn append_uncommitted(&mut self, at: usize, store: StoreId, entries: Vec<Entry>, what: &'static str) {
        let device = &mut self.devices[at];
        let id = device.folder.log_of(device.folder.key.public(), store);
        let written = device.folder.write(store, entries);
        self.ledger.note_written(id, &written, device.state == State::Stolen);
        let seqs: Vec<_> = written.iter().map(|chained| chained.head.seq).collect();
        self.note(at, what, format!("{seqs:?} in {store:?} of key {:.6}", id.key.to_string()));
    }

    pub fn link(&mut self, at: usize) {
        let (person, state) = (self.devices[at].person, self.devices[at].state);
        let has_room = self.all(|it| it.person == person && it.state == state).len() < MAX_RUNNING_DEVICES;
        if !has_room || !self.as_primary(at, |roster| roster.close_earlier_epochs()) {
            return;
        }
        let new = self.add_device(person);
        let certificate = Certificate::full(self.devices[new].folder.public_keys(), self.clock(at));
        self.note(at, "links", format!("device {new}"));
        self.as_primary(at, |roster| roster.certify(certificate));
        let identity = self.devices[at].folder.identity().clone();
        self.devices[new].folder.save_identity(identity);
        (self.devices[new].state, self.devices[new].side) = (state, self.devices[at].side);
        self.committed(new);
    }

    pub fn rotate(&mut self, at: usize) {
        let folder = &mut self.devices[at].folder;
        if folder.may_write() && folder.is_primary() {
            self.note(at, "takes new keys", "");
            self.switch_keys(at);
        } else if folder.may_write() {
            folder.rotation_wanted = true;
            self.note(at, "wants new keys", "");
            self.committed(at);
            self.call_primary(at);
        }
    }

    /// The product first waits for a round. The session is not to depend on that.
    pub fn sign_out(&mut self, at: usize) {
        let Some(id) = self.call_primary(at) else { return };
        let written = self.devices[at].folder.acknowledged.len();
        self.note(at, "asks to leave", "");
        self.end_mut(id ^ 1).peer_leaves_after.get_or_insert(written);
        self.end_mut(id).session.ask_to_leave();
    }

    fn call_primary(&mut self, at: usize) -> Option<EndId> {
        let primary = self.devices[at].folder.identity().primary();
        let primary = self.pick(|it| it.folder.device == primary).filter(|it| self.in_reach(at, *it))?;
        Some(self.connect(at, primary))
    }

    pub fn listed_sibling(&mut self, at: usize) -> Option<usize> {
        let folder = &self.devices[at].folder;
        let siblings = self.all(|it| {
            it.folder.device != folder.device && folder.identity().device(&it.folder.device).is_some()
        });
        siblings.into_iter().choose(&mut self.rng).filter(|_| folder.is_primary())
    }

    pub fn revoke_someone(&mut self, at: usize) {
        if let Some(other) = self.listed_sibling(at) {
            self.revoke(at, other);
        }
    }

    pub fn revoke(&mut self, at: usize, other: usize) {
        let device = self.devices[other].folder.device;
        if self.as_primary(at, |roster| roster.revoke(device)) {
            self.note(at, "revokes", format!("device {other}"));
            self.ledger.left_out.insert(device);
        }
    }

    pub fn hand_over(&mut self, at: usize) {
        let Some(heir) = self.listed_sibling(at).filter(|heir| self.devices[*heir].state == State::Running)
        else {
            return;
        };
        self.meet(at, heir);
        let device = self.devices[heir].folder.device;
        let can = self.devices[at].state == State::Running
            && self.devices[at].folder.identity().device(&device).is_some();
        // The product does this only if the owner insists.
        if self.devices[at].folder.identity().current().awaited().any(|it| it == device) {
            self.note_interruption(at);
        }
        if can && self.as_primary(at, |roster| roster.hand_over(device)) {
            self.note(at, "hands over", format!("to device {heir}"));
        }
    }

    pub fn move_a_cut(&mut self, at: usize) {
        let removed =
            self.devices[at].folder.identity().removed().map(Certificate::device).choose(&mut self.rng);
        let Some(other) = self.pick(|it| Some(it.folder.device) == removed) else { return };
        let count = self.rng.random_range(0..5);
        self.move_cuts(at, other, count);
    }

    pub fn move_cuts(&mut self, at: usize, other: usize, count: u64) {
        let device = self.devices[other].folder.device;
        self.note_interruption(at);
        self.devices[at].watch.shut_out.retain(|_, (of, _)| *of != device);
        if self.as_primary(at, |roster| roster.move_cuts(device, count)) {
            self.note(at, "moves the cuts", format!("of device {other} to {count}"));
        }
    }

    pub fn choose_trustees(&mut self, at: usize) {
        if !self.as_primary(at, |roster| roster.close_earlier_epochs()) {
            return;
        }
        let (person, now) = (&self.people[self.devices[at].person], self.clock(at));
        let identity = self.devices[at].folder.identity();
        let terms = Terms {
            occasion: Occasion::Trustees,
            primary: identity.primary(),
            devices: identity.devices().copied().collect(),
            trustees: Trustees {
                keys: person.trustees.iter().map(SigningKey::public).collect(),
                threshold: 2,
            },
        };
        let charter = SignedCharter::by_phrase(&person.recovery, identity.next_rank(now), terms, now);
        let awaited: Vec<_> = identity.current().awaited().collect();
        self.note(at, "chooses trustees", "");
        self.begin_epoch(at, charter, |roster| {
            awaited.into_iter().for_each(|device| roster.append(&Change::Awaited(device, true)));
            roster.recut(|_| Some(Recut::Same));
        });
    }

    pub fn recover_somewhere(&mut self, at: usize) {
        let person = self.devices[at].person;
        let at = match self.rng.random_range(0..4) {
            0 => self.add_device(person),
            1 => self.pick(|it| it.person == person && it.state == State::Shut).unwrap_or(at),
            _ => at,
        };
        let mut keep = self.all(|it| it.person == person && matches!(it.state, State::Running | State::Shut));
        keep.retain(|_| self.rng.random_ratio(3, 4));
        self.recover(at, &keep);
    }

    pub fn recover(&mut self, at: usize, keep: &[usize]) {
        if self.devices[at].state == State::Shut {
            self.reopen(at);
        }
        let (folder, now) = (&self.devices[at].folder, self.clock(at));
        if !folder.may_write() {
            return;
        }
        let before = folder.identities.get(&folder.me).cloned();
        let kept = |other: &usize| before.as_ref()?.kept_certificate(self.devices[*other].folder.device);
        let kept: Vec<_> = keep.iter().filter(|other| **other != at).filter_map(kept).collect();
        let recovery = &self.people[self.devices[at].person].recovery;
        let charter = SignedCharter::of_recovery(recovery, before.as_ref(), folder.public_keys(), &kept, now);
        self.note(at, "recovers with the phrase", format!("keeping those that it knows of {keep:?}"));
        let began = self.begin_epoch(at, charter, |roster| roster.cut_after_recovery(before.as_ref(), &kept));
        assert!(began, "P2: the phrase did not outrank what device {at} knew");
    }

    pub fn recover_by_trustees(&mut self, at: usize) {
        let (person, did) = (self.devices[at].person, self.devices[at].folder.me);
        let friend = self.pick(|it| it.person != person && it.folder.identities.contains_key(&did));
        let Some(epoch) = friend.map(|friend| self.devices[friend].folder.identities[&did].current()) else {
            return;
        };
        if epoch.start().charter.terms.trustees.keys.is_empty() || !self.devices[at].folder.may_write() {
            return;
        }
        let (by_phrase, is_new) = (epoch.signed_charter().by_phrase.clone(), self.rng.random_bool(0.5));
        let at = if is_new { self.add_device(person) } else { at };
        let (folder, now) = (&self.devices[at].folder, self.clock(at));
        let known = folder.identities.get(&did).map_or(0, |it| it.current().start().rank.trustees);
        let request =
            RecoveryRequest { keys: folder.public_keys(), rank: now.max(known + 1), issued_at: now };
        let quorum = self.people[person].trustees[1..].iter();
        let approvals = quorum.map(|trustee| Approval::new(trustee, &by_phrase, &request)).collect();
        self.note(at, "recovers through trustees", "");
        self.begin_epoch(
            at,
            SignedCharter { by_phrase, by_trustees: Some((request, approvals)) },
            |roster| {
                let own = [*roster.identity.current().primary()];
                if is_new {
                    roster.cut_after_recovery(None, &[]);
                } else {
                    roster.recut(|old| Some(Recut::in_recovery(old, &own, false)));
                }
            },
        );
    }

    /// A kept device that a thief had shut comes back with new keys.
    pub fn ask_to_return(&mut self, at: usize, peer: usize) {
        let (device, other) = (&self.devices[at], &self.devices[peer]);
        let is_awaited = other.state == State::Running
            && other.folder.me == device.folder.me
            && other.folder.identity().current().may_return(device.folder.device);
        if device.state != State::Shut || device.folder.certificate().is_some() || !is_awaited {
            return;
        }
        let mut identity = device.folder.identity().clone();
        other.folder.identity().records(true).into_iter().for_each(|record| _ = identity.merge(record));
        if identity.device(&device.folder.device).is_some() {
            self.reopen(at);
            self.devices[at].folder.save_identity(identity);
            self.note(at, "returns", "");
            self.committed(at);
        }
    }

    /// A shut device has wiped its keys.
    pub fn reopen(&mut self, at: usize) {
        let device = &mut self.devices[at];
        (device.folder.key, device.folder.previous_key) = (SigningKey::random(&mut self.rng), None);
        device.state = State::Running;
    }

    pub fn switch_keys(&mut self, at: usize) {
        self.devices[at].folder.switch_keys(&mut self.rng);
        self.committed(at);
    }

    fn begin_epoch(&mut self, at: usize, charter: SignedCharter, cut: impl FnOnce(&mut Roster)) -> bool {
        let now = self.clock(at);
        self.ledger.note_charter(&charter);
        self.note_interruption(at);
        let Some(mut roster) = Roster::begin_epoch(&mut self.devices[at].folder, charter, now, &mut self.rng)
        else {
            return false;
        };
        cut(&mut roster);
        roster.commit();
        self.note_rival_charters(at);
        let own = &self.devices[at].folder;
        let others = self.devices.iter().filter(|it| it.folder.me == own.me).map(|it| it.folder.device);
        self.ledger.left_out.extend(others.filter(|device| own.identity().device(device).is_none()));
        self.decided(at);
        true
    }
}
