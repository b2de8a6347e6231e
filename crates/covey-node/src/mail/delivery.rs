//! Taking an envelope in: to open it, or as a courier to hold it.

use covey_core::{
    Did, ItemId,
    encoding::encode,
    entry::{Content, Entry, StoreId},
    identity::Certificate,
    limits::MAX_MARKED_IDS,
    payload::{KIND_RECEIVED, Mark, Marks, Payload},
    wire::{
        mail::{Envelope, Letter},
        sync::{Frame, Mail},
    },
};
use covey_store::{MessageMarks, Writer};

use super::ratchet::{Opened, Pair};
use crate::{
    api::Result,
    failures::protocol,
    limits::{
        MAX_COURIER_BYTES, MAX_COURIER_BYTES_PER_SENDER, MAX_MESSAGE_REQUESTS, MAX_REQUEST_BYTES,
        MAX_REQUEST_MESSAGES,
    },
    runtime::{locked, now},
    sync::Session,
};

impl Session {
    pub async fn take_mail(&self, mail: Mail) -> Result<()> {
        // Unanswered, it stays with its sender or their courier.
        let view = self.account.view();
        if !self.has_room(&view) {
            return Ok(());
        }
        self.charge(&view, mail.envelope.ciphertext.len());
        if mail.envelope.to != self.persona.device {
            return self.hold(mail.envelope).await;
        }
        // Olm proves the sender. A contact's device may still speak for that contact only.
        let sender = if self.is_sibling() { mail.sender } else { self.did };
        if let Some(envelope) = self.open(sender, &mail.envelope).await? {
            self.reply(Frame::Mail(Mail { sender: self.persona.did, held_as: None, envelope }));
        }
        if let Some(id) = mail.held_as {
            self.reply(Frame::Released(id));
        }
        Ok(())
    }

    pub async fn release_envelope(&self, id: u64) -> Result<()> {
        let mut writer = self.account.store.begin(now()).await?;
        writer.release_envelope(self.device, id).await?;
        Ok(writer.commit().await?)
    }

    /// One that does not fit is dropped; its messages stay in their sender's outbox.
    async fn hold(&self, envelope: Envelope) -> Result<()> {
        let account = &self.account;
        let mut writer = account.store.begin(now()).await?;
        let view = writer.snapshot();
        let is_for_this_person = account.identity(view)?.device(&envelope.to).is_some();
        let is_courier = account.capabilities(view).is_courier();
        if !is_courier || envelope.from != self.device || !(is_for_this_person || self.is_sibling()) {
            return Ok(());
        }
        let (sealed, (from_sender, in_all)) = (encode(&envelope), writer.envelope_bytes(self.did).await?);
        let size = sealed.len() as u64;
        if from_sender + size <= MAX_COURIER_BYTES_PER_SENDER && in_all + size <= MAX_COURIER_BYTES {
            writer.hold_envelope(self.did, envelope.to, &sealed).await?;
        }
        Ok(writer.commit().await?)
    }

    /// The ratchet's step, the messages and the sealed answer commit together.
    async fn open(&self, sender: Did, envelope: &Envelope) -> Result<Option<Envelope>> {
        let (account, persona) = (&self.account, &self.persona);
        let mut writer = account.store.begin(now()).await?;
        let view = writer.snapshot();
        if !account.may_write(view, StoreId::PRIVATE) || !account.circle(view).admits(persona.did, sender) {
            return Ok(None);
        }
        let mut payloads = self.keep_guest(&mut writer).await?;
        let view = writer.snapshot();
        let listed = view.identity(sender).and_then(|identity| identity.device(&envelope.from)).copied();
        let theirs = listed
            .filter(|listed| listed.capabilities.may_write(StoreId::PRIVATE) && !listed.has_expired(now()));
        let Some((theirs, (own, keys))) = theirs.zip(persona.listed(view)) else { return Ok(None) };
        let pair = Pair { keys: &keys, own: &own, theirs: &theirs };
        let mut answer = Letter { from: (persona.did, persona.device), to: sender, ..Letter::default() };
        let mut was_reset = false;
        match pair.open(&mut writer, envelope).await? {
            Opened::Letter(letter) if letter.from == (sender, envelope.from) && letter.to == persona.did => {
                was_reset = letter.reset;
                account.write_in(&mut writer, std::mem::take(&mut payloads)).await?;
                self.read_letter(&mut writer, letter, &theirs, &mut answer).await?;
            }
            Opened::OutOfStep if account.resets.may_send(envelope.from) => answer.reset = true,
            _ => return Ok(None),
        }
        account.write_in(&mut writer, payloads).await?;
        let has_answer = answer.reset || !answer.delivered.is_empty() || !answer.receipts_taken.is_empty();
        let sealed = if has_answer { Some(pair.seal(&mut writer, &answer).await?) } else { None };
        writer.commit().await?;
        // What did not decrypt may have been an acknowledgement, so both sides send again.
        if was_reset || answer.reset {
            locked(&account.resets.forgetful).insert(envelope.from);
            account.resets.note(envelope.from);
            account.peers.review_mail(sender);
        }
        Ok(sealed)
    }

    async fn read_letter(
        &self,
        writer: &mut Writer,
        letter: Letter,
        theirs: &Certificate,
        answer: &mut Letter,
    ) -> Result<()> {
        let (account, (with, _)) = (&self.account, letter.from);
        let longest = letter.delivered.len().max(letter.read.len()).max(letter.receipts_taken.len());
        if longest > MAX_MARKED_IDS {
            return Err(protocol("an oversized letter"));
        }
        let is_accepted = account.circle(writer.snapshot()).has_accepted(with);
        let (mut count, mut bytes) =
            if is_accepted { (u64::MAX, u64::MAX) } else { self.room_for_request(writer, with).await? };
        let mut entries = Vec::new();
        for (time, content) in letter.messages {
            let entry = Entry {
                time,
                kind: KIND_RECEIVED,
                content: Content::Present(content.into_vec()),
                carried: None,
            };
            let is_theirs = matches!(
                Payload::of(StoreId::PRIVATE, &entry),
                Some(Payload::Received(message)) if message.from == with && message.to == letter.to
            );
            if !is_theirs || entry.check_limits().is_err() {
                continue;
            }
            let id = entry.id();
            if !writer.has_message(with, id).await? {
                let Some(room) = count.checked_sub(1).zip(bytes.checked_sub(entry.size() as u64)) else {
                    break;
                };
                (count, bytes) = room;
                entries.push(entry);
            }
            answer.delivered.push(id);
        }
        account.adopt_in(writer, StoreId::PRIVATE, entries).await?;
        // Nothing was ever sent to someone who is not accepted, so they have nothing to acknowledge.
        if is_accepted {
            answer.receipts_taken.clone_from(&letter.read);
            let marks = [
                (
                    Mark::Delivered { by: theirs.seal() },
                    unmarked(writer, with, letter.delivered, MessageMarks::is_delivered).await?,
                ),
                (Mark::Read, unmarked(writer, with, letter.read, MessageMarks::is_read).await?),
                (
                    Mark::ReceiptSent,
                    unmarked(writer, with, letter.receipts_taken, MessageMarks::is_receipt_sent).await?,
                ),
            ];
            let marks = marks.into_iter().filter(|(_, ids)| !ids.is_empty());
            account
                .write_in(
                    writer,
                    marks.map(|(mark, ids)| Payload::Marks(Marks { with, mark, ids })).collect(),
                )
                .await?;
        }
        Ok(())
    }

    /// How many more messages, and bytes, someone may leave before they are accepted.
    async fn room_for_request(&self, writer: &mut Writer, with: Did) -> Result<(u64, u64)> {
        let ((count, bytes), conversations) =
            (writer.conversation_size(with).await?, writer.conversations().await?);
        let circle = self.account.circle(writer.snapshot());
        let requests =
            conversations.into_iter().filter(|did| !circle.has_accepted(*did) && !circle.is_blocked(*did));
        if count == 0 && requests.count() >= MAX_MESSAGE_REQUESTS {
            return Ok((0, 0));
        }
        Ok((MAX_REQUEST_MESSAGES.saturating_sub(count), MAX_REQUEST_BYTES.saturating_sub(bytes)))
    }
}

/// Saying the same again must write nothing.
async fn unmarked(
    writer: &mut Writer,
    with: Did,
    ids: Vec<ItemId>,
    is_marked: fn(MessageMarks) -> bool,
) -> Result<Vec<ItemId>> {
    let mut fresh = Vec::new();
    for id in ids {
        if !is_marked(writer.marks_of(with, id).await?) {
            fresh.push(id);
        }
    }
    Ok(fresh)
}
