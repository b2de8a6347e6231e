//! Taking an envelope in: the letter, and the answer to it.

use covey_core::{
    Did, ItemId, Result,
    circle::Circle,
    entry::{Content, Entry, StoreId},
    failures::protocol,
    identity::Certificate,
    limits::{MAX_MARKED_IDS, MAX_MESSAGE_REQUESTS, MAX_REQUEST_BYTES, MAX_REQUEST_MESSAGES},
    payload::{KIND_RECEIVED, Mark, Marks, Payload},
    snapshot::Snapshot,
    wire::{
        mail::Letter,
        sync::{Frame, Mail},
    },
};
use covey_replica::{Persona, Session, Written};
use covey_runtime::now;
use covey_store::{MessageMarks, Writer};

use super::{
    PostOffice,
    ratchet::{Opened, Pair},
};

impl PostOffice {
    /// Gives the frames that answer it.
    pub async fn take(&self, session: &Session, mail: Mail) -> Result<Vec<Frame>> {
        let mut writer = self.store.begin(now()).await?;
        if takes_mail(writer.snapshot(), &session.persona, mail.sender) {
            let guest = session.step(writer.snapshot(), |machine, here| machine.keep_guest(here))?;
            session.write(&mut writer, guest, &mut Written::default()).await?;
        }
        let answer = self.open(writer, &session.persona, &mail).await?;
        Ok(answer.into_iter().chain(mail.held_as.map(Frame::Released)).collect())
    }

    /// Gives the sealed answer, which commits together with the ratchet's step and the messages.
    pub async fn open(&self, mut writer: Writer, persona: &Persona, mail: &Mail) -> Result<Option<Frame>> {
        let (sender, envelope) = (mail.sender, &mail.envelope);
        if !takes_mail(writer.snapshot(), persona, sender) {
            return Ok(None);
        }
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

                self.read_letter(&mut writer, letter, &theirs, &mut answer).await?;
            }
            Opened::OutOfStep if self.resets.may_send(envelope.from) => answer.reset = true,
            _ => return Ok(None),
        }

        let has_answer = answer.reset || !answer.delivered.is_empty() || !answer.receipts_taken.is_empty();
        let sealed = if has_answer { Some(pair.seal(&mut writer, &answer).await?) } else { None };
        writer.commit().await?;
        // What did not decrypt may have been an acknowledgement, so both sides send again.
        if was_reset || answer.reset {
            self.resets.note(envelope.from);
            self.peers.review_mail(sender);
        }
        Ok(sealed.map(|envelope| Frame::Mail(Mail { sender: persona.did, held_as: None, envelope })))
    }

    async fn read_letter(
        &self,
        writer: &mut Writer,
        letter: Letter,
        theirs: &Certificate,
        answer: &mut Letter,
    ) -> Result<()> {
        let (with, _) = letter.from;
        let longest = letter.delivered.len().max(letter.read.len()).max(letter.receipts_taken.len());
        if longest > MAX_MARKED_IDS {
            return Err(protocol("an oversized letter"));
        }
        let is_accepted = Circle::of(writer.snapshot()).has_accepted(with);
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
        self.author.adopt_in(writer, StoreId::PRIVATE, entries).await?;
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
            self.author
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
        let circle = Circle::of(writer.snapshot());
        let requests =
            conversations.into_iter().filter(|did| !circle.has_accepted(*did) && !circle.is_blocked(*did));
        if count == 0 && requests.count() >= MAX_MESSAGE_REQUESTS {
            return Ok((0, 0));
        }
        Ok((MAX_REQUEST_MESSAGES.saturating_sub(count), MAX_REQUEST_BYTES.saturating_sub(bytes)))
    }
}

fn takes_mail(view: &Snapshot, persona: &Persona, sender: Did) -> bool {
    view.may_write(StoreId::PRIVATE) && Circle::of(view).admits(persona.did, sender)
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
