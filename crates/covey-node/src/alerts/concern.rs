//! The reasons for an alert, and their words.

use covey_core::{
    DeviceId, Result, VerifyingKey,
    snapshot::{Local, Snapshot, StrayVerdict},
};
use covey_runtime::now;
use covey_store::Writer;
use serde::{Deserialize, Serialize};

use crate::{api::AlertKind, names, pairwise::private_contacts_stranded_on, retired::device_with};

/// A link is announced again after this, in case whoever made it also dismissed the first notice.
const REMINDER_MILLIS: u64 = 6 * 60 * 60 * 1000;
const MAX_ALERTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Concern {
    /// As version 1 stored it: it ends with the link.
    LinkedUntilUnlinked(DeviceId),
    Recovered,
    /// The primary took in what devices wrote before a recovery.
    Adopted,
    IdentityFork,
    PrivateContactsStranded(DeviceId),
    BackupFailed,
    HiddenWrites(DeviceId),
    LowDisk,
    /// By the app's signing key.
    HiddenAppWrites(VerifyingKey),
    OutdatedTrustees,
    /// A recovery kept it with the role that it was first linked with.
    RoleSetBack(DeviceId),
    SealedData,
    Linked(DeviceId),
    Strays,
    /// A recovery kept the device, and so counts what had been undone of it.
    UndoReversed(DeviceId),
    /// Its digits were typed on this device. The reminder is an ordinary [`Self::Linked`].
    LinkedHere(DeviceId),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Raised {
    pub id: u64,
    pub concern: Concern,
    pub dismissed: bool,
    pub remind_at: Option<u64>,
}

pub fn raised(view: &Snapshot) -> Vec<Raised> {
    view.local(Local::Alerts).unwrap_or_default()
}

impl Concern {
    pub async fn raise_in(self, writer: &mut Writer) -> Result<u64> {
        let mut alerts = raised(writer.snapshot());
        alerts.retain(|alert| alert.concern.later() != self.later());
        let remind_at =
            matches!(self, Self::Linked(_) | Self::LinkedHere(_)).then(|| now() + REMINDER_MILLIS);
        let id = rand::random();
        alerts.insert(0, Raised { id, concern: self, dismissed: false, remind_at });
        alerts.truncate(MAX_ALERTS);
        writer.set_local(Local::Alerts, &alerts).await?;
        Ok(id)
    }

    /// What it has become by the time of its reminder.
    pub(super) fn later(self) -> Self {
        if let Self::LinkedHere(device) = self { Self::Linked(device) } else { self }
    }

    pub(super) fn is_expected(self, view: &Snapshot) -> bool {
        matches!(self, Self::LinkedHere(device) if view.identity(view.me).is_some_and(|it| it.device(&device).is_some()))
    }

    /// The one whose page has the answer.
    pub(super) fn device(self) -> Option<DeviceId> {
        match self {
            Self::LinkedUntilUnlinked(device)
            | Self::Linked(device)
            | Self::LinkedHere(device)
            | Self::PrivateContactsStranded(device)
            | Self::HiddenWrites(device)
            | Self::RoleSetBack(device)
            | Self::UndoReversed(device) => Some(device),
            _ => None,
        }
    }

    /// `None` once it no longer holds.
    pub(super) fn describe(self, view: &Snapshot, is_disk_low: bool) -> Option<(AlertKind, String)> {
        let identity = view.identity(view.me)?;
        let name = |device| format!("“{}”", names::isolated(&names::device_name(view, device)));
        Some(match self {
            Self::LinkedUntilUnlinked(device) => {
                identity.device(&device)?;
                Self::Linked(device).describe(view, is_disk_low)?
            }
            Self::LinkedHere(device) if view.sibling(device).unconfirmed => return None,
            Self::Linked(device) | Self::LinkedHere(device) => {
                let advice = match identity.device(&device) {
                    Some(_) if self.is_expected(view) => ".",
                    Some(_) if view.is_primary() => ". If that was not you, unlink it.",
                    Some(_) => ". If that was not you, someone has had your primary device.",
                    None => {
                        ", and has left again. If that was not you, someone has had your primary device, and may have read everything."
                    }
                };
                (AlertKind::DeviceLinked, format!("{} was linked to your identity{advice}", name(device)))
            }
            Self::Recovered => {
                let message = format!(
                    "Your recovery phrase was used on {}, which is now your primary device.",
                    name(identity.primary())
                );
                (AlertKind::Recovered, message)
            }
            Self::Adopted => {
                let message = "What your old devices wrote has come back. If one was stolen, choose \
                               “Lost or stolen” under Devices, and undo what was not you.";
                (AlertKind::Recovered, message.into())
            }
            Self::OutdatedTrustees => {
                let message = "Since your recovery, the last choice of trustees is not in force, and people whom you \
                    dismissed may be. Choose your trustees again.";
                identity.has_outdated_trustees().then(|| (AlertKind::OutdatedTrustees, message.into()))?
            }
            Self::RoleSetBack(device) => {
                identity.device(&device)?;
                let message = format!(
                    "{} is back to the access that it was linked with, since a thief could have given it more. Change its access if that was you.",
                    name(device)
                );
                (AlertKind::Recovered, message)
            }
            Self::UndoReversed(device) => {
                let message = format!(
                    "What had been undone of {}’s writes counts again, since your recovery kept that device. If you undid it yourself, unlink the device and undo it again.",
                    name(device)
                );
                (AlertKind::Recovered, message)
            }
            Self::SealedData => {
                let message = "This device still holds what it had before it was unlinked. If any of that is \
                               missing here, bring it back with your recovery phrase.";
                (AlertKind::SealedData, message.into())
            }
            Self::Strays => {
                let message = "Some of what was written in your name is hidden on this device. It comes from a backup, \
                    a copied folder or an earlier link, and Covey cannot tell whether it was you. Look at it, and keep what was.";
                let is_open = view.stray_verdicts().values().any(|it| *it == StrayVerdict::Asked);
                is_open.then(|| (AlertKind::StrayWrites, message.into()))?
            }
            Self::IdentityFork => {
                let message = "Two different lists of your devices are in circulation, so someone may have a copy of \
                    your primary device. Recover with your phrase to settle which devices are yours.";
                identity.current().has_forked().then(|| (AlertKind::IdentityFork, message.into()))?
            }
            Self::PrivateContactsStranded(device) => {
                let count = private_contacts_stranded_on(view, device).len();
                let message = format!(
                    "{} held {count} of the contacts who know you by a separate identity. It can still write to them \
                     as you, and you cannot. Recover with your phrase to move them to this device.",
                    name(device)
                );
                (count > 0).then_some((AlertKind::PrivateContactsStranded, message))?
            }
            Self::HiddenWrites(device) => {
                let place = if view.is_primary() { "" } else { " on your primary device" };
                let message = format!(
                    "Some of what {} wrote is hidden, because Covey cannot tell whether it was you. If it was, bring it back under Devices{place}.",
                    name(device)
                );
                let is_open =
                    view.undecided_keys().into_iter().any(|key| device_with(identity, key) == Some(device));
                is_open.then_some((AlertKind::Recovered, message))?
            }
            Self::HiddenAppWrites(key) => {
                let app = &view.installation(view.me, &key)?.certificate;
                let message = format!(
                    "Some of what the app “\u{2068}{}\u{2069}” wrote on {} is hidden, because it came after its access ended. If it was you, bring it back under Devices.",
                    app.name,
                    name(app.device)
                );
                view.undecided_keys().contains(&key).then_some((AlertKind::Recovered, message))?
            }
            Self::LowDisk => {
                let message = "This device is nearly out of space. Files wait, and posts and messages may be \
                    late. Free some space and they will come.";
                is_disk_low.then(|| (AlertKind::LowDisk, message.into()))?
            }
            Self::BackupFailed => {
                let message =
                    "The daily backup could not be written. Check that its folder is there and has room.";
                view.local::<String>(Local::BackupFolder)
                    .map(|_| (AlertKind::BackupFailed, message.into()))?
            }
        })
    }
}
