//! This device's own writes. Those that arrive while a commit is on its way to the disk share the next.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use covey_core::{
    Error, ErrorKind, ItemId, Result, Time,
    entry::{Entry, StoreId, VerifiedBatch},
    failures,
    payload::Payload,
    signing::SigningKey,
    snapshot::{Appended, Origin},
};
use covey_runtime::{Tasks, locked, now};
use covey_store::{Store, Writer};
use tokio::sync::oneshot;

use crate::persona::Persona;

/// One signature covers no more than this, so that peers can pass a log on in small pieces.
const SIGNED_ENTRIES: usize = 1024;
const SIGNED_BYTES: usize = 256 * 1024;

struct Waiting {
    payloads: Vec<Payload>,
    done: oneshot::Sender<Result<Vec<ItemId>>>,
}

pub struct Author {
    store: Store,
    persona: Arc<Persona>,
    tasks: Tasks,
    waiting: Mutex<Vec<Waiting>>,
}

impl Author {
    pub(crate) fn new(store: Store, persona: Arc<Persona>, tasks: Tasks) -> Self {
        Self { store, persona, tasks, waiting: Mutex::default() }
    }

    /// All or nothing, and on disk when it returns.
    pub async fn write(self: &Arc<Self>, payloads: Vec<Payload>) -> Result<Vec<ItemId>> {
        let view = self.store.snapshot();
        view.check_not_expired(now())?;
        payloads.iter().try_for_each(|payload| view.check_may_write(payload.store()))?;
        let (done, outcome) = oneshot::channel();
        let is_first = {
            let mut waiting = locked(&self.waiting);
            waiting.push(Waiting { payloads, done });
            waiting.len() == 1
        };
        if is_first {
            self.tasks.spawn(self.clone().commit_waiting());
        }
        let outcome = self.tasks.token().run_until_cancelled(outcome).await;
        outcome.and_then(Result::ok).unwrap_or_else(|| {
            Err(self
                .store
                .snapshot()
                .check_may_write(StoreId::SOCIAL)
                .err()
                .unwrap_or_else(failures::shutting_down))
        })
    }

    /// As part of a larger transaction.
    pub async fn write_in(&self, writer: &mut Writer, payloads: Vec<Payload>) -> Result<Vec<ItemId>> {
        payloads.iter().try_for_each(|payload| writer.snapshot().check_may_write(payload.store()))?;
        append_own(writer, &self.persona.signing_key(), payloads).await
    }

    /// For entries whose time and salt are given: a contact's message, or history that is carried over.
    pub async fn adopt_in(&self, writer: &mut Writer, store: StoreId, entries: Vec<Entry>) -> Result<()> {
        writer.snapshot().check_may_write(store)?;
        append_entries(writer, &self.persona.signing_key(), store, entries).await
    }

    async fn commit_waiting(self: Arc<Self>) {
        let writer = self.store.begin(now()).await;
        let waiting = std::mem::take(&mut *locked(&self.waiting));
        let (mut payloads, mut callers) = (Vec::new(), Vec::new());
        for write in waiting {
            callers.push((write.payloads.len(), write.done));
            payloads.extend(write.payloads);
        }
        let committing = async {
            let mut writer = writer?;
            let ids = self.write_in(&mut writer, payloads).await?;
            writer.commit().await?;
            Ok::<_, Error>(ids.into_iter())
        };
        let mut ids = committing.await;
        for (count, done) in callers {
            let _ =
                done.send(ids.as_mut().map(|ids| ids.take(count).collect()).map_err(|error| error.clone()));
        }
    }
}

/// Gives each payload a time after everything that it could have seen, and appends it.
pub async fn append_own(
    writer: &mut Writer,
    key: &SigningKey,
    payloads: Vec<Payload>,
) -> Result<Vec<ItemId>> {
    let (now, mut clock) = (now(), writer.snapshot().clock);
    let mut conversations: HashMap<_, Time> = HashMap::new();
    let (mut ids, mut social, mut private) = (Vec::new(), Vec::new(), Vec::new());
    for payload in payloads {
        // Each conversation has a clock of its own, so that a contact's wrong time spoils nothing else.
        let clock = match &payload {
            Payload::Sent(message) if !conversations.contains_key(&message.to) => {
                let last = writer.conversation_clock(message.to).await?;
                conversations.entry(message.to).or_insert(last)
            }
            Payload::Sent(message) => conversations.entry(message.to).or_default(),
            _ => &mut clock,
        };
        *clock = clock.next(now);
        let entry = payload.entry(*clock, &mut rand::rng());
        ids.push(entry.id());
        if payload.store() == StoreId::SOCIAL { &mut social } else { &mut private }.push(entry);
    }
    append_entries(writer, key, StoreId::SOCIAL, social).await?;
    append_entries(writer, key, StoreId::PRIVATE, private).await?;
    Ok(ids)
}

pub async fn append_entries(
    writer: &mut Writer,
    key: &SigningKey,
    store: StoreId,
    entries: Vec<Entry>,
) -> Result<()> {
    let log = writer.snapshot().own_log(store, key.public());
    let mut entries = entries.into_iter().peekable();
    while entries.peek().is_some() {
        writer.snapshot().check_refilled()?;
        let (mut signed, mut bytes) = (Vec::new(), 0);
        while let Some(entry) = entries.next_if(|_| signed.len() < SIGNED_ENTRIES && bytes < SIGNED_BYTES) {
            bytes += entry.size();
            signed.push(entry);
        }
        let batch = VerifiedBatch::write(key, log.owner, store, writer.snapshot().log(&log).head, signed)
            .map_err(|invalid| {
                Error::new(ErrorKind::TooLarge, format!("This cannot be saved: {invalid}. Make it smaller."))
            })?;
        if !matches!(writer.append(batch, Origin::Here).await?, Appended::Entries(_)) {
            return Err(covey_store::Error::Damaged("database").into());
        }
    }
    Ok(())
}
