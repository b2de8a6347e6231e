//! Moving to a new identity, since a phrase that someone has seen cannot be replaced.

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    Did, Error, ErrorKind, ExchangeKey, Result,
    app::Installation,
    circle::Circle,
    encoding::{Trailing, encode},
    entry::StoreId,
    failures::{not_allowed, other_identitys_phrase},
    identity::{Change, Identity},
    limits::{DIAL_TIMEOUT, MAX_MOVE_PROOF_BYTES},
    payload::{Field, Member, Message, Move, Notice, Payload, Set},
    phrase::{Phrase, RecoveryKeys},
    signing::{Signed, SigningKey},
    snapshot::{Local, Snapshot},
};
use covey_replica::{Keyring, Persona};
use covey_runtime::now;
use covey_store::{Store, Writer, keystore::Unlinking};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::{
    inheriting::inherit_apps,
    renaming::{carry_hidden, copy_history},
    salvage::keeper_keys,
    takeover::first_charter,
};
use crate::{
    api::{CreatedIdentity, RemovalReason},
    apps::revoking::{last_sync, revoke_here},
    home::{
        Home,
        sealing::{sealed_record, wipe},
    },
    names,
    pairwise::{self, Pairwise},
    retired::{installations, was_stolen},
    roster::Roster,
};

/// What becomes of private contacts, whom only the old phrase can take from another device.
pub enum OldPhrase {
    Given(Box<RecoveryKeys>),
    /// It is asked for, if it is needed and was ever written down.
    NotGiven,
    Lost,
}

/// The old identity's one open transaction. It is held to the end, so that nothing is acknowledged that the copy lacks.
enum Leaving {
    AsPrimary(Box<Roster>),
    /// A thief could do this too, so it takes a copy of the data and nothing else.
    Alone(Box<Writer>),
}

impl Leaving {
    fn writer(&mut self) -> &mut Writer {
        match self {
            Self::AsPrimary(roster) => &mut roster.writer,
            Self::Alone(writer) => writer,
        }
    }
}

pub async fn move_to_new_identity(home: &Arc<Home>, old_phrase: OldPhrase) -> Result<CreatedIdentity> {
    let _transition = home.transition().await;
    let old = home.account()?;
    let view = old.view();
    if view.is_primary()
        || !view.holds_private()
        || old.siblings.sync_with(view.own_identity()?.primary()).await.is_some()
    {
        view.check_primary()?;
    }
    view.check_refilled()?;
    if !view.is_primary() && home.host.keyring.keys()?.pending_phrase().is_some() {
        return Err(not_allowed(
            "This device still holds your recovery phrase. Write it down, and recover with it instead.",
        ));
    }
    let old_keys = old_keys(&view, &home.host.keyring, old_phrase)?;
    old.siblings.sync_all().await?;
    last_sync(&old.peers).await;
    check_apps_decided(&old.view())?;
    let mut leaving = match view.is_primary() {
        true => Leaving::AsPrimary(Box::new(old.primary.roster().await?)),
        false => Leaving::Alone(Box::new(old.store.begin(now()).await?)),
    };
    // A new endpoint key, since the old identity's log goes on naming the old one.
    let (endpoint, mut keys) = (SigningKey::random(&mut rand::rng()), home.host.keyring.keys()?);
    // Siblings seal to the old one's keeper key, which is on the disk even if the move is cut short.
    let keeper = keys.endpoint.keeper_secret().exchange_key();
    keys.replace_endpoint(endpoint.clone());
    let (membership, database, mut roster) = first_charter(&home.host.keyring, &endpoint).await?;
    roster.write(vec![keeper_keys(&keys)]).await?;
    copy_into(&old.store, &mut roster, &membership.keys.signing).await?;
    if let Leaving::AsPrimary(leaving) = &mut leaving {
        let siblings =
            leaving.identity.devices().map(|listed| listed.device()).filter(|device| *device != old.device);
        for device in siblings.collect::<Vec<_>>() {
            leaving.revoke(device, RemovalReason::Removed).await?;
        }
        // An app writes its tail again once it is approved anew, unless that is undone.
        for app in installations(&view, |it| was_stolen(&view, it.certificate.device, it.certificate.seal)) {
            if leaving.identity.undone(app.certificate.signing, StoreId::SOCIAL).is_none() {
                leaving.decide(app.certificate.signing, StoreId::SOCIAL, true)?;
            }
        }
        leaving.append(&Change::MovedTo(membership.did, keeper))?;
        leaving.write(Vec::new()).await?;
        take_private_contacts(&old.view(), &mut roster, old_keys.as_ref()).await?;
        tell_contacts(&old.view(), &leaving.identity, &old.persona, &mut roster).await?;
    }
    let is_here = |it: &Installation| it.certificate.seal == view.seal && view.is_active(it);
    let apps = installations(leaving.writer().snapshot(), is_here);
    revoke_here(leaving.writer(), &old.persona, apps).await?;
    let recovery = membership.phrase.as_ref().map(Phrase::keys).ok_or_else(other_identitys_phrase)?;
    inherit_apps(&old.store, leaving.writer().snapshot(), &mut roster, &recovery).await?;
    carry_hidden(&old.store, &mut roster.writer, true).await?;
    let brought_back: BTreeSet<ExchangeKey> = view.local(Local::BroughtBack).unwrap_or_default();
    roster.writer.set_local(Local::BroughtBack, &(&brought_back | &[view.seal].into())).await?;
    roster.commit().await?;
    old.vault.copy_to(home.host.keyring.folder().link(membership.seal)).await?;

    let sessions = [old.peers.trusted(), old.peers.trusted_for_apps()].concat();
    let sessions = match leaving {
        Leaving::AsPrimary(mut roster) => {
            roster.writer.retire_holder();
            roster.commit().await.map(|()| sessions)?
        }
        Leaving::Alone(mut writer) => {
            writer.retire_holder();
            writer.commit().await?;
            sessions.into_iter().filter(|it| it.ends.app.is_some()).collect()
        }
    };
    let told = sessions.iter().map(async |session| {
        if session.ends.is_sibling() {
            session.connection.closed().await;
        } else {
            session.settle().await;
        }
    });
    let _ = timeout(DIAL_TIMEOUT, async { tokio::join!(join_all(told), old.couriers.settle()) }).await;

    let (sealed, saved) =
        (sealed_record(&old.view(), &home.host.keyring, Unlinking::Moved)?, membership.clone());
    home.host
        .keyring
        .change(move |keys| {
            keys.replace_endpoint(endpoint);
            keys.membership = Some(saved);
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

/// No cut of the old identity can move afterwards, and an app's writes cannot become strays.
fn check_apps_decided(view: &Snapshot) -> Result<()> {
    let waiting = view.undecided_keys().into_iter().find_map(|key| view.installation(view.me, &key));
    match waiting.filter(|_| view.is_primary()) {
        Some(app) => Err(not_allowed(format!(
            "Some of what the app “\u{2068}{}\u{2069}” wrote is hidden, and could not come back after a move. Under Devices, keep it or undo it first.",
            app.certificate.name
        ))),
        None => Ok(()),
    }
}

fn old_keys(view: &Snapshot, keyring: &Keyring, old_phrase: OldPhrase) -> Result<Option<RecoveryKeys>> {
    let pending = keyring.keys()?.pending_phrase().map(|phrase| phrase.keys());
    let is_needed = view.is_primary()
        && view.field(Field::PhraseConfirmed) == Some(true)
        && !view.fields_by_person::<Did>(Field::KnownAs).is_empty();
    match old_phrase {
        OldPhrase::Given(keys) if view.own_identity()?.has_phrase(&keys) => Ok(Some(*keys)),
        OldPhrase::Given(_) => Err(other_identitys_phrase()),
        OldPhrase::NotGiven if pending.is_none() && is_needed => {
            let message = "Some contacts know you by a separate identity, and only your present recovery phrase can move them from your other devices. Enter it, \
                           or move without it.";
            Err(Error::new(ErrorKind::PhraseNeeded, message))
        }
        _ => Ok(pending),
    }
}

async fn copy_into(old: &Store, roster: &mut Roster, key: &SigningKey) -> Result<()> {
    let view = old.snapshot();
    for (did, person) in view.people().filter(|(did, _)| *did != view.me) {
        roster.writer.save_identity(person.identity.clone()).await?;
        for known in view.addresses(did) {
            roster.writer.save_addresses(did, known.clone()).await?;
        }
    }
    copy_history(old, &mut roster.writer, key).await?;
    let name = names::device_name(&view, view.device);
    roster.write(vec![Payload::edit(Field::DeviceName(roster.identity.primary()), &name)]).await
}

/// Those that the old phrase does not give go on as they are, if this device holds them.
async fn take_private_contacts(
    view: &Snapshot,
    roster: &mut Roster,
    old_keys: Option<&RecoveryKeys>,
) -> Result<()> {
    let (mut payloads, epoch) = (Vec::new(), roster.identity.current());
    let (recovery_key, holder) = (epoch.recovery_exchange_key(), epoch.primary().seal());
    roster.writer.set_local(Local::PairwiseKeys, &pairwise::held(view)).await?;
    for (did, mut pairwise) in view.fields_by_person::<Pairwise>(Field::Pairwise) {
        match old_keys.filter(|keys| pairwise.opens_with(keys)) {
            Some(keys) => payloads.push(pairwise.take(&mut roster.writer, keys, recovery_key, holder).await?),
            None if Pairwise::is_held_here(view, did) => {
                pairwise.holder = holder;
                payloads.push(Payload::edit(Field::Pairwise(did), &pairwise));
            }
            None => {}
        }
    }
    roster.writer.refresh().await?;
    roster.write(payloads).await
}

/// The old identity's last epoch goes along: no device of it is left to tell a contact who was away.
async fn tell_contacts(
    view: &Snapshot,
    old: &Identity,
    persona: &Persona,
    roster: &mut Roster,
) -> Result<()> {
    let (new, mut payloads) = (roster.identity.did(), Vec::new());
    let proof =
        Some(old.current().record(false)).filter(|record| encode(record).len() <= MAX_MOVE_PROOF_BYTES);
    let moved = Notice::Moved(Signed::new(&Move { from: view.me, to: new }, &persona.signing_key()));
    let notice = encode(&(moved, Trailing(proof)));
    for to in Circle::of(view).contacts(view.me) {
        let text =
            "I have moved to a new identity. Compare our new safety number with me before you confirm it."
                .to_owned();
        payloads.push(Payload::Addition(Member { set: Set::ACCEPTED, did: to }));
        payloads.push(Payload::Sent(Message {
            text,
            notice: notice.clone(),
            ..Message::blank(new, to, now())
        }));
    }
    roster.write(payloads).await
}
