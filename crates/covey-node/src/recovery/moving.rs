//! Moving to a new identity, since a phrase that someone has seen cannot be replaced.

use std::sync::Arc;

use covey_core::{
    Did, ExchangeKey, ItemId, Time,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{Field, Mark, Marks, Member, Message, Move, Notice, Payload, Set},
    phrase::RecoveryKeys,
    signing::{Signed, SigningKey},
};
use covey_store::{StoredMessage, Writer, keystore::Unlinking};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::first_charter;
use crate::{
    account::{Account, Pairwise, Roster, append_entries},
    api::{CreatedIdentity, Error, ErrorKind, RemovalReason, Result},
    failures::other_identitys_phrase,
    limits::DIAL_TIMEOUT,
    node::Host,
    runtime::now,
};

const PAGE: usize = 1000;

impl Host {
    /// Only the old phrase can move private contacts.
    pub async fn move_to_new_identity(
        self: &Arc<Self>,
        old_keys: Option<RecoveryKeys>,
    ) -> Result<CreatedIdentity> {
        let _transition = self.transition.lock().await;
        let old = self.account()?;
        old.check_primary(&old.view())?;
        let old_keys = old_keys.or(self.keys()?.pending_phrase().map(|phrase| phrase.keys()));
        if old_keys.as_ref().is_some_and(|keys| keys.did() != old.did) {
            return Err(other_identitys_phrase());
        }
        if old_keys.is_none() && !old.view().fields_by_person::<Did>(Field::KnownAs).is_empty() {
            let message =
                "You have private contacts, and only your present recovery phrase can move them. Enter it.";
            return Err(Error::new(ErrorKind::PhraseNeeded, message));
        }
        old.sync_siblings().await?;
        // Held to the end, so that nothing is acknowledged that the copy lacks.
        let mut leaving = old.roster().await?;
        // A new endpoint key, since the old identity's log goes on naming the old one.
        let endpoint = SigningKey::random(&mut rand::rng());
        let (membership, database, mut roster) = first_charter(self, &endpoint).await?;
        let key = membership.keys.signing.clone();
        old.copy_into(&mut roster, &key, old_keys.as_ref()).await?;
        roster.commit().await?;
        old.media.copy_to(self.folder.link(membership.seal)).await?;

        let siblings: Vec<_> = leaving
            .identity
            .devices()
            .map(|listed| listed.device())
            .filter(|device| *device != old.device)
            .collect();
        for device in siblings {
            leaving.revoke(device, RemovalReason::Removed).await?;
        }
        let sessions = old.peers.trusted();
        old.retire();
        leaving.commit().await?;
        let told = sessions.iter().map(async |session| {
            if session.is_sibling() {
                session.connection.closed().await;
            } else {
                session.settle().await;
            }
        });
        let _ = timeout(DIAL_TIMEOUT, join_all(told)).await;

        let (sealed, saved) = (old.sealed(Unlinking::Moved)?, membership.clone());
        self.change_keys(move |keys| {
            (keys.endpoint, keys.membership) = (endpoint, Some(saved));
            keys.sealed.push(sealed);
        })
        .await?;
        old.wipe().await?;
        old.close().await;
        let recovery_phrase = membership.phrase.as_ref().map(|phrase| phrase.words()).unwrap_or_default();
        let did = membership.did.to_string();
        self.listen().await?;
        self.join(membership, database).await?;
        Ok(CreatedIdentity { did, recovery_phrase })
    }
}

impl Account {
    /// The contact whose new identity `did` says it is, if their primary signed that.
    pub async fn moved_from(&self, did: Did) -> Result<Option<Did>> {
        let view = self.view();
        let claim = |(is_own, notice): (bool, Notice)| {
            let Notice::Moved(signed) = notice else { return None };
            let claimed = signed.unverified().ok().filter(|claimed| !is_own && claimed.to == did)?;
            let primary = view.identity(claimed.from)?.current().primary();
            signed.verify(&primary.signing_key()).ok().map(|_| claimed.from)
        };
        Ok(self.notices(did).await?.into_iter().find_map(claim))
    }

    async fn copy_into(
        &self,
        roster: &mut Roster,
        key: &SigningKey,
        old_keys: Option<&RecoveryKeys>,
    ) -> Result<()> {
        let (view, new) = (self.view(), roster.identity.did());
        for (did, person) in view.people().filter(|(did, _)| *did != self.did) {
            roster.writer.save_identity(person.identity.clone()).await?;
            for known in view.addresses(did) {
                roster.writer.save_addresses(did, known.clone()).await?;
            }
        }
        let stays_behind = [Field::Topic.name(), Field::PhraseConfirmed.name()];
        for store in StoreId::BUILT_IN {
            let mut entries = self.store.entries_in_force(store, usize::MAX).await?;
            entries.retain(|entry| match Payload::of(store, entry) {
                Some(Payload::PublicField(edit) | Payload::PrivateField(edit)) => {
                    !stays_behind.contains(&edit.name) && !edit.name.starts_with("their_following/")
                }
                _ => true,
            });
            append_entries(&mut roster.writer, key, store, entries).await?;
        }
        self.copy_posts(&mut roster.writer, key).await?;
        for peer in self.store.conversations().await? {
            self.copy_conversation(&mut roster.writer, key, peer).await?;
        }
        let (mut payloads, epoch) = (Vec::new(), roster.identity.current());
        let (recovery_key, holder) = (epoch.start().charter.recovery_exchange_key, epoch.primary().seal());
        for (old_keys, (_, pairwise)) in
            old_keys.into_iter().cycle().zip(view.fields_by_person::<Pairwise>(Field::Pairwise))
        {
            payloads.push(pairwise.take(&mut roster.writer, old_keys, recovery_key, holder).await?);
        }
        payloads.push(Payload::edit(
            Field::DeviceName(roster.identity.primary()),
            &Self::device_name(&view, self.device),
        ));
        let notice = encode(&Notice::Moved(Signed::new(
            &Move { from: self.did, to: new },
            &self.persona.signing_key(),
        )));
        for to in self.circle(&view).contacts(self.did) {
            let text = "I have moved to a new identity. Compare our new safety number with me before you confirm it.".to_owned();
            payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did: to }));
            payloads.push(Payload::Sent(Message {
                from: new,
                to,
                sent_at: now(),
                text,
                reply_to: None,
                attachments: Vec::new(),
                notice: notice.clone(),
            }));
        }
        roster.write(payloads).await
    }

    async fn copy_posts(&self, writer: &mut Writer, key: &SigningKey) -> Result<()> {
        let mut before = Some(ItemId::LAST);
        while let Some(cursor) = before {
            let (posts, has_more) = self.store.posts(&[self.did], cursor, PAGE).await?;
            before = posts.last().filter(|_| has_more).map(|stored| stored.id);
            let entries = posts
                .into_iter()
                .map(|stored| Payload::Post(stored.post).entry(stored.id.time(), &mut rand::rng()))
                .collect();
            append_entries(writer, key, StoreId::SOCIAL, entries).await?;
        }
        Ok(())
    }

    /// What is still in the outbox, and notes to self, are written anew in the new name.
    async fn copy_conversation(&self, writer: &mut Writer, key: &SigningKey, with: Did) -> Result<()> {
        let (new, mut before) = (writer.snapshot().me, Some(ItemId::LAST));
        while let Some(cursor) = before {
            let (messages, has_more) = self.store.messages(with, cursor, PAGE).await?;
            before = messages.last().filter(|_| has_more).map(|stored| stored.id);
            let ids = |holds: fn(&StoredMessage) -> bool| {
                messages
                    .iter()
                    .filter(|stored| holds(stored) && with != self.did)
                    .map(|stored| stored.id)
                    .collect()
            };
            let marks: [(Mark, Vec<ItemId>); 3] = [
                (
                    Mark::Seen { owes_receipt: false },
                    ids(|stored| !stored.marks.is_outgoing() && !stored.marks.is_unread()),
                ),
                // By no device, so that no revocation sends it again under the old name.
                (Mark::Delivered { by: ExchangeKey::default() }, ids(|stored| stored.marks.is_delivered())),
                (Mark::Read, ids(|stored| stored.marks.is_read())),
            ];
            let marks = marks.into_iter().filter(|(_, ids)| !ids.is_empty());
            let mut entries: Vec<Entry> = marks
                .map(|(mark, ids)| {
                    Payload::Marks(Marks { with, mark, ids }).entry(Time::default(), &mut rand::rng())
                })
                .collect();
            entries.extend(messages.into_iter().map(|StoredMessage { marks, message, entry, .. }| {
                if message.from != self.did || (marks.is_delivered() && with != self.did) {
                    return entry;
                }
                let to = if with == self.did { new } else { with };
                Payload::Sent(Message { from: new, to, ..message }).entry(entry.time, &mut rand::rng())
            }));
            append_entries(writer, key, StoreId::PRIVATE, entries).await?;
        }
        Ok(())
    }
}
