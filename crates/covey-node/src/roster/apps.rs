//! Cutting apps: when the person revokes one, when its device goes, and again in each new epoch.

use covey_core::{
    ExchangeKey, Result,
    app::Installation,
    entry::{Head, LogId, StoreId},
    identity::{Certificate, Change, PrivateHeads, Recut, Standing},
    snapshot::Log,
};

use super::Roster;
use crate::retired::{installations, logs_of};

/// By [`Installation::veiled`] ids.
type Heads = Vec<(StoreId, Head)>;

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
            // Only so many epochs are kept, so its device may no longer be known.
            let Some(rule) = host.map_or(Some(Recut::Held), rule) else { continue };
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

    /// Makes a removed app's logs count up to `heads`, by the owner's word.
    pub fn set_app_cut(&mut self, installation: &Installation, heads: Vec<(LogId, Head)>) -> Result<()> {
        let hides = heads.iter().any(|(id, head)| *head != self.writer.snapshot().log(id).head);
        self.decide(installation.certificate.signing, StoreId::SOCIAL, hides)?;
        if heads
            .iter()
            .all(|(id, head)| installation.standing(&self.identity, id.store) == Standing::Cut(*head))
        {
            return Ok(());
        }
        let veiled = heads.into_iter().map(|(id, head)| (installation.veiled(id.store), head));
        self.cut_app(installation, veiled.collect())
    }

    fn uncut_apps(&self) -> Vec<Installation> {
        installations(self.writer.snapshot(), |it| {
            self.identity.current().app_cut(&it.certificate.signing).is_none()
        })
    }

    pub fn cut_app(&mut self, installation: &Installation, heads: Heads) -> Result<()> {
        let (cut, mut record) =
            (PrivateHeads::salted(heads, &mut rand::rng()), installation.record().clone());
        self.append(&Change::CutApp(installation.certificate.signing, cut.commitment()))?;
        record.cut = Some(cut);
        self.cut_apps.push(record);
        Ok(())
    }
}
