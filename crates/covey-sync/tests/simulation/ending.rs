//! The network heals and each owner puts their devices in order. Then all must agree, with nothing lost.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    ItemId,
    entry::{LogId, StoreId},
    snapshot::Snapshot,
};

use crate::world::{Device, State, World};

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
        assert!(in_order, "P9: an owner cannot get their devices back in order");
        self.check_undisturbed_writes();
        self.answer_cuts(|view, id| view.lacks_private_head(id));
        self.settle();
        self.check_agreement();

        let held = self.held_by_owners();
        self.answer_questions();
        self.check_nothing_hidden(&held);

        // The owner takes back every undo.
        let recoverable = self.recoverable();
        for person in 0..self.people.len() {
            let primary = self.primary_of(person).unwrap();
            for device in self.all(|it| it.person == person) {
                self.move_cuts(primary, device, u64::MAX);
            }
        }
        self.answer_questions();
        self.check_nothing_lost(&recoverable);
    }

    /// The owner says yes to all that a device asks, and does nothing unasked.
    fn answer_questions(&mut self) {
        let is_done = (0..MAX_ATTEMPTS).any(|_| {
            self.settle();
            let running = self.all(|it| it.state == State::Running).into_iter();
            let kept = running.filter(|at| self.keep_strays(*at, |_| true, "keeps strays")).count();
            kept + self.answer_cuts(|view, id| view.undecided_keys().contains(&id.key)) == 0
        });
        assert!(is_done, "P9: the questions never end");
        self.check_agreement();
    }

    /// Says how many devices' cuts were moved.
    fn answer_cuts(&mut self, is_asked: impl Fn(&Snapshot, &LogId) -> bool) -> usize {
        let mut asked = BTreeSet::new();
        for primary in (0..self.people.len()).filter_map(|person| self.primary_of(person)) {
            let view = &self.devices[primary].published.view;
            let keys: Vec<_> =
                view.logs(view.me).filter(|(id, _)| is_asked(view, id)).map(|(id, _)| id.key).collect();
            for listed in self.devices[primary]
                .folder
                .identity()
                .certificates()
                .filter(|it| keys.contains(&it.signing_key()))
            {
                asked.extend(
                    self.all(|it| it.folder.device == listed.device())
                        .into_iter()
                        .map(|device| (primary, device)),
                );
            }
        }
        asked.iter().for_each(|(primary, device)| self.move_cuts(*primary, *device, u64::MAX));
        asked.len()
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
        self.count("syncs that ended only once a forked identity was recovered");
    }

    fn primary_of(&self, person: usize) -> Option<usize> {
        self.running(person).into_iter().find(|at| self.devices[*at].folder.is_primary())
    }

    /// Only where a device says so.
    fn needs_the_phrase(&mut self, running: &[usize]) -> bool {
        let alerts = |at: &usize| {
            let Device { folder, published, .. } = &self.devices[*at];
            folder.identity().current().has_forked() || published.voice.is_locked_out(&published.view)
        };
        if !running.iter().any(alerts) {
            let is_stuck = |at: &usize| self.devices[*at].folder.has_unlisted_keys();
            assert!(!running.iter().any(is_stuck), "P9: a device's keys stay unlisted, and it says nothing");
            return false;
        }
        let person = self.devices[running[0]].person;
        let causes = [&self.ledger.disturbed, &self.ledger.interrupted, &self.ledger.rival_charters];
        let has_cause = causes.iter().any(|people| people.contains(&person));
        assert!(has_cause, "Settling: person {person} needs the phrase for no reason");
        self.count("times that a device asked for the phrase");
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
            let is_locked_out = |at: &usize| {
                let it = &self.devices[*at].published;
                it.voice.is_locked_out(&it.view)
            };
            let at = running
                .iter()
                .copied()
                .find(is_locked_out)
                .or(running.first().copied())
                .or(shut)
                .unwrap_or_else(|| self.add_device(person));
            self.recover(at, &running);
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

    /// Such a device raises no question, but for a key that only a rival charter's epoch ever listed.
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
        }
    }

    /// What each person wrote, on any branch that a running device of theirs holds, but for what they undid.
    fn held_by_owners(&self) -> BTreeSet<(usize, ItemId)> {
        let (mut held, mut undone) = (BTreeSet::new(), BTreeSet::new());
        for Device { person, folder, published, .. } in
            self.devices.iter().filter(|it| it.state == State::Running)
        {
            let aside =
                folder.aside.iter().flat_map(|(id, branches)| branches.iter().map(move |log| (id, log)));
            for (id, log) in folder.logs.iter().chain(aside).filter(|(id, _)| id.owner == folder.me) {
                let own = log.all().filter(|it| !self.ledger.written[&it.head.hash].by_thief);
                if published.view.is_undone(id) { &mut undone } else { &mut held }
                    .extend(own.map(|it| (*person, it.entry.id())));
            }
        }
        &held - &undone
    }

    fn check_nothing_hidden(&self, held: &BTreeSet<(usize, ItemId)>) {
        let primary = |person| &self.devices[self.primary_of(person).unwrap()].folder;
        let counted: Vec<_> = (0..self.people.len()).map(|person| primary(person).counted_items()).collect();
        for (person, item) in held {
            assert!(
                counted[*person].contains(item),
                "P9: a write of person {person} stays hidden, and no device asks"
            );
        }
    }

    /// The owner's entries that anyone's running device holds under a signature, up to where a key signed two at
    /// one place. A contact gives back nothing of a key that the owner's identity log does not list.
    fn recoverable(&self) -> BTreeSet<(usize, ItemId)> {
        let mut items = BTreeSet::new();
        for at in self.all(|it| it.state == State::Running) {
            for (id, log) in &self.devices[at].folder.logs {
                let owner = self.people.iter().position(|person| person.did == id.owner).unwrap();
                let identity = self.devices[self.primary_of(owner).unwrap()].folder.identity();
                if identity.certificates().any(|it| it.signing_key() == id.key) {
                    let signed =
                        log.entries.iter().rposition(|stored| stored.1.is_some()).map_or(0, |last| last + 1);
                    let undisputed =
                        log.all().take(signed).take_while(|it| self.ledger.rivals[&(*id, it.head.seq)] == 1);
                    let own = undisputed.filter(|it| !self.ledger.written[&it.head.hash].by_thief);
                    items.extend(own.map(|it| (owner, it.entry.id())));
                }
            }
        }
        items
    }

    fn check_nothing_lost(&self, recoverable: &BTreeSet<(usize, ItemId)>) {
        let primary = |person| &self.devices[self.primary_of(person).unwrap()].folder;
        let counted: Vec<_> = (0..self.people.len()).map(|person| primary(person).counted_items()).collect();
        for (person, item) in recoverable {
            assert!(counted[*person].contains(item), "Loss: no cut brings back a write of person {person}");
        }
        for at in self.all(|it| it.state != State::Stolen) {
            let (device, held) = (&self.devices[at], self.devices[at].folder.held_items());
            for (_, item) in &device.folder.acknowledged {
                assert!(held.contains(item), "Loss: device {at} has dropped a write of its own");
                let is_back = device.state != State::Running || counted[device.person].contains(item);
                assert!(is_back, "Loss: nothing brings back a write of device {at}");
            }
        }
    }
}
