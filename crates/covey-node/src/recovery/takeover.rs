//! Starting an epoch: creating the identity, and taking it back with the phrase.

use std::{path::PathBuf, sync::Arc};

use covey_core::{
    DeviceId, ErrorKind, Result, Secret,
    failures::{not_found, other_identitys_phrase},
    identity::{Certificate, Identity, Occasion, SignedCharter, Terms, Trustees},
    payload::{Field, Payload},
    phrase::{Phrase, RecoveryKeys},
    signing::SigningKey,
    snapshot::Local,
};
use covey_media::Vault;
use covey_replica::{Database, Keyring};
use covey_runtime::{log_failure, now};
use covey_store::{Store, keystore::Membership};

use super::{restore::Backup, trustees::renew_trustee_keys};
use crate::{
    account::Account,
    api::RecoveryCandidate,
    home::Home,
    keys::{current_public_keys, new_membership, new_speaking_keys, public_keys},
    names,
    pairwise::Pairwise,
    roster::{Roster, new_topic},
};

/// A new identity, in a database that the keystore does not name yet.
pub async fn first_charter(
    keyring: &Keyring,
    endpoint: &SigningKey,
) -> Result<(Membership, Database, Roster)> {
    let phrase = Phrase::random(&mut rand::rng());
    let recovery = phrase.keys();
    let membership = Membership { phrase: Some(phrase), ..fresh_membership(&recovery) };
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

fn fresh_membership(recovery: &RecoveryKeys) -> Membership {
    membership_for(recovery, Secret::random(&mut rand::rng()).exchange_key())
}

fn membership_for(recovery: &RecoveryKeys, seal: covey_core::ExchangeKey) -> Membership {
    let database_key = recovery.exchange.database_key(seal);
    new_membership(recovery.did(), seal, database_key, new_speaking_keys())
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
) -> Result<()> {
    let _transition = home.transition().await;

    if home.is_damaged() {
        check_own_phrase(&home.host.keyring, &recovery)?;
        home.refill().await?;
    }
    let ground = ground_for(home, &recovery).await?;
    if let Err(error) = take_back(&home.host.keyring, &ground, &recovery, name, backup, &keep).await {
        ground.leave(&home.host.keyring).await;
        return Err(error);
    }
    let account = match ground {
        Ground::Closed { membership, database, .. } => home.join(*membership, database).await?,
        Ground::Open(account) => account,
    };
    home.host.keyring.forget_phrase().await?;
    renew_trustee_keys(&account.store, &account.author).await
}

pub async fn recovery_candidates(
    home: &Arc<Home>,
    recovery: RecoveryKeys,
    backup: Option<PathBuf>,
) -> Result<Vec<RecoveryCandidate>> {
    let _transition = home.transition().await;
    // A backup is read only into a fresh database, which is deleted again: looking changes nothing.
    let ground = ground_for(home, &recovery).await?;
    let scratch = match (&ground, &backup) {
        (Ground::Closed { is_fresh: true, .. }, Some(path)) => {
            Backup::open(path, &recovery).restore(ground.store(), None).await
        }
        _ => Ok(()),
    };
    let view = ground.store().snapshot();
    ground.leave(&home.host.keyring).await;
    scratch?;
    let (Some(identity), own) = (view.identity(recovery.did()), home.host.keyring.device()?) else {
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
            });
        }
    }
    Ok(candidates)
}

/// The phrase opens any database that this identity left in the data folder, keystore or none.
async fn ground_for(home: &Arc<Home>, recovery: &RecoveryKeys) -> Result<Ground> {
    if let Some(account) = home.current_account() {
        return if account.did == recovery.did() {
            Ok(Ground::Open(account))
        } else {
            Err(other_identitys_phrase())
        };
    }
    check_own_phrase(&home.host.keyring, recovery)?;
    let sealed = home.host.keyring.keys()?.sealed;
    if !sealed.is_empty() && sealed.iter().all(|sealed| sealed.did != recovery.did()) {
        return Err(other_identitys_phrase());
    }
    let own = sealed.iter().rev().filter(|sealed| sealed.did == recovery.did()).map(|sealed| sealed.seal);
    for seal in own
        .chain(home.host.keyring.folder().links())
        .filter(|seal| Store::exists(&home.host.keyring.folder().link(*seal)))
    {
        let membership = Box::new(membership_for(recovery, seal));
        match home.host.keyring.open_database(&membership).await {
            Ok(database) => return Ok(Ground::Closed { membership, database, is_fresh: false }),
            // Another identity's database looks the same.
            Err(error) if error.kind == ErrorKind::Damaged => {}
            Err(error) => return Err(error),
        }
    }
    let membership = Box::new(fresh_membership(recovery));
    Ok(Ground::Closed {
        database: home.host.keyring.open_database(&membership).await?,
        membership,
        is_fresh: true,
    })
}

fn check_own_phrase(keyring: &Keyring, recovery: &RecoveryKeys) -> Result<()> {
    let is_anothers = keyring.keys()?.membership.is_some_and(|membership| membership.did != recovery.did());
    if is_anothers { Err(other_identitys_phrase()) } else { Ok(()) }
}

async fn take_back(
    keyring: &Keyring,
    ground: &Ground,
    recovery: &RecoveryKeys,
    name: Option<String>,
    backup: Option<PathBuf>,
    keep: &[DeviceId],
) -> Result<()> {
    let (store, device) = (ground.store(), keyring.device()?);
    if let Some(path) = &backup {
        let backup = Backup::open(path, recovery);
        backup.check().await?;
        match ground {
            Ground::Open(account) => backup.restore(store, Some(&account.vault)).await?,
            Ground::Closed { membership, .. } => {
                let vault = Vault::new(keyring.folder().link(membership.seal));
                let restored = backup.restore(store, Some(&vault)).await;
                vault.close().await;
                restored?;
            }
        }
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
    let before = writer.snapshot().identity(recovery.did()).cloned();
    let kept = kept_certificates(before.as_ref(), keep, device)?;
    let charter = SignedCharter::of_recovery(recovery, before.as_ref(), keys, &kept, now());
    let mut roster = Roster::begin_epoch(writer, charter, signing).await?;
    roster.cut_after_recovery(before.as_ref(), &kept).await?;
    for kept in &kept {
        let return_key = Some(recovery.exchange.database_key(kept.seal()));
        roster
            .writer
            .change_sibling(kept.device(), |it| (it.return_key, it.unconfirmed) = (return_key, false))
            .await?;
    }
    roster.writer.clear_local(Local::AwaitingFirstSync).await?;
    roster.writer.drop_ratchets().await?;
    // The cuts first, so that only pairwise identities that count are looked at.
    roster.write(Vec::new()).await?;
    roster.writer.refresh().await?;
    let mut payloads = vec![Payload::edit(Field::PhraseConfirmed, &true), new_topic()];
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
