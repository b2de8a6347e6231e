//! The verdicts that one side of a conversation has given, and the messages that they mark.

use std::collections::BTreeSet;

use covey_core::{
    Did, ItemId, Result,
    payload::{Mark, Marks, Message, Payload},
    snapshot::Snapshot,
    verdict::{Precedence, Verdict},
};
use covey_store::{MessageFilter, Store};

/// Storing one deletes those before it, so there are more only where version 1 took them.
const READ_AT_ONCE: usize = 256;

pub struct Verdicts {
    with: Did,
    pub in_force: Option<Verdict>,
    /// The one in force is still in the outbox.
    pub is_on_its_way: bool,
    pub precedence: Option<Precedence>,
    /// Of the messages that carry them all, whether or not they hold.
    pub ids: Vec<ItemId>,
}

impl Verdicts {
    pub async fn from(store: &Store, view: &Snapshot, contact: Did) -> Result<Self> {
        Self::read(store, view, contact, false).await
    }

    pub async fn to(store: &Store, view: &Snapshot, contact: Did) -> Result<Self> {
        Self::read(store, view, contact, true).await
    }

    async fn read(store: &Store, view: &Snapshot, with: Did, is_own: bool) -> Result<Self> {
        let stored = store.filtered_messages(
            with,
            MessageFilter::Verdicts,
            ItemId::default(),
            READ_AT_ONCE,
            usize::MAX,
        );
        let mut stored = stored.await?;
        stored.retain(|it| it.marks.is_outgoing() == is_own);
        let proven = stored.iter().filter_map(|it| Some((open(view, &it.message)?, it)));
        let best = proven.max_by_key(|((precedence, _), it)| (*precedence, it.id));
        let is_on_its_way = best.as_ref().is_some_and(|(_, it)| is_own && !it.marks.is_delivered());
        let (precedence, in_force) = best.map(|(opened, _)| opened).unzip();
        Ok(Self { with, in_force, is_on_its_way, precedence, ids: stored.iter().map(|it| it.id).collect() })
    }

    pub async fn disown(&self, store: &Store, id: ItemId) -> Result<bool> {
        let Some(Verdict { findings, .. }) = &self.in_force else { return Ok(false) };
        Ok(findings.disown(id, &store.bringers(self.with, id).await?))
    }

    /// How many of the messages that show here are marked.
    pub async fn count_disowned(&self, store: &Store) -> Result<u64> {
        let Some(Verdict { findings, .. }) = &self.in_force else { return Ok(0) };
        let mut marked: BTreeSet<ItemId> = findings.disowned.clone();
        for run in store.all_bringers(self.with).await?.chunk_by(|one, other| one.0 == other.0) {
            let (id, links) = (run[0].0, Vec::from_iter(run.iter().map(|(_, link)| *link)));
            marked.extend(findings.disown(id, &links).then_some(id));
        }
        let mut count = 0;
        for id in marked {
            let stored = store.message(self.with, id).await?;
            count += u64::from(stored.is_some_and(|it| !it.marks.is_outgoing() && !it.marks.is_verdict()));
        }
        Ok(count)
    }

    /// Of all of them.
    pub fn deletion(self) -> Option<Payload> {
        let Self { with, ids, .. } = self;
        (!ids.is_empty()).then_some(Payload::Marks(Marks { with, mark: Mark::Deleted, ids }))
    }
}

/// The verdict that a message carries, if its sender's identity log bears it out.
pub fn open(view: &Snapshot, message: &Message) -> Option<(Precedence, Verdict)> {
    Verdict::open(&message.verdict()?, view.identity(message.from)?, message.to)
}
