//! Asking Covey for access, and taking its answer into use.

use std::path::PathBuf;

use covey_core::{
    Secret, VerifyingKey,
    app::{AccessRequest, Installation, Provision, ProvisionError},
    entry::LogId,
    identity::Identity,
};
use covey_store::{
    KnownAddresses, Local, Store,
    keystore::{Membership, SpeakingKeys},
};

use super::AppNode;
use crate::{
    Options,
    account::append_entries,
    api::{Error, ErrorKind, Result},
    apps::merge_installation,
    runtime::now,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    None,
    Granted,
    /// It was revoked, its device was unlinked, or its folder was copied and both copies wrote.
    Lost,
}

impl AppNode {
    pub fn access(&self) -> Access {
        match self.account().map(|account| account.check_access(&account.view())) {
            Ok(Ok(())) => Access::Granted,
            Ok(Err(_)) => Access::Lost,
            Err(_) => Access::None,
        }
    }

    /// The link to open. An earlier one's answer no longer counts.
    pub async fn request(&self, callback: Option<String>) -> Result<String> {
        let eph = Secret::random(&mut rand::rng());
        let (app, name) = (self.settings.app.clone(), self.settings.name.clone());
        let request = AccessRequest { app, name, eph: eph.exchange_key(), callback };
        request.check_callback()?;
        self.node.host.change_keys(|keys| keys.access_request = Some(eph)).await?;
        Ok(request.to_string())
    }

    /// Over the socket in Covey's data folder. Returns when the person has answered.
    pub async fn ask(&self, data_dir: Option<PathBuf>) -> Result<()> {
        let covey = Options { data_dir, ..Options::default() }.folder()?;
        self.finish(&crate::rpc::ask_for_access(&covey, &self.request(None).await?).await?).await
    }

    pub async fn finish(&self, answer: &str) -> Result<()> {
        let host = &self.node.host;
        let _transition = host.transition.lock().await;
        let keys = host.keys()?;
        let eph = keys.access_request.ok_or(ProvisionError::NotOurs)?;
        let provision = Provision::open(answer, &self.settings.app, &eph)?;
        let own =
            Installation::verify(provision.installations.first().ok_or(ProvisionError::NotOurs)?.clone())?;
        let certified =
            (own.certificate.endpoint.verifying_key(), own.certificate.signing, &own.certificate.app);
        if certified != (provision.app_key.public(), provision.signing_key.public(), &self.settings.app) {
            return Err(ProvisionError::NotOurs.into());
        }
        if keys.membership.as_ref().is_some_and(|before| before.did != own.certificate.did) {
            let message = "This app's folder holds the data of another identity. Switch to that profile in Covey, \
                           or give the app another folder.";
            return Err(Error::new(ErrorKind::HasIdentity, message));
        }
        let random = || Secret::random(&mut rand::rng());
        let (seal, database_key) = keys
            .membership
            .map_or_else(|| (random().exchange_key(), random()), |it| (it.seal, it.database_key));
        let keys = SpeakingKeys { signing: provision.signing_key.clone(), account: Default::default() };
        let membership = Membership {
            did: own.certificate.did,
            seal,
            database_key,
            keys,
            previous_keys: None,
            phrase: None,
        };

        if let Some(before) = host.account.send_replace(None) {
            before.close().await;
        }
        let database = host.open_database(&membership).await?;
        install(&database.store, &provision).await?;
        database.store.close().await;
        host.change_keys(move |keys| {
            (keys.endpoint, keys.membership, keys.access_request) =
                (provision.app_key, Some(membership), None);
        })
        .await?;
        host.follow(provision.network).await?;
        host.open_account().await?;
        self.account()?.refresh_shelf(false).await
    }
}

async fn install(store: &Store, provision: &Provision) -> Result<()> {
    let (mut writer, view) = (store.begin(now()).await?, store.snapshot());
    let mut identity =
        view.identity(view.me).cloned().map_or_else(|| Identity::new(provision.epoch.clone()), Ok)?;
    identity.merge(provision.epoch.clone())?;
    writer.save_identity(identity).await?;
    for record in &provision.installations {
        merge_installation(&mut writer, record.clone()).await?;
    }
    writer.snapshot().installation(view.me, &view.own_key).ok_or(ProvisionError::NotOurs)?;
    for signed in &provision.addresses {
        writer
            .save_addresses(
                view.me,
                KnownAddresses { whereabouts: signed.open()?, signed: Some(signed.clone()) },
            )
            .await?;
    }
    // This copy's side of a fork is written again under the new key, and makes way for the other's.
    let forked = view.local::<VerifyingKey>(Local::ForkedKey);
    let forked: Vec<(&LogId, _)> = view.logs(view.me).filter(|(id, _)| Some(id.key) == forked).collect();
    for (id, log) in forked {
        let mut after = 0;
        while let page @ [.., last] = store.entries(*log, after, log.shown).await?.as_slice() {
            after = last.chained.head.seq;
            let entries = page.iter().map(|stored| stored.chained.entry.clone()).collect();
            append_entries(&mut writer, &provision.signing_key, id.store, entries).await?;
        }
        writer.set_aside(id).await?;
    }
    writer.clear_local(Local::ForkedKey).await?;
    Ok(writer.commit().await?)
}
