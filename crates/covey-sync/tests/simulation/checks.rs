//! What really happened, which no device knows, and the checks against it after every commit.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, Hash, VerifyingKey,
    entry::{Chained, Head, LogId},
    identity::{Identity, SignedCharter},
};

use crate::{
    folder::Folder,
    world::{Device, State, World},
};

pub struct Written {
    /// In the true order of things, whatever any clock said.
    pub moment: usize,
    pub by_thief: bool,
}

#[derive(Default)]
pub struct Ledger {
    /// By the entry's hash.
    pub written: BTreeMap<Hash, Written>,
    /// How many different entries were signed for each place.
    pub rivals: BTreeMap<(LogId, u64), usize>,
    /// The charters that owners made, with their ranks.
    charters: BTreeMap<Hash, (u64, u64)>,
    /// When a primary brought an identity log to each head.
    decisions: BTreeMap<Hash, usize>,
    /// People who have had a device stolen or a folder restored.
    pub disturbed: BTreeSet<usize>,
    /// People who began an epoch, moved a cut or handed over to a kept device before a recovery had met it.
    pub interrupted: BTreeSet<usize>,

    /// People who made a charter without knowing all of their earlier ones.
    pub rival_charters: BTreeSet<usize>,
    /// Those charters, and the ones that they did not know.
    pub rival_epochs: BTreeSet<Hash>,

    /// Devices that their owner revoked, or did not keep in a recovery.
    pub left_out: BTreeSet<DeviceId>,
}

impl Ledger {
    pub fn note_written(&mut self, log: LogId, entries: &[Chained], by_thief: bool) {
        for chained in entries {
            self.written.insert(chained.head.hash, Written { moment: self.written.len(), by_thief });
            *self.rivals.entry((log, chained.head.seq)).or_default() += 1;
        }
    }

    pub fn note_charter(&mut self, charter: &SignedCharter) {
        let by_trustees = charter.by_trustees.as_ref().map_or(0, |(request, _)| request.rank);
        self.charters.insert(charter.hash(), (charter.by_phrase.unverified().unwrap().rank, by_trustees));
    }

    pub fn note_alias(&mut self, charter: &SignedCharter) {
        self.note_charter(charter);
        self.decisions.insert(charter.hash(), 0);
    }

    /// Gives the moment of the last decision in it.
    fn check_identity(&self, at: usize, identity: &Identity) -> usize {
        let rank = |hash| {
            (
                self.charters.get(&hash).unwrap_or_else(|| panic!("P2: device {at} took a forged charter")),
                hash,
            )
        };
        let highest = identity.epochs().map(|epoch| rank(epoch.start().hash)).max();
        assert!(
            highest == Some(rank(identity.current().start().hash)),
            "P2: device {at} obeys an outranked charter"
        );
        let decided = self.decisions.get(&identity.current().head());
        *decided.unwrap_or_else(|| panic!("P2: device {at} took an event that no primary made"))
    }
}

/// What a device showed at its last commit.
#[derive(Default)]
pub struct Watch {
    shown: BTreeMap<LogId, Head>,
    /// The stolen keys that it has shut out as the primary, with their devices and the moment.
    pub shut_out: BTreeMap<VerifyingKey, (DeviceId, usize)>,
}

impl Watch {
    pub fn remember(&mut self, folder: &Folder) {
        self.shown = folder.logs.iter().map(|(id, log)| (*id, log.head_at(log.shown))).collect();
    }
}

impl World {
    pub fn describe_logs(&self) -> String {
        let mut lines = Vec::new();
        for at in self.all(|it| it.state == State::Running) {
            let folder = &self.devices[at].folder;
            for (id, log) in &folder.logs {
                let owner = self.people.iter().position(|person| person.did == id.owner).unwrap();
                let name = format!("{:?} of key {:.6} of person {owner}", id.store, id.key.to_string());
                let (shown, held, cut) = (log.shown, log.entries.len(), folder.standing(id).cut());
                let cut = cut.map(|cut| cut.seq);
                lines.push(format!("device {at} shows {shown} of {held} in {name}, cut at {cut:?}"));
            }
        }
        lines.join("\n")
    }

    /// Its person has had no thief, restored folder or interrupted recovery, and has never left it out.
    pub fn is_undisturbed(&self, device: &Device) -> bool {
        let Ledger { disturbed, interrupted, left_out, .. } = &self.ledger;
        !disturbed.contains(&device.person)
            && !interrupted.contains(&device.person)
            && !left_out.contains(&device.folder.device)
    }

    pub fn note_interruption(&mut self, at: usize) {
        let person = self.devices[at].person;
        if self.devices.iter().any(|it| {
            it.person == person
                && it
                    .folder
                    .identities
                    .get(&it.folder.me)
                    .is_some_and(|me| me.current().awaited().next().is_some())
        }) {
            self.ledger.interrupted.insert(person);
        }
    }

    pub fn note_rival_charters(&mut self, at: usize) {
        let Device { person, folder, .. } = &self.devices[at];
        let known = |hash| folder.identity().epochs().any(|epoch| epoch.start().hash == hash);
        let identities = self.devices.iter().filter_map(|it| it.folder.identities.get(&folder.me));
        let unknown: Vec<_> =
            identities.map(|it| it.current().start().hash).filter(|hash| !known(*hash)).collect();
        if !unknown.is_empty() {
            self.ledger
                .rival_epochs
                .extend(unknown.into_iter().chain([folder.identity().current().start().hash]));
            self.ledger.rival_charters.insert(*person);
        }
    }

    /// After a primary has changed its identity log.
    pub fn decided(&mut self, at: usize) {
        let (folder, moment) = (&self.devices[at].folder, self.ledger.written.len());
        let identity = folder.identity();
        self.ledger.decisions.entry(identity.current().head()).or_insert(moment);

        let is_stolen =
            |device| self.devices.iter().any(|it| it.folder.device == device && it.state == State::Stolen);
        let stolen = identity.removed().filter(|old| is_stolen(old.device()) && !folder.contact_to_meet);
        for old in stolen.copied().collect::<Vec<_>>() {
            self.devices[at].watch.shut_out.entry(old.signing_key()).or_insert((old.device(), moment));
        }
        self.committed(at);
    }

    pub fn check_commit(&mut self, at: usize) {
        let (ledger, device) = (&self.ledger, &mut self.devices[at]);
        let (folder, watch) = (&device.folder, &mut device.watch);
        let decided: BTreeMap<_, _> =
            folder.identities.iter().map(|(did, it)| (did, ledger.check_identity(at, it))).collect();
        if !folder.is_primary() {
            watch.shut_out.clear();
        }
        for (id, log) in &folder.logs {
            let before = watch.shown.get(id).copied().unwrap_or_default();
            let kept = if log.head_at(before.seq) == before { before.seq } else { 0 };
            if log.shown <= kept {
                continue;
            }
            let is_listed = folder.identities[&id.owner].devices().any(|it| it.signing_key() == id.key);
            if !is_listed && id.key != folder.key.public() {
                let limit = watch.shut_out.get(&id.key).map_or(decided[&id.owner], |(_, moment)| *moment);
                let moment = ledger.written[&log.head_at(log.shown).hash].moment;
                assert!(
                    moment < limit,
                    "P3: device {at} shows what key {:.6} wrote once it was out",
                    id.key.to_string()
                );
            }
        }
        watch.remember(folder);
    }
}
