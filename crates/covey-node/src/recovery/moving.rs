//! Moving to a new identity, since a phrase that someone has seen cannot be replaced.

use std::sync::Arc;

use covey_core::{
    Did, Error, ErrorKind, ExchangeKey, ItemId, Result, Time,
    circle::Circle,
    encoding::encode,
    entry::{Entry, StoreId},
    failures::other_identitys_phrase,
    limits::DIAL_TIMEOUT,
    payload::{Field, Mark, Marks, Member, Message, Move, Notice, Payload, Set},
    phrase::RecoveryKeys,
    signing::{Signed, SigningKey},
};
use covey_replica::{Persona, append_entries};
use covey_runtime::now;
use covey_store::{Store, StoredMessage, Writer, keystore::Unlinking};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::takeover::first_charter;
use crate::{
    api::{CreatedIdentity, RemovalReason},
    home::{
        Home,
        sealing::{sealed_record, wipe},
    },
    names,
    pairwise::Pairwise,
    roster::Roster,
};

const PAGE: usize = 1000;

/// Only the old phrase can move private contacts.
pub async fn move_to_new_identity(
    home: &Arc<Home>,
    old_keys: Option<RecoveryKeys>,
) -> Result<CreatedIdentity> {
    let _transition = home.transition().await;
    let old = home.account()?;
    old.view().check_primary()?;
    let old_keys = old_keys.or(home.host.keyring.keys()?.pending_phrase().map(|phrase| phrase.keys()));
    if old_keys.as_ref().is_some_and(|keys| keys.did() != old.did) {
        return Err(other_identitys_phrase());
    }
    if old_keys.is_none() && !old.view().fields_by_person::<Did>(Field::KnownAs).is_empty() {
        let message =
            "You have private contacts, and only your present recovery phrase can move them. Enter it.";
        return Err(Error::new(ErrorKind::PhraseNeeded, message));
    }
    old.siblings.sync_all().await?;
    // Held to the end, so that nothing is acknowledged that the copy lacks.
    let mut leaving = old.primary.roster().await?;
    // A new endpoint key, since the old identity's log goes on naming the old one.
    let endpoint = SigningKey::random(&mut rand::rng());
    let (membership, database, mut roster) = first_charter(&home.host.keyring, &endpoint).await?;
    let key = membership.keys.signing.clone();
    copy_into(&old.store, &old.persona, &mut roster, &key, old_keys.as_ref()).await?;
    roster.commit().await?;
    old.vault.copy_to(home.host.keyring.folder().link(membership.seal)).await?;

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
    leaving.writer.retire_holder();
    leaving.commit().await?;
    let told = sessions.iter().map(async |session| {
        if session.ends.is_sibling() {
            session.connection.closed().await;
        } else {
            session.settle().await;
        }
    });
    let _ = timeout(DIAL_TIMEOUT, join_all(told)).await;

    let (sealed, saved) =
        (sealed_record(&old.view(), &home.host.keyring, Unlinking::Moved)?, membership.clone());
    home.host
        .keyring
        .change(move |keys| {
            (keys.endpoint, keys.membership) = (endpoint, Some(saved));
            keys.sealed.push(sealed);
        })
        .await?;
    wipe(&old.store).await?;
    old.close().await;
    let recovery_phrase = membership.phrase.as_ref().map(|phrase| phrase.words()).unwrap_or_default();
    let did = membership.did.to_string();
    home.host.station.listen().await?;
    home.join(membership, database).await?;
    Ok(CreatedIdentity { did, recovery_phrase })
}

async fn copy_into(
    old: &Store,
    persona: &Persona,
    roster: &mut Roster,
    key: &SigningKey,
    old_keys: Option<&RecoveryKeys>,
) -> Result<()> {
    let (view, new) = (old.snapshot(), roster.identity.did());
    for (did, person) in view.people().filter(|(did, _)| *did != view.me) {
        roster.writer.save_identity(person.identity.clone()).await?;
        for known in view.addresses(did) {
            roster.writer.save_addresses(did, known.clone()).await?;
        }
    }
    let stays_behind = [Field::Topic.name(), Field::PhraseConfirmed.name()];
    for store in StoreId::BUILT_IN {
        let mut entries = old.entries_in_force(store, usize::MAX).await?;
        entries.retain(|entry| match Payload::of(store, entry) {
            Some(Payload::PublicField(edit) | Payload::PrivateField(edit)) => {
                !stays_behind.contains(&edit.name) && !edit.name.starts_with("their_following/")
            }
            _ => true,
        });
        append_entries(&mut roster.writer, key, store, entries).await?;
    }
    copy_posts(old, &mut roster.writer, key).await?;
    for peer in old.conversations().await? {
        copy_conversation(old, &mut roster.writer, key, peer).await?;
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
        &names::device_name(&view, view.device),
    ));
    let notice =
        encode(&Notice::Moved(Signed::new(&Move { from: view.me, to: new }, &persona.signing_key())));
    for to in Circle::of(&view).contacts(view.me) {
        let text =
            "I have moved to a new identity. Compare our new safety number with me before you confirm it."
                .to_owned();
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

async fn copy_posts(old: &Store, writer: &mut Writer, key: &SigningKey) -> Result<()> {
    let mut before = Some(ItemId::LAST);
    while let Some(cursor) = before {
        let (posts, has_more) = old.posts(&[old.snapshot().me], cursor, PAGE).await?;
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
async fn copy_conversation(old: &Store, writer: &mut Writer, key: &SigningKey, with: Did) -> Result<()> {
    let (me, new, mut before) = (old.snapshot().me, writer.snapshot().me, Some(ItemId::LAST));
    while let Some(cursor) = before {
        let (messages, has_more) = old.messages(with, cursor, PAGE).await?;
        before = messages.last().filter(|_| has_more).map(|stored| stored.id);
        let ids = |holds: fn(&StoredMessage) -> bool| {
            messages.iter().filter(|stored| holds(stored) && with != me).map(|stored| stored.id).collect()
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
            if message.from != me || (marks.is_delivered() && with != me) {
                return entry;
            }
            let to = if with == me { new } else { with };
            Payload::Sent(Message { from: new, to, ..message }).entry(entry.time, &mut rand::rng())
        }));
        append_entries(writer, key, StoreId::PRIVATE, entries).await?;
    }
    Ok(())
}
