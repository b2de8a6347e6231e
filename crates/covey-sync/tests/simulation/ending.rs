//! The network heals and each owner puts their devices in order. Then all must agree, with nothing lost.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    ItemId, VerifyingKey,
    entry::StoreId,
    identity::{Certificate, Standing},
};

use crate::{
    folder::Folder,
    world::{State, World},
};

const MAX_ROUNDS: usize = 20;
/// A recovery on a new device can meet a higher rank, and a copied folder shows only after a sync.
const MAX_ATTEMPTS: usize = 6;

impl World {
    pub fn end(&mut self) {
        self.events.push("the network heals".into());
        self.devices.iter_mut().for_each(|device| device.side = 0);
        let in_order = (0..MAX_ATTEMPTS).any(|_| {
            self.let_thieves_try_again();
            self.settle();
            (0..self.people.len()).filter(|person| self.put_in_order(*person)).count() == 0
        });
        assert!(in_order, "P2: an owner cannot get their devices back in order");
        self.check_agreement();
        self.check_undisturbed_writes();

        let recoverable = self.recoverable();
        for person in 0..self.people.len() {
            let primary = self.primary_of(person).unwrap();
            for device in self.all(|it| it.person == person) {
                self.move_cuts(primary, device, u64::MAX);
            }
        }
        self.settle();
        self.check_agreement();
        self.check_nothing_lost(&recoverable);
    }

    fn settle(&mut self) {
        // What is still under way, from thieves too, ends first.
        self.ends.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.run_out(id));
        let mut met = BTreeMap::new();
        for _ in 0..MAX_ROUNDS {
            let (devices, mut is_quiet) =
                (self.all(|it| matches!(it.state, State::Running | State::Shut)), true);
            for (index, &one) in devices.iter().enumerate() {
                for &other in &devices[..index] {
                    if met.get(&(one, other)) != Some(&self.revisions(one, other)) {
                        self.meet(one, other);
                        met.insert((one, other), self.revisions(one, other));
                        is_quiet = false;
                    }
                }
            }
            if is_quiet {
                return;
            }
        }
        self.excuse_unsettled();
    }

    /// Two sides of a forked identity log can cut one key on different branches. One then keeps offering
    /// what the other keeps setting aside, until the owner recovers.
    pub fn excuse_unsettled(&mut self) {
        let running = self.devices.iter().filter(|it| it.state == State::Running);
        let has_forked =
            running.flat_map(|it| it.folder.identities.values()).any(|it| it.current().has_forked());
        assert!(has_forked, "Settling: the devices never stop changing");
        self.count("known limit: a sync that ends only once a forked identity is recovered");
    }

    fn primary_of(&self, person: usize) -> Option<usize> {
        self.running(person).into_iter().find(|at| self.devices[*at].folder.is_primary())
    }

    fn needs_the_phrase(&mut self, running: &[usize]) -> bool {
        let folders = || running.iter().map(|at| &self.devices[*at].folder);
        if folders().any(|folder| folder.identity().current().has_forked()) {
            return true;
        }
        let lacks_private_head = |folder: &Folder| {
            let standing = |key, store| folder.identity().standing(&key, store);
            folder.identity().writers(StoreId::PRIVATE).into_iter().any(|key| {
                standing(key, StoreId::SOCIAL).cut().is_some()
                    && standing(key, StoreId::PRIVATE) == Standing::AwaitingCut
            })
        };
        let limit = if folders().any(Folder::has_unlisted_keys) {
            "known limit: a device whose keys only another recovery gets listed"
        } else if folders().any(lacks_private_head) {
            "known limit: a cut whose private head no device holds"
        } else {
            return false;
        };
        let person = self.devices[running[0]].person;
        let causes = [&self.ledger.disturbed, &self.ledger.interrupted, &self.ledger.rival_charters];
        let has_cause = causes.iter().any(|people| people.contains(&person));
        assert!(has_cause, "Settling: person {person} needs the phrase for no reason");
        self.count(limit);
        true
    }

    /// Does the next thing that the owner must do. Says whether there was anything.
    fn put_in_order(&mut self, person: usize) -> bool {
        let running = self.running(person);
        if let Some(&copied) = running.iter().find(|at| !self.devices[**at].folder.may_write()) {
            self.leave_fork(copied);
            return true;
        }
        let Some(primary) = self.primary_of(person).filter(|_| !self.needs_the_phrase(&running)) else {
            let shut = self.all(|it| it.person == person && it.state == State::Shut).pop();
            let at = running.first().copied().or(shut).unwrap_or_else(|| self.add_device(person));
            let can_be_kept = |other: &usize| {
                let folder = &self.devices[*other].folder;
                let has_forked = |listed: Certificate| self.ledger.has_unresolved_fork(listed.signing_key());
                !(folder.has_unlisted_keys() && folder.certificate().is_some_and(has_forked))
            };
            let keep: Vec<_> = running.iter().copied().filter(can_be_kept).collect();
            self.recover(at, &keep);
            return true;
        };
        let folder = &self.devices[primary].folder;
        let gone = self
            .all(|it| it.state != State::Running && folder.identity().device(&it.folder.device).is_some());
        let is_uncut = folder.contact_to_meet && !folder.identity().current().rest_is_cut();
        gone.iter().for_each(|device| self.revoke(primary, *device));
        if is_uncut {
            self.as_primary(primary, |roster| roster.close_earlier_epochs());
        }
        let has_lost_touch = !self.not_followed(primary).is_empty();
        self.follow_everyone(primary);
        is_uncut || !gone.is_empty() || has_lost_touch
    }

    fn let_thieves_try_again(&mut self) {
        for thief in self.all(|it| it.state == State::Stolen) {
            self.write_backdated(thief);
            let targets =
                [self.primary_of(self.devices[thief].person), self.pick(|it| it.state == State::Running)];
            for target in targets.into_iter().flatten() {
                if self.in_reach(thief, target) {
                    self.push_loot(thief, target).into_iter().for_each(|id| self.run_out(id));
                }
            }
        }
    }

    fn check_agreement(&self) {
        for (index, person) in self.people.iter().enumerate() {
            let primary =
                self.primary_of(index).unwrap_or_else(|| panic!("P2: person {index} has lost the primary"));
            let (owners, primary) = (self.running(index), &self.devices[primary].folder);
            let owners: BTreeSet<_> = owners.iter().map(|at| self.devices[*at].folder.device).collect();
            for at in self.all(|it| it.state == State::Running) {
                let folder = &self.devices[at].folder;
                let listed: BTreeSet<_> =
                    folder.identities[&person.did].current().devices().keys().copied().collect();
                assert!(listed == owners, "P2: device {at} lists other devices than those of person {index}");
                let stores =
                    if folder.me == person.did { &StoreId::BUILT_IN[..] } else { &[StoreId::SOCIAL] };
                for &store in stores {
                    let [here, there] = [folder, primary].map(|it| {
                        let counted: BTreeSet<_> =
                            it.counted(person.did, store).map(|entry| entry.id()).collect();
                        (counted, it.view(person.did, store))
                    });
                    assert!(
                        here == there,
                        "P5: device {at} and the primary of person {index} differ in {store:?}"
                    );
                }
            }
        }
    }

    /// Such a device needs no cut moved, but for a key that only a rival charter's epoch ever listed.
    fn check_undisturbed_writes(&mut self) {
        for at in self.all(|it| it.state == State::Running && self.is_undisturbed(it)) {
            let folder = &self.devices[at].folder;
            let counted = folder.counted_items();
            let hidden: Vec<_> =
                folder.acknowledged.iter().filter(|(_, item)| !counted.contains(item)).collect();
            for (key, _) in &hidden {
                let listing = folder
                    .identity()
                    .epochs()
                    .filter(|epoch| epoch.certificates().iter().any(|it| it.signing_key() == *key));
                let listing: Vec<_> = listing.map(|epoch| epoch.start().hash).collect();
                let is_a_rivals = matches!(listing[..], [only] if self.ledger.rival_epochs.contains(&only) && only != folder.identity().current().start().hash);
                assert!(is_a_rivals, "Loss: a write of device {at} is hidden");
            }
            if !hidden.is_empty() {
                self.count(
                    "known limit: a device that wrote under a key which only an outranked rival epoch lists",
                );
            }
        }
    }

    /// Each person's own entries that a running device holds under a signature, up to where a key signed
    /// two at one place.
    fn recoverable(&mut self) -> Vec<(usize, ItemId)> {
        let (mut items, mut disputed, mut unknown) = (Vec::new(), false, false);
        for at in self.all(|it| it.state == State::Running) {
            for (id, log) in &self.devices[at].folder.logs {
                let owner = self.people.iter().position(|person| person.did == id.owner).unwrap();
                let undisputed = log.all().take_while(|it| self.ledger.rivals[&(*id, it.head.seq)] == 1);
                let undisputed: Vec<_> = undisputed.collect();
                disputed |= undisputed.len() < log.entries.len();
                if self.is_on_lost_branch(owner, id.key) {
                    unknown = true;
                } else {
                    let signed =
                        log.entries.iter().rposition(|stored| stored.1.is_some()).map_or(0, |last| last + 1);
                    let own = undisputed
                        .iter()
                        .take(signed)
                        .filter(|it| !self.ledger.written[&it.head.hash].by_thief);
                    items.extend(own.map(|it| (owner, it.entry.id())));
                }
            }
        }
        if disputed {
            self.count("known limit: seeds in which a key signed two branches, of which one counts");
        }
        if unknown {
            self.count("known limit: seeds with a key that only a lost branch of an identity log lists");
        }
        items
    }

    /// The primary cannot move the cut of a key whose certificate it will never see.
    fn is_on_lost_branch(&self, person: usize, key: VerifyingKey) -> bool {
        let identity = self.devices[self.primary_of(person).unwrap()].folder.identity();
        self.ledger.listed.contains(&key)
            && self.ledger.disturbed.contains(&person)
            && identity.certificates().all(|it| it.signing_key() != key)
    }

    fn check_nothing_lost(&mut self, recoverable: &[(usize, ItemId)]) {
        let primary = |person| &self.devices[self.primary_of(person).unwrap()].folder;
        let counted: Vec<_> = (0..self.people.len()).map(|person| primary(person).counted_items()).collect();
        for (person, item) in recoverable {
            assert!(counted[*person].contains(item), "Loss: no cut brings back a write of person {person}");
        }
        let mut is_hidden = false;
        for at in self.all(|it| it.state != State::Stolen) {
            let device = &self.devices[at];
            let held = device.folder.held_items();
            for (key, item) in &device.folder.acknowledged {
                let is_back = device.state != State::Running || counted[device.person].contains(item);
                assert!(held.contains(item), "Loss: device {at} has dropped a write of its own");
                if self.ledger.has_unresolved_fork(*key) {
                    is_hidden |= !is_back;
                    continue;
                }
                assert!(
                    is_back || self.is_on_lost_branch(device.person, *key),
                    "Loss: no cut brings back a write of device {at}"
                );
            }
        }
        if is_hidden {
            self.count("known limit: seeds in which a restored folder's writes stay set aside");
        }
    }
}
