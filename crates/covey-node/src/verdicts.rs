//! The verdicts that one side of a conversation has given, and the messages that they mark.

use std::collections::{BTreeMap, BTreeSet, btree_map::Entry};

use covey_core::{
    Did, ItemId, Result,
    amendment::Act,
    payload::{Mark, Marks, Payload},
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
        let proven = stored.iter().filter_map(|it| Some((view.verdict_in(&it.message)?, it)));
        let best = proven.max_by_key(|((precedence, _), it)| (*precedence, it.id));
        let is_on_its_way = best.as_ref().is_some_and(|(_, it)| is_own && !it.marks.is_delivered());
        let (precedence, in_force) = best.map(|(opened, _)| opened).unzip();
        Ok(Self { with, in_force, is_on_its_way, precedence, ids: stored.iter().map(|it| it.id).collect() })
    }

    pub async fn disown(&self, store: &Store, id: ItemId) -> Result<bool> {
        let Some(Verdict { findings, .. }) = &self.in_force else { return Ok(false) };
        Ok(findings.disown(id, &store.bringers(self.with, id).await?))
    }

    /// How many of the messages that show here are marked, and how many edits are undone.
    pub async fn count_disowned(&self, store: &Store) -> Result<u64> {
        let Some(Verdict { findings, .. }) = &self.in_force else { return Ok(0) };
        let mut marked: BTreeSet<ItemId> = findings.disowned.clone();
        for run in store.all_bringers(self.with).await?.chunk_by(|one, other| one.0 == other.0) {
            let (id, links) = (run[0].0, Vec::from_iter(run.iter().map(|(_, link)| *link)));
            marked.extend(findings.disown(id, &links).then_some(id));
        }
        let mut count = 0;
        for id in marked {
            let Some(stored) = store.message(self.with, id).await? else { continue };
            let is_edit = matches!(Act::of(&stored.message), Some((_, Act::Edit(_))));
            count += u64::from(!stored.marks.is_outgoing() && (stored.marks.is_shown() || is_edit));
        }
        Ok(count)
    }

    /// Of all of them.
    pub fn deletion(self) -> Option<Payload> {
        let Self { with, ids, .. } = self;
        (!ids.is_empty()).then_some(Payload::Marks(Marks { with, mark: Mark::Deleted, ids }))
    }
}

/// For work on many messages, which reads each contact's only once.
#[derive(Default)]
pub struct VerdictsByContact(BTreeMap<Did, Verdicts>);

impl VerdictsByContact {
    pub async fn of(&mut self, store: &Store, view: &Snapshot, contact: Did) -> Result<&Verdicts> {
        Ok(match self.0.entry(contact) {
            Entry::Occupied(read) => read.into_mut(),
            Entry::Vacant(unread) => unread.insert(Verdicts::from(store, view, contact).await?),
        })
    }
}
