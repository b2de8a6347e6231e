//! The keys with which this device speaks, and replacing them.

use std::sync::Arc;

use covey_core::{
    Did, ExchangeKey, Result, Secret,
    failures::{protocol, shutting_down},
    identity::{Certificate, DeviceKeys, PublicKeys, SpeakingKeys},
    signing::SigningKey,
    snapshot::{Local, Snapshot},
};
use covey_replica::{Keyring, Persona, Replica};
use covey_runtime::{Tasks, now};
use covey_store::{
    Store,
    keystore::{Applicant, Membership, Unlinking},
    lifeline_of,
};
use covey_sync::Voice;
use vodozemac::{Curve25519PublicKey, olm};

pub fn new_speaking_keys() -> SpeakingKeys {
    let mut account = olm::Account::new();
    // Never marked as published, so that the account goes on reporting it.
    account.generate_fallback_key();
    let account = serde_json::to_vec(&account.pickle()).unwrap_or_default().into();
    SpeakingKeys { signing: SigningKey::random(&mut rand::rng()), account }
}

/// With no one-time keys in use an account never changes, so it need not be saved again.
pub fn olm_account(keys: &SpeakingKeys) -> Result<olm::Account> {
    let pickle =
        serde_json::from_slice(&keys.account).map_err(|_| covey_store::Error::Damaged("keystore"))?;
    Ok(olm::Account::from_pickle(pickle))
}

/// From `account` to the Olm keys that `to` is listed with.
pub fn new_olm_session(account: &olm::Account, to: &Certificate) -> Result<olm::Session> {
    let PublicKeys { encryption, fallback, .. } = to.keys.public;
    let [encryption, fallback] = [encryption, fallback].map(|it| Curve25519PublicKey::from_bytes(it.0));
    account.create_outbound_session(olm::SessionConfig::version_1(), encryption, fallback).map_err(protocol)
}

pub fn public_keys(endpoint: &SigningKey, keys: &SpeakingKeys, seal: ExchangeKey) -> Result<DeviceKeys> {
    let account = olm_account(keys)?;
    let fallback =
        account.fallback_key().into_values().next().ok_or(covey_store::Error::Damaged("keystore"))?;
    let (encryption, fallback) =
        (ExchangeKey(account.curve25519_key().to_bytes()), ExchangeKey(fallback.to_bytes()));
    Ok(DeviceKeys::new(endpoint, PublicKeys { signing: keys.signing.public(), encryption, fallback, seal }))
}

/// Those that the person's own persona writes with.
pub fn current_public_keys(persona: &Persona) -> Result<DeviceKeys> {
    Ok(persona.voice().public.ok_or(covey_store::Error::Damaged("keystore"))?)
}

pub fn voice(
    endpoint: &SigningKey,
    seal: ExchangeKey,
    keys: SpeakingKeys,
    previous: Option<SpeakingKeys>,
) -> Voice {
    Voice { public: public_keys(endpoint, &keys, seal).ok(), keys, previous }
}

pub fn new_membership(did: Did, seal: ExchangeKey, database_key: Secret, keys: SpeakingKeys) -> Membership {
    Membership { did, seal, database_key, keys, previous_keys: None, phrase: None }
}

/// Why this device must shut itself, if it must.
pub fn unlinking(view: &Snapshot) -> Option<Unlinking> {
    let epoch = view.identity(view.me)?.current();
    let was_listed = |holds: &dyn Fn(&Certificate) -> bool| epoch.certificates().iter().any(holds);
    if view.certificate().is_some() {
        // A key that has forked was listed once, if only in an earlier epoch.
        let was_replaced = view.has_unlisted_keys()
            && (view.is_forked() || was_listed(&|old| old.signing_key() == view.own_key));
        return was_replaced.then_some(Unlinking::Superseded);
    }
    Some(if was_listed(&|old| old.seal() == view.seal) {
        Unlinking::Revoked
    } else if epoch.signed_charter().by_trustees.is_some() {
        Unlinking::RecoveryByTrustees
    } else {
        Unlinking::RecoveryByPhrase
    })
}

/// The same keys each time, so that an answer to an earlier copy of the request still fits.
pub async fn applicant(keyring: &Arc<Keyring>, device_name: String, not_before: u64) -> Result<Applicant> {
    let applying = keyring.change(move |keys| {
        let applicant = keys.applicant.get_or_insert_with(|| Applicant {
            keys: new_speaking_keys(),
            seal: Secret::random(&mut rand::rng()),
            device_name: String::new(),
            requested_at: now(),
        });
        (applicant.device_name, applicant.requested_at) =
            (device_name, applicant.requested_at.max(not_before));
    });
    applying.await?;
    keyring.keys()?.applicant.ok_or_else(shutting_down)
}

pub struct Keys {
    store: Store,
    persona: Arc<Persona>,
    tasks: Tasks,
    keyring: Arc<Keyring>,
}

impl Keys {
    pub fn new(replica: &Replica, keyring: Arc<Keyring>) -> Arc<Self> {
        let Replica { store, persona, tasks, .. } = replica.clone();
        Arc::new(Self { store, persona, tasks, keyring })
    }

    /// From here on this device writes with new keys. Upkeep, or a request to the primary, lists them.
    pub async fn switch(self: &Arc<Self>) -> Result<()> {
        let own = self.clone();
        let switching = async move {
            // Holding the writer keeps the old key's heads final.
            let mut writer = own.store.begin(now()).await?;
            if !writer.snapshot().has_unlisted_keys() {
                let (keys, previous) = (new_speaking_keys(), own.persona.voice().keys.clone());
                writer.set_own_key(keys.signing.public());
                own.save_keys(keys, Some(previous)).await?;
                // With nothing for the disk, so that a full one cannot part the store from the keystore.
                writer.commit().await?;
                writer = own.store.begin(now()).await?;
                writer.drop_ratchets().await?;
            }
            writer.clear_local(Local::RotationWanted).await?;
            Ok(writer.commit().await?)
        };
        self.tasks.finish(switching).await
    }

    pub async fn forget_replaced(&self) -> Result<()> {
        if self.persona.voice().previous.is_some() {
            let writer = self.store.begin(now()).await?;
            let is_listed =
                |certificate: Certificate| certificate.signing_key() == self.persona.signing_key().public();
            if writer.snapshot().certificate().is_some_and(is_listed) {
                self.keyring.keep_lifeline(writer.snapshot()).await?;
                self.save_keys(self.persona.voice().keys.clone(), None).await?;
            }
            writer.commit().await?;
        }
        Ok(())
    }

    async fn save_keys(&self, keys: SpeakingKeys, previous: Option<SpeakingKeys>) -> Result<()> {
        let saved = (keys.clone(), previous.clone());
        let saving = self.keyring.change(move |contents| {
            if let Some(membership) = &mut contents.membership {
                (membership.keys, membership.previous_keys) = saved;
            }
        });
        saving.await?;
        self.persona.set_voice(voice(&self.persona.endpoint_key, self.store.snapshot().seal, keys, previous));
        Ok(())
    }

    /// Forgets the database keys of kept devices that are back.
    pub async fn forget_return_keys(&self) -> Result<()> {
        let view = self.store.snapshot();
        let epoch = view.own_identity()?.current();
        for (device, record) in view.siblings.iter() {
            if record.return_key.is_some() && epoch.has_ever_awaited(*device) && !epoch.may_return(*device) {
                let mut writer = self.store.begin(now()).await?;
                if writer.snapshot().own_identity()?.current().head() == epoch.head() {
                    writer.change_sibling(*device, |it| it.return_key = None).await?;
                }
                writer.commit().await?;
            }
        }
        Ok(())
    }

    pub async fn keep_lifeline(&self) -> Result<()> {
        if lifeline_of(&self.store.snapshot()) == self.keyring.keys()?.lifeline {
            return Ok(());
        }
        let writer = self.store.begin(now()).await?;
        self.keyring.keep_lifeline(writer.snapshot()).await?;
        Ok(writer.commit().await?)
    }
}
