//! Pairwise identities: a private contact sees one, with one device, on an endpoint of its own.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    DeviceId, Did, ExchangeKey, Secret,
    encoding::{decode, encode},
    identity::{Certificate, Change, Identity, Occasion, SignedCharter, Terms, Trustees},
    payload::{Field, Payload},
    phrase::{Phrase, RecoveryKeys},
    signing::SigningKey,
};
use covey_store::{
    Local, Snapshot, Writer,
    keystore::{SpeakingKeys, age_identity, age_recipient},
};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use zeroize::Zeroizing;

use super::{Account, Persona, new_speaking_keys, public_keys};
use crate::{
    api::Result,
    failures,
    net::{Network, alpn},
    runtime::{Tasks, locked, log_failure, now},
};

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
struct Held {
    endpoint: SigningKey,
    keys: SpeakingKeys,
    port: u16,
}

/// Without those that the phrase has since moved to another device.
fn held(view: &Snapshot) -> BTreeMap<Did, Held> {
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
        let unwrapped =
            age_identity(&opener.exchange).ok().and_then(|key| age::decrypt(&key, &self.wrapped_phrase).ok());
        let phrase: Phrase =
            decode(&Zeroizing::new(unwrapped.ok_or_else(failures::other_identitys_phrase)?))?;
        let did = charter(writer, &phrase.keys(), Occasion::Recovery).await?;
        Ok(Payload::edit(Field::Pairwise(did), &Self::new(&phrase, recovery_key, holder)?))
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

async fn stop((persona, tasks): (Arc<Persona>, Tasks)) {
    tasks.stop().await;
    if let Some(network) = persona.current_network() {
        network.close().await;
    }
}

impl Account {
    /// A new pairwise identity, held by this device.
    pub async fn new_pairwise(&self, writer: &mut Writer) -> Result<Did> {
        let phrase = Phrase::random(&mut rand::rng());
        let recovery_key = self.identity(writer.snapshot())?.current().start().charter.recovery_exchange_key;
        let pairwise = Pairwise::new(&phrase, recovery_key, self.seal)?;
        let did = charter(writer, &phrase.keys(), Occasion::Creation).await?;
        self.write_in(writer, vec![Payload::edit(Field::Pairwise(did), &pairwise)]).await?;
        Ok(did)
    }

    /// The persona for `did`, if this device speaks for it.
    pub fn persona_of(self: &Arc<Self>, did: Did) -> Option<Arc<Persona>> {
        if did == self.did {
            return Some(self.persona.clone());
        }
        self.start_pairwise();
        locked(&self.pairwise).iter().map(|(persona, _)| persona).find(|persona| persona.did == did).cloned()
    }

    /// The private contacts whose pairwise identity a removed device still holds.
    pub fn private_contacts_stranded_on(&self, view: &Snapshot, device: DeviceId) -> Vec<Did> {
        let removed = view.identity(self.did).into_iter().flat_map(Identity::removed);
        let seals: Vec<_> = removed.filter(|old| old.device() == device).map(Certificate::seal).collect();
        let is_stranded = |persona| {
            view.field::<Pairwise>(Field::Pairwise(persona)).is_some_and(|it| seals.contains(&it.holder))
        };
        let contacts = view.fields_by_person::<Did>(Field::KnownAs).into_iter();
        contacts.filter(|(_, persona)| is_stranded(*persona)).map(|(contact, _)| contact).collect()
    }

    pub(super) fn start_pairwise(self: &Arc<Self>) {
        let (mut running, held) = (locked(&self.pairwise), held(&self.view()));
        let is_held = |persona: &Persona| {
            held.get(&persona.did).is_some_and(|held| held.endpoint.public().0 == persona.device.0)
        };
        for moved in running.extract_if(.., |(persona, _)| !is_held(persona)) {
            self.tasks.spawn(stop(moved));
        }
        for (did, held) in held {
            if running.iter().all(|(persona, _)| persona.did != did) {
                let ((network, receiver), tasks) = (watch::channel(None), self.tasks.child());
                let persona = Arc::new(Persona::new(did, held.endpoint, held.keys, receiver));
                tasks.spawn(self.clone().listen_as(persona.clone(), held.port, network));
                tasks.spawn(self.clone().stay_connected(persona.clone()));
                running.push((persona, tasks));
            }
        }
    }

    pub(super) async fn close_pairwise(&self) {
        let running = std::mem::take(&mut *locked(&self.pairwise));
        futures_util::future::join_all(running.into_iter().map(stop)).await;
    }

    /// Keeps the persona's endpoint in the same mode as the device's own.
    async fn listen_as(
        self: Arc<Self>,
        persona: Arc<Persona>,
        mut port: u16,
        own: watch::Sender<Option<Arc<Network>>>,
    ) {
        let mut main = self.host.network.subscribe();
        loop {
            let plan = main.borrow_and_update().as_ref().map(|network| network.plan.clone());
            if let Some(before) = own.send_replace(None) {
                before.release().await;
            }
            if let Some(plan) = plan {
                let binding =
                    Network::bind(&persona.endpoint_key, plan, port, &alpn::PAIRWISE, self.tasks.child())
                        .await;
                if let Some(network) = log_failure("listening for a private contact", binding) {
                    let (account, serving) = (self.clone(), persona.clone());
                    network.accept(move |connection, unproven| {
                        let (account, persona) = (account.clone(), serving.clone());
                        async move {
                            log_failure(
                                "a private contact's connection",
                                account.serve(persona, connection, unproven).await,
                            );
                        }
                    });
                    // First, since a card may name the port as soon as the network is there.
                    if std::mem::replace(&mut port, network.port()) != port {
                        log_failure("saving a port", self.save_pairwise_port(persona.did, port).await);
                    }
                    own.send_replace(Some(network));
                }
            }
            if main.changed().await.is_err() {
                return;
            }
        }
    }

    async fn save_pairwise_port(&self, did: Did, port: u16) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let mut all = held(writer.snapshot());
        all.entry(did).and_modify(|held| held.port = port);
        writer.set_local(Local::PairwiseKeys, &all).await?;
        Ok(writer.commit().await?)
    }
}
