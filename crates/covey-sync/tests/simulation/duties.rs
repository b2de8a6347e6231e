//! What a session has its device write and do.

use std::sync::Arc;

use covey_core::{
    Result,
    entry::LogId,
    identity::Change,
    payload::Payload,
    snapshot::{Appended, Changes},
};
use covey_sync::{Append, Duty, Grant, Intake, OnConflict, Write};

use crate::{
    driver::{End, EndId},
    world::{State, World},
};

impl World {
    pub fn store(&mut self, id: EndId, intake: Intake) -> Result<()> {
        let ((disk, now, instant), at, mut appended) =
            (self.circumstances(id), self.ends[&id].at, Vec::new());
        for write in self.ends[&id].session.decide(intake, &disk.here(now, instant))? {
            let device = &mut self.devices[at];
            match write {
                // A thief does not listen to what would cost them anything.
                Write::Identity(it) if device.state == State::Stolen && it.did() == device.folder.me => {}
                Write::Identity(identity) => device.folder.save_identity(identity),
                Write::Addresses(did, known) => {
                    Arc::make_mut(&mut device.folder.addresses)
                        .insert((did, known.whereabouts.device), known);
                }
                Write::Append(append) => appended.push(self.take_entries(at, append)),
                Write::Own(payloads) | Write::Following(payloads) => self.note_of_contact(at, payloads),

                Write::RemovalsHeard(_) => self.keep_a_note(at),
                Write::DropRedundantPreview => {}
                _ => panic!("device {at} has no app, mail, missing payload, limited role or link by file"),
            }
        }
        let changes = self.committed(at);
        if let Some(end) = self.ends.get_mut(&id) {
            end.session.committed(&changes, &appended);
        }
        Ok(())
    }

    pub fn do_duty(&mut self, id: EndId, duty: Duty) -> Result<()> {
        let at = self.ends[&id].at;
        match duty {
            Duty::SwitchKeys => self.switch_keys(at),
            Duty::Grant => self.grant(id)?,
            Duty::Adopt => self.adopt(id),
            Duty::NoteSeen => self.keep_a_note(at),
            // Every outbox is empty.
            Duty::WriteLetters { .. } => {}
            Duty::OpenMail(_) | Duty::FinishRefill | Duty::Redeem(_) => {
                panic!("device {at} has no mail, refill or app")
            }
        }
        Ok(())
    }

    /// No session reads these notes, but each hears of their commit.
    fn keep_a_note(&mut self, at: usize) {
        self.tell_sessions(at, Changes { local: true, ..Changes::default() });
    }

    fn note_of_contact(&mut self, at: usize, payloads: Vec<Payload>) {
        let (mut time, now) = (self.devices[at].folder.latest_time(), self.clock(at));
        for payload in payloads {
            time = time.next(now);
            let entry = payload.entry(time, &mut self.rng);
            self.append_uncommitted(at, payload.store(), vec![entry], "notes something of a contact");
        }
    }

    fn take_entries(&mut self, at: usize, Append { batch, on_conflict, .. }: Append) -> (LogId, Appended) {
        let (device, log) = (&mut self.devices[at], batch.log);
        let appended = device.folder.append(&batch);
        match (appended, on_conflict) {
            (Appended::Conflict, OnConflict::SetAside) => {
                device.folder.set_aside(&log);
                return (log, Appended::Gap);
            }
            (Appended::Conflict, OnConflict::StopWriting)
                if device.state == State::Running && device.folder.may_write() =>
            {
                device.folder.forked_key = Some(log.key);
                self.note(at, "finds that a copy of it wrote too", "");
            }
            _ => {}
        }
        (log, appended)
    }

    fn grant(&mut self, id: EndId) -> Result<()> {
        let ((disk, now, instant), End { at, peer, .. }) = (self.circumstances(id), &self.ends[&id]);
        let (at, peer) = (*at, *peer);
        let Some(grant) = self.end_mut(id).session.grant(&disk.here(now, instant))? else { return Ok(()) };
        let (device, owed) = (self.devices[peer].folder.device, self.written_before_asking(id, &grant));
        let is_granted = match grant {
            Grant::Revoke => {
                self.note(at, "lets a device sign out", peer);
                self.as_primary(at, |roster| roster.revoke(device))
            }
            Grant::Certify(ref certificate) => {
                self.note(at, "lists new keys", format!("of device {peer}"));
                self.as_primary(at, |roster| roster.certify(**certificate))
            }
        };
        assert!(is_granted, "Settling: device {at} is to grant a request, and cannot sign");
        self.check_request_hid_nothing(at, peer, &owed);
        self.ledger.left_out.extend(matches!(grant, Grant::Revoke).then_some(device));
        Ok(())
    }

    fn adopt(&mut self, id: EndId) {
        let ((disk, now, instant), end) = (self.circumstances(id), &self.ends[&id]);
        let (at, peer, other) = (end.at, end.peer, &self.devices[end.peer].folder);
        let (device, is_sibling) = (other.device, other.me == disk.view.me);
        if end.session.brought_history(&disk.here(now, instant)) {
            self.note(at, "adopts history", format!("from device {peer}"));
            self.as_primary(at, |roster| {
                roster.adopt(|from| !is_sibling || from == device);
                if is_sibling {
                    roster.append(&Change::Awaited(device, false));
                }
                roster.folder.contact_to_meet &= is_sibling;
            });
        }
    }
}
