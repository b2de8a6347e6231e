//! Covey as the authority for other apps on its device, and what Covey and those apps both reckon with.

mod approving;
mod copies;
mod peers;
mod revoking;
mod usage;

use covey_core::{
    app::{Installation, InstallationRecord},
    entry::LogId,
};
use covey_store::{Log, Snapshot, Writer};

pub use self::approving::AppRequests;
use crate::{account::Account, api::Result};

/// Stores what is new in a record, once its signatures hold.
pub async fn merge_installation(writer: &mut Writer, record: InstallationRecord) -> Result<()> {
    let person = writer.snapshot().person(record.certificate.unverified()?.did);
    if let Some(merged) = person.map(|it| it.apps.merged(&it.identity, record)).transpose()?.flatten() {
        writer.save_installation(merged).await?;
    }
    Ok(())
}

pub fn logs_of<'a>(view: &'a Snapshot, installation: &'a Installation) -> impl Iterator<Item = (LogId, Log)> {
    let logs = view.logs(installation.certificate.did).map(|(id, log)| (*id, *log));
    logs.filter(|(id, _)| id.store.is_apps() && id.key == installation.certificate.signing)
}

impl Account {
    /// In an app: its own.
    pub fn installation<'a>(&self, view: &'a Snapshot) -> Option<&'a Installation> {
        view.installation(view.me, &view.own_key).filter(|_| self.shelf.is_some())
    }

    /// It takes entries past a cut: the primary does, and its apps do for it.
    pub fn collects(&self, view: &Snapshot) -> bool {
        let device = self.installation(view).map_or(self.device, |own| own.certificate.device);
        view.identity(self.did).is_some_and(|identity| identity.primary() == device)
    }
}
