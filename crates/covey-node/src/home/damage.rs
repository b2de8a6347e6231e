//! Finding damage in the data folder, and setting what is damaged aside.

use std::sync::{Arc, atomic::Ordering};

use covey_core::{
    Error, ErrorKind, Gauge, Result,
    failures::{not_allowed, shutting_down},
};
use covey_media::{FileFindings, Vault};
use covey_runtime::now;
use covey_store::{Damage, Findings, Store, keystore::Membership};

use super::Home;
use crate::api::{Checked, Refill, Topic, Work};

impl Home {
    /// The keystore names a database that does not open.
    pub fn is_damaged(&self) -> bool {
        self.is_damaged.load(Ordering::SeqCst)
    }

    pub fn check_not_damaged(&self) -> Result<()> {
        if self.is_damaged() { Err(covey_store::Error::Damaged("database").into()) } else { Ok(()) }
    }

    pub async fn check(self: &Arc<Self>) -> Result<Checked> {
        let gauge = self.host.events.gauge(Work::Check);
        // Each entry is verified, and then applied anew.
        gauge.add_work(self.current_account().map_or(0, |account| 2 * account.view().shown_entries()));
        let transition = self.transition().await;
        let files = self.examine_files(&gauge).await?;
        // Side by side. The new views are kept only if what they were made from is sound.
        let rebuilding = async {
            let mut writer = self.account()?.store.begin(now()).await?;
            writer.rebuild_all_views(&gauge).await?;
            Ok::<_, Error>(writer)
        };
        let (database, rebuilt) = tokio::join!(self.examine_database(&gauge), rebuilding);
        let database = database?;
        let views_rebuilt = database.damage.is_none();
        if views_rebuilt {
            rebuilt?.commit().await?;
        }
        drop(transition);
        gauge.finish();
        let problems = database.damage.map(describe).into_iter().chain(files.problem()).collect();
        let Findings { identities, logs, entries, .. } = database;
        Ok(Checked { problems, identities, logs, entries, files: files.whole, views_rebuilt })
    }

    /// Hold `transition`.
    pub async fn refill(self: &Arc<Self>) -> Result<Refill> {
        let files = self.examine_files(&Gauge::default()).await?;
        let database = self.examine_database(&Gauge::default()).await?;
        let (renews_database, renews_files) = (database.damage.is_some(), files.problem().is_some());
        if !renews_database && !renews_files {
            return Err(not_allowed("This device's data is in order, so there is nothing to refill."));
        }
        self.is_damaged.store(true, Ordering::SeqCst);
        self.close_account().await;
        self.host.events.changed(&[Topic::Status]);
        let replacing = async {
            let (membership, mut refill) = (self.membership()?, Refill::default());
            let (link, mut is_whole) = (self.host.keyring.folder().link(membership.seal), true);
            if renews_files {
                refill.kept_in.push(Vault::replace_damaged(&link).await?.display().to_string());
            }
            if renews_database {
                let salvaged =
                    Store::replace_damaged(&link, &membership, &self.host.keyring.keys()?.lifeline, now())
                        .await?;
                refill.kept_in.push(salvaged.kept_in.display().to_string());
                (refill.entries_saved, is_whole) = (salvaged.entries, salvaged.is_whole);
            }
            Ok::<_, Error>((refill, renews_database && is_whole))
        };
        let replaced = replacing.await;
        let reopened = self.wake(self.host.keyring.held()).await;
        let (refill, lacks_nothing) = replaced?;
        let account = reopened.and_then(|()| self.account())?;
        if lacks_nothing {
            account.refilling.finish().await?;
        }
        Ok(Refill { waiting: account.view().is_refilling(), ..refill })
    }

    /// Hold `transition`.
    async fn examine_files(self: &Arc<Self>, gauge: &Gauge) -> Result<FileFindings> {
        if self.is_damaged() {
            // The person may have put a copy back.
            self.wake(self.host.keyring.held()).await?;
        }
        let account = match self.account() {
            Err(error) if error.kind == ErrorKind::Damaged && self.is_damaged() => {
                let vault = Vault::new(self.host.keyring.folder().link(self.membership()?.seal));
                let files = vault.verify(gauge).await;
                vault.close().await;
                return files;
            }
            account => account?,
        };
        if let Ok(files) = account.transfers.held_files().await {
            gauge.add_work(files.iter().map(|(file, _)| file.size / 1024).sum());
        }
        account.vault.verify(gauge).await
    }

    /// After [`Self::examine_files`], which tries again to open it.
    async fn examine_database(&self, gauge: &Gauge) -> Result<Findings> {
        let Membership { did, seal, database_key, keys, .. } = self.membership()?;
        let link = self.host.keyring.folder().link(seal);
        let mut findings = Store::verify(&link, &database_key, did, keys.signing.public(), gauge).await?;
        findings.damage = findings.damage.or(self.current_account().is_none().then_some(Damage::File));
        Ok(findings)
    }

    fn membership(&self) -> Result<Membership> {
        self.host.keyring.keys()?.membership.ok_or_else(shutting_down)
    }
}

fn describe(damage: Damage) -> String {
    match damage {
        Damage::File => "The database is missing, cut short, or has parts that cannot be read.".into(),
        Damage::Records => "A list of devices, or another record in the database, does not verify.".into(),
        Damage::Logs(1) => "One log of posts or messages is not as it was signed.".into(),
        Damage::Logs(count) => format!("{count} logs of posts or messages are not as they were signed."),
    }
}
