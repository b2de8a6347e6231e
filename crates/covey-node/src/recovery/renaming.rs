//! Copying a person's history into the identity that they move to.

use std::collections::{BTreeMap, HashSet};

use covey_core::{
    Did, ExchangeKey, ItemId, Result, Time,
    amendment::Act,
    entry::{Chained, Entry, LogId, StoreId},
    limits::MAX_MARKED_IDS,
    payload::{Field, Mark, Marks, Message, Payload},
    signing::SigningKey,
    snapshot::Snapshot,
};
use covey_replica::append_entries;
use covey_store::{MessageFilter, Store, StoredMessage, Writer};

use super::strays::open_heaps;

const PAGE: usize = 1000;

/// All that shows in `old`.
pub async fn copy_history(old: &Store, writer: &mut Writer, key: &SigningKey) -> Result<()> {
    for store in StoreId::BUILT_IN {
        let mut entries = old.entries_in_force(store, usize::MAX).await?;
        entries.retain(|entry| !Payload::of(store, entry).is_some_and(|it| stays_behind(&it)));
        append_entries(writer, key, store, entries).await?;
    }
    copy_deletions(old, writer, key).await?;
    copy_posts(old, writer, key).await?;
    for peer in old.conversations().await? {
        copy_conversation(old, writer, key, peer).await?;
        copy_verdicts(old, writer, key, peer).await?;
    }
    Ok(())
}

/// What the move did not copy of `old` becomes strays, but for what the owner undid or deleted. `is_source` says
/// that the move copied from this very database.
pub async fn carry_hidden(old: &Store, writer: &mut Writer, is_source: bool) -> Result<()> {
    let (view, new) = (old.snapshot(), writer.snapshot());
    let later = new.formers().iter().map(|it| it.did).skip_while(|did| *did != view.me).skip(1);
    let names: Vec<_> = later.chain([new.me]).collect();
    let mut carried = Carried {
        from: view.me,
        names,
        waiting: Vec::new(),
        delivered: HashSet::new(),
        deleted: HashSet::new(),
    };

    // `old` may be from before the owner's last word, which the move pinned.
    let pinned = new.identity(view.me).cloned();
    let undone_after = |id: &LogId| {
        let decided = pinned.as_ref().filter(|it| it.undone(id.key, id.store).is_some());
        decided.or(view.identity(view.me))?.undone_after(id.key, id.store)
    };
    let unknown_settings = if is_source { HashSet::new() } else { settings_unknown_to(old, new).await? };
    for (id, log) in view.logs(view.me).filter(|(id, _)| !id.store.is_apps()) {
        // The device that moved may have been behind this one.
        let (mut after, is_cut) = (if is_source { log.shown } else { 0 }, view.standing(id).cut().is_some());
        let until = log.head.seq.min(undone_after(id).unwrap_or(u64::MAX));
        while let page @ [.., last] = old.entries(*log, after, until).await?.as_slice() {
            after = last.chained.head.seq;
            for Chained { entry, head, .. } in
                page.iter().filter(|stored| !stored.deleted).map(|it| &it.chained)
            {
                let with_settings =
                    is_source || (is_cut && head.seq > log.shown) || unknown_settings.contains(&entry.id());
                carried.take(old, writer, id, entry, with_settings).await?;
            }
        }
    }
    for heap in open_heaps(old).await?.into_iter().filter(|heap| undone_after(&heap.id).is_none()) {
        let strays = old.strays(&heap, u64::MAX).await?;
        let mut left = &strays[..];
        while !left.is_empty() {
            for (_, entry) in old.next_strays(&heap, &mut left).await? {
                carried.take(old, writer, &heap.id, &entry, true).await?;
            }
        }
    }
    carried.finish(writer).await
}

/// Follows, blocks and fields that are in force in `old`, and of which `new` has no word. Most others would be outdated.
async fn settings_unknown_to(old: &Store, new: &Snapshot) -> Result<HashSet<ItemId>> {
    let mut unknown = HashSet::new();
    for store in StoreId::BUILT_IN {
        let is_unknown = |entry: &&Entry| match Payload::of(store, entry) {
            Some(Payload::Addition(member)) => !new.is_in(member.set, member.did),
            Some(Payload::PublicField(edit) | Payload::PrivateField(edit)) => {
                !new.fields.contains_key(&(store, edit.name))
            }
            _ => false,
        };
        unknown
            .extend(old.entries_in_force(store, usize::MAX).await?.iter().filter(is_unknown).map(Entry::id));
    }
    Ok(unknown)
}

struct Carried {
    from: Did,
    /// The identities after `from`, up to the present one.
    names: Vec<Did>,
    /// Each as it was and under each later name. Marks in any log decide which is kept.
    waiting: Vec<(LogId, Vec<Entry>)>,
    delivered: HashSet<ItemId>,
    deleted: HashSet<ItemId>,
}

impl Carried {
    async fn take(
        &mut self,
        old: &Store,
        writer: &mut Writer,
        id: &LogId,
        entry: &Entry,
        with_settings: bool,
    ) -> Result<()> {
        let is_wanted = match Payload::of(id.store, entry) {
            Some(Payload::Sent(message)) if message.verdict().is_some() => false,
            Some(Payload::Post(_) | Payload::Sent(_) | Payload::Received(_)) => true,
            Some(Payload::PostDeletion(post)) => {
                self.deleted.insert(post);
                false
            }
            Some(Payload::Marks(Marks { mark: Mark::Delivered { .. }, ids, .. })) => {
                self.delivered.extend(ids);
                false
            }
            Some(Payload::Marks(Marks { mark: Mark::Deleted, ids, .. })) => {
                self.deleted.extend(ids);
                with_settings
            }
            other => with_settings && other.is_some_and(|it| !stays_behind(&it)),
        };
        let (mut forms, mut name) = (vec![entry.clone()], self.from);
        let mut target = unsettled_target(old, id.store, entry).await?;
        for new in &self.names {
            target = target.and_then(|it| renamed(id.store, &it, (name, *new), None));
            forms
                .extend(forms.last().and_then(|last| renamed(id.store, last, (name, *new), target.as_ref())));
            name = *new;
        }
        for form in forms.iter().filter(|_| is_wanted) {
            if writer.holds_item(id.store, form.id()).await?
                || writer.has_deleted(id.store, form.id()).await?
            {
                return Ok(());
            }
        }
        self.waiting.extend(is_wanted.then_some((LogId { owner: name, ..*id }, forms)));
        Ok(())
    }

    async fn finish(self, writer: &mut Writer) -> Result<()> {
        for (id, mut forms) in self.waiting {
            let original = forms[0].id();
            let entries = match Payload::of(id.store, &forms[0]) {
                _ if self.deleted.contains(&original) => continue,
                Some(Payload::Sent(Message { to, .. }))
                    if to != self.from && self.delivered.contains(&original) =>
                {
                    let mark = Payload::Marks(Marks { with: to, mark: DELIVERED, ids: vec![original] });
                    vec![mark.entry_for(original, id.owner), forms.swap_remove(0)]
                }
                _ => Vec::from_iter(forms.pop()),
            };
            writer.add_strays(&id, entries).await?;
        }
        Ok(())
    }
}

/// By no device, so that no revocation sends it again under the old name.
const DELIVERED: Mark = Mark::Delivered { by: ExchangeKey([0; 32]) };

fn stays_behind(payload: &Payload) -> bool {
    let (Payload::PublicField(edit) | Payload::PrivateField(edit)) = payload else { return false };
    [Field::Topic.name(), Field::PhraseConfirmed.name()].contains(&edit.name)
        || edit.name.starts_with("their_following/")
}

/// A post gets another id, since followers may hold both. A message names its sender, and an amendment its `target`.
fn renamed(store: StoreId, entry: &Entry, (old, new): (Did, Did), target: Option<&Entry>) -> Option<Entry> {
    let payload = match Payload::of(store, entry)? {
        Payload::Post(post) => Payload::Post(post),
        Payload::Sent(message) if message.from == old => Payload::Sent(Message {
            from: new,
            to: if message.to == old { new } else { message.to },
            reply_to: target.map(Entry::id).or(message.reply_to),
            ..message
        }),
        _ => return None,
    };
    Some(payload.entry_for(entry.id(), new))
}

/// It has reached someone else, and so keeps its id.
fn is_settled(stored: &StoredMessage, me: Did) -> bool {
    stored.marks.is_delivered() && stored.peer != me
}

/// The message that `entry` amends, if the move may give that another id.
async fn unsettled_target(old: &Store, store: StoreId, entry: &Entry) -> Result<Option<Entry>> {
    let Some(Payload::Sent(message)) = Payload::of(store, entry) else { return Ok(None) };
    let Some((target, _)) = Act::of(&message) else { return Ok(None) };
    let target = old.message(message.to, target).await?;
    Ok(target.filter(|it| !is_settled(it, old.snapshot().me)).map(|it| it.entry))
}

/// They keep out what turns up later under its old id, on a device that was off or in a backup.
async fn copy_deletions(old: &Store, writer: &mut Writer, key: &SigningKey) -> Result<()> {
    let view = old.snapshot();
    for (id, log) in view.logs(view.me).filter(|(id, _)| !id.store.is_apps()) {
        let deletes = |entry: &&Entry| {
            let payload = Payload::of(id.store, entry);
            matches!(
                payload,
                Some(Payload::PostDeletion(_) | Payload::Marks(Marks { mark: Mark::Deleted, .. }))
            )
        };
        let mut after = 0;
        while let page @ [.., last] = old.entries(*log, after, log.shown).await?.as_slice() {
            after = last.chained.head.seq;
            let entries = page.iter().map(|it| &it.chained.entry).filter(deletes).cloned().collect();
            append_entries(writer, key, id.store, entries).await?;
        }
    }
    Ok(())
}

async fn copy_posts(old: &Store, writer: &mut Writer, key: &SigningKey) -> Result<()> {
    let (me, new, mut before) = (old.snapshot().me, writer.snapshot().me, Some(ItemId::LAST));
    while let Some(cursor) = before {
        let (posts, has_more) = old.posts(me, cursor, PAGE).await?;
        before = posts.last().filter(|_| has_more).map(|stored| stored.id);
        let entries =
            posts.into_iter().map(|stored| Payload::Post(stored.post).entry_for(stored.id, new)).collect();
        append_entries(writer, key, StoreId::SOCIAL, entries).await?;
    }
    Ok(())
}

/// What is still in the outbox, and notes to self, are written anew in the new name.
async fn copy_conversation(old: &Store, writer: &mut Writer, key: &SigningKey, with: Did) -> Result<()> {
    let (me, new, mut before) = (old.snapshot().me, writer.snapshot().me, Some(ItemId::LAST));
    while let Some(cursor) = before {
        let (messages, has_more) = old.messages_but_verdicts(with, cursor, PAGE).await?;
        before = messages.last().filter(|_| has_more).map(|stored| stored.id);
        let ids = |holds: fn(&StoredMessage) -> bool| {
            messages.iter().filter(|stored| holds(stored) && with != me).map(|stored| stored.id).collect()
        };
        let marks: [(Mark, Vec<ItemId>); 3] = [
            (
                Mark::Seen { owes_receipt: false },
                ids(|stored| !stored.marks.is_outgoing() && !stored.marks.is_unread()),
            ),
            (DELIVERED, ids(|stored| stored.marks.is_delivered())),
            (Mark::Read, ids(|stored| stored.marks.is_read())),
        ];
        let marks = marks.into_iter().filter(|(_, ids)| !ids.is_empty());
        let mut entries: Vec<Entry> = marks
            .map(|(mark, ids)| {
                Payload::Marks(Marks { with, mark, ids }).entry(Time::default(), &mut rand::rng())
            })
            .collect();
        let anew =
            |entry: &Entry, target: Option<&Entry>| renamed(StoreId::PRIVATE, entry, (me, new), target);
        for stored in messages {
            let target =
                unsettled_target(old, StoreId::PRIVATE, &stored.entry).await?.and_then(|it| anew(&it, None));
            let renamed = anew(&stored.entry, target.as_ref()).filter(|_| !is_settled(&stored, me));
            entries.push(renamed.unwrap_or(stored.entry));
        }
        append_entries(writer, key, StoreId::PRIVATE, entries).await?;
    }
    Ok(())
}

/// A contact's verdicts, and the record of which of their devices brought what. Own ones end with the identity.
async fn copy_verdicts(old: &Store, writer: &mut Writer, key: &SigningKey, with: Did) -> Result<()> {
    let verdicts =
        old.filtered_messages(with, MessageFilter::Verdicts, ItemId::default(), PAGE, usize::MAX).await?;
    let mut entries: Vec<_> =
        verdicts.into_iter().filter(|it| !it.marks.is_outgoing()).map(|it| it.entry).collect();
    let (mut brought, news_at) = (BTreeMap::<_, Vec<_>>::new(), old.heard_at(with).await?);
    for (id, by) in old.all_bringers(with).await? {
        brought.entry(by).or_default().push(id);
    }
    for (by, ids) in brought {
        let marks = ids.chunks(MAX_MARKED_IDS).map(|ids| Marks {
            with,
            mark: Mark::Brought { by, news_at },
            ids: ids.into(),
        });
        entries.extend(marks.map(|marks| Payload::Marks(marks).entry(Time::default(), &mut rand::rng())));
    }
    append_entries(writer, key, StoreId::PRIVATE, entries).await
}
