//! When a letter is due: what one session sends of the outbox, which any of the person's devices can deliver.

use std::collections::{BTreeSet, HashMap, HashSet};

use covey_core::{
    DeviceId, Did, ExchangeKey, ItemId,
    circle::Circle,
    entry::StoreId,
    identity::Certificate,
    limits::MAX_LETTER_MESSAGES,
    snapshot::Snapshot,
    wire::sync::{Frame, Mail},
};

use serde::{Deserialize, Serialize};

use crate::{
    facts::Facts,
    output::{Duty, Read, Task},
};

#[derive(Default)]
pub struct Letters {
    in_flight: HashMap<DeviceId, InFlight>,
    /// As a courier, the last envelope handed over.
    last_held: u64,
}

/// What is on its way to one device.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct InFlight {
    ids: BTreeSet<ItemId>,
    /// Both encryption keys, and the resets so far. When any changes, a letter or its answer may be lost.
    sent_under: (ExchangeKey, ExchangeKey, u64),
    /// A letter that asks for what this side had acknowledged. No letter answers it, but a pong or a parcel does.
    holds_reset: bool,
}

impl InFlight {
    pub fn holds(&self, id: ItemId) -> bool {
        self.ids.contains(&id)
    }

    /// `resets` counts the Olm sessions with that device that were started anew.
    pub fn plan(
        &mut self,
        own: &Certificate,
        theirs: &Certificate,
        resets: u64,
        outbox: &Outbox,
    ) -> LetterPlan {
        let under = (own.keys.public.encryption, theirs.keys.public.encryption, resets);
        let Self { ids, sent_under, holds_reset } = self;
        *holds_reset &= (sent_under.0, sent_under.1) == (under.0, under.1);
        let (due, is_same): (HashSet<_>, _) =
            (outbox.unsent.iter().chain(&outbox.owed).collect(), *sent_under == under);
        ids.retain(|id| is_same && due.contains(id));
        *sent_under = under;
        let sent_before = outbox.unsent.iter().take_while(|id| ids.contains(id));
        LetterPlan {
            after: sent_before.last().copied().unwrap_or_default(),
            read: outbox.owed.iter().copied().filter(|id| ids.insert(*id)).collect(),
            messages: outbox
                .unsent
                .iter()
                .copied()
                .filter(|id| ids.insert(*id))
                .take(MAX_LETTER_MESSAGES)
                .collect(),
        }
    }

    /// False if one is on its way already.
    pub fn add_reset(&mut self) -> bool {
        !std::mem::replace(&mut self.holds_reset, true)
    }

    /// Once the other end has dealt with all that was sent.
    pub(crate) fn take_reset(&mut self) -> bool {
        std::mem::take(&mut self.holds_reset)
    }

    pub fn take_back(&mut self, left: &BTreeSet<ItemId>) {
        self.ids.retain(|id| !left.contains(id));
    }
}

/// One conversation's unacknowledged messages and owed receipts, the oldest first.
pub struct Outbox {
    pub unsent: Vec<ItemId>,
    pub owed: Vec<ItemId>,
}

/// What the next letter to one device is to hold. It counts as on its way, unless it is taken back.
#[derive(Default)]
pub struct LetterPlan {
    pub read: Vec<ItemId>,
    pub messages: BTreeSet<ItemId>,
    /// The message of the outbox before the first of these.
    pub after: ItemId,
}

impl Letters {
    /// To the peer itself; or, if it is either person's courier and no device of theirs is online, to all of those.
    pub fn due(
        facts: &Facts<'_>,
        peer: &Certificate,
        to: Did,
        is_online: &dyn Fn(Did) -> bool,
    ) -> Option<Task> {
        let Facts { ends, view, here, .. } = facts;
        let by_courier = peer.capabilities.is_courier();
        if to == view.me || !(ends.did == to || (ends.is_sibling() && by_courier)) {
            return None;
        }
        let circle = Circle::of(view);
        if circle.known_as(to) != ends.persona || circle.is_blocked(to) || !view.may_write(StoreId::PRIVATE) {
            return None;
        }
        let mut devices = match by_courier {
            true => view.identity(to).filter(|_| !is_online(to))?.devices().copied().collect(),
            false => vec![*peer],
        };
        devices.retain(|it| it.capabilities.may_write(StoreId::PRIVATE) && !it.has_expired(here.now));
        let knows_keys = !view.has_unlisted_keys() && facts.agrees_on(ends.persona);
        (!devices.is_empty()).then_some(Task::Duty(Duty::WriteLetters { to, devices, knows_keys }))
    }

    pub fn to(&mut self, device: DeviceId) -> &mut InFlight {
        self.in_flight.entry(device).or_default()
    }

    pub fn take_resets(&mut self) -> impl Iterator<Item = DeviceId> {
        self.in_flight.iter_mut().filter_map(|(device, it)| it.take_reset().then_some(*device))
    }

    pub fn next_held(&self, view: &Snapshot) -> Option<Task> {
        view.capabilities().is_courier().then_some(Task::Read(Read::Envelope(self.last_held)))
    }

    /// `None` while the peer does not know the sender's devices. Otherwise the frame, unless the sender is not admitted.
    pub fn hand_over(&mut self, view: &Snapshot, mail: Mail, knows_sender: bool) -> Option<Option<Frame>> {
        let is_admitted = mail.sender == view.me || Circle::of(view).admits(view.me, mail.sender);
        self.last_held = mail.held_as.filter(|_| knows_sender || !is_admitted)?;
        Some(is_admitted.then_some(Frame::Mail(mail)))
    }
}
