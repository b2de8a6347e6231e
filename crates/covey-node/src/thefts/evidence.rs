//! What the logs of lost, stolen and undone devices show of the messages that they wrote and delivered.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Did, ExchangeKey, Hash, ItemId, Result,
    circle::Circle,
    encoding::encode,
    entry::{Chained, LogId, StoreId},
    payload::{Field, KIND_RECEIVED, Mark, Marks, Payload},
    snapshot::{Log, Snapshot},
};
use covey_store::Store;

use crate::retired::reported_links;

/// The removed links that were reported, and the private logs of those and of any whose writes were undone.
pub struct Suspects {
    pub reported: BTreeSet<ExchangeKey>,
    logs: BTreeMap<LogId, (Log, bool)>,
}

#[derive(Default)]
pub struct Evidence {
    /// By recipient: what they wrote past their cuts.
    pub hidden: BTreeMap<Did, BTreeSet<ItemId>>,
    /// By recipient: what reported links wrote, or noted as delivered, within their cuts.
    pub handled: BTreeMap<Did, BTreeSet<ItemId>>,
    /// The names of the private fields that reported links set.
    edited: BTreeSet<String>,
    /// How many messages from others an undo hides.
    pub undone_arrivals: u64,
}

impl Suspects {
    pub fn of(view: &Snapshot) -> Result<Self> {
        let (identity, mut logs) = (view.own_identity()?, BTreeMap::new());
        let reported = reported_links(view);
        for old in identity.removed() {
            let (id, is_reported) =
                (view.own_log(StoreId::PRIVATE, old.signing_key()), reported.contains(&old.seal()));
            if is_reported || view.is_undone(&id) {
                logs.insert(id, (view.log(&id), is_reported));
            }
        }
        Ok(Self { reported, logs })
    }

    pub fn are_none(&self) -> bool {
        self.logs.is_empty()
    }

    /// Changes with each report and each cut.
    pub fn decisions(&self, view: &Snapshot) -> Hash {
        let cuts = self
            .logs
            .keys()
            .map(|id| StoreId::BUILT_IN.map(|store| view.standing(&LogId { store, ..*id }).cut()));
        Hash::of("covey 1 decisions", &[&encode(&(&self.reported, Vec::from_iter(cuts)))])
    }

    /// Changes whenever [`Self::evidence`] may.
    pub fn digest(&self, view: &Snapshot) -> Hash {
        let logs = self.logs.iter().map(|(id, (log, _))| (id.key, log.head, log.shown, view.is_undone(id)));
        Hash::of("covey 1 suspects", &[&encode(&(&self.reported, Vec::from_iter(logs)))])
    }

    /// A device that gives no verdicts need not read what counts.
    pub async fn evidence(&self, store: &Store, view: &Snapshot, for_verdicts: bool) -> Result<Evidence> {
        let (circle, mut found) = (Circle::of(view), Evidence::default());
        for (id, (log, is_reported)) in &self.logs {
            let mut after = if *is_reported && for_verdicts { 0 } else { log.shown };
            while let page @ [.., last] = store.entries(*log, after, log.head.seq).await?.as_slice() {
                after = last.chained.head.seq;
                for Chained { entry, head, .. } in page.iter().map(|stored| &stored.chained) {
                    let is_hidden = head.seq > log.shown;
                    found.undone_arrivals +=
                        u64::from(is_hidden && entry.kind == KIND_RECEIVED && view.is_undone(id));
                    match Payload::of(StoreId::PRIVATE, entry) {
                        // A thief's own private card must not lead anyone to this person.
                        Some(Payload::Sent(it)) if it.from == circle.known_as(it.to) && it.to != view.me => {
                            let list = if is_hidden { &mut found.hidden } else { &mut found.handled };
                            list.entry(it.to).or_default().insert(entry.id());
                        }
                        Some(Payload::Marks(Marks { with, mark: Mark::Delivered { .. }, ids }))
                            if *is_reported && !is_hidden =>
                        {
                            found.handled.entry(with).or_default().extend(ids);
                        }
                        Some(Payload::PrivateField(edit)) if *is_reported => {
                            found.edited.insert(edit.name);
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(found)
    }
}

impl Evidence {
    /// Whether a reported link has held this pairwise identity.
    pub fn held(&self, pairwise: Did) -> bool {
        self.edited.contains(&Field::Pairwise(pairwise).name())
    }
}
