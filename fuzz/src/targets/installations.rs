//! Apps' certificates and revocations under good signatures, merged in two orders.

use covey_core::{
    Hash,
    app::{AppCertificate, AppRevocation, Installation, InstallationRecord, Installations},
    encoding::{decode, encode},
    entry::{Head, StoreId},
    identity::{Change, Identity, PrivateHeads},
    signing::Domain,
};
use serde::{Deserialize, Serialize};

use super::{script, steps};
use crate::cast::{self, FOUNDED, device};

#[derive(Serialize, Deserialize)]
enum Step {
    Offer(Offer),
    RemoveDevice(u8),
    CutApp { app: u8, seq: u64 },
}

#[derive(Serialize, Deserialize)]
struct Offer {
    host: u8,
    app: u8,
    /// `None` for the one that an honest host would sign.
    certificate: Option<Vec<u8>>,
    /// The device that signs it, and its bytes.
    revocation: Option<(u8, Vec<u8>)>,
    cut: Option<u64>,
}

fn heads(seq: u64) -> PrivateHeads {
    PrivateHeads {
        salt: [0; 16],
        heads: vec![(StoreId::App(Hash([1; 32])), Head { seq, ..Head::default() })],
    }
}

impl Offer {
    fn record(self) -> InstallationRecord {
        let body = self.certificate.unwrap_or_else(|| encode(&cast::app_certificate(self.host, self.app)));
        let certificate = cast::signed::<AppCertificate>(&body, &device(self.host).endpoint);
        let endorsements = ["app endpoint", "app signing"]
            .map(|purpose| cast::key(purpose, self.app).sign(Domain::AppKeys, &certificate.hash().0));
        let revocation =
            self.revocation.map(|(by, body)| cast::signed::<AppRevocation>(&body, &device(by).endpoint));
        decode(&encode(&(certificate, endorsements, revocation, self.cut.map(heads)))).unwrap()
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let offer = || Offer { host: 1, app: 0, certificate: None, revocation: None, cut: None };
    let certificate = cast::app_certificate(1, 0);
    let revoked = |seq| {
        let revocation = AppRevocation { signing: certificate.signing, heads: heads(seq).heads };
        Step::Offer(Offer { revocation: Some((1, encode(&revocation))), ..offer() })
    };
    vec![
        script(&[Step::Offer(Offer { certificate: Some(encode(&certificate)), ..offer() })]),
        script(&[Step::Offer(offer()), revoked(1), revoked(2)]),
        script(&[Step::Offer(Offer { cut: Some(1), ..offer() }), Step::CutApp { app: 0, seq: 1 }]),
        script(&[Step::Offer(offer()), Step::RemoveDevice(1)]),
    ]
}

pub fn check(input: &[u8]) -> Option<()> {
    let (mut identity, mut records) = (FOUNDED.clone(), Vec::new());
    for step in steps(input) {
        let change = match step {
            Step::Offer(offer) => {
                records.push(offer.record());
                continue;
            }
            Step::RemoveDevice(number) => Change::Revoke(device(number).id()),
            Step::CutApp { app, seq } => {
                Change::CutApp(cast::key("app signing", app).public(), heads(seq).commitment())
            }
        };
        identity.append(&device(0).signing, &change, 0).ok()?;
    }
    let (forwards, backwards) = (fold(&identity, records.iter()), fold(&identity, records.iter().rev()));
    assert_eq!(forwards.iter().count(), backwards.iter().count());
    for (one, other) in forwards.iter().zip(backwards.iter()) {
        is_sound(one, &identity);
        assert!(forwards.merged(&identity, one.record().clone()).unwrap().is_none());
        // Of two certificates for one key, each node keeps the one that it saw first.
        if one.record().certificate == other.record().certificate {
            assert_eq!(one.record(), other.record());
        }
    }
    forwards.iter().next().map(drop)
}

/// Only what is good on its own, since a peer that sends anything else is cut off.
fn fold<'a>(identity: &Identity, records: impl Iterator<Item = &'a InstallationRecord>) -> Installations {
    let mut installations = Installations::default();
    for record in
        records.filter(|record| Installations::default().merged(identity, (*record).clone()).is_ok())
    {
        if let Ok(Some(merged)) = installations.merged(identity, record.clone()) {
            installations.insert(merged);
        }
    }
    installations
}

fn is_sound(installation: &Installation, identity: &Identity) {
    let (certificate, record) = (&installation.certificate, installation.record());
    let host = certificate.device.verifying_key();
    assert!(certificate.did == identity.did() && identity.has_listed(certificate.device));
    assert_eq!(record.certificate.verify(&host).as_ref(), Ok(certificate));
    assert!(record.revocation.iter().all(|it| it.verify(&host).unwrap().signing == certificate.signing));
    let cut = identity.current().app_cut(&certificate.signing);
    assert!(record.cut.iter().all(|heads| Some(heads.commitment()) == cut));
    let is_in_force = identity.device(&certificate.device).is_some() && record.revocation.is_none();
    assert_eq!(installation.is_active(identity), is_in_force && cut.is_none());
}
