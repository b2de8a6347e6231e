//! What one session sends of the outbox, which any of the person's devices can deliver.

use std::collections::{HashMap, HashSet};

use covey_core::{
    DeviceId, Did, ExchangeKey, ItemId,
    encoding::decode,
    entry::{Content, Entry, StoreId},
    identity::Certificate,
    limits::{MAX_LETTER_MESSAGES, MAX_MARKED_IDS},
    wire::{
        mail::Letter,
        sync::{Frame, Mail},
    },
};
use covey_store::{MessageFilter, Snapshot};

use super::ratchet::Pair;
use crate::{
    api::Result,
    limits::{LETTER_BYTES, MAX_RESENT_LETTERS, MAX_RESENT_MESSAGES},
    runtime::{locked, now},
    sync::Session,
};

/// Messages that may be on their way to one device with no acknowledgement.
const WINDOW: usize = MAX_MARKED_IDS;

#[derive(Default)]
pub struct Outbox {
    in_flight: HashMap<DeviceId, InFlight>,
    /// As a courier, the last envelope handed over.
    last_held: u64,
}

#[derive(Default)]
struct InFlight {
    ids: HashSet<ItemId>,
    /// Both encryption keys, and the resets so far. When any changes, a letter or its answer may be lost.
    sent_under: (ExchangeKey, ExchangeKey, u64),
}

impl Outbox {
    pub fn forget_in_flight(&mut self) {
        *self = Self::default();
    }

    /// At most one letter for each of `did`'s devices that this session can reach.
    pub async fn next_letters(
        &mut self,
        session: &Session,
        view: &Snapshot,
        peer: &Certificate,
        did: Did,
    ) -> Result<Vec<Frame>> {
        let (account, persona) = (&session.account, &session.persona);
        let recipients = recipients(session, view, peer, did);
        let speaker = persona
            .listed(view)
            .filter(|_| !recipients.is_empty() && account.may_write(view, StoreId::PRIVATE));
        let Some((own, keys)) = speaker else { return Ok(Vec::new()) };
        let unsent = account.store.filtered_ids(did, MessageFilter::Outbox, WINDOW).await?;
        let owed = account.store.filtered_ids(did, MessageFilter::OwingReceipts, WINDOW).await?;
        let due: HashSet<_> = unsent.iter().chain(&owed).collect();
        let mut frames = Vec::new();
        for theirs in recipients {
            let in_flight = self.in_flight.entry(theirs.device()).or_default();
            let under = (
                own.keys.public.encryption,
                theirs.keys.public.encryption,
                account.resets.count(theirs.device()),
            );
            in_flight.ids.retain(|id| due.contains(id) && in_flight.sent_under == under);
            in_flight.sent_under = under;
            let mut letter = Letter { from: (persona.did, persona.device), to: did, ..Letter::default() };
            letter.read = owed.iter().copied().filter(|id| in_flight.ids.insert(*id)).collect();
            if let Some(first) = unsent.iter().position(|id| !in_flight.ids.contains(id)) {
                let after = first.checked_sub(1).map_or(ItemId::default(), |previous| unsent[previous]);
                let next = account.store.filtered_messages(
                    did,
                    MessageFilter::Outbox,
                    after,
                    MAX_LETTER_MESSAGES,
                    LETTER_BYTES,
                );
                for stored in next.await?.into_iter().filter(|stored| in_flight.ids.insert(stored.id)) {
                    if let Some(content) =
                        stored.entry.content.bytes().filter(|_| stored.message.from == persona.did)
                    {
                        letter.messages.push((stored.entry.time, content.to_vec().into()));
                    }
                }
            }
            // What is sent again comes once, so it must not be sealed to keys that are about to go.
            letter.reset = !account.has_unlisted_keys(view) && account.resets.owes_reset(theirs.device());
            let mut letters = vec![letter];
            if locked(&account.resets.forgetful).remove(&theirs.device()) {
                letters.extend(acknowledged_again(session, did, &theirs).await?);
            }
            for letter in
                letters.iter().filter(|it| it.reset || !it.messages.is_empty() || !it.read.is_empty())
            {
                // The ratchet's step is on disk before the letter leaves, so no message key is used twice.
                let mut writer = account.store.begin(now()).await?;
                let envelope =
                    Pair { keys: &keys, own: &own, theirs: &theirs }.seal(&mut writer, letter).await?;
                writer.commit().await?;
                frames.push(Frame::Mail(Mail { sender: persona.did, held_as: None, envelope }));
            }
        }
        Ok(frames)
    }

    /// As a courier, the next envelope for the peer, once it knows the sender's devices.
    pub async fn next_held(
        &mut self,
        session: &Session,
        view: &Snapshot,
        knows: impl Fn(Did) -> bool,
    ) -> Result<Option<Frame>> {
        let account = &session.account;
        while account.capabilities(view).is_courier()
            && let Some((id, sender, sealed)) =
                account.store.next_envelope(session.device, self.last_held).await?
        {
            let is_admitted = sender == account.did || account.circle(view).admits(account.did, sender);
            if is_admitted && !knows(sender) {
                break;
            }
            self.last_held = id;
            if is_admitted {
                return Ok(Some(Frame::Mail(Mail { sender, held_as: Some(id), envelope: decode(&sealed)? })));
            }
        }
        Ok(None)
    }
}

/// The last messages that a device acknowledged. It passes over those that it still has.
async fn acknowledged_again(session: &Session, to: Did, theirs: &Certificate) -> Result<Vec<Letter>> {
    let (store, persona) = (&session.account.store, &session.persona);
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

/// The peer itself; or, if it is either person's courier and no device of theirs is online, all of those.
fn recipients(session: &Session, view: &Snapshot, peer: &Certificate, did: Did) -> Vec<Certificate> {
    let takes_mail = |certificate: &Certificate| certificate.capabilities.may_write(StoreId::PRIVATE);
    let is_on_the_way = session.did == did || session.is_sibling();
    if did == view.me || !is_on_the_way || (!peer.capabilities.is_courier() && session.did != did) {
        return Vec::new();
    }
    let circle = session.account.circle(view);
    if circle.known_as(did) != session.persona.did || circle.is_blocked(did) {
        return Vec::new();
    }
    if !peer.capabilities.is_courier() {
        return Vec::from_iter(Some(*peer).filter(takes_mail));
    }
    let sessions = session.account.peers.trusted();
    let is_online =
        sessions.iter().any(|other| other.did == did && other.peer(view).as_ref().is_some_and(takes_mail));
    let devices =
        view.identity(did).filter(|_| !is_online).into_iter().flat_map(|identity| identity.devices());
    devices.copied().filter(|device| takes_mail(device) && !device.has_expired(now())).collect()
}
