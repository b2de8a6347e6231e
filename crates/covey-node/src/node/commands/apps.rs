//! Approving other apps, and revoking them.

use std::collections::BTreeMap;

use covey_core::{
    Result,
    app::{AccessRequest, AppId, ProvisionError},
    failures::not_found,
    snapshot::Snapshot,
};
use covey_replica::Holdings;

use crate::{
    account::Account,
    api::{AppAnswer, AppRequest, Copies, RemovedApp},
    apps::{approving::provision, requests::Waiting, revoking::revoke_app},
    device_list::oldest_first,
    input, names,
    node::Node,
    retired::logs_of,
};

impl Node {
    pub async fn request_app_access(&self, link: String) -> Result<AppRequest> {
        let request = AccessRequest::parse(&link)?;
        request.callback.as_ref().ok_or(ProvisionError::Callback)?;
        let view = self.home.account()?.view();
        Ok(describe(&view, self.app_requests.queue(&view, request.clone(), None)?, request))
    }

    pub async fn list_app_requests(&self) -> Result<Vec<AppRequest>> {
        let Some(account) = self.home.current_account() else { return Ok(Vec::new()) };
        let waiting = self.app_requests.waiting().into_iter();
        Ok(waiting.map(|(id, request)| describe(&account.view(), id, request)).collect())
    }

    pub async fn approve_app(&self, id: String) -> Result<AppAnswer> {
        self.answer_app(&id, true).await
    }

    pub async fn deny_app(&self, id: String) -> Result<AppAnswer> {
        self.answer_app(&id, false).await
    }

    pub async fn revoke_app(&self, device_pubkey: String, app: String) -> Result<()> {
        let Account { store, persona, peers, primary, .. } = &*self.home.account()?;
        revoke_app(store, persona, peers, primary, input::device(&device_pubkey)?, &app_id(&app)?).await
    }

    pub async fn list_removed_apps(&self) -> Result<Vec<RemovedApp>> {
        let view = self.home.account()?.view();
        let mut removed = BTreeMap::new();
        for installation in oldest_first(&view).into_iter().filter(|it| !view.is_active(it)) {
            let certificate = &installation.certificate;
            let row = removed.entry((certificate.device, &certificate.app)).or_insert_with(|| RemovedApp {
                device_pubkey: certificate.device.to_string(),
                device_name: names::device_name(&view, certificate.device),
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
        self.home.account()?.primary.move_app_cut(device, &app, until.unwrap_or(u64::MAX)).await
    }

    pub async fn get_copies(&self) -> Result<Vec<Copies>> {
        let account = self.home.account()?;
        let (view, holdings) = (account.view(), Holdings::gather(&account.store, &account.peers).await?);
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

    async fn answer_app(&self, id: &str, is_approved: bool) -> Result<AppAnswer> {
        let account = self.home.account()?;
        let gone = || not_found("That app is no longer asking. Ask again from the app.");
        let Waiting { request, caller, .. } = self.app_requests.take(id).ok_or_else(gone)?;
        let answer = if is_approved {
            provision(&account.store, &account.persona, self.host.station.network()?.plan.choice(), &request)
                .await?
        } else {
            request.answer(None, &mut rand::rng())?
        };
        let callback = request.callback_with(&answer);
        if let Some(caller) = caller {
            let _ = caller.send(answer);
        }
        Ok(AppAnswer { callback })
    }
}

fn writer_of<'a>(view: &'a Snapshot, log: &covey_core::entry::LogId) -> Option<&'a AppId> {
    view.installation(log.owner, &log.key).map(|writer| &writer.certificate.app)
}

fn app_id(text: &str) -> Result<AppId> {
    Ok(text.parse().map_err(|_| ProvisionError::Identifier)?)
}

fn describe(view: &Snapshot, id: String, request: AccessRequest) -> AppRequest {
    let installed_as = |did| view.installations(did).any(|it| it.certificate.app == request.app);
    let moved_along = view.formers().iter().any(|former| installed_as(former.did));
    AppRequest {
        id,
        in_use: installed_as(view.me) || moved_along,
        moved_along,
        callback_scheme: request.callback.map(|_| request.app.to_string()),
        app: request.app.to_string(),
        name: request.name,
    }
}
