//! What a finished round and a granted request promise, judged by the folders and by no session's word.

use covey_core::{
    Did, ItemId,
    entry::{LogId, StoreId},
    identity::{Identity, Standing},
    payload::Set,
};
use covey_sync::Grant;

use crate::{
    driver::{End, EndId},
    folder::Folder,
    world::{State, World},
};

/// The two devices' revisions when one end sent its last ping, and the last ping of its last finished round.
#[derive(Default)]
pub struct Rounds {
    pinged_at: Option<(u64, u64)>,
    finished: u64,
    finished_at: Option<(u64, u64)>,
}

impl World {
    pub fn note_ping(&mut self, id: EndId) {
        let revisions = self.revisions(self.ends[&id].at, self.ends[&id].peer);
        self.end_mut(id).rounds.pinged_at = Some(revisions);
    }

    /// After each step.
    pub fn watch_rounds(&mut self, id: EndId) {
        let Some(End { at, peer, session, rounds, .. }) = self.ends.get_mut(&id) else { return };
        let (at, peer, finished) = (*at, *peer, session.status().finished);
        if std::mem::replace(&mut rounds.finished, finished) == finished {
            return;
        }
        rounds.finished_at = rounds.pinged_at;
        let is_current = |end: &End| {
            self.devices[end.at].state == State::Running
                && end.rounds.finished_at == Some(self.revisions(end.at, end.peer))
        };
        if [id, id ^ 1].iter().all(|id| self.ends.get(id).is_some_and(is_current)) {
            self.count("rounds that both finished, and so were checked");
            self.check_has_all_of(at, peer);
            self.check_has_all_of(peer, at);
        }
    }

    fn check_has_all_of(&self, at: usize, peer: usize) {
        let (own, other) = (&self.devices[at].folder, &self.devices[peer].folder);
        let fail = |what: &str| panic!("Rounds: device {at} finished a round with device {peer}, and {what}");
        for (did, theirs) in other.identities.iter().filter(|(did, _)| is_to_know(own, other, **did)) {
            let Some(mine) = own.identities.get(did) else { return fail("lacks an identity log") };
            if [mine, theirs].into_iter().flat_map(Identity::epochs).any(|epoch| epoch.has_forked()) {
                continue;
            }
            if mine.digest(false) != theirs.digest(false) {
                fail("holds another identity log");
            }
            if own.me == other.me && *did == own.me && mine.digest(true) != theirs.digest(true) {
                fail("holds other private heads");
            }
            if *did == other.me && !own.addresses.contains_key(&(*did, other.device)) {
                fail("lacks its address");
            }
            for (id, log) in other.logs.iter().filter(|(id, _)| id.owner == *did) {
                let is_disputed = || self.ledger.rivals.range((*id, 0)..(*id, u64::MAX)).any(|(_, n)| *n > 1);
                let is_held = own.head_at(id, log.shown) == log.head_at(log.shown);
                if !is_held && may_pass(other, own, id, log.shown) && !is_disputed() {
                    fail(&format!("lacks entries in {:?} of key {:.6}", id.store, id.key.to_string()));
                }
            }
        }
    }

    /// What the device at the other end wrote before it asked, under the keys that it is to give up.
    pub fn written_before_asking(&self, id: EndId, grant: &Grant) -> Vec<ItemId> {
        let End { at, peer, peer_leaves_after, .. } = self.ends[&id];
        let (asking, identity) = (&self.devices[peer].folder, self.devices[at].folder.identity());
        let listed = identity.device(&asking.device).map(|it| it.signing_key());
        let (count, unlisted) = match grant {
            Grant::Certify(_) => (asking.acknowledged.len(), None),
            Grant::Revoke => (peer_leaves_after.unwrap(), Some(asking.key.public())),
        };
        let written = asking.acknowledged.iter().take(count);
        written.filter(|(key, _)| [listed, unlisted].contains(&Some(*key))).map(|(_, item)| *item).collect()
    }

    pub fn check_request_hid_nothing(&mut self, primary: usize, asking: usize, written: &[ItemId]) {
        if self.is_undisturbed(&self.devices[asking]) && !written.is_empty() {
            self.count("requests that were checked to hide nothing");
            let counted = self.devices[primary].folder.counted_items();
            assert!(
                written.iter().all(|item| counted.contains(item)),
                "Loss: device {primary} granted a request of device {asking}, and hides what that had written"
            );
        }
    }
}

/// Siblings share everyone. Of contacts, one who is neither followed nor following is not written down.
fn is_to_know(own: &Folder, other: &Folder, did: Did) -> bool {
    let are_acquainted = || own.identities.contains_key(&other.me) || own.lists(Set::FOLLOWS, other.me);
    own.me == other.me || did == own.me || (did == other.me && are_acquainted())
}

/// As docs/architecture.md has it, of a log that `from` shows up to `shown`.
fn may_pass(from: &Folder, to: &Folder, log: &LogId, shown: u64) -> bool {
    let standing = from.identities[&log.owner].standing(&log.key, log.store);
    let is_known_to_count =
        standing == Standing::Writing || standing.cut().is_some_and(|cut| cut.seq == shown);
    let reads = |reader: &Folder, author: &Folder| {
        log.store == StoreId::SOCIAL
            && reader.lists(Set::FOLLOWS, author.me)
            && author.lists(Set::APPROVED_FOLLOWERS, reader.me)
    };
    is_known_to_count
        && match (log.owner == from.me, log.owner == to.me) {
            (true, true) => true,
            (true, false) => reads(to, from),
            (false, true) => reads(from, to) && (standing == Standing::Writing || to.is_primary()),
            (false, false) => to.lists(Set::FOLLOWS, log.owner),
        }
}
