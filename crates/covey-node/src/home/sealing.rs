//! What an unlinked device wipes and keeps, and who can open its database then.

use std::collections::BTreeSet;

use covey_core::{
    ExchangeKey, Result,
    limits::MAX_DEVICES,
    payload::Field,
    snapshot::{Local, Snapshot},
};
use covey_replica::Keyring;
use covey_runtime::now;
use covey_store::{
    Store,
    keystore::{Membership, Sealed, Unlinking},
    wraps::{self, Wrap},
};

/// Removes the secrets that the database holds.
pub async fn wipe(store: &Store) -> Result<()> {
    let mut writer = store.begin(now()).await?;
    writer.drop_ratchets().await?;
    writer.clear_local(Local::PairwiseKeys).await?;
    Ok(writer.commit().await?)
}

/// What the keystore is to keep.
pub fn sealed_record(view: &Snapshot, keyring: &Keyring, cause: Unlinking) -> Result<Sealed> {
    let mut siblings: Vec<_> =
        view.own_identity()?.certificates().rev().map(|listed| listed.device()).collect();
    let mut seen = BTreeSet::from([view.device]);
    siblings.retain(|device| seen.insert(*device));
    siblings.truncate(MAX_DEVICES);
    // Without the private store a device cannot tell, and holds nothing that the others lack.
    let phrase_is_safe = view.field(Field::PhraseConfirmed).unwrap_or(true);
    // An owner who gives up an only copy may well have lost the phrase too.
    let keeps_key = !phrase_is_safe || view.local::<()>(Local::LeavingOnlyCopy).is_some();
    let (database_key, phrase) =
        keyring.keys()?.membership.map(|membership| (membership.database_key, membership.phrase)).unzip();
    Ok(Sealed {
        did: view.me,
        seal: view.seal,
        database_key: database_key.filter(|_| keeps_key),
        phrase: phrase.flatten().filter(|_| cause != Unlinking::Moved),
        siblings: siblings.into_iter().map(|device| (device, view.addresses_of(view.me, device))).collect(),
        cause,
    })
}

/// Makes the phrase with that exchange key open this link's database, whichever phrase it was linked under.
pub fn wrap_to(keyring: &Keyring, recipient: ExchangeKey) -> Result<()> {
    let Some(Membership { did, seal, database_key, .. }) = keyring.keys()?.membership else { return Ok(()) };
    Ok(wraps::write(
        &keyring.folder().link(seal),
        recipient,
        &Wrap { did, device: keyring.device()?, key: database_key },
    )?)
}

/// To the phrase in use. The first phrase outranks that one, and so opens the database too.
pub fn wrap_to_phrases(view: &Snapshot, keyring: &Keyring) -> Result<()> {
    let epoch = view.own_identity()?.current();
    let phrases = BTreeSet::from([epoch.start().first_exchange_key, epoch.recovery_exchange_key()]);
    phrases.into_iter().try_for_each(|phrase| wrap_to(keyring, phrase))
}

/// Once a phrase that has replaced the first has been typed here.
pub fn wrap_to_new_phrase(view: &Snapshot, keyring: &Keyring) -> Result<()> {
    view.own_identity()?.current().successor().map_or(Ok(()), |_| wrap_to_phrases(view, keyring))
}

/// The identity has a phrase that does not open this link's database yet.
pub fn awaits_new_phrase(view: &Snapshot, keyring: &Keyring) -> bool {
    let successor = view.identity(view.me).and_then(|it| it.current().successor());
    successor.is_some_and(|it| {
        wraps::read(&keyring.folder().link(view.seal), it.succession.key.exchange).is_none()
    })
}
