//! What two devices do in a session besides swapping logs.

use covey_core::{
    entry::{LogId, StoreId},
    identity::Certificate,
};

use crate::{
    primary::Roster,
    world::{State, World},
};

impl World {
    /// A kept device that a thief had shut comes back with new keys.
    pub fn ask_to_return(&mut self, at: usize, peer: usize) {
        let (device, other) = (&self.devices[at], &self.devices[peer]);
        let is_awaited = other.state == State::Running
            && other.folder.returning.contains(&device.folder.device)
            && other.folder.identity().device(&device.folder.device).is_some();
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

    pub fn after_round(&mut self, at: usize, peer: usize) {
        let trusts = |at, peer| self.trusts(at, peer, &self.proven_keys(peer));
        let is_mutual = self.in_reach(at, peer) && trusts(at, peer) && trusts(peer, at);
        if is_mutual && self.devices[at].folder.is_primary() {
            self.take_request(at, peer);
            self.adopt_history(at, peer);
        }
    }

    /// New keys are listed once the primary holds what the old ones wrote.
    fn take_request(&mut self, at: usize, peer: usize) {
        let (own, asking) = (&self.devices[at].folder, &self.devices[peer].folder);
        if !asking.has_unlisted_keys() || asking.identity().primary() != own.device {
            return;
        }
        let (Some(old), Some(listed)) =
            (asking.certificate(), own.identity().device(&asking.device).copied())
        else {
            return;
        };
        let is_delivered = StoreId::BUILT_IN.iter().all(|store| {
            let id = own.log_of(old.signing_key(), *store);
            asking.logs.get(&id).is_none_or(|log| own.head(&id).seq >= log.shown)
        });
        let keys = asking.public_keys();
        let certify = |roster: &mut Roster| {
            roster.certify(Certificate { keys, ..listed });
            roster.folder.returning.remove(&keys.device);
        };
        if is_delivered && keys != listed.keys && self.as_primary(at, certify) {
            self.note(at, "lists new keys", format!("of device {peer}"));
        }
    }

    fn adopt_history(&mut self, at: usize, peer: usize) {
        let (own, other) = (&self.devices[at].folder, &self.devices[peer].folder);
        let (device, is_sibling) = (other.device, own.me == other.me);
        let is_old = |id: &LogId| {
            let mut listed = own.identity().current().certificates().iter();
            id.owner == own.me && listed.all(|it| it.signing_key() != id.key)
        };
        let mut old = other.logs.keys().filter(|id| is_old(id)).peekable();
        let is_due = if is_sibling {
            own.siblings_to_meet.contains(&device)
        } else {
            own.contact_to_meet
                && old.peek().is_some()
                && old.all(|id| own.head(id).seq >= other.head(id).seq)
        };
        let adopt = |roster: &mut Roster| {
            roster.adopt(|from| !is_sibling || from == device);
            roster.folder.siblings_to_meet.remove(&device);
            roster.folder.contact_to_meet &= is_sibling;
        };
        if is_due && self.as_primary(at, adopt) {
            self.note(at, "adopts history", format!("from device {peer}"));
        }
    }
}
