//! Taking an app's access away.

use std::time::Duration;

use covey_core::{
    DeviceId, Result,
    app::{AppId, AppRevocation, Installation},
    failures::{not_allowed, not_found},
    signing::Signed,
    snapshot::Snapshot,
};
use covey_replica::{Peers, Persona};
use covey_runtime::now;
use covey_store::{Store, Writer};
use futures_util::future::join_all;
use tokio::time::timeout;

use crate::{
    primary::Primary,
    retired::{held_heads, installations},
};

const LAST_SYNC: Duration = Duration::from_secs(2);

pub async fn revoke_app(
    store: &Store,
    persona: &Persona,
    peers: &Peers,
    primary: &Primary,
    device: DeviceId,
    app: &AppId,
) -> Result<()> {
    let active = |view: &Snapshot| {
        installations(view, |it| {
            it.certificate.device == device && it.certificate.app == *app && view.is_active(it)
        })
    };
    if active(&store.snapshot()).is_empty() {
        return Err(not_found("That app has no access on that device. Pick one from the device list."));
    }
    if device != persona.device && !store.snapshot().is_primary() {
        return Err(not_allowed("Revoke this app on the device that it is on, or on your primary device."));
    }
    last_sync(peers).await;
    if device != persona.device {
        let mut roster = primary.roster().await?;
        for installation in active(roster.writer.snapshot()) {
            roster.cut_app(&installation, held_heads(roster.writer.snapshot(), &installation))?;
        }
        return roster.commit().await;
    }
    let mut writer = store.begin(now()).await?;
    let active = active(writer.snapshot());
    revoke_here(&mut writer, persona, active).await?;
    Ok(writer.commit().await?)
}

/// For what the person's apps wrote to arrive from those who hold it.
pub async fn last_sync(peers: &Peers) {
    let sessions = [peers.trusted(), peers.trusted_for_apps()].concat();
    let own = sessions.iter().filter(|session| session.ends.is_own_person());
    let _ = timeout(LAST_SYNC, join_all(own.map(|session| session.settle()))).await;
}

/// Of apps on this device, at the entries that it holds.
pub async fn revoke_here(writer: &mut Writer, persona: &Persona, apps: Vec<Installation>) -> Result<()> {
    for installation in apps {
        let (signing, mut record) = (installation.certificate.signing, installation.record().clone());
        let revocation = AppRevocation { signing, heads: held_heads(writer.snapshot(), &installation) };
        record.revocation = Some(Signed::new(&revocation, &persona.endpoint_key));
        writer.merge_installation(record).await?;
    }
    Ok(())
}
