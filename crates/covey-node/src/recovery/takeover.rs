//! Starting an epoch: creating the identity, and taking it back with the phrase.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::{
    DeviceId, Did, ErrorKind, Result, Secret,
    failures::{not_found, other_identitys_phrase},
    identity::{Certificate, Change, Identity, Occasion, SignedCharter, Terms, Trustees},
    payload::{Field, Payload},
    phrase::{Phrase, RecoveryKeys},
    signing::SigningKey,
};
use covey_media::Vault;
use covey_replica::{Database, Keyring};
use covey_runtime::{log_failure, now};
use covey_store::{Store, keystore::Membership, wraps};

use super::{records::Shown, restore::Backup, salvage::keeper_keys, trustees::renew_trustee_keys};
use crate::{
    account::Account,
    alerts::Concern,
    api::RecoveryCandidate,
    events::Events,
    home::{Home, sealing::wrap_to_new_phrase},
    host::Host,
    keys::{current_public_keys, new_membership, new_speaking_keys, public_keys},
    names,
    pairwise::Pairwise,
    retired::was_reported,
    roster::{Roster, new_topic},
};

/// A new identity, in a database that the keystore does not name yet.
pub async fn first_charter(
    keyring: &Keyring,
    endpoint: &SigningKey,
) -> Result<(Membership, Database, Roster)> {
    let phrase = Phrase::random(&mut rand::rng());
    let recovery = phrase.keys();
    let membership = Membership { phrase: Some(phrase), ..fresh_membership(recovery.did(), &recovery) };
    let keys = public_keys(endpoint, &membership.keys, membership.seal)?;
    let terms = Terms {
        occasion: Occasion::Creation,
        primary: keys.device,
        devices: vec![Certificate::full(keys, now())],
        trustees: Trustees::default(),
    };
    // Rank 0, so that the phrase outranks it even if this clock runs years ahead.
    let identity = Identity::new(SignedCharter::by_phrase(&recovery, 0, terms, now()).into())?;
    let database = keyring.open_database(&membership).await?;
    let mut roster =
        Roster::new(database.store.begin(now()).await?, identity, membership.keys.signing.clone());
    roster.write(vec![Payload::edit(Field::PhraseConfirmed, &false), new_topic()]).await?;
    Ok((membership, database, roster))
}

fn fresh_membership(did: Did, recovery: &RecoveryKeys) -> Membership {
    let seal = Secret::random(&mut rand::rng()).exchange_key();
    new_membership(did, seal, recovery.exchange.database_key(seal), new_speaking_keys())
}

/// Where a recovery happens: in the open account, or in a database that is about to become one.
enum Ground {
    Open(Arc<Account>),
    Closed { membership: Box<Membership>, database: Database, is_fresh: bool },
}

impl Ground {
    fn store(&self) -> &Store {
        match self {
            Self::Open(account) => &account.store,
            Self::Closed { database, .. } => &database.store,
        }
    }

    async fn leave(self, keyring: &Keyring) {
        if let Self::Closed { membership, database, is_fresh } = self {
            database.store.close().await;
            if is_fresh {
                let _ = keyring.folder().delete_link(membership.seal);
            }
        }
    }
}

pub async fn recover(
    home: &Arc<Home>,
    recovery: RecoveryKeys,
    name: Option<String>,
    backup: Option<PathBuf>,
    keep: Vec<DeviceId>,
) -> Result<Did> {
    let _transition = home.transition().await;

    let did = owner_of(&home.host.keyring, &recovery, backup.as_deref()).await?;
    if home.is_damaged() {
        home.refill().await?;
    }
    let ground = ground_for(home, did, &recovery).await?;
    if let Err(error) = take_back(&home.host, &ground, &recovery, name, backup, &keep).await {
        ground.leave(&home.host.keyring).await;
        return Err(error);
    }
    let account = match ground {
        Ground::Closed { membership, database, .. } => home.join(*membership, database).await?,
        Ground::Open(account) => account,
    };
    home.host.keyring.forget_phrase().await?;
    wrap_to_new_phrase(&account.view(), &home.host.keyring)?;
    renew_trustee_keys(&account.store, &account.author).await?;
    log_failure("taking in sealed data", account.salvage.with_phrase(&recovery).await);
    Ok(did)
}

/// The identity that a phrase is meant for here. One that trustees gave does not tell, so this folder or a
/// backup must.
async fn owner_of(keyring: &Keyring, recovery: &RecoveryKeys, backup: Option<&Path>) -> Result<Did> {
    let keys = keyring.keys()?;
    let held: Vec<_> = match &keys.membership {
        Some(membership) => vec![membership.did],
        None => keys.sealed.iter().map(|sealed| sealed.did).collect(),
    };
    let folder = keyring.folder();
    let wrapped =
        folder.links().into_iter().find_map(|seal| wraps::find(&folder.link(seal), &recovery.exchange));
    let did = match (backup, wrapped.map(|it| it.did).or(held.last().copied())) {
        _ if !recovery.is_successor => recovery.did(),
        (Some(path), _) => Backup::open(path, recovery, &Events::default()).owner().await?,
        (None, Some(did)) => did,
        (None, None) => {
            return Err(not_found(
                "Your trustees gave you this phrase, and it works only with a backup or on one of your old devices. \
                 With neither, ask your trustees again.",
            ));
        }
    };
    if held.is_empty() || held.contains(&did) { Ok(did) } else { Err(other_identitys_phrase()) }
}

pub async fn recovery_candidates(
    home: &Arc<Home>,
    recovery: RecoveryKeys,
    backup: Option<PathBuf>,
) -> Result<Vec<RecoveryCandidate>> {
    let _transition = home.transition().await;
    // A backup is read only into a fresh database, which is deleted again: looking changes nothing.
    let did = owner_of(&home.host.keyring, &recovery, backup.as_deref()).await?;
    let ground = ground_for(home, did, &recovery).await?;
    let scratch = match (&ground, &backup) {
        (Ground::Closed { is_fresh: true, .. }, Some(path)) => {
            Backup::open(path, &recovery, &home.host.events).restore(ground.store(), None).await.map(drop)
        }
        _ => Ok(()),
    };
    let view = ground.store().snapshot();
    ground.leave(&home.host.keyring).await;
    scratch?;
    let (Some(identity), own) = (view.identity(did), home.host.keyring.device()?) else {
        return Ok(Vec::new());
    };
    let mut candidates: Vec<RecoveryCandidate> = Vec::new();
    for first in identity.certificates().filter(|listed| listed.device() != own) {
        let (device, device_pubkey) = (first.device(), first.device().to_string());
        if candidates.iter().all(|known| known.device_pubkey != device_pubkey) {
            let (was_primary, removed) = (identity.primary() == device, identity.device(&device).is_none());
            let device_name = names::device_name(&view, device);
            candidates.push(RecoveryCandidate {
                device_pubkey,
                device_name,
                linked_at: first.issued_at,
                was_primary,
                removed,
                was_reported: was_reported(&view, device),
            });
        }
    }
    Ok(candidates)
}

/// The phrase opens any database that this identity left in the data folder, keystore or none.
async fn ground_for(home: &Arc<Home>, did: Did, recovery: &RecoveryKeys) -> Result<Ground> {
    if let Some(account) = home.current_account() {
        return Ok(Ground::Open(account));
    }
    let sealed = home.host.keyring.keys()?.sealed;
    let own = sealed.iter().rev().filter(|sealed| sealed.did == did).map(|sealed| sealed.seal);
    for seal in own
        .chain(home.host.keyring.folder().links())
        .filter(|seal| Store::exists(&home.host.keyring.folder().link(*seal)))
    {
        let key = wraps::key_by_phrase(&home.host.keyring.folder().link(seal), seal, &recovery.exchange);
        let membership = Box::new(new_membership(did, seal, key, new_speaking_keys()));
        match home.host.keyring.open_database(&membership).await {
            Ok(database) => return Ok(Ground::Closed { membership, database, is_fresh: false }),
            // Another identity's database looks the same.
            Err(error) if error.kind == ErrorKind::Damaged => {}
            Err(error) => return Err(error),
        }
    }
    let membership = Box::new(fresh_membership(did, recovery));
    Ok(Ground::Closed {
        database: home.host.keyring.open_database(&membership).await?,
        membership,
        is_fresh: true,
    })
}

async fn take_back(
    Host { keyring, events, .. }: &Host,
    ground: &Ground,
    recovery: &RecoveryKeys,
    name: Option<String>,
    backup: Option<PathBuf>,
    keep: &[DeviceId],
) -> Result<()> {
    let (store, device) = (ground.store(), keyring.device()?);
    let (me, mut shown) = (store.snapshot().me, Shown::new());
    if let Some(path) = &backup {
        let backup = Backup::open(path, recovery, events);
        backup.check(me).await?;
        shown = match ground {
            Ground::Open(account) => backup.restore(store, Some(&account.vault)).await?,
            Ground::Closed { membership, .. } => {
                let vault = Vault::new(keyring.folder().link(membership.seal));
                let restored = backup.restore(store, Some(&vault)).await;
                vault.close().await;
                restored?
            }
        };
    }
    if recovery.is_successor && !store.snapshot().identity(me).is_some_and(|it| it.has_phrase(recovery)) {
        return Err(other_identitys_phrase());
    }
    if let Ground::Open(account) = ground {
        account.refilling.finish().await?;
    }
    let writer = store.begin(now()).await?;
    let (keys, signing) = match ground {
        Ground::Open(account) => (current_public_keys(&account.persona)?, account.persona.signing_key()),
        Ground::Closed { membership, .. } => (
            public_keys(&keyring.keys()?.endpoint, &membership.keys, membership.seal)?,
            membership.keys.signing.clone(),
        ),
    };
    let before = writer.snapshot().identity(me).cloned();
    let kept = kept_certificates(before.as_ref(), keep, device)?;
    let charter = SignedCharter::of_recovery(recovery, before.as_ref(), keys, &kept, now());
    let mut roster = Roster::begin_epoch(writer, charter, signing).await?;
    roster.cut_after_recovery(before.as_ref(), &kept).await?;
    roster.append(&Change::Keeper(keyring.keys()?.endpoint.keeper_secret().exchange_key()))?;
    roster.count_backup(&shown).await?;
    for kept in &kept {
        let last =
            before.as_ref().and_then(|it| it.certificates().rfind(|old| old.device() == kept.device()));
        if last.is_some_and(|last| last.capabilities != kept.capabilities) {
            Concern::RoleSetBack(kept.device()).raise_in(&mut roster.writer).await?;
        }
        let return_key = Some(recovery.exchange.database_key(kept.seal()));
        roster
            .writer
            .change_sibling(kept.device(), |it| (it.return_key, it.unconfirmed) = (return_key, false))
            .await?;
    }
    roster.writer.end_first_sync().await?;
    roster.writer.drop_ratchets().await?;
    // The cuts first, so that only pairwise identities that count are looked at.
    roster.write(Vec::new()).await?;
    roster.writer.refresh().await?;
    let mut payloads =
        vec![Payload::edit(Field::PhraseConfirmed, &true), new_topic(), keeper_keys(&keyring.keys()?)];
    payloads.extend(name.map(|name| Payload::edit(Field::DeviceName(device), &name)));
    // All of them: a holder that stays may have been unlinked by the thief, and have wiped its keys.
    for (did, pairwise) in roster.writer.snapshot().fields_by_person::<Pairwise>(Field::Pairwise) {
        if !Pairwise::is_held_here(roster.writer.snapshot(), did) {
            let taken = pairwise
                .take(&mut roster.writer, recovery, recovery.exchange.exchange_key(), keys.public.seal)
                .await;
            payloads.extend(log_failure("moving a private contact", taken));
        }
    }
    roster.write(payloads).await?;
    roster.commit().await
}

fn kept_certificates(known: Option<&Identity>, keep: &[DeviceId], own: DeviceId) -> Result<Vec<Certificate>> {
    let wanted: std::collections::BTreeSet<_> = keep.iter().filter(|device| **device != own).collect();
    let find = |device: &DeviceId| known?.kept_certificate(*device);
    let unknown = "This device has never known one of the devices to keep. Recover on one of your old devices, or with \
        a backup, or keep none and link them again.";
    wanted.into_iter().map(|device| find(device).ok_or_else(|| not_found(unknown))).collect()
}
