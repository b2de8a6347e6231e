//! Approving other apps, and revoking them.

use std::collections::BTreeMap;

use covey_core::{
    DeviceId,
    app::{AccessRequest, AppId, Installation, ProvisionError},
};
use covey_store::Snapshot;

use super::input;
use crate::{
    Node,
    account::Account,
    api::{AppAnswer, AppRequest, Copies, DeviceApp, RemovedApp, Result},
    apps::logs_of,
};

impl Node {
    pub async fn request_app_access(&self, link: String) -> Result<AppRequest> {
        let request = AccessRequest::parse(&link)?;
        request.callback.as_ref().ok_or(ProvisionError::Callback)?;
        let id = self.host.queue_app_request(request.clone(), None)?;
        Ok(describe(&self.host.account()?.view(), id, request))
    }

    pub async fn list_app_requests(&self) -> Result<Vec<AppRequest>> {
        let Some(account) = self.host.current_account() else { return Ok(Vec::new()) };
        let waiting = self.host.app_requests.waiting().into_iter();
        Ok(waiting.map(|(id, request)| describe(&account.view(), id, request)).collect())
    }

    pub async fn approve_app(&self, id: String) -> Result<AppAnswer> {
        self.host.answer_app(&id, true).await
    }

    pub async fn deny_app(&self, id: String) -> Result<AppAnswer> {
        self.host.answer_app(&id, false).await
    }

    pub async fn revoke_app(&self, device_pubkey: String, app: String) -> Result<()> {
        self.host.account()?.revoke_app(input::device(&device_pubkey)?, &app_id(&app)?).await
    }

    pub async fn list_removed_apps(&self) -> Result<Vec<RemovedApp>> {
        let view = self.host.account()?.view();
        let mut removed = BTreeMap::new();
        for installation in oldest_first(&view).into_iter().filter(|it| !view.is_active(it)) {
            let certificate = &installation.certificate;
            let row = removed.entry((certificate.device, &certificate.app)).or_insert_with(|| RemovedApp {
                device_pubkey: certificate.device.to_string(),
                device_name: Account::device_name(&view, certificate.device),
                app: certificate.app.to_string(),
                name: certificate.name.clone(),
                counted_writes: 0,
                hidden_writes: 0,
            });
            for (_, log) in logs_of(&view, installation) {
                row.counted_writes += log.shown;
                row.hidden_writes += log.head.seq - log.shown;
            }
        }
        Ok(removed.into_values().collect())
    }

    pub async fn move_app_cut(&self, device_pubkey: String, app: String, until: Option<u64>) -> Result<()> {
        let (device, app) = (input::device(&device_pubkey)?, app_id(&app)?);
        self.host.account()?.move_app_cut(device, &app, until.unwrap_or(u64::MAX)).await
    }

    pub async fn get_copies(&self) -> Result<Vec<Copies>> {
        let account = self.host.account()?;
        let (view, holdings) = (account.view(), account.holdings().await?);
        let own = holdings.copies(&view, |log| !log.store.is_apps());
        let mut copies = vec![Copies { app: None, name: "Covey".into(), devices: own }];
        let certificates = oldest_first(&view).into_iter().map(|it| &it.certificate);
        for (app, name) in certificates.map(|it| (&it.app, &it.name)).collect::<BTreeMap<_, _>>() {
            let is_its = |log: &_| writer_of(&view, log).is_some_and(|writer| writer == app);
            if view.logs(view.me).any(|(log, _)| is_its(log)) {
                let devices = holdings.copies(&view, is_its);
                copies.push(Copies { app: Some(app.to_string()), name: name.clone(), devices });
            }
        }
        Ok(copies)
    }
}

impl Account {
    pub(super) fn apps_on(&self, view: &Snapshot, device: DeviceId) -> Vec<DeviceApp> {
        let active =
            oldest_first(view).into_iter().filter(|it| it.certificate.device == device && view.is_active(it));
        let describe = |Installation { certificate, .. }: &Installation| {
            let session = self.peers.session(self.did, certificate.endpoint);
            let app = DeviceApp {
                app: certificate.app.to_string(),
                name: certificate.name.clone(),
                app_pubkey: certificate.endpoint.to_string(),
                online: session.is_some_and(|session| session.is_mutual()),
            };
            (certificate.app.clone(), app)
        };
        active.map(describe).collect::<BTreeMap<_, _>>().into_values().collect()
    }
}

fn writer_of<'a>(view: &'a Snapshot, log: &covey_core::entry::LogId) -> Option<&'a AppId> {
    view.installation(log.owner, &log.key).map(|writer| &writer.certificate.app)
}

fn oldest_first(view: &Snapshot) -> Vec<&Installation> {
    let mut all: Vec<_> = view.installations(view.me).collect();
    all.sort_by_key(|it| it.certificate.issued_at);
    all
}

fn app_id(text: &str) -> Result<AppId> {
    Ok(text.parse().map_err(|_| ProvisionError::Identifier)?)
}

fn describe(view: &Snapshot, id: String, request: AccessRequest) -> AppRequest {
    AppRequest {
        id,
        in_use: view.installations(view.me).any(|it| it.certificate.app == request.app),
        callback_scheme: request.callback.map(|_| request.app.to_string()),
        app: request.app.to_string(),
        name: request.name,
    }
}
