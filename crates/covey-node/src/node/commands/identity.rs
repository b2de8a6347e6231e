//! Creating the identity, its phrase and its DID document.

use std::path::PathBuf;

use covey_core::{
    Result,
    entry::StoreId,
    failures::{invalid, not_found, other_identitys_phrase, unknown_person},
    identity::{Capabilities, Change, Identity, OlderIdentity},
    payload::{Field, Payload},
    phrase::Phrase,
    signing::Domain,
};
use covey_runtime::blocking;
use zeroize::Zeroizing;

use crate::{
    api::{
        CreatedIdentity, DidDocument, IdentityDocument, ImportedIdentity, RecoveryPhrase, Topic,
        VerificationMethod,
    },
    home::sealing::wrap_to_new_phrase,
    input,
    node::Node,
    recovery::{import::read_old_key, takeover::first_charter},
};

impl Node {
    pub async fn create_identity(
        &self,
        display_name: String,
        device_name: String,
    ) -> Result<CreatedIdentity> {
        let (display_name, device_name) =
            (input::display_name(&display_name)?, input::checked_name(&device_name)?);
        let (host, home, linking) = (self.host.clone(), self.home.clone(), self.linking.clone());
        let creating = async move {
            let _transition = home.transition().await;
            home.check_no_identity()?;
            linking.cancel();
            let (membership, database, mut roster) =
                first_charter(&host.keyring, &host.keyring.keys()?.endpoint).await?;
            let mut payloads = vec![
                Payload::edit(Field::DisplayName, &display_name),
                Payload::edit(Field::DeviceName(host.keyring.device()?), &device_name),
            ];
            let relays = if host.options.relay.is_empty() {
                host.station.relays().await
            } else {
                host.options.relay.clone()
            };
            payloads.extend((!relays.is_empty()).then(|| Payload::edit(Field::Relays, &relays)));
            roster.write(payloads).await?;
            roster.commit().await?;
            let recovery_phrase = membership.phrase.as_ref().map(Phrase::words).unwrap_or_default();
            Ok(CreatedIdentity {
                did: home.join(membership, database).await?.did.to_string(),
                recovery_phrase,
            })
        };
        self.host.tasks.finish(creating).await
    }

    pub async fn get_recovery_phrase(&self) -> Result<RecoveryPhrase> {
        let phrase = self.host.keyring.keys()?.pending_phrase().cloned();
        let gone = "The phrase is not on this device: only the first device keeps it, and only until it is confirmed.";
        Ok(RecoveryPhrase { phrase: phrase.ok_or_else(|| not_found(gone))?.words() })
    }

    pub async fn confirm_recovery_phrase(&self, phrase: String) -> Result<()> {
        let (account, keys) = (self.home.account(), self.host.keyring.keys()?);
        let phrase = Zeroizing::new(phrase);
        keys.pending_phrase().map_or(Ok(()), |pending| pending.check_copy(&phrase))?;
        let typed = Phrase::parse(&phrase)?.keys();
        let is_pending =
            keys.pending_phrase().is_some_and(|it| it.keys().signing.public() == typed.signing.public());
        match (account, keys.sealed.last()) {
            (Ok(account), _) => {
                let view = account.view();
                let identity = view.own_identity()?;
                if !identity.has_phrase(&typed) {
                    return Err(other_identitys_phrase());
                }
                if identity.current().recovery_exchange_key() != typed.exchange.exchange_key() {
                    return Err(invalid(
                        "This is one of your phrases, but not the one in use. Enter the one that you got or used last.",
                    ));
                }
                wrap_to_new_phrase(&view, &self.host.keyring)?;
                if view.field(Field::PhraseConfirmed) != Some(true)
                    && (is_pending || view.may_write(StoreId::PRIVATE))
                {
                    account.author.write(vec![Payload::edit(Field::PhraseConfirmed, &true)]).await?;
                }
            }
            (_, Some(sealed)) if is_pending || (sealed.phrase.is_none() && sealed.did == typed.did()) => {}
            (_, Some(_)) => return Err(other_identitys_phrase()),
            (Err(error), None) => return Err(error),
        }
        self.host.keyring.forget_phrase().await?;
        self.host.events.changed(&[Topic::Status, Topic::Devices]);
        Ok(())
    }

    pub async fn get_identity(&self, did: Option<String>) -> Result<IdentityDocument> {
        let account = self.home.account()?;
        let view = account.view();
        let identity =
            view.identity(did.as_deref().map_or(Ok(account.did), input::did)?).ok_or_else(unknown_person)?;
        Ok(IdentityDocument { version: identity.version(), document: document(identity) })
    }

    pub async fn import_identity(
        &self,
        path: String,
        passphrase: Option<String>,
    ) -> Result<ImportedIdentity> {
        let (account, passphrase) = (self.home.account()?, passphrase.map(Zeroizing::new));
        let (old, identifier) =
            blocking(move || read_old_key(&PathBuf::from(path), passphrase.as_ref().map(|it| it.as_str())))
                .await?;
        let mut roster = account.primary.roster().await?;
        if !also_known_as(&roster.identity).contains(&identifier) {
            let proof = old.sign(Domain::AlsoKnownAs, &account.did.0);
            roster.append(&Change::AlsoKnownAs(OlderIdentity {
                key: old.public(),
                proof,
                identifier: identifier.clone(),
            }))?;
            roster.commit().await?;
        }
        Ok(ImportedIdentity { did: account.did.to_string(), also_known_as: identifier })
    }
}

fn also_known_as(identity: &Identity) -> Vec<String> {
    identity.current().proofs().map(|older| older.identifier.clone()).collect()
}

fn document(identity: &Identity) -> DidDocument {
    let id = identity.did().to_string();
    let mut methods = Vec::new();
    let mut method = |multikey: String| {
        let reference = format!("{id}#{multikey}");
        methods.push(VerificationMethod {
            id: reference.clone(),
            kind: "Multikey".into(),
            controller: id.clone(),
            public_key_multibase: multikey,
        });
        reference
    };
    let mut delegation = vec![method(identity.current().start().charter.recovery_key.multikey())];
    let (mut authentication, mut assertion, mut agreement, mut invocation) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for listed in identity.devices() {
        let signing = method(listed.signing_key().multikey());
        if listed.capabilities.include(Capabilities::SIGN) {
            assertion.push(signing.clone());
        }
        if listed.capabilities.include(Capabilities::ENCRYPT) {
            agreement.push(method(listed.keys.public.encryption.multikey()));
        }
        if listed.device() == identity.primary() {
            invocation.push(signing.clone());
            delegation.push(signing.clone());
        }
        authentication.push(signing);
    }
    DidDocument {
        context: vec!["https://www.w3.org/ns/did/v1".into(), "https://w3id.org/security/multikey/v1".into()],
        id,
        also_known_as: also_known_as(identity),
        verification_method: methods,
        authentication,
        assertion_method: assertion,
        key_agreement: agreement,
        capability_invocation: invocation,
        capability_delegation: delegation,
    }
}
