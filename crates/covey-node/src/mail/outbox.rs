//! Writing the letters that a session finds due.

use covey_core::{
    DeviceId, Did, Hash, Result,
    encoding::Trailing,
    entry::{Content, Entry},
    identity::Certificate,
    limits::{LETTER_BYTES, MAX_LETTER_MESSAGES, MAX_MARKED_IDS, MAX_RESENT_LETTERS, MAX_RESENT_MESSAGES},
    wire::{
        mail::Letter,
        sync::{Frame, Mail},
    },
};
use covey_replica::{Persona, Session};
use covey_runtime::now;
use covey_store::{MessageFilter, Store};
use covey_sync::{InFlight, LetterPlan, Outbox};

use super::{PostOffice, ratchet::Pair};

/// Messages that may be on their way to one device with no acknowledgement.
const WINDOW: usize = MAX_MARKED_IDS;

type InFlightChange<'a> = &'a mut dyn FnMut(&mut InFlight);

#[derive(Default)]
pub struct Written {
    pub frames: Vec<Frame>,
    /// Those that their messages name.
    pub files: Vec<Hash>,
}

impl PostOffice {
    /// One for each of `devices`, and more for one that has lost what it had acknowledged.
    pub async fn write(
        &self,
        session: &Session,
        to: Did,
        devices: Vec<Certificate>,
        knows_keys: bool,
    ) -> Result<Vec<Frame>> {
        let (outbox, mut frames) = (self.outbox(to).await?, Vec::new());
        for theirs in devices {
            let change =
                |act: InFlightChange<'_>| session.tell(|machine| act(machine.letters_to(theirs.device())));
            let letters = self.write_to(&session.persona, (to, &theirs), knows_keys, &outbox, change).await?;
            if !letters.frames.is_empty() {
                session.step(&self.store.snapshot(), |machine, here| machine.letter_written(to, here));
            }
            frames.extend(letters.frames);
        }
        Ok(frames)
    }

    /// How many Olm sessions with that device have been started anew in this run.
    pub fn resets_with(&self, device: DeviceId) -> u64 {
        self.resets.count(device)
    }

    /// With the next letters to it.
    pub fn send_acknowledged_again(&self, device: DeviceId) {
        self.resets.note_forgetful(device);
    }

    pub async fn outbox(&self, to: Did) -> Result<Outbox> {
        Ok(Outbox {
            unsent: self.store.filtered_ids(to, MessageFilter::Outbox, WINDOW).await?,
            owed: self.store.filtered_ids(to, MessageFilter::OwingReceipts, WINDOW).await?,
        })
    }

    /// The next letters to one device. `in_flight` lends what is on its way there.
    pub async fn write_to(
        &self,
        persona: &Persona,
        (to, theirs): (Did, &Certificate),
        knows_keys: bool,
        outbox: &Outbox,
        mut in_flight: impl FnMut(InFlightChange<'_>),
    ) -> Result<Written> {
        let (view, device, mut written) = (self.store.snapshot(), theirs.device(), Written::default());
        let Some((own, keys)) = persona.listed(&view) else { return Ok(written) };
        let mut plan = LetterPlan::default();
        in_flight(&mut |it| plan = it.plan(&own, theirs, self.resets.count(device), outbox));
        let mut letter = self.draft(persona, to, &mut plan, &mut written.files).await?;
        in_flight(&mut |it| it.take_back(&plan.messages));
        // What is sent again comes once, so it must not be sealed to keys that are about to go.
        if knows_keys && self.resets.owes_reset(device) {
            in_flight(&mut |it| letter.reset = it.add_reset());
        }
        let mut letters = vec![letter];
        if self.resets.has_forgotten(device) {
            letters.extend(acknowledged_again(&self.store, persona, to, theirs).await?);
        }
        letters.retain(|it| it.reset || !it.messages.is_empty() || !it.read.is_empty());
        for letter in &mut letters {
            // The ratchet's step is on disk before the letter leaves, so no message key is used twice.
            let mut writer = self.store.begin(now()).await?;
            letter.written_at = Trailing(Some(now()));
            let envelope = Pair { keys: &keys, own: &own, theirs }.seal(&mut writer, letter).await?;
            writer.commit().await?;
            written.frames.push(Frame::Mail(Mail { sender: persona.did, held_as: None, envelope }));
        }
        Ok(written)
    }

    /// Leaves in `plan` the messages that do not fit.
    async fn draft(
        &self,
        persona: &Persona,
        to: Did,
        plan: &mut LetterPlan,
        files: &mut Vec<Hash>,
    ) -> Result<Letter> {
        let mut letter = Letter {
            from: (persona.did, persona.device),
            to,
            read: std::mem::take(&mut plan.read),
            ..Letter::default()
        };
        if plan.messages.is_empty() {
            return Ok(letter);
        }
        let next = self.store.filtered_messages(
            to,
            MessageFilter::Outbox,
            plan.after,
            MAX_LETTER_MESSAGES,
            LETTER_BYTES,
        );
        for stored in next.await?.into_iter().filter(|stored| plan.messages.remove(&stored.id)) {
            if let Some(content) = stored.entry.content.bytes().filter(|_| stored.message.from == persona.did)
            {
                letter.messages.push((stored.entry.time, content.to_vec().into()));
                files.extend(stored.message.attachments.iter().map(|file| file.blob));
            }
        }
        Ok(letter)
    }
}

/// The last messages that a device acknowledged. It passes over those that it still has.
async fn acknowledged_again(
    store: &Store,
    persona: &Persona,
    to: Did,
    theirs: &Certificate,
) -> Result<Vec<Letter>> {
    let (mut letters, mut bytes) = (Vec::<Letter>::new(), 0);
    for id in store.acknowledged_by(to, theirs.seal(), MAX_RESENT_MESSAGES).await? {
        let stored = store.message(to, id).await?.filter(|stored| stored.message.from == persona.did);
        let Some(Entry { time, content: Content::Present(content), .. }) = stored.map(|it| it.entry) else {
            continue;
        };
        if letters
            .last()
            .is_none_or(|last| last.messages.len() == MAX_LETTER_MESSAGES || bytes > LETTER_BYTES)
        {
            if letters.len() == MAX_RESENT_LETTERS {
                break;
            }
            letters.push(Letter { from: (persona.did, persona.device), to, ..Letter::default() });
            bytes = 0;
        }
        bytes += content.len();
        if let Some(letter) = letters.last_mut() {
            letter.messages.push((time, content.into()));
        }
    }
    Ok(letters)
}
