//! Messages.

use covey_core::{
    Did, ItemId, Result,
    encoding::decode,
    entry::StoreId,
    payload::{self, Field, Notice, Payload},
    snapshot::{Local, Snapshot},
};
use covey_media::Source;
use covey_replica::Peers;
use covey_runtime::now;
use covey_store::{Store, StoredMessage};

use super::{
    attachments::{describe_attachments, given_files},
    couriers::is_with_courier,
    posts::{MAX_DATE, created},
};
use crate::{
    account::Account,
    api::{Created, Draft, Message, MessageKind, MessageStatus, Page, Quote, Reaction},
    contacts::message_to,
    input,
    node::Node,
    pairwise::Pairwise,
    verdicts::VerdictsByContact,
};

const QUOTE_CHARACTERS: usize = 160;

impl Node {
    pub async fn send_message(
        &self,
        to: String,
        text: String,
        reply_to: Option<String>,
        attachments: Option<Vec<String>>,
        originals: Option<bool>,
    ) -> Result<Created> {
        let (account, to, paths) = (self.home.account()?, input::did(&to)?, attachments.unwrap_or_default());
        let (text, reply_to) =
            (input::body(text, &paths)?, reply_to.as_deref().map(input::item).transpose()?);
        let created = self.send(&account, to, (text, reply_to), given_files(paths).await?, originals).await?;
        if account.view().local::<String>(Local::Draft(to)).is_some() {
            save_draft(&account.store, to, "").await?;
        }
        Ok(created)
    }

    pub(super) async fn send(
        &self,
        account: &Account,
        to: Did,
        (text, reply_to): (String, Option<ItemId>),
        files: Vec<Source>,
        originals: Option<bool>,
    ) -> Result<Created> {
        // Before the files are copied, which can take long.
        message_to(&account.view(), to, |blank| blank)?;
        let message = |attachments| {
            message_to(&account.view(), to, |blank| payload::Message { text, reply_to, attachments, ..blank })
        };
        let ids = self.write_with_files(account, files, originals, message).await?;
        hurry(account, to);
        Ok(created(&ids))
    }

    pub async fn list_messages(
        &self,
        with: String,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<Message>> {
        let (account, limit, before) =
            (self.home.account()?, input::page_size(limit)?, input::cursor(before)?);
        let Ok(with) = with.parse() else { return Ok(Page { items: Vec::new(), next: None }) };
        let (stored, has_more) = account.store.messages(with, before, limit).await?;
        Ok(input::page(describe_messages(&account, stored).await?, has_more, |message| &message.id))
    }

    pub async fn list_later_messages(
        &self,
        with: String,
        after: String,
        limit: Option<u32>,
    ) -> Result<Page<Message>> {
        let (account, with, after) = (self.home.account()?, input::did(&with)?, input::item(&after)?);
        let (stored, has_more) = account.store.later_messages(with, after, input::page_size(limit)?).await?;
        let mut page =
            input::page(describe_messages(&account, stored).await?, has_more, |message| &message.id);
        page.items.reverse();
        Ok(page)
    }

    pub async fn search_messages(
        &self,
        query: String,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<Message>> {
        let (account, limit, before) =
            (self.home.account()?, input::page_size(limit)?, input::cursor(before)?);
        let (found, has_more) = account.store.search(&input::search_words(&query)?, before, limit).await?;
        account.indexer.note_search();
        Ok(input::page(describe_messages(&account, found).await?, has_more, |message| &message.id))
    }

    pub async fn dismiss_notification(&self, tag: String) -> Result<()> {
        let Ok(with) = tag.parse() else { return Ok(()) };
        let account = self.home.account()?;
        let (view, (last, _)) = (account.view(), account.store.messages(with, ItemId::LAST, 1).await?);
        if let Some(last) = last.first().filter(|_| view.may_write(StoreId::PRIVATE)) {
            account
                .author
                .write(vec![Payload::edit(Field::Dismissed(with), &(last.id, view.clock.next(now())))])
                .await?;
        }
        Ok(())
    }

    pub async fn get_draft(&self, with: String) -> Result<Draft> {
        Ok(Draft {
            text: self.home.account()?.view().local(Local::Draft(input::did(&with)?)).unwrap_or_default(),
        })
    }

    pub async fn set_draft(&self, with: String, text: String) -> Result<()> {
        save_draft(&self.home.account()?.store, input::did(&with)?, &input::text(text)?).await
    }
}

/// Drafts stay on their device: in a log they would outlive the deletion of their message.
pub(super) async fn save_draft(store: &Store, with: Did, text: &str) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    match text {
        "" => writer.clear_local(Local::Draft(with)).await?,
        text => writer.set_local(Local::Draft(with), &text).await?,
    }
    Ok(writer.commit().await?)
}

pub(super) async fn describe_messages(account: &Account, stored: Vec<StoredMessage>) -> Result<Vec<Message>> {
    let (view, own, mut messages) =
        (account.view(), account.did.to_string(), Vec::<Message>::with_capacity(stored.len()));
    let (mut last_peer, mut verdicts) = ((account.did, own.clone()), VerdictsByContact::default());
    for stored in stored {
        let StoredMessage {
            peer,
            id,
            marks,
            message,
            edit,
            is_edit_undone,
            own_reaction,
            their_reaction,
            ..
        } = stored;
        if last_peer.0 != peer {
            last_peer = (peer, peer.to_string());
        }
        let status = match () {
            () if !marks.is_outgoing() => MessageStatus::Received,
            () if marks.is_read() => MessageStatus::Read,
            () if marks.is_delivered() => MessageStatus::Delivered,
            () if waits_for_holder(&account.peers, &view, message.from) => MessageStatus::PendingForward,
            () => MessageStatus::Queued,
        };
        let reply_to = match message.reply_to {
            Some(quoted) => Some(quote(&account.store, peer, quoted).await?),
            None => None,
        };
        let disowned = !marks.is_outgoing()
            && verdicts.of(&account.store, &view, peer).await?.disown(&account.store, id).await?;
        // A peer's reaction could be any short text.
        let reactions = [(&own, own_reaction), (&last_peer.1, their_reaction)].into_iter().filter_map(
            |(author, emoji)| {
                let emoji = input::reaction(&emoji?).ok().filter(|emoji| !emoji.is_empty())?.into();
                Some(Reaction { author: author.clone(), emoji })
            },
        );
        messages.push(Message {
            disowned,
            reactions: reactions.collect(),
            edited: edit.is_some(),
            edit_undone: is_edit_undone,
            id: id.to_string(),
            with: last_peer.1.clone(),
            author: if marks.is_outgoing() { own.clone() } else { last_peer.1.clone() },
            status,
            with_courier: status == MessageStatus::Queued
                && is_with_courier(account, &view, peer, id).await?,
            sent_at: message.sent_at.min(MAX_DATE),
            kind: match decode(&message.notice) {
                Ok(Notice::TrusteeInvitation) => MessageKind::TrusteeInvitation,
                Ok(Notice::TrusteeAcceptance(_)) => MessageKind::TrusteeAcceptance,
                Ok(Notice::Moved(_)) => MessageKind::Moved,
                Ok(Notice::Verdict(_)) | Err(_) => MessageKind::Text,
            },
            reply_to,
            attachments: describe_attachments(
                &account.transfers,
                &view,
                id,
                (peer, false, marks.is_outgoing()),
                message.attachments,
            )
            .await?,
            text: edit.unwrap_or(message.text),
        });
    }
    Ok(messages)
}

async fn quote(store: &Store, with: Did, id: ItemId) -> Result<Quote> {
    let quote = |text: Option<&str>, is_post| Quote {
        id: id.to_string(),
        text: text.map(|text| input::abridge(text, QUOTE_CHARACTERS)),
        is_post,
    };
    if let Some(stored) = store.shown_message(with, id).await? {
        return Ok(quote(Some(stored.text()), false));
    }
    let post = store.post(with, id).await?.or(store.post(store.snapshot().me, id).await?);
    Ok(quote(post.as_ref().map(|post| post.text.as_str()), post.is_some()))
}

/// Something has been written to `to`.
pub(super) fn hurry(account: &Account, to: Did) {
    account.peers.hurry(to);
    account.couriers.hurry(to);
}

/// The pairwise identity `from` is on another device, which is not connected.
fn waits_for_holder(peers: &Peers, view: &Snapshot, from: Did) -> bool {
    let holder = (from != view.me)
        .then(|| view.field::<Pairwise>(Field::Pairwise(from)))
        .flatten()
        .map(|it| it.holder);
    holder.is_some_and(|holder| {
        holder != view.seal
            && !peers.trusted().iter().any(|session| {
                session.ends.is_sibling() && session.status().mutual.is_some_and(|it| it.seal() == holder)
            })
    })
}
