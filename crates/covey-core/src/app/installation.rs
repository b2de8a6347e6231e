//! Which apps a person's devices have approved, and what counts from those that were revoked.

use std::collections::BTreeMap;

use hkdf::Hkdf;
use serde::{Deserialize, Serialize};
use sha2::Sha256;

use super::AppId;
use crate::{
    DeviceId, Did, ExchangeKey, Hash, Invalid, Secret, VerifyingKey,
    encoding::encode,
    entry::{Head, StoreId},
    identity::{Capabilities, Certificate, Identity, PrivateHeads, Standing},
    limits::{MAX_APP_STORES, MAX_INSTALLATIONS, MAX_NAME_BYTES},
    require,
    signing::{Domain, Signature, Signed, SigningKey, Statement},
};

/// The key by which an app on one device is dialled. It comes from the device's endpoint key, so it
/// outlives a reinstall and a rotation.
pub fn app_key(device: &SigningKey, did: Did, app: &AppId) -> SigningKey {
    let mut key = zeroize::Zeroizing::new([0; 32]);
    let hkdf = Hkdf::<Sha256>::new(Some(b"covey 1 app key"), Secret::from(device.clone()).expose());
    #[expect(clippy::expect_used, reason = "HKDF refuses only more than 8,160 bytes")]
    hkdf.expand_multi_info(&[&did.0, app.as_str().as_bytes()], &mut *key).expect("32 bytes");
    Secret::from_bytes(*key).into()
}

/// One approval of an app, signed with the endpoint key of the device that gave it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AppCertificate {
    pub did: Did,
    pub device: DeviceId,
    /// Binds it to one link of that device.
    pub seal: ExchangeKey,
    pub app: AppId,
    pub name: String,
    /// The public half of the [`app_key`].
    pub endpoint: DeviceId,
    /// New with each approval, so that a reinstalled app starts new logs and cannot fork its old ones.
    pub signing: VerifyingKey,
    pub issued_at: u64,
}

impl Statement for AppCertificate {
    const DOMAIN: Domain = Domain::AppCertificate;
}

/// A device revokes one of its own apps, at the entries that it holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AppRevocation {
    pub signing: VerifyingKey,
    pub heads: Vec<(StoreId, Head)>,
}

impl Statement for AppRevocation {
    const DOMAIN: Domain = Domain::AppRevocation;
}

/// An installation as it is stored and sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InstallationRecord {
    pub certificate: Signed<AppCertificate>,
    /// By the app's endpoint and signing keys, so that no device can claim another's.
    endorsements: [Signature; 2],
    pub revocation: Option<Signed<AppRevocation>>,
    /// What the primary's cut in the identity log commits to.
    pub cut: Option<PrivateHeads>,
}

impl InstallationRecord {
    pub fn new(
        certificate: &AppCertificate,
        device: &SigningKey,
        app: &SigningKey,
        signing: &SigningKey,
    ) -> Self {
        let certificate = Signed::new(certificate, device);
        let endorsements = [app, signing].map(|key| key.sign(Domain::AppKeys, &certificate.hash().0));
        Self { certificate, endorsements, revocation: None, cut: None }
    }
}

/// A record whose signatures hold.
#[derive(Clone, Debug)]
pub struct Installation {
    pub certificate: AppCertificate,
    record: InstallationRecord,
    revoked_at: Option<Vec<(StoreId, Head)>>,
}

impl Installation {
    pub fn verify(record: InstallationRecord) -> Result<Self, Invalid> {
        require(record.certificate.size() <= 4 * MAX_NAME_BYTES, Invalid::Limit("an app's certificate"))?;
        let device = record.certificate.unverified()?.device.verifying_key();
        let certificate = record.certificate.verify(&device)?;
        let keys = [certificate.endpoint.verifying_key(), certificate.signing];
        for (key, endorsement) in keys.iter().zip(&record.endorsements) {
            key.verify(Domain::AppKeys, &record.certificate.hash().0, endorsement)?;
        }
        let revocation_fits = record.revocation.as_ref().is_none_or(|it| it.size() <= 100 * MAX_APP_STORES);
        let cut_fits = record.cut.as_ref().is_none_or(|cut| cut.heads.len() <= MAX_APP_STORES);
        require(revocation_fits && cut_fits, Invalid::Limit("an app's stores"))?;
        let revocation = record.revocation.as_ref().map(|signed| signed.verify(&device)).transpose()?;
        let names_it = revocation.as_ref().is_none_or(|it| it.signing == certificate.signing);
        require(names_it, Invalid::Rule("a revocation is another app's"))?;
        Ok(Self { certificate, record, revoked_at: revocation.map(|it| it.heads) })
    }

    pub fn record(&self) -> &InstallationRecord {
        &self.record
    }

    /// How its cuts name a store. Members of other stores see them, and an open store's id lets one in.
    pub fn veiled(&self, store: StoreId) -> StoreId {
        StoreId::App(Hash::of("covey 1 veiled store", &[&encode(&store), &self.certificate.signing.0]))
    }

    /// By any primary. It then writes no more, even if that was a thief's doing.
    pub fn was_cut(&self, identity: &Identity) -> bool {
        identity.epochs().any(|epoch| epoch.app_cut(&self.certificate.signing).is_some())
    }

    /// The device that it runs on, while that may write.
    pub fn host<'a>(&self, identity: &'a Identity) -> Option<&'a Certificate> {
        identity.device(&self.certificate.device).filter(|host| {
            host.seal() == self.certificate.seal && host.capabilities.include(Capabilities::FULL)
        })
    }

    pub fn is_active(&self, identity: &Identity) -> bool {
        self.standing(identity, StoreId::SOCIAL) == Standing::Writing
    }

    /// The primary's cut comes first. A device's own revocation counts only while it is listed, since
    /// a thief could sign another.
    pub fn standing(&self, identity: &Identity, store: StoreId) -> Standing {
        let epoch = identity.current();
        let cut_at = |heads: &[(StoreId, Head)]| {
            let store = self.veiled(store);
            Standing::Cut(
                heads.iter().find(|(id, _)| *id == store).map(|(_, head)| *head).unwrap_or_default(),
            )
        };
        if let Some(commitment) = epoch.app_cut(&self.certificate.signing) {
            let cut = self.record.cut.as_ref().filter(|cut| cut.commitment() == commitment);
            return cut.map_or(Standing::AwaitingCut, |cut| cut_at(&cut.heads));
        }
        if self.host(identity).is_some() {
            let uncut = if self.was_cut(identity) { Standing::AwaitingCut } else { Standing::Writing };
            return self.revoked_at.as_deref().map_or(uncut, cut_at);
        }
        let was_listed = epoch.certificates().iter().any(|listed| listed.seal() == self.certificate.seal);
        if was_listed || epoch.rest_is_cut() { cut_at(&[]) } else { Standing::AwaitingCut }
    }
}

/// One person's installations, by signing key.
#[derive(Clone, Debug, Default)]
pub struct Installations(BTreeMap<VerifyingKey, Installation>);

impl Installations {
    pub fn get(&self, signing: &VerifyingKey) -> Option<&Installation> {
        self.0.get(signing)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Installation> {
        self.0.values()
    }

    pub fn insert(&mut self, installation: Installation) {
        self.0.insert(installation.certificate.signing, installation);
    }

    /// What is to be stored once `offered` is known, if that is anything new. One from a device that
    /// `identity` never listed is passed over: the identity log may just be behind.
    pub fn merged(
        &self,
        identity: &Identity,
        offered: InstallationRecord,
    ) -> Result<Option<Installation>, Invalid> {
        let claimed = offered.certificate.unverified()?;
        let known = self.get(&claimed.signing).map(Installation::record);
        let is_own =
            |listed: &Certificate| listed.device() == claimed.device && listed.seal() == claimed.seal;
        let has_room =
            || self.iter().filter(|it| it.certificate.seal == claimed.seal).count() < MAX_INSTALLATIONS;
        let belongs = match known {
            Some(known) => known.certificate == offered.certificate,
            None => claimed.did == identity.did() && identity.certificates().any(is_own) && has_room(),
        };
        if !belongs {
            return Ok(None);
        }
        let mut merged = known.cloned().unwrap_or(InstallationRecord { cut: None, ..offered.clone() });
        // Of two revocations, every node keeps the same one. Of two signatures on one, it keeps the known.
        merged.revocation = offered.revocation.into_iter().chain(merged.revocation).max_by_key(Signed::hash);
        let commitment = identity.current().app_cut(&claimed.signing);
        merged.cut = offered.cut.filter(|cut| Some(cut.commitment()) == commitment).or(merged.cut);
        (known != Some(&merged)).then(|| Installation::verify(merged)).transpose()
    }
}
