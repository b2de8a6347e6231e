//! Taking an envelope in: the letter, and the answer to it.

use std::collections::BTreeSet;

use covey_core::{
    Did, ItemId, Result, VerifyingKey,
    amendment::Act,
    circle::Circle,
    entry::{Content, Entry, StoreId},
    failures::protocol,
    identity::Certificate,
    limits::{
        MAX_MARKED_IDS, MAX_MESSAGE_REQUESTS, MAX_REQUEST_BYTES, MAX_REQUEST_MESSAGES,
        MAX_STRANGERS_VERDICT_BYTES, MAX_STRANGERS_VERDICTS,
    },
    payload::{KIND_RECEIVED, Mark, Marks, Payload},
    snapshot::Snapshot,
    verdict::Precedence,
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
use crate::{blocks::PastBlocks, retired::reported_links, verdicts::Verdicts};

/// How a letter came. Only one that was not held on the way says what its sender's clock shows now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Road {
    Direct,
    Held,
}

impl PostOffice {
    /// Gives the frames that answer it.
    pub async fn take(&self, session: &Session, mail: Mail) -> Result<Vec<Frame>> {
        let mut writer = self.store.begin(now()).await?;
        if takes_mail(writer.snapshot(), &session.persona, mail.sender) {
            let guest = session.step(writer.snapshot(), |machine, here| machine.keep_guest(here))?;
            session.write(&mut writer, guest, &mut Written::default()).await?;
        }
        let road =
            if mail.held_as.is_none() && session.ends.did == mail.sender { Road::Direct } else { Road::Held };
        let answer = self.open(writer, &session.persona, &mail, road).await?;
        Ok(answer.into_iter().chain(mail.held_as.map(Frame::Released)).collect())
    }

    /// Gives the sealed answer, which commits together with the ratchet's step and the messages.
    pub async fn open(
        &self,
        mut writer: Writer,
        persona: &Persona,
        mail: &Mail,
        road: Road,
    ) -> Result<Option<Frame>> {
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
                self.read_letter(&mut writer, *letter, road, &theirs, &mut answer).await?;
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
        road: Road,
        theirs: &Certificate,
        answer: &mut Letter,
    ) -> Result<()> {
        let (with, _) = letter.from;
        let longest = letter.delivered.len().max(letter.read.len()).max(letter.receipts_taken.len());
        if longest > MAX_MARKED_IDS {
            return Err(protocol("an oversized letter"));
        }
        let is_accepted = Circle::of(writer.snapshot()).has_accepted(with);
        let (mut count, mut bytes) = room_for_messages(writer, with).await?;
        let may_amend = is_accepted || Strangers::read(writer).await?.have_place_unseen(with);
        let exposed = exposed_keys(writer.snapshot())?;
        let (mut entries, mut brought, mut verdicts) = (Vec::new(), Vec::new(), Vec::new());
        let blocks =
            PastBlocks::of(writer.snapshot(), with, letter.written_at.0.filter(|_| road == Road::Direct));
        let mut news_at = None;
        for (time, content) in letter.messages {
            let entry = Entry {
                time,
                kind: KIND_RECEIVED,
                content: Content::Present(content.into_vec()),
                carried: None,
            };
            let Some(Payload::Received(message)) = Payload::of(StoreId::PRIVATE, &entry) else { continue };
            if (message.from, message.to) != (with, letter.to) || entry.check_limits().is_err() {
                continue;
            }
            let id = entry.id();
            if message.verdict().is_some() {
                // One that does not hold, or not yet, gets no answer and comes again. Files would be fetched unseen.
                let opened =
                    writer.snapshot().verdict_in(&message).filter(|_| message.attachments.is_empty());
                verdicts.extend(opened.map(|(precedence, _)| (precedence, entry)));
                continue;
            }
            if !writer.has_message(with, id).await? {
                if blocks.cover(message.sent_at) {
                    // Or it would be offered for ever, and hold up all that follows it.
                    answer.delivered.push(id);
                    continue;
                }
                let is_amendment = Act::of(&message).is_some();
                let room = count.checked_sub(1).zip(bytes.checked_sub(entry.size() as u64));
                let Some(room) = room.filter(|_| may_amend || !is_amendment) else { break };
                (count, bytes) = room;
                news_at = news_at.or((!is_amendment).then(now));
                entries.push(entry);
            } else if needs_own_copy(writer, id, &exposed).await? {
                entries.push(entry);
            }
            if !writer.was_brought_by(with, id, theirs.seal()).await? {
                brought.push(id);
            }
            answer.delivered.push(id);
        }
        if !brought.is_empty() {
            let record = Payload::Marks(Marks {
                with,
                mark: Mark::Brought { by: theirs.seal(), news_at },
                ids: brought,
            });
            entries.push(record.entry(writer.snapshot().clock.next(now()), &mut rand::rng()));
        }
        self.author.adopt_in(writer, StoreId::PRIVATE, entries).await?;
        answer.delivered.extend(self.take_verdicts(writer, with, verdicts).await?);
        let delivered = Mark::Delivered { by: theirs.seal() };
        let marks = if is_accepted {
            answer.receipts_taken.clone_from(&letter.read);
            vec![
                (delivered, unmarked(writer, with, letter.delivered, MessageMarks::is_delivered).await?),
                (Mark::Read, unmarked(writer, with, letter.read, MessageMarks::is_read).await?),
                (
                    Mark::ReceiptSent,
                    unmarked(writer, with, letter.receipts_taken, MessageMarks::is_receipt_sent).await?,
                ),
            ]
        } else {
            // Someone who is not accepted has been sent nothing but verdicts.
            let is_settled = |marks: MessageMarks| marks.is_delivered() || !marks.is_outgoing();
            vec![(delivered, unmarked(writer, with, letter.delivered, is_settled).await?)]
        };
        let marks = marks.into_iter().filter(|(_, ids)| !ids.is_empty());
        let marks: Vec<_> = marks.map(|(mark, ids)| Payload::Marks(Marks { with, mark, ids })).collect();
        self.author.write_in(writer, marks).await?;
        Ok(())
    }

    /// Stores the one of highest precedence, if it is news. Gives the ids to acknowledge.
    async fn take_verdicts(
        &self,
        writer: &mut Writer,
        with: Did,
        verdicts: Vec<(Precedence, Entry)>,
    ) -> Result<Vec<ItemId>> {
        let ids = verdicts.iter().map(|(_, entry)| entry.id()).collect();
        let Some((precedence, entry)) = verdicts.into_iter().max_by_key(|(precedence, _)| *precedence) else {
            return Ok(ids);
        };
        let earlier = Verdicts::from(&self.store, writer.snapshot(), with).await?;
        if earlier.precedence >= Some(precedence) || writer.has_message(with, entry.id()).await? {
            return Ok(ids);
        }
        // A stranger's earlier ones stay, or they could write without end.
        if Circle::of(writer.snapshot()).has_accepted(with) {
            self.author.write_in(writer, Vec::from_iter(earlier.deletion())).await?;
        } else if earlier.ids.len() >= MAX_STRANGERS_VERDICTS
            || entry.size() as u64 > MAX_STRANGERS_VERDICT_BYTES
            || !has_place_for_verdict(writer, with).await?
        {
            return Ok(Vec::new());
        }
        self.author.adopt_in(writer, StoreId::PRIVATE, vec![entry]).await?;
        Ok(ids)
    }
}

/// How many more messages, and bytes, someone may leave before they are accepted.
async fn room_for_messages(writer: &mut Writer, with: Did) -> Result<(u64, u64)> {
    if Circle::of(writer.snapshot()).has_accepted(with) {
        return Ok((u64::MAX, u64::MAX));
    }
    let Strangers { asking, .. } = Strangers::read(writer).await?;
    if !asking.contains(&with) && asking.len() >= MAX_MESSAGE_REQUESTS {
        return Ok((0, 0));
    }
    let (count, bytes) = writer.conversation_size(with).await?;
    Ok((MAX_REQUEST_MESSAGES.saturating_sub(count), MAX_REQUEST_BYTES.saturating_sub(bytes)))
}

/// Whatever room is left for messages: a thief who has filled the request must not keep the verdict on it out.
async fn has_place_for_verdict(writer: &mut Writer, with: Did) -> Result<bool> {
    let strangers = Strangers::read(writer).await?;
    Ok(strangers.asking.contains(&with) || strangers.have_place_unseen(with))
}

/// Those who have written, and are neither accepted nor blocked.
struct Strangers {
    asking: Vec<Did>,
    /// All that they left is verdicts, amendments or retracted. They are counted apart, and cannot keep requests out.
    unseen: Vec<Did>,
}

impl Strangers {
    async fn read(writer: &mut Writer) -> Result<Self> {
        let mut all = writer.correspondents().await?;
        let circle = Circle::of(writer.snapshot());
        all.retain(|(did, _)| !circle.has_accepted(*did) && !circle.is_blocked(*did));
        let those = |ask: bool| all.iter().filter(|it| it.1 == ask).map(|(did, _)| *did).collect();
        Ok(Self { asking: those(true), unseen: those(false) })
    }

    fn have_place_unseen(&self, with: Did) -> bool {
        self.unseen.contains(&with) || self.unseen.len() < MAX_MESSAGE_REQUESTS
    }
}

fn takes_mail(view: &Snapshot, persona: &Persona, sender: Did) -> bool {
    view.may_write(StoreId::PRIVATE) && Circle::of(view).admits(persona.did, sender)
}

/// Of the logs that an undo could yet hide: those of other linked devices, and of reported ones.
fn exposed_keys(view: &Snapshot) -> Result<Vec<VerifyingKey>> {
    let identity = view.own_identity()?;
    let links: BTreeSet<_> = identity.devices().map(Certificate::seal).chain(reported_links(view)).collect();
    let exposed = identity.certificates().filter(|it| it.seal() != view.seal && links.contains(&it.seal()));
    Ok(exposed.map(Certificate::signing_key).collect())
}

/// Whether a message that is here already stands only in exposed logs. Its sender takes this device's word that it is
/// safe.
async fn needs_own_copy(writer: &mut Writer, id: ItemId, exposed: &[VerifyingKey]) -> Result<bool> {
    let holders = writer.holders_of(id).await?;
    Ok(!holders.is_empty() && holders.iter().all(|key| exposed.contains(key)))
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
