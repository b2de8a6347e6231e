//! What devices wrote with keys that no longer write.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, ExchangeKey, Result, VerifyingKey,
    app::Installation,
    entry::{Head, LogId, StoreId},
    failures::not_found,
    identity::{Certificate, Identity, Standing},
    payload::Field,
    snapshot::{Log, Snapshot},
};

/// The logs that a device has stopped writing in a store, in the order in which it wrote them.
pub fn retired_logs(identity: &Identity, device: DeviceId, store: StoreId) -> Result<Vec<LogId>> {
    let mut keys: Vec<VerifyingKey> = Vec::new();
    for key in identity.certificates().filter(|old| old.device() == device).map(Certificate::signing_key) {
        if !keys.contains(&key) && identity.standing(&key, store) != Standing::Writing {
            keys.push(key);
        }
    }
    if keys.is_empty() {
        return Err(not_found("That is not one of your removed devices. Pick one from the list."));
    }
    Ok(keys.into_iter().map(|key| LogId { owner: identity.did(), store, key }).collect())
}

pub fn hidden_writes(view: &Snapshot, device: DeviceId) -> u64 {
    let retired = |store| retired_logs(view.identity(view.me)?, device, store).ok();
    StoreId::BUILT_IN.into_iter().filter_map(retired).flatten().map(|id| view.hidden_in(&id)).sum()
}

pub fn was_stolen(view: &Snapshot, device: DeviceId, link: ExchangeKey) -> bool {
    view.field::<Vec<ExchangeKey>>(Field::StolenLinks(device)).is_some_and(|links| links.contains(&link))
}

/// Whether the device has been reported lost or stolen, under this link or an earlier one.
pub fn was_reported(view: &Snapshot, device: DeviceId) -> bool {
    reports_of(view, device).next().is_some()
}

/// The links that were reported lost or stolen, unless a recovery has kept them since.
pub fn reported_links(view: &Snapshot) -> BTreeSet<ExchangeKey> {
    let removed = view.identity(view.me).into_iter().flat_map(Identity::removed);
    removed
        .filter(|old| reports_of(view, old.device()).any(|link| link == old.seal()))
        .map(Certificate::seal)
        .collect()
}

fn reports_of(view: &Snapshot, device: DeviceId) -> impl Iterator<Item = ExchangeKey> {
    let reports = [Field::StolenLinks(device), Field::LostLinks(device)];
    reports.into_iter().filter_map(|report| view.field::<Vec<ExchangeKey>>(report)).flatten()
}

pub fn device_with(identity: &Identity, key: VerifyingKey) -> Option<DeviceId> {
    identity.certificates().find(|it| it.signing_key() == key).map(Certificate::device)
}

pub fn logs_of<'a>(view: &'a Snapshot, installation: &'a Installation) -> impl Iterator<Item = (LogId, Log)> {
    let logs = view.logs(installation.certificate.did).map(|(id, log)| (*id, *log));
    logs.filter(|(id, _)| id.store.is_apps() && id.key == installation.certificate.signing)
}

/// By [`Installation::veiled`] ids.
pub fn held_heads(view: &Snapshot, installation: &Installation) -> Vec<(StoreId, Head)> {
    logs_of(view, installation).map(|(id, log)| (installation.veiled(id.store), log.head)).collect()
}

pub fn installations(view: &Snapshot, wanted: impl Fn(&Installation) -> bool) -> Vec<Installation> {
    view.installations(view.me).filter(|it| wanted(it)).cloned().collect()
}

pub fn removed_apps(view: &Snapshot, device: DeviceId) -> Vec<Installation> {
    installations(view, |it| it.certificate.device == device && !view.is_active(it))
}
