//! What the peer has said.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Did, Result, VerifyingKey,
    address::Whereabouts,
    app::Ticket,
    entry::{Head, LogId, StoreId},
    failures::protocol,
    identity::Identity,
    limits::{MAX_LOGS_NAMED, MAX_PEER_UPDATES},
    signing::{Domain, Signature, Signed},
    snapshot::Snapshot,
    wire::sync::{Have, Introduction},
};

use crate::input::Ends;

pub type Stores = BTreeMap<StoreId, Option<Signed<Ticket>>>;

#[derive(Default)]
pub struct Heard {
    pub trusts_me: bool,
    /// A stranger's identity log stays off the disk until they follow or write.
    pub guest: Option<Identity>,
    pub guest_addresses: Vec<Signed<Whereabouts>>,
    pub introduction: Option<Introduction>,
    pub stores: Stores,
    /// Logs of which the two sides hold different branches.
    pub conflicts: BTreeSet<LogId>,
    proven_keys: Vec<VerifyingKey>,
    /// Those of its last proof.
    held_keys: Vec<VerifyingKey>,
    haves: BTreeMap<Did, Have>,
    logs_named: usize,
    updates: u32,
    is_of_parcel: bool,
}

impl Heard {
    pub fn has_proved(&self, key: &VerifyingKey) -> bool {
        self.proven_keys.contains(key)
    }

    pub fn still_holds(&self, key: &VerifyingKey) -> bool {
        self.held_keys.contains(key)
    }

    pub fn proven_keys(&self) -> &[VerifyingKey] {
        &self.proven_keys
    }

    pub fn have(&self, did: Did) -> Option<&Have> {
        self.haves.get(&did)
    }

    pub fn people(&self) -> impl Iterator<Item = Did> {
        self.haves.keys().copied()
    }

    /// A log that its last word does not name is one of which it holds nothing.
    pub fn head(&self, log: &LogId) -> Head {
        self.have(log.owner).and_then(|have| have.held(log)).map(|held| held.head).unwrap_or_default()
    }

    /// Counts something that the peer makes this device write down.
    pub fn allow_update(&mut self, ends: &Ends) -> Result<()> {
        self.updates = self.updates.saturating_add(1);
        if self.updates > MAX_PEER_UPDATES && !ends.is_sibling() {
            Err(protocol("too many changes"))
        } else {
            Ok(())
        }
    }

    /// A session that passes the limit goes on after a new dial, but a parcel would be refused whole each time.
    pub fn takes_more_addresses(&self, ends: &Ends) -> bool {
        !self.is_of_parcel || ends.is_sibling() || self.updates < MAX_PEER_UPDATES / 2
    }

    /// A key stays proven: the peer forgets an old one before this side may have heard of the new.
    pub fn take_proof(&mut self, ends: &Ends, proofs: &[(VerifyingKey, Signature)]) -> Result<()> {
        self.allow_update(ends)?;
        self.held_keys.clear();
        for (key, signature) in proofs.iter().take(2) {
            key.verify(Domain::Connection, &ends.their_challenge().0, signature)?;
            self.proven_keys.push(*key);
            self.held_keys.push(*key);
        }
        Ok(())
    }

    /// For a key that has signed a parcel, which stands for a proof on a connection.
    pub fn vouch_for(&mut self, key: VerifyingKey) {
        self.proven_keys.push(key);
        (self.trusts_me, self.is_of_parcel) = (true, true);
    }

    /// As if the peer had said it.
    pub fn presume(&mut self, have: Have) {
        self.haves.insert(have.did, have);
    }

    pub fn has_room_for(&self, have: &Have) -> bool {
        self.logs_named + have.logs.len() < MAX_LOGS_NAMED
    }

    /// Gives the logs to go on with from the peer's head, and how many entries it has newly confirmed.
    pub fn take_have(&mut self, have: Have, view: &Snapshot) -> (Vec<LogId>, u64) {
        let before = self.haves.remove(&have.did);
        // A person with no logs counts as one.
        let size = |have: &Have| have.logs.len() + 1;
        self.logs_named = self.logs_named + size(&have) - before.as_ref().map_or(0, size);
        let (mut rewinds, mut confirmed) = (Vec::new(), 0);
        for (log, mine) in view.logs(have.did) {
            let Some((old, new)) = before.as_ref().and_then(|before| before.held(log)).zip(have.held(log))
            else {
                rewinds.push(*log);
                continue;
            };
            if new.until != old.until || new.head.seq < old.head.seq {
                rewinds.push(*log);
            }
            confirmed += new.head.seq.min(mine.head.seq).saturating_sub(old.head.seq);
        }
        self.haves.insert(have.did, have);
        (rewinds, confirmed)
    }
}
