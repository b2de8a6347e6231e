//! What a person's primary tells one contact about the messages of a lost or stolen device.
//!
//! A thief chooses times, and an honest device may deliver a thief's outbox. So a verdict names messages by id, and
//! the contact judges the rest by which device brought them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    Did, ExchangeKey, Hash, ItemId,
    identity::Identity,
    signing::{Domain, Signed, Statement},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    pub to: Did,
    /// How the identity log ended when it was signed. That says whose key counts, and which verdict is the later.
    pub after: Hash,
    /// Orders those with the same `after`.
    pub serial: u64,
    pub findings: Findings,
}

impl Statement for Verdict {
    const DOMAIN: Domain = Domain::Verdict;
}

/// They replace all earlier ones, so a mark is taken back by leaving it out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Findings {
    /// The seal keys of the links that were lost or stolen.
    pub stolen: BTreeSet<ExchangeKey>,
    /// The person's own, though one of those links brought them.
    pub vouched: BTreeSet<ItemId>,
    /// Not the person's, whichever device brought them.
    pub disowned: BTreeSet<ItemId>,
}

/// The higher one is in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Precedence((usize, usize), u64);

impl Verdict {
    /// `None` unless it is for `to`, and the device that was the primary at its place in the log signed it. A
    /// recovery ends all earlier ones, since a thief may have held the primary.
    pub fn open(signed: &Signed<Self>, from: &Identity, to: Did) -> Option<(Precedence, Self)> {
        let (place, key) = from.primary_after(signed.unverified().ok()?.after)?;
        let verdict = signed.verify(&key).ok().filter(|it| it.to == to)?;
        Some((Precedence(place, verdict.serial), verdict))
    }
}

impl Findings {
    /// `bringers` are the seal keys of the links that delivered the message, as far as that was recorded.
    pub fn disown(&self, id: ItemId, bringers: &[ExchangeKey]) -> bool {
        let is_from_stolen = !bringers.is_empty() && bringers.iter().all(|link| self.stolen.contains(link));
        self.disowned.contains(&id) || (is_from_stolen && !self.vouched.contains(&id))
    }
}
