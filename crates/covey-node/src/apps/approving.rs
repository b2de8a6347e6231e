//! Apps' requests for access, from when they come until the person answers.

use std::sync::{Arc, Mutex};

use covey_core::{
    DeviceId,
    app::{AccessRequest, AppCertificate, InstallationRecord, Provision, app_key},
    entry::StoreId,
    limits::{MAX_DEVICES, MAX_INSTALLATIONS},
    signing::SigningKey,
};
use tokio::sync::oneshot;

use super::merge_installation;
use crate::{
    account::Account,
    api::{AppAnswer, Error, ErrorKind, Result, Topic},
    commands::checked_name,
    failures::not_found,
    limits::{APP_REQUEST_LIFETIME, MAX_APP_REQUESTS},
    node::Host,
    runtime::{locked, now},
};

struct Waiting {
    id: String,
    request: AccessRequest,
    /// The way back to an app on the local socket.
    caller: Option<oneshot::Sender<String>>,
}

#[derive(Default)]
pub struct AppRequests(Mutex<Vec<Waiting>>);

impl AppRequests {
    pub fn waiting(&self) -> Vec<(String, AccessRequest)> {
        locked(&self.0).iter().map(|waiting| (waiting.id.clone(), waiting.request.clone())).collect()
    }
}

impl Host {
    pub fn queue_app_request(
        self: &Arc<Self>,
        request: AccessRequest,
        caller: Option<oneshot::Sender<String>>,
    ) -> Result<String> {
        let account = self.account()?;
        account.check_may_write(&account.view(), StoreId::PRIVATE)?;
        let name = checked_name(&request.name)?;
        let mut waiting = locked(&self.app_requests.0);
        if let Some(same) = waiting.iter().find(|it| it.request == request && caller.is_none()) {
            return Ok(same.id.clone());
        }
        if waiting.len() >= MAX_APP_REQUESTS {
            let message = "Too many apps are waiting for an answer in Covey. Answer them, and ask again.";
            return Err(Error::new(ErrorKind::TooManyTries, message));
        }
        let id = format!("{:016x}", rand::random::<u64>());
        waiting.push(Waiting { id: id.clone(), request: AccessRequest { name, ..request }, caller });
        let (host, expiring) = (self.clone(), id.clone());
        self.tasks.spawn(async move {
            tokio::time::sleep(APP_REQUEST_LIFETIME).await;
            host.withdraw_app_request(&expiring);
        });
        self.changed(&[Topic::Apps]);
        Ok(id)
    }

    pub fn withdraw_app_request(&self, id: &str) {
        self.take_app_request(id);
    }

    pub async fn answer_app(&self, id: &str, is_approved: bool) -> Result<AppAnswer> {
        let account = self.account()?;
        let gone = || not_found("That app is no longer asking. Ask again from the app.");
        let Waiting { request, caller, .. } = self.take_app_request(id).ok_or_else(gone)?;
        let answer = if is_approved {
            account.provision(&request).await?
        } else {
            request.answer(None, &mut rand::rng())?
        };
        let callback = request.callback_with(&answer);
        if let Some(caller) = caller {
            let _ = caller.send(answer);
        }
        Ok(AppAnswer { callback })
    }

    fn take_app_request(&self, id: &str) -> Option<Waiting> {
        let taken = locked(&self.app_requests.0).extract_if(.., |waiting| waiting.id == id).next();
        taken.inspect(|_| self.changed(&[Topic::Apps]))
    }
}

impl Account {
    /// Certifies the app, and gives the sealed answer once that is on disk.
    async fn provision(&self, request: &AccessRequest) -> Result<String> {
        let (network, mut writer) = (self.host.network()?, self.store.begin(now()).await?);
        let view = writer.snapshot();
        self.check_may_write(view, StoreId::PRIVATE)?;
        if view.installations(self.did).filter(|it| it.certificate.seal == self.seal).count()
            >= MAX_INSTALLATIONS
        {
            let message =
                format!("This device has approved {MAX_INSTALLATIONS} apps. Link it anew to approve more.");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let (app_key, signing_key) = (
            app_key(&self.persona.endpoint_key, self.did, &request.app),
            SigningKey::random(&mut rand::rng()),
        );
        let certificate = AppCertificate {
            did: self.did,
            device: self.device,
            seal: self.seal,
            app: request.app.clone(),
            name: request.name.clone(),
            endpoint: DeviceId(app_key.public().0),
            signing: signing_key.public(),
            issued_at: now(),
        };
        let record =
            InstallationRecord::new(&certificate, &self.persona.endpoint_key, &app_key, &signing_key);
        let identity = self.identity(view)?;
        let is_fellow =
            |it: &&covey_core::app::Installation| it.certificate.app == request.app && it.is_active(identity);
        let fellows: Vec<_> = view.installations(self.did).filter(is_fellow).take(MAX_DEVICES).collect();
        let endpoints =
            identity.devices().map(|it| it.device()).chain(fellows.iter().map(|it| it.certificate.endpoint));
        let provision = Provision {
            app_key,
            signing_key,
            installations: [&record]
                .into_iter()
                .chain(fellows.iter().map(|it| it.record()))
                .cloned()
                .collect(),
            epoch: identity.current().record(false),
            addresses: endpoints
                .filter_map(|it| view.known_addresses(self.did, it)?.signed.clone())
                .collect(),
            network: network.plan.choice(),
        };
        let answer = request.answer(Some(&provision), &mut rand::rng())?;
        merge_installation(&mut writer, record).await?;
        writer.commit().await?;
        Ok(answer)
    }
}
