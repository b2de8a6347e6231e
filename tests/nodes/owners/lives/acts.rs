//! What the owner does. Covey may refuse any of it, and must keep what it has accepted.

use rand::seq::IndexedRandom;

use super::*;

const MAX_DEVICES: usize = 4;

#[derive(Clone, Copy)]
enum Act {
    Write,
    Attach,
    Amend,
    Switch,
    Sync,
    Rotate,
    Link,
    HandOver,
    ChangeRole,
    SignOut,
    Copy,
    Restore,
    Recover,
}

const WEIGHTS: [(Act, u32); 13] = [
    (Act::Write, 12),
    (Act::Attach, 6),
    (Act::Amend, 6),
    (Act::Switch, 6),
    (Act::Sync, 2),
    (Act::Rotate, 3),
    (Act::Link, 6),
    (Act::HandOver, 2),
    (Act::ChangeRole, 2),
    (Act::SignOut, 2),
    (Act::Copy, 3),
    (Act::Restore, 4),
    (Act::Recover, 2),
];

impl Life {
    pub(super) async fn act(&mut self, at: usize) {
        // All chance is drawn first, so that no race changes what a seed tries later.
        let act = WEIGHTS.choose_weighted(&mut self.rng, |(_, weight)| *weight).unwrap().0;
        let (choice, insists) = (self.rng.random_range(0..1 << 16), self.rng.random_ratio(1, 3));
        if !self.seats[at].is_on {
            return self.switch(at).await;
        }
        let (device, primary) = (&self.seats[at].device, self.primaries().await.first().copied());
        let key = device.key().await;
        let (what, outcome) = match (act, primary.map(|primary| &self.seats[primary].device)) {
            (Act::Write | Act::Attach, _) => {
                return self.write(at, choice % 2 == 0, matches!(act, Act::Attach)).await;
            }
            (Act::Amend, _) => return self.amend(at, choice).await,
            (Act::Switch, _) => return self.switch(at).await,
            (Act::Link, _) => return self.link(at, primary).await,
            (Act::Copy, _) => return self.copy(at).await,
            (Act::Restore, _) => return self.restore(at).await,
            (Act::Recover, _) => return self.recover(at, choice, insists).await,
            (Act::Sync, _) => ("syncs", device.force_device_sync().await.map(drop)),
            (Act::Rotate, _) => ("rotates", device.rotate_device_key().await.map(drop)),
            (Act::SignOut, _) if insists => ("signs out anyway", device.sign_out_anyway().await),
            (Act::SignOut, _) => ("signs out", device.sign_out().await),
            (Act::HandOver, Some(primary)) if insists => {
                ("is made the primary anyway", primary.transfer_primary_anyway(key).await)
            }
            (Act::HandOver, Some(primary)) => ("is made the primary", primary.transfer_primary(key).await),
            (Act::ChangeRole, Some(primary)) => {
                let (what, role) = [
                    ("gets full access", Role::Full),
                    ("is made read only", Role::ReadOnly),
                    ("is made posts only", Role::PostsOnly),
                ][choice % 3];
                (what, primary.set_device_role(key, role).await.map(drop))
            }
            (Act::HandOver | Act::ChangeRole, None) => return,
        };
        self.note(at, what, outcome);
    }

    pub(super) async fn switch(&mut self, at: usize) {
        let Seat { device, is_on, .. } = &mut self.seats[at];
        *is_on = !*is_on;
        let what = if *is_on {
            device.start().await;
            "goes on"
        } else {
            device.stop().await;
            "goes off"
        };
        self.note(at, what, Ok(()));
    }

    async fn write(&mut self, at: usize, is_post: bool, has_file: bool) {
        let (device, text) = (&self.seats[at].device, format!("{:03}", self.story.len()));
        let files = has_file.then(|| vec![self.world.path(&text)]);
        files.iter().flatten().for_each(|path| fs::write(path, file_of(&text)).unwrap());
        let outcome = match is_post {
            true => device.create_post(text.clone(), files, None).await.map(drop),
            false => device.send_message(self.me.clone(), text.clone(), None, files, None).await.map(drop),
        };
        let what = format!(
            "writes the {} {text}{}",
            if is_post { "post" } else { "note" },
            if has_file { " with a file" } else { "" }
        );
        if outcome.as_ref().is_err_and(|error| error.kind == ErrorKind::ShuttingDown) {
            self.interrupted.push(text.clone());
        }
        if self.note(at, &what, outcome) {
            self.written.push(Written { text, is_post, has_file, is_edited: false, has_reaction: false });
        }
    }

    /// One of the notes that this device shows. Every edit of a note, and every reaction, says the same.
    async fn amend(&mut self, at: usize, choice: usize) {
        let (device, me) = (&self.seats[at].device, self.me.clone());
        let notes = device.messages(&me).await;
        let Some(Message { id, text, .. }) = notes.get(choice / 5 % notes.len().max(1)).cloned() else {
            return;
        };
        let text = text.trim_end_matches(EDITED).to_owned();
        let (what, outcome) = match choice % 5 {
            0 | 1 => ("edits", device.edit_message(me, id, format!("{text}{EDITED}")).await),
            2 | 3 => ("reacts to", device.react(me, id, REACTION.into()).await),
            _ => ("deletes", device.delete_message(me, id, Some(true)).await),
        };
        let was_interrupted = outcome.as_ref().is_err_and(|error| error.kind == ErrorKind::ShuttingDown);
        let is_done = self.note(at, &format!("{what} the note {text}"), outcome);
        self.interrupted.extend(was_interrupted.then(|| text.clone()));
        self.written.retain(|it| it.text != text || !(was_interrupted || (is_done && what == "deletes")));
        for written in self.written.iter_mut().filter(|it| is_done && it.text == text) {
            *(if what == "edits" { &mut written.is_edited } else { &mut written.has_reaction }) = true;
        }
    }

    async fn add_seat(&mut self) -> Option<usize> {
        let at = Some(self.seats.len()).filter(|count| *count < MAX_DEVICES)?;
        self.seats.push(Seat { device: self.world.device(&at.to_string()).await, is_on: true, copy: None });
        Some(at)
    }

    /// This device again if it is out, or else a new one.
    async fn link(&mut self, at: usize, primary: Option<usize>) {
        let Some(primary) = primary else { return };
        let is_out = self.seats[at].device.state().await != State::Linked;
        let Some(at) = (if is_out { Some(at) } else { self.add_seat().await }) else { return };
        self.seats[at].copy = None;
        let outcome = try_link(&self.seats[primary].device, &self.seats[at].device).await;
        self.note(at, &format!("is linked by {primary}"), outcome);
    }

    async fn copy(&mut self, at: usize) {
        let (copy, Seat { device, .. }) =
            (self.world.switched_off(&format!("copy of {at}")), &mut self.seats[at]);
        device.stop().await;
        device.copy_to(&copy);
        device.start().await;
        self.seats[at].copy = Some(copy);
        self.note(at, "has its folder copied", Ok(()));
    }

    async fn back_up(&mut self, at: usize) -> Option<String> {
        let path = self.world.path(&format!("backup {}", self.story.len()));
        let outcome = self.seats[at].device.export_backup(path.clone()).await;
        self.note(at, "is backed up", outcome).then_some(path)
    }

    async fn restore(&mut self, at: usize) {
        let Some(copy) = self.seats[at].copy.take() else { return };
        // What it has yet to take out of a sealed database is in no backup, and in the copy still.
        let Some(backup) = self.back_up(at).await else { return };
        self.backups.push(backup);
        let device = &mut self.seats[at].device;
        device.stop().await;
        copy.copy_to(device);
        device.start().await;
        self.note(at, "has its folder restored", Ok(()));
    }

    /// Here, or on a new device with this one's backup. The bits of `keep` say which devices stay.
    async fn recover(&mut self, mut at: usize, keep: usize, is_on_a_new_one: bool) {
        let mut backup = None;
        if is_on_a_new_one && self.seats.len() < MAX_DEVICES {
            backup = self.back_up(at).await;
            if backup.is_some() {
                at = self.add_seat().await.unwrap();
            }
        }
        self.recover_keeping(at, backup, |index| keep >> index & 1 == 1).await;
    }

    pub(super) async fn recover_keeping(
        &mut self,
        at: usize,
        backup: Option<String>,
        stays: impl Fn(usize) -> bool,
    ) {
        let device = &self.seats[at].device;
        let known =
            device.list_recovery_candidates(self.phrase.clone(), backup.clone()).await.unwrap_or_default();
        let kept: Vec<_> = known
            .iter()
            .enumerate()
            .filter(|(index, it)| !it.removed && stays(*index))
            .map(|(_, it)| it)
            .collect();
        let (keys, names): (Vec<_>, Vec<_>) =
            kept.iter().map(|it| (it.device_pubkey.as_str(), &it.device_name)).unzip();
        let outcome = device.recover(&self.phrase, backup, &keys).await;
        self.note(at, &format!("recovers, keeping {names:?}"), outcome);
    }
}
