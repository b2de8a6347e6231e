//! What a thief does with a stolen device, whatever its owner has done since.

use covey_core::{
    Hash, Secret, Time,
    encoding::encode,
    entry::{Head, StoreId},
    identity::{Approval, Change, EpochRecord, Event, Identity, RecoveryRequest, SignedCharter},
    payload::{Field, Payload},
    phrase::RecoveryKeys,
    signing::{Domain, Signed, SigningKey},
    wire::sync::{Following, Frame, Introduction},
};
use rand::RngExt;

use crate::{
    driver::{EndId, ends_of},
    folder::Folder,
    world::{State, World},
};

impl World {
    pub fn steal(&mut self, at: usize) {
        let device = &mut self.devices[at];
        (device.state, device.folder.forked_key) = (State::Stolen, None);
        self.ledger.disturbed.insert(device.person);
        self.note(at, "is stolen", "");
        self.committed(at);
    }

    pub fn abuse(&mut self, at: usize) {
        match self.rng.random_range(0..12) {
            0..3 => self.write_backdated(at),
            3 => self.rewrite_history(at),
            4 => self.oust_owner(at),
            5 => self.link(at),
            6..8 => self.meet_someone(at),
            _ => {
                let Some(target) = self.pick(|it| it.state == State::Running) else { return };
                self.note(at, "thief pushes entries and forgeries", format!("to device {target}"));
                self.push_loot(at, target);
            }
        }
    }

    pub fn write_backdated(&mut self, at: usize) {
        let field = if self.rng.random_bool(0.7) {
            Field::Status
        } else {
            Field::Nickname(self.devices[at].folder.me)
        };
        let time = Time(self.rng.random_range(0..=self.devices[at].folder.latest_time().0));
        let entry = Payload::edit(field, &"Stolen").entry(time, &mut self.rng);
        self.append(at, field.store(), vec![entry], "thief writes, backdated");
    }

    /// All that the stolen key has signed, wanted or not, and identity logs that it has no right to sign.
    /// A forgery ends a session, so each has a connection of its own. Gives the target's ends.
    pub fn push_loot(&mut self, at: usize, target: usize) -> Vec<EndId> {
        let (folder, is_owners) =
            (self.devices[at].folder.clone(), self.devices[at].person == self.devices[target].person);
        let epoch = |record| Frame::Epoch(folder.me, Box::new(record));
        let batches = |store| {
            let id = folder.log_of(folder.key.public(), store);
            let log = folder.logs.get(&id).cloned().unwrap_or_default();
            log.batches(id, 0, u64::MAX, None).into_iter().map(Frame::Batch)
        };
        let mut loot: Vec<_> = batches(StoreId::SOCIAL).chain(batches(StoreId::PRIVATE)).collect();
        let mut ends = Vec::new();
        for forgery in self.forgeries(at) {
            let frames = std::mem::take(&mut loot).into_iter().chain([epoch(forgery)]);
            ends.push(self.speak_as(&folder, at, target, frames));
        }
        if is_owners {
            let (alias, following) = (self.alias(), Following { follows: true, since: Time(0) });
            let introduction = Introduction { name: "Friend".into(), following, lets_you_read: true };
            let frames = [Frame::Introduction(introduction)].into_iter().chain(batches(StoreId::SOCIAL));
            ends.push(self.speak_as(&alias, at, target, frames));
        }
        ends
    }

    /// A connection on which the thief proves the keys of `folder`, says `frames`, and listens to nothing.
    fn speak_as(
        &mut self,
        folder: &Folder,
        at: usize,
        target: usize,
        frames: impl Iterator<Item = Frame>,
    ) -> EndId {
        let (id, secret): (_, [u8; 32]) = (self.new_connection(), self.rng.random());
        self.open_end(
            id,
            target,
            at,
            ends_of(&self.devices[target].published, folder.me, folder.device, secret),
        );
        let challenge = Hash::of("covey 1 challenge", &[&secret, &encode(&(folder.me, folder.device))]);
        let proofs = folder.keys().map(|key| (key.public(), key.sign(Domain::Connection, &challenge.0)));
        let epochs =
            folder.identity().records(true).into_iter().map(|it| Frame::Epoch(folder.me, Box::new(it)));
        let frames =
            [Frame::Proof(proofs.collect()), Frame::Trust(true)].into_iter().chain(epochs).chain(frames);
        self.end_mut(id).inbox.extend(frames.map(|frame| encode(&frame)));
        id
    }

    /// Anyone can make a new identity, and follow with it.
    fn alias(&mut self) -> Folder {
        let make = || {
            let rng = &mut self.rng;
            let phrase = RecoveryKeys {
                signing: SigningKey::random(rng),
                exchange: Secret::random(rng),
                is_successor: false,
            };
            let mut folder = Folder::new(phrase.did(), rng);
            let charter = SignedCharter::of_recovery(&phrase, None, folder.public_keys(), &[], 1);
            self.ledger.note_alias(&charter);
            folder.save_identity(Identity::new(charter.into()).unwrap());
            folder
        };
        self.alias.get_or_insert_with(make).clone()
    }

    /// Signs another entry at a place that is taken.
    fn rewrite_history(&mut self, at: usize) {
        let folder = &mut self.devices[at].folder;
        let id = folder.log_of(folder.key.public(), StoreId::SOCIAL);
        let Some(log) = folder.logs.get_mut(&id) else { return };
        log.entries.truncate(self.rng.random_range(0..log.entries.len()));
        log.shown = log.entries.len() as u64;
        if log.entries.is_empty() {
            folder.logs.remove(&id);
        }
        self.note(at, "thief rewrites history", "");
        self.write_backdated(at);
    }

    /// Revokes a device, and cuts it at nothing.
    fn oust_owner(&mut self, at: usize) {
        let Some(victim) = self.listed_sibling(at) else { return };
        let device = self.devices[victim].folder.device;
        let ousted = self.as_primary(at, |roster| {
            let key = roster.identity.device(&device).unwrap().signing_key();
            roster.revoke(device);
            roster.cut(key, &StoreId::BUILT_IN.map(|store| (store, Head::default())));
        });
        if ousted {
            self.note(at, "thief revokes", format!("device {victim}"));
        }
    }

    /// A charter from another phrase, one that a single trustee approved twice, and a secondary's event.
    fn forgeries(&mut self, at: usize) -> Vec<EpochRecord> {
        let (folder, rng) = (&self.devices[at].folder, &mut self.rng);
        let (epoch, keys) = (folder.identity().current(), folder.public_keys());
        let phrase = RecoveryKeys {
            signing: SigningKey::random(rng),
            exchange: Secret::random(rng),
            is_successor: false,
        };
        let foreign = SignedCharter::of_recovery(&phrase, None, keys, &[], u64::MAX);

        let by_phrase = epoch.signed_charter().by_phrase.clone();
        let request = RecoveryRequest { keys, rank: u64::MAX, issued_at: 0 };
        let approval = Approval::new(&self.people[self.devices[at].person].trustees[0], &by_phrase, &request);
        let usurped = SignedCharter { by_phrase, by_trustees: Some((request, vec![approval; 2])) };

        let mut forgeries = vec![foreign.into(), usurped.into()];
        if !folder.is_primary() {
            let (version, change) =
                (epoch.event_count() as u32 + 1, encode(&Change::HandOver(folder.device)));
            let mut record = epoch.record(false);
            let event = Event { version, previous: epoch.head(), issued_at: 0, change };
            record.events.push(Signed::new(&event, &folder.key));
            forgeries.push(record);
        }
        forgeries
    }
}
