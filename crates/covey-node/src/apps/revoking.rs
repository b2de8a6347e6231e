//! Cutting apps: when the person revokes one, when its device goes, and again in each new epoch.

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId, ExchangeKey,
    app::{AppId, AppRevocation, Installation},
    entry::{Head, LogId, StoreId},
    identity::{Certificate, Change, PrivateHeads, Recut, Standing},
    signing::Signed,
};
use covey_store::{Log, Snapshot};
use futures_util::future::join_all;
use tokio::time::timeout;

use super::{logs_of, merge_installation};
use crate::{
    account::{Account, Roster},
    api::Result,
    failures::{not_allowed, not_found},
    runtime::now,
};

/// For what the app wrote to arrive from those who hold it.
const LAST_SYNC: Duration = Duration::from_secs(2);

/// By [`Installation::veiled`] ids.
type Heads = Vec<(StoreId, Head)>;

fn held_heads(view: &Snapshot, installation: &Installation) -> Heads {
    logs_of(view, installation).map(|(id, log)| (installation.veiled(id.store), log.head)).collect()
}

fn installations(view: &Snapshot, wanted: impl Fn(&Installation) -> bool) -> Vec<Installation> {
    view.installations(view.me).filter(|it| wanted(it)).cloned().collect()
}

impl Roster {
    /// Comes before the device's removal. An app with no cut then counts for nothing.
    pub fn cut_apps_on(&mut self, seal: ExchangeKey) -> Result<()> {
        for installation in self.uncut_apps().into_iter().filter(|it| it.certificate.seal == seal) {
            // A head that a device merely names could lie anywhere.
            let counted = |(id, log): (LogId, Log)| match installation.standing(&self.identity, id.store) {
                Standing::Cut(cut) if cut.seq < log.head.seq => (installation.veiled(id.store), cut),
                _ => (installation.veiled(id.store), log.head),
            };
            let heads: Heads = logs_of(self.writer.snapshot(), &installation).map(counted).collect();
            if !heads.is_empty() {
                self.cut_app(&installation, heads)?;
            }
        }
        Ok(())
    }

    /// An app that any primary revoked stays so; `rule` says only how much of it counts.
    pub async fn recut_apps(&mut self, rule: &impl Fn(&Certificate) -> Option<Recut>) -> Result<()> {
        for installation in self.uncut_apps() {
            let host =
                self.identity.certificates().rfind(|host| host.seal() == installation.certificate.seal);
            let Some(rule) = host.and_then(rule) else { continue };
            let earlier = installation.record().cut.as_ref().map(|cut| &cut.heads);
            if !installation.was_cut(&self.identity) && installation.host(&self.identity).is_some() {
                continue;
            }
            let mut heads = earlier.filter(|_| rule == Recut::Same).cloned().unwrap_or_default();
            let logs = logs_of(self.writer.snapshot(), &installation).filter(|_| heads.is_empty());
            for (id, log) in logs.collect::<Vec<_>>() {
                let counted = earlier.map_or(log.shown, |earlier| {
                    earlier
                        .iter()
                        .find(|(store, _)| *store == installation.veiled(id.store))
                        .map_or(0, |(_, head)| head.seq)
                });
                let until = if rule == Recut::AllHeld { log.head.seq } else { counted };
                heads.push((installation.veiled(id.store), self.writer.head_at(&id, until).await?));
            }
            if installation.was_cut(&self.identity) || heads.iter().any(|(_, head)| head.seq > 0) {
                self.cut_app(&installation, heads)?;
            }
        }
        Ok(())
    }

    fn uncut_apps(&self) -> Vec<Installation> {
        installations(self.writer.snapshot(), |it| {
            self.identity.current().app_cut(&it.certificate.signing).is_none()
        })
    }

    fn cut_app(&mut self, installation: &Installation, heads: Heads) -> Result<()> {
        let (cut, mut record) =
            (PrivateHeads::salted(heads, &mut rand::rng()), installation.record().clone());
        self.append(&Change::CutApp(installation.certificate.signing, cut.commitment()))?;
        record.cut = Some(cut);
        self.cut_apps.push(record);
        Ok(())
    }
}

impl Account {
    pub async fn revoke_app(self: &Arc<Self>, device: DeviceId, app: &AppId) -> Result<()> {
        let active = |view: &Snapshot| {
            installations(view, |it| {
                it.certificate.device == device && it.certificate.app == *app && view.is_active(it)
            })
        };
        if active(&self.view()).is_empty() {
            return Err(not_found("That app has no access on that device. Pick one from the device list."));
        }
        if device != self.device && !self.is_primary(&self.view()) {
            return Err(not_allowed(
                "Revoke this app on the device that it is on, or on your primary device.",
            ));
        }
        let sessions = [self.peers.trusted(), self.peers.trusted_for_apps()].concat();
        let own = sessions.iter().filter(|session| session.did == self.did);
        let _ = timeout(LAST_SYNC, join_all(own.map(|session| session.settle()))).await;
        if device != self.device {
            let mut roster = self.roster().await?;
            for installation in active(roster.writer.snapshot()) {
                roster.cut_app(&installation, held_heads(roster.writer.snapshot(), &installation))?;
            }
            return roster.commit().await;
        }
        let mut writer = self.store.begin(now()).await?;
        for installation in active(writer.snapshot()) {
            let (signing, mut record) = (installation.certificate.signing, installation.record().clone());
            let revocation = AppRevocation { signing, heads: held_heads(writer.snapshot(), &installation) };
            record.revocation = Some(Signed::new(&revocation, &self.persona.endpoint_key));
            merge_installation(&mut writer, record).await?;
        }
        Ok(writer.commit().await?)
    }

    /// Each log counts up to its first entry that is dated `until` or later.
    pub async fn move_app_cut(self: &Arc<Self>, device: DeviceId, app: &AppId, until: u64) -> Result<()> {
        let (mut roster, view) = (self.roster().await?, self.view());
        let removed = installations(&view, |it| {
            it.certificate.device == device && it.certificate.app == *app && !view.is_active(it)
        });
        if removed.is_empty() {
            return Err(not_found("That is not one of your removed apps. Pick one from the list."));
        }
        for installation in removed {
            roster
                .writer
                .revive_set_aside(self.did, |log| log.key == installation.certificate.signing)
                .await?;
            let mut heads = Vec::new();
            for (id, log) in logs_of(roster.writer.snapshot(), &installation).collect::<Vec<_>>() {
                heads.push((id.store, self.last_before(log, until).await?));
            }
            if heads
                .iter()
                .any(|(store, head)| installation.standing(&roster.identity, *store) != Standing::Cut(*head))
            {
                let veiled = heads.into_iter().map(|(store, head)| (installation.veiled(store), head));
                roster.cut_app(&installation, veiled.collect())?;
            }
        }
        roster.commit().await
    }

    async fn last_before(&self, log: Log, until: u64) -> Result<Head> {
        let mut last = Head::default();
        loop {
            let page = self.store.entries(log, last.seq, log.head.seq).await?;
            let earlier = page.iter().map(|it| &it.chained).take_while(|it| it.entry.time.millis() < until);
            let Some(end) = earlier.last() else { return Ok(last) };
            last = end.head;
        }
    }
}
