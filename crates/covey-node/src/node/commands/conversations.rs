//! Conversations as wholes: their list, and what is done to one.

use std::{cmp::Reverse, sync::Arc};

use covey_core::{
    Did, Result,
    circle::Circle,
    failures::not_found,
    limits::MAX_MARKED_IDS,
    payload::{Field, Mark, Marks, Payload, Set},
};
use covey_store::{Listed, MessageFilter};

use super::{
    messages::{describe_messages, save_draft},
    posts::MAX_DATE,
};
use crate::{
    account::Account, api::Conversation, contacts::set_change, deleting::deletion, input, names, node::Node,
};

impl Node {
    pub async fn list_conversations(&self) -> Result<Vec<Conversation>> {
        let account = self.home.account()?;
        let (view, mut conversations) = (account.view(), Vec::new());
        let circle = Circle::of(&view);
        for Listed { last, unread, first_unread, own_name, heard_at } in
            account.store.conversation_list().await?
        {
            let peer = last.peer;
            if circle.is_blocked(peer) {
                continue;
            }
            // By this person's own clocks, unless version 1 took the messages in.
            let sent_at = (last.marks.is_outgoing() || heard_at.is_none()).then_some(last.message.sent_at);
            let active_at = sent_at.max(heard_at).unwrap_or_default().min(MAX_DATE);
            let is_set = |field: fn(Did) -> Field| view.field(field(peer)).unwrap_or(false);
            let archived_at = view.field::<Option<u64>>(Field::Archived(peer)).flatten();
            conversations.push(Conversation {
                active_at,
                pinned: is_set(Field::Pinned),
                archived: archived_at.is_some_and(|at| at >= active_at || is_set(Field::Muted)),
                marked_unread: is_set(Field::MarkedUnread),
                with: peer.to_string(),
                name: if peer == account.did {
                    "Note to self".into()
                } else {
                    names::name_from(&view, peer, own_name)
                },
                unread,
                first_unread: first_unread.map(|id| id.to_string()),
                last: describe_messages(&account, vec![last]).await?.pop(),
                request: !circle.has_accepted(peer),
            });
        }
        conversations.sort_by_cached_key(|it| {
            Reverse((it.pinned, it.active_at, it.last.as_ref().map(|last| last.id.clone())))
        });
        Ok(conversations)
    }

    pub async fn mark_read(&self, with: String) -> Result<()> {
        let (account, with) = (self.home.account()?, input::did(&with)?);
        let view = account.view();
        // Looking at a request tells its sender nothing.
        let owes_receipt = Circle::of(&view).gets_read_receipts(with) && Circle::of(&view).has_accepted(with);
        let unread = account.store.filtered_ids(with, MessageFilter::Unread, i32::MAX as usize).await?;
        let marks = unread
            .chunks(MAX_MARKED_IDS)
            .map(|ids| Payload::Marks(Marks { with, mark: Mark::Seen { owes_receipt }, ids: ids.to_vec() }));
        let reminder = Field::MarkedUnread(with);
        let payloads: Vec<_> = marks
            .chain((view.field(reminder) == Some(true)).then(|| Payload::edit(reminder, &false)))
            .collect();
        if !payloads.is_empty() {
            account.author.write(payloads).await?;
        }
        Ok(())
    }

    pub async fn mark_unread(&self, with: String) -> Result<()> {
        let (account, with, _) = self.conversation(&with).await?;
        account.author.write(vec![Payload::edit(Field::MarkedUnread(with), &true)]).await.map(drop)
    }

    pub async fn set_pinned(&self, with: String, pinned: bool) -> Result<()> {
        let (account, with, _) = self.conversation(&with).await?;
        let unarchiving = pinned.then(|| Payload::edit(Field::Archived(with), &None::<u64>));
        let payloads = [Payload::edit(Field::Pinned(with), &pinned)].into_iter().chain(unarchiving);
        account.author.write(payloads.collect()).await.map(drop)
    }

    pub async fn set_archived(&self, with: String, archived: bool) -> Result<()> {
        let (account, with, listed) = self.conversation(&with).await?;
        let archiving = Payload::edit(Field::Archived(with), &archived.then_some(listed.active_at));
        let unpinning = archived.then(|| Payload::edit(Field::Pinned(with), &false));
        account.author.write([archiving].into_iter().chain(unpinning).collect()).await.map(drop)
    }

    /// Also of someone who is blocked, and so on no list.
    pub async fn delete_conversation(&self, with: String) -> Result<()> {
        let (account, with) = (self.home.account()?, input::did(&with)?);
        if !account.store.conversations().await?.contains(&with) {
            return Err(no_conversation());
        }
        // In parts, so that a long one does not hold up all other writes.
        for part in deletion(with, &account.store.deletable_ids(with).await?) {
            account.author.write(vec![part]).await?;
        }
        let view = account.view();
        let marked = [Field::Pinned(with), Field::MarkedUnread(with)]
            .into_iter()
            .filter(|it| view.field(*it) == Some(true));
        let archived = view.field::<Option<u64>>(Field::Archived(with)).flatten();
        let unarchiving = archived.map(|_| Payload::edit(Field::Archived(with), &None::<u64>));
        let cleared: Vec<_> = marked.map(|field| Payload::edit(field, &false)).chain(unarchiving).collect();
        if !cleared.is_empty() {
            account.author.write(cleared).await?;
        }
        save_draft(&account.store, with, "").await
    }

    pub async fn accept_conversation(&self, with: String) -> Result<()> {
        let (account, with) = self.known_person(&with)?;
        account.author.write(set_change(&account.store, Set::ACCEPTED, with, true).await?).await.map(drop)
    }

    async fn conversation(&self, with: &str) -> Result<(Arc<Account>, Did, Conversation)> {
        let (account, did) = (self.home.account()?, input::did(with)?);
        let listed = self.list_conversations().await?.into_iter().find(|it| it.with == did.to_string());
        Ok((account, did, listed.ok_or_else(no_conversation)?))
    }
}

fn no_conversation() -> covey_core::Error {
    not_found("You have no conversation with this person. Pick one from the list.")
}
