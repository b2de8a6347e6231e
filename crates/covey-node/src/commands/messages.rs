//! Conversations.

use covey_core::{
    Did,
    encoding::{decode, encode},
    limits::MAX_MARKED_IDS,
    payload::{self, Field, Mark, Marks, Member, Notice, Payload, Set},
};
use covey_store::{Local, MessageFilter, Snapshot, StoredMessage};

use super::{
    input,
    posts::{MAX_DATE, created},
};
use crate::{
    Node,
    account::{Account, Pairwise},
    api::{
        Conversation, Created, Draft, Error, ErrorKind, Message, MessageKind, MessageStatus, Page, Quote,
        Result,
    },
    failures::{invalid, not_found, unknown_person},
    runtime::now,
};

const QUOTE_CHARACTERS: usize = 160;

pub(super) fn blocked() -> Error {
    Error::new(ErrorKind::Blocked, "You have blocked this person. Unblock them first.")
}

impl Node {
    pub async fn send_message(
        &self,
        to: String,
        text: String,
        reply_to: Option<String>,
        attachments: Option<Vec<String>>,
    ) -> Result<Created> {
        let (account, to, paths) = (self.host.account()?, input::did(&to)?, attachments.unwrap_or_default());
        let (text, reply_to) =
            (input::body(text, &paths)?, reply_to.as_deref().map(input::item).transpose()?);
        let attachments = account.media.attach_all(paths).await?;
        let payloads =
            account.message_to(to, |blank| payload::Message { text, reply_to, attachments, ..blank })?;
        let ids = account.write(payloads).await?;
        account.peers.hurry(to);
        if account.view().local::<String>(Local::Draft(to)).is_some() {
            account.save_draft(to, "").await?;
        }
        Ok(created(&ids))
    }

    pub async fn list_messages(
        &self,
        with: String,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<Message>> {
        let (account, limit, before) =
            (self.host.account()?, input::page_size(limit)?, input::cursor(before)?);
        let Ok(with) = with.parse() else { return Ok(Page { items: Vec::new(), next: None }) };
        let (stored, has_more) = account.store.messages(with, before, limit).await?;
        Ok(input::page(account.describe_messages(stored).await?, has_more, |message| &message.id))
    }

    /// Reads the messages themselves: no index holds their words, and no script needs a tokeniser.
    pub async fn search_messages(
        &self,
        query: String,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<Message>> {
        let (account, limit, before) =
            (self.host.account()?, input::page_size(limit)?, input::cursor(before)?);
        let query = input::checked_name(&query)?.to_lowercase();
        let words: Vec<_> = query.split_whitespace().collect();
        if words.is_empty() {
            return Err(invalid("There is nothing to search for. Type a word."));
        }
        let matches = |message: &payload::Message| {
            let names = message.attachments.iter().map(|file| file.name.to_lowercase());
            let texts: Vec<_> = [message.text.to_lowercase()].into_iter().chain(names).collect();
            words.iter().all(|word| texts.iter().any(|text| text.contains(word)))
        };
        let (mut found, mut floor) = (Vec::new(), None);
        for peer in account.store.conversations().await? {
            let (more, has_more) = account.store.find_messages(peer, before, limit, matches).await?;
            // Below the end of an unfinished conversation's page, the merged list would have holes.
            floor = floor.max(more.last().filter(|_| has_more).map(|stored| stored.id));
            found.extend(more);
            found.sort_by_key(|stored| std::cmp::Reverse(stored.id));
            floor = floor.max(found.get(limit).and(found.get(limit - 1)).map(|stored| stored.id));
            found.retain(|stored| floor.is_none_or(|floor| stored.id >= floor));
        }
        Ok(input::page(account.describe_messages(found).await?, floor.is_some(), |message| &message.id))
    }

    pub async fn list_conversations(&self) -> Result<Vec<Conversation>> {
        let account = self.host.account()?;
        let (view, mut conversations) = (account.view(), Vec::new());
        let circle = account.circle(&view);
        for (last, unread, own_name) in account.store.conversation_list().await? {
            let peer = last.peer;
            if circle.is_blocked(peer) {
                continue;
            }
            conversations.push(Conversation {
                with: peer.to_string(),
                name: if peer == account.did {
                    "Note to self".into()
                } else {
                    Account::name_from(&view, peer, own_name)
                },
                unread,
                last: account.describe_messages(vec![last]).await?.pop(),
                request: !circle.has_accepted(peer),
            });
        }
        conversations.sort_by(|one, other| {
            other.last.as_ref().map(|last| &last.id).cmp(&one.last.as_ref().map(|last| &last.id))
        });
        Ok(conversations)
    }

    pub async fn mark_read(&self, with: String) -> Result<()> {
        let (account, with) = (self.host.account()?, input::did(&with)?);
        let view = account.view();
        // Looking at a request tells its sender nothing.
        let owes_receipt =
            view.field(Field::ReadReceipts).unwrap_or(true) && account.circle(&view).has_accepted(with);
        let unread = account.store.filtered_ids(with, MessageFilter::Unread, i32::MAX as usize).await?;
        let marks = unread
            .chunks(MAX_MARKED_IDS)
            .map(|ids| Payload::Marks(Marks { with, mark: Mark::Seen { owes_receipt }, ids: ids.to_vec() }));
        if !unread.is_empty() {
            account.write(marks.collect()).await?;
        }
        Ok(())
    }

    pub async fn dismiss_notification(&self, tag: String) -> Result<()> {
        match tag.parse() {
            Ok(with) => self.host.account()?.dismiss_notification(with).await,
            Err(_) => Ok(()),
        }
    }

    pub async fn delete_message(&self, with: String, id: String) -> Result<()> {
        let (account, with, id) = (self.host.account()?, input::did(&with)?, input::item(&id)?);
        account
            .store
            .message(with, id)
            .await?
            .ok_or_else(|| not_found("There is no such message here. It may be deleted already."))?;
        account
            .write(vec![Payload::Marks(Marks { with, mark: Mark::Deleted, ids: vec![id] })])
            .await
            .map(drop)
    }

    pub async fn get_draft(&self, with: String) -> Result<Draft> {
        Ok(Draft {
            text: self.host.account()?.view().local(Local::Draft(input::did(&with)?)).unwrap_or_default(),
        })
    }

    pub async fn set_draft(&self, with: String, text: String) -> Result<()> {
        self.host.account()?.save_draft(input::did(&with)?, &input::text(text)?).await
    }

    pub async fn accept_conversation(&self, with: String) -> Result<()> {
        let (account, with) = self.known_person(&with)?;
        account.write(account.set_change(Set::ACCEPTED, with, true).await?).await.map(drop)
    }
}

impl Account {
    pub(crate) fn notice_to(&self, to: Did, text: &str, notice: &Notice) -> Result<Vec<Payload>> {
        self.message_to(to, |blank| payload::Message { text: text.into(), notice: encode(notice), ..blank })
    }

    /// Writing to someone accepts them. The message is the last payload.
    fn message_to(
        &self,
        to: Did,
        fill: impl FnOnce(payload::Message) -> payload::Message,
    ) -> Result<Vec<Payload>> {
        let view = self.view();
        let (circle, mut payloads) = (self.circle(&view), Vec::new());
        if circle.is_blocked(to) {
            return Err(blocked());
        }
        if to != self.did && !view.is_in(Set::ACCEPTED, to) {
            if !self.knows(&view, to) {
                return Err(unknown_person());
            }
            payloads.extend(circle.preamble(to));
            payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did: to }));
        }
        let from = circle.known_as(to);
        let blank = payload::Message {
            from,
            to,
            sent_at: now(),
            text: String::new(),
            reply_to: None,
            attachments: Vec::new(),
            notice: Vec::new(),
        };
        payloads.push(Payload::Sent(fill(blank)));
        Ok(payloads)
    }

    /// Drafts stay on their device: in a log they would outlive the deletion of their message.
    async fn save_draft(&self, with: Did, text: &str) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        match text {
            "" => writer.clear_local(Local::Draft(with)).await?,
            text => writer.set_local(Local::Draft(with), &text).await?,
        }
        Ok(writer.commit().await?)
    }

    async fn describe_messages(&self, stored: Vec<StoredMessage>) -> Result<Vec<Message>> {
        let (view, own, mut messages) =
            (self.view(), self.did.to_string(), Vec::<Message>::with_capacity(stored.len()));
        let mut last_peer = (self.did, own.clone());
        for StoredMessage { peer, id, marks, message, .. } in stored {
            if last_peer.0 != peer {
                last_peer = (peer, peer.to_string());
            }
            let status = match () {
                () if !marks.is_outgoing() => MessageStatus::Received,
                () if marks.is_read() => MessageStatus::Read,
                () if marks.is_delivered() => MessageStatus::Delivered,
                () if self.waits_for_holder(&view, message.from) => MessageStatus::PendingForward,
                () => MessageStatus::Queued,
            };
            let reply_to = match message.reply_to {
                Some(quoted) => {
                    let text = self
                        .store
                        .message(peer, quoted)
                        .await?
                        .map(|it| input::abridge(&it.message.text, QUOTE_CHARACTERS));
                    Some(Quote { id: quoted.to_string(), text })
                }
                None => None,
            };
            messages.push(Message {
                id: id.to_string(),
                with: last_peer.1.clone(),
                author: if marks.is_outgoing() { own.clone() } else { last_peer.1.clone() },
                status,
                sent_at: message.sent_at.min(MAX_DATE),
                kind: match decode(&message.notice) {
                    Ok(Notice::TrusteeInvitation) => MessageKind::TrusteeInvitation,
                    Ok(Notice::TrusteeAcceptance(_)) => MessageKind::TrusteeAcceptance,
                    Ok(Notice::Moved(_)) => MessageKind::Moved,
                    Err(_) => MessageKind::Text,
                },
                reply_to,
                attachments: self
                    .describe_attachments(&view, id, (peer, false, marks.is_outgoing()), message.attachments)
                    .await?,
                text: message.text,
            });
        }
        Ok(messages)
    }

    /// The pairwise identity `from` is on another device, which is not connected.
    fn waits_for_holder(&self, view: &Snapshot, from: Did) -> bool {
        let holder = (from != self.did)
            .then(|| view.field::<Pairwise>(Field::Pairwise(from)))
            .flatten()
            .map(|it| it.holder);
        holder.is_some_and(|holder| {
            holder != self.seal
                && !self.peers.trusted().iter().any(|session| {
                    session.is_sibling() && session.peer(view).is_some_and(|it| it.seal() == holder)
                })
        })
    }
}
