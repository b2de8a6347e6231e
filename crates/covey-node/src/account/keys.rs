//! The keys with which this device speaks, and replacing them.

use std::sync::{Arc, Mutex};

use covey_core::{
    DeviceId, Did, ExchangeKey,
    identity::{Certificate, DeviceKeys, PublicKeys},
    signing::SigningKey,
};
use covey_store::{
    Local, Snapshot,
    keystore::{Membership, SpeakingKeys, Unlinking},
};
use tokio::sync::watch;
use vodozemac::olm;

use super::Account;
use crate::{
    api::Result,
    net::Network,
    runtime::{locked, now},
};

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

pub fn public_keys(endpoint: &SigningKey, keys: &SpeakingKeys, seal: ExchangeKey) -> Result<DeviceKeys> {
    let account = olm_account(keys)?;
    let fallback =
        account.fallback_key().into_values().next().ok_or(covey_store::Error::Damaged("keystore"))?;
    let (encryption, fallback) =
        (ExchangeKey(account.curve25519_key().to_bytes()), ExchangeKey(fallback.to_bytes()));
    Ok(DeviceKeys::new(endpoint, PublicKeys { signing: keys.signing.public(), encryption, fallback, seal }))
}

/// One identity that this device speaks for, on an endpoint of its own.
pub struct Persona {
    pub did: Did,
    pub device: DeviceId,
    pub endpoint_key: SigningKey,
    pub network: watch::Receiver<Option<Arc<Network>>>,
    /// The keys that it writes with, then those that they replace.
    keys: Mutex<(SpeakingKeys, Option<SpeakingKeys>)>,
}

impl Persona {
    pub fn new(
        did: Did,
        endpoint_key: SigningKey,
        keys: SpeakingKeys,
        network: watch::Receiver<Option<Arc<Network>>>,
    ) -> Self {
        Self {
            did,
            device: DeviceId(endpoint_key.public().0),
            endpoint_key,
            network,
            keys: Mutex::new((keys, None)),
        }
    }

    pub(super) fn of_member(
        endpoint_key: SigningKey,
        member: &Membership,
        network: watch::Receiver<Option<Arc<Network>>>,
    ) -> Self {
        let persona = Self::new(member.did, endpoint_key, member.keys.clone(), network);
        locked(&persona.keys).1 = member.previous_keys.clone();
        persona
    }

    pub fn keys(&self) -> SpeakingKeys {
        locked(&self.keys).0.clone()
    }

    pub fn signing_key(&self) -> SigningKey {
        locked(&self.keys).0.signing.clone()
    }

    pub fn all_keys(&self) -> Vec<SpeakingKeys> {
        let (current, previous) = locked(&self.keys).clone();
        [current].into_iter().chain(previous).collect()
    }

    /// The keys that others know this device by, which during a rotation are still the old ones.
    pub fn listed(&self, view: &Snapshot) -> Option<(Certificate, SpeakingKeys)> {
        let certificate = *view.identity(self.did)?.device(&self.device)?;
        let keys =
            self.all_keys().into_iter().find(|keys| keys.signing.public() == certificate.signing_key())?;
        Some((certificate, keys))
    }

    pub fn current_network(&self) -> Option<Arc<Network>> {
        self.network.borrow().clone()
    }
}

impl Account {
    pub fn public_keys(&self) -> Result<DeviceKeys> {
        public_keys(&self.persona.endpoint_key, &self.persona.keys(), self.seal)
    }

    /// This device writes with keys that the identity log does not list yet.
    pub fn has_unlisted_keys(&self, view: &Snapshot) -> bool {
        self.certificate(view).is_some_and(|certificate| certificate.signing_key() != view.own_key)
    }

    /// Why this device must shut itself, if it must.
    pub fn unlinking(&self) -> Option<Unlinking> {
        let view = self.view();
        let epoch = view.identity(self.did)?.current();
        let was_listed = |holds: &dyn Fn(&Certificate) -> bool| epoch.certificates().iter().any(holds);
        if self.certificate(&view).is_some() {
            let was_replaced =
                was_listed(&|old| old.signing_key() == view.own_key) && self.has_unlisted_keys(&view);
            return was_replaced.then_some(Unlinking::Superseded);
        }
        Some(if was_listed(&|old| old.seal() == self.seal) {
            Unlinking::Revoked
        } else if epoch.start().rank.trustees > 0 {
            Unlinking::RecoveryByTrustees
        } else {
            Unlinking::RecoveryByPhrase
        })
    }

    /// From here on this device writes with new keys. Upkeep, or a request to the primary, lists them.
    pub async fn switch_keys(self: &Arc<Self>) -> Result<()> {
        let account = self.clone();
        let switching = async move {
            // Holding the writer keeps the old key's heads final.
            let mut writer = account.store.begin(now()).await?;
            if !account.has_unlisted_keys(writer.snapshot()) {
                let (keys, previous) = (new_speaking_keys(), account.persona.keys());
                writer.set_own_key(keys.signing.public());
                account.save_keys(keys, Some(previous)).await?;
                // With nothing for the disk, so that a full one cannot part the store from the keystore.
                writer.commit().await?;
                writer = account.store.begin(now()).await?;
                writer.drop_ratchets().await?;
            }
            writer.clear_local(Local::RotationWanted).await?;
            Ok(writer.commit().await?)
        };
        self.tasks.finish(switching).await
    }

    pub(super) async fn forget_replaced_keys(&self) -> Result<()> {
        if self.persona.all_keys().len() > 1 {
            let writer = self.store.begin(now()).await?;
            let is_listed =
                |certificate: Certificate| certificate.signing_key() == self.persona.signing_key().public();
            if self.certificate(writer.snapshot()).is_some_and(is_listed) {
                self.host.keep_lifeline(writer.snapshot()).await?;
                self.save_keys(self.persona.keys(), None).await?;
            }
            writer.commit().await?;
        }
        Ok(())
    }

    async fn save_keys(&self, keys: SpeakingKeys, previous: Option<SpeakingKeys>) -> Result<()> {
        let saved = (keys.clone(), previous.clone());
        let saving = self.host.change_keys(move |contents| {
            if let Some(membership) = &mut contents.membership {
                (membership.keys, membership.previous_keys) = saved;
            }
        });
        saving.await?;
        *locked(&self.persona.keys) = (keys, previous);
        Ok(())
    }
}
