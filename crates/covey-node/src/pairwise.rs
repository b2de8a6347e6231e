//! Pairwise identities: a private contact sees one, with one device, on an endpoint of its own.

use std::collections::BTreeMap;

use covey_core::{
    DeviceId, Did, ExchangeKey, Result, Secret,
    encoding::{decode, encode},
    failures,
    identity::{Certificate, Change, Identity, Occasion, SignedCharter, SpeakingKeys, Terms, Trustees},
    payload::{Field, Payload},
    phrase::{Phrase, RecoveryKeys},
    signing::SigningKey,
    snapshot::{Local, Snapshot},
};
use covey_replica::Author;
use covey_runtime::now;
use covey_store::{
    Writer,
    keystore::{age_identity, age_recipient},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::keys::{new_speaking_keys, public_keys};

/// What all own devices know of a pairwise identity.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pairwise {
    /// The seal key of the device that holds it.
    pub holder: ExchangeKey,
    /// Its own phrase, as an age file for the person's recovery key.
    wrapped_phrase: Vec<u8>,
}

/// What only the holder has.
#[derive(Clone, Serialize, Deserialize)]
pub struct Held {
    pub endpoint: SigningKey,
    pub keys: SpeakingKeys,
    pub port: u16,
}

/// Without those that the phrase has since moved to another device.
pub fn held(view: &Snapshot) -> BTreeMap<Did, Held> {
    let mut held: BTreeMap<Did, Held> = view.local(Local::PairwiseKeys).unwrap_or_default();
    held.retain(|did, held| {
        view.identity(*did).is_some_and(|identity| identity.primary().0 == held.endpoint.public().0)
    });
    held
}

impl Pairwise {
    fn new(phrase: &Phrase, recovery_key: ExchangeKey, holder: ExchangeKey) -> Result<Self> {
        let wrapped = age_recipient(&recovery_key)
            .ok()
            .and_then(|key| age::encrypt(&key, &Zeroizing::new(encode(phrase))).ok());
        Ok(Self { holder, wrapped_phrase: wrapped.ok_or(covey_store::Error::Damaged("database"))? })
    }

    /// Gives the identity to this device with a new charter, which outranks the old holder, and wraps
    /// its phrase to `recovery_key`.
    pub async fn take(
        &self,
        writer: &mut Writer,
        opener: &RecoveryKeys,
        recovery_key: ExchangeKey,
        holder: ExchangeKey,
    ) -> Result<Payload> {
        let phrase = self.phrase(opener).ok_or_else(failures::other_identitys_phrase)?;
        let did = charter(writer, &phrase.keys(), Occasion::Recovery).await?;
        Ok(Payload::edit(Field::Pairwise(did), &Self::new(&phrase, recovery_key, holder)?))
    }

    pub fn opens_with(&self, opener: &RecoveryKeys) -> bool {
        self.phrase(opener).is_some()
    }

    fn phrase(&self, opener: &RecoveryKeys) -> Option<Phrase> {
        decode(&Zeroizing::new(
            age::decrypt(&age_identity(&opener.exchange).ok()?, &self.wrapped_phrase).ok()?,
        ))
        .ok()
    }

    pub fn is_held_here(view: &Snapshot, did: Did) -> bool {
        held(view).contains_key(&did)
    }
}

async fn charter(writer: &mut Writer, recovery: &RecoveryKeys, occasion: Occasion) -> Result<Did> {
    let new = Held { endpoint: SigningKey::random(&mut rand::rng()), keys: new_speaking_keys(), port: 0 };
    let keys = public_keys(&new.endpoint, &new.keys, Secret::random(&mut rand::rng()).exchange_key())?;
    let terms = Terms {
        occasion,
        primary: keys.device,
        devices: vec![Certificate::full(keys, now())],
        trustees: Trustees::default(),
    };
    let before = writer.snapshot().identity(recovery.did()).cloned();
    let rank = before
        .as_ref()
        .map_or(if occasion == Occasion::Creation { 0 } else { now() }, |before| before.next_rank(now()));
    let mut identity = Identity::new(SignedCharter::by_phrase(recovery, rank, terms, now()).into())?;
    for record in before.iter().flat_map(|before| before.records(false)) {
        identity.merge(record)?;
    }
    if occasion == Occasion::Recovery {
        identity.append(&new.keys.signing, &Change::CutTheRest, now())?;
    }
    writer.save_identity(identity).await?;
    let mut all = held(writer.snapshot());
    all.insert(recovery.did(), new);
    writer.set_local(Local::PairwiseKeys, &all).await?;
    Ok(recovery.did())
}

/// A new pairwise identity, held by this device.
pub async fn new_pairwise(author: &Author, writer: &mut Writer, shown_name: Option<String>) -> Result<Did> {
    let phrase = Phrase::random(&mut rand::rng());
    let recovery_key = writer.snapshot().own_identity()?.current().recovery_exchange_key();
    let pairwise = Pairwise::new(&phrase, recovery_key, writer.snapshot().seal)?;
    let did = charter(writer, &phrase.keys(), Occasion::Creation).await?;
    let naming = shown_name.map(|name| Payload::edit(Field::ShownName(did), &name));
    author
        .write_in(
            writer,
            [Payload::edit(Field::Pairwise(did), &pairwise)].into_iter().chain(naming).collect(),
        )
        .await?;
    Ok(did)
}

/// The private contacts whose pairwise identity a removed device still holds.
pub fn private_contacts_stranded_on(view: &Snapshot, device: DeviceId) -> Vec<Did> {
    let removed = view.identity(view.me).into_iter().flat_map(Identity::removed);
    let seals: Vec<_> = removed.filter(|old| old.device() == device).map(Certificate::seal).collect();
    let is_stranded = |persona| {
        view.field::<Pairwise>(Field::Pairwise(persona)).is_some_and(|it| seals.contains(&it.holder))
    };
    let contacts = view.fields_by_person::<Did>(Field::KnownAs).into_iter();
    contacts.filter(|(_, persona)| is_stranded(*persona)).map(|(contact, _)| contact).collect()
}
