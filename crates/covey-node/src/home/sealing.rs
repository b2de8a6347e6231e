//! What an unlinked device wipes, keeps, and gets back when it is linked again.

use std::collections::BTreeSet;

use covey_core::{
    Result,
    limits::MAX_DEVICES,
    payload::Field,
    snapshot::{Local, Snapshot},
};
use covey_replica::{Keyring, take_batch};
use covey_runtime::now;
use covey_store::{
    Store,
    keystore::{Sealed, Unlinking},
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
    let (database_key, phrase) =
        keyring.keys()?.membership.map(|membership| (membership.database_key, membership.phrase)).unzip();
    Ok(Sealed {
        did: view.me,
        seal: view.seal,
        database_key: database_key.filter(|_| !phrase_is_safe),
        phrase: phrase.flatten().filter(|_| cause != Unlinking::Moved),
        siblings: siblings.into_iter().map(|device| (device, view.addresses_of(view.me, device))).collect(),
        cause,
    })
}

/// Takes in what this device wrote before it was last unlinked and no sibling got, if that database
/// still opens without the phrase. It lies past the cut, which the owner can then move.
pub async fn salvage_sealed(store: &Store, keyring: &Keyring) -> Result<()> {
    let me = store.snapshot().me;
    for sealed in keyring.keys()?.sealed.into_iter().filter(|sealed| sealed.did == me) {
        let Some(key) = &sealed.database_key else { continue };
        let (old, _) = Store::open(&keyring.folder().link(sealed.seal), key, me, Default::default()).await?;
        let view = old.snapshot();
        let is_own = |key| {
            view.identity(me).is_some_and(|me| {
                me.certificates().any(|it| it.seal() == sealed.seal && it.signing_key() == key)
            })
        };
        let logs: Vec<_> =
            view.person(me).iter().flat_map(|me| me.logs.clone()).filter(|(id, _)| is_own(id.key)).collect();
        for (id, log) in logs.into_iter().filter(|(id, _)| store.snapshot().capabilities().may_read(id.store))
        {
            let mut after = 0;
            while log.head.seq > log.shown
                && let Some(batch) = old.batch(&view, &id, after, log.head.seq, None).await?
            {
                after += batch.entries.len() as u64;
                let mut writer = store.begin(now()).await?;
                take_batch(&mut writer, batch).await?;
                writer.commit().await?;
            }
        }
        old.close().await;
    }
    Ok(())
}
