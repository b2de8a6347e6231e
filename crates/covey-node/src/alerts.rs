//! What the person should know until they dismiss it.

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    DeviceId, Result, VerifyingKey,
    entry::StoreId,
    identity::{Certificate, Epoch},
    payload::Set,
    snapshot::{Adoption, Local, Snapshot},
};
use covey_replica::{Replica, Room};
use covey_runtime::now;
use covey_store::{Store, Writer};
use serde::{Deserialize, Serialize};

use crate::{
    api::{Alert, AlertKind, Event},
    events::Events,
    names,
    pairwise::private_contacts_stranded_on,
    retired::hidden_writes,
};

/// A link is announced again after this, in case whoever made it also dismissed the first notice.
const REMINDER_MILLIS: u64 = 6 * 60 * 60 * 1000;
const MAX_ALERTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Concern {
    Linked(DeviceId),
    Recovered,
    /// The primary took in what devices wrote before a recovery.
    Adopted,
    IdentityFork,
    PrivateContactsStranded(DeviceId),
    BackupFailed,
    HiddenWrites(DeviceId),
    LowDisk,
}

#[derive(Clone, Serialize, Deserialize)]
struct Raised {
    id: u64,
    concern: Concern,
    dismissed: bool,
    remind_at: Option<u64>,
}

fn raised(view: &Snapshot) -> Vec<Raised> {
    view.local(Local::Alerts).unwrap_or_default()
}

impl Concern {
    pub async fn raise_in(self, writer: &mut Writer) -> Result<u64> {
        let mut alerts = raised(writer.snapshot());
        alerts.retain(|alert| alert.concern != self);
        let remind_at = matches!(self, Self::Linked(_)).then(|| now() + REMINDER_MILLIS);
        let id = rand::random();
        alerts.insert(0, Raised { id, concern: self, dismissed: false, remind_at });
        alerts.truncate(MAX_ALERTS);
        writer.set_local(Local::Alerts, &alerts).await?;
        Ok(id)
    }
}

pub struct Alerts {
    store: Store,
    room: Arc<Room>,
    events: Events,
}

impl Alerts {
    pub fn new(replica: &Replica, events: Events) -> Arc<Self> {
        let Replica { store, room, .. } = replica.clone();
        Arc::new(Self { store, room, events })
    }

    /// Tells the owner, once for each removed device, that writes of its do not count.
    pub async fn point_out_hidden_writes(&self) -> Result<()> {
        let view = self.store.snapshot();
        let mut shown: BTreeSet<DeviceId> = view.local(Local::HiddenWritesShown).unwrap_or_default();
        let removed: BTreeSet<_> =
            view.own_identity()?.removed().map(Certificate::device).filter(|_| view.is_primary()).collect();
        for device in removed.into_iter().filter(|device| hidden_writes(&view, *device) > 0) {
            if shown.insert(device) {
                let mut writer = self.store.begin(now()).await?;
                writer.set_local(Local::HiddenWritesShown, &shown).await?;
                Concern::HiddenWrites(device).raise_in(&mut writer).await?;
                writer.commit().await?;
            }
        }
        Ok(())
    }

    pub async fn raise(&self, concern: Concern) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let id = concern.raise_in(&mut writer).await?;
        writer.commit().await?;
        self.notify_of(id, concern);
        Ok(())
    }

    pub async fn dismiss(&self, id: &str) -> Result<()> {
        self.change_alerts(|alert| alert.dismissed |= alert.id.to_string() == id).await?;
        self.events.emit(Event::NotificationCleared { tag: id.to_owned() });
        Ok(())
    }

    pub async fn remind(&self) -> Result<()> {
        let is_due = |alert: &Raised| alert.remind_at.is_some_and(|at| at <= now());
        for due in raised(&self.store.snapshot()).into_iter().filter(is_due) {
            self.change_alerts(|alert| {
                if alert.id == due.id {
                    (alert.dismissed, alert.remind_at) = (false, None);
                }
            })
            .await?;
            self.notify_of(due.id, due.concern);
        }
        Ok(())
    }

    pub fn list(&self, view: &Snapshot) -> Vec<Alert> {
        let standing = |id: &str, kind, message: &str| Alert { id: id.into(), kind, message: message.into() };
        let mut alerts = Vec::new();
        if view.local::<VerifyingKey>(Local::ForkedKey).is_some() {
            let message = "This device's data was copied, or restored from an older copy, and both copies were used. \
                It has stopped writing. Continue as a new device to go on with nothing lost. If you made no copy, \
                someone else may have one: unlink this device instead.";
            alerts.push(standing("copied-folder", AlertKind::CopiedFolder, message));
        }
        if let Err(refilling) = view.check_refilled() {
            alerts.push(standing("refilling", AlertKind::Refilling, &refilling.message));
        }
        let has_nothing = view.local::<Adoption>(Local::AdoptingHistory).is_some_and(|it| it.contact_to_meet);
        if has_nothing && view.members(Set::FOLLOWS).next().is_none() && view.may_write(StoreId::PRIVATE) {
            let message = "Your identity is back. Ask one of your contacts for their card and follow them: \
                they will learn of this device, and your old posts will come back from them.";
            alerts.push(standing("contact-needed", AlertKind::ContactNeeded, message));
        }
        let shown = raised(view).into_iter().filter(|alert| !alert.dismissed);
        alerts.extend(shown.filter_map(|alert| self.describe(view, alert.id, alert.concern)));
        alerts
    }

    async fn change_alerts(&self, change: impl Fn(&mut Raised)) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let mut alerts = raised(writer.snapshot());
        alerts.iter_mut().for_each(change);
        alerts.retain(|alert| !alert.dismissed || alert.remind_at.is_some());
        writer.set_local(Local::Alerts, &alerts).await?;
        Ok(writer.commit().await?)
    }

    pub fn notify_of(&self, id: u64, concern: Concern) {
        if let Some(alert) = self.describe(&self.store.snapshot(), id, concern) {
            self.events.emit(Event::Notification {
                tag: alert.id,
                title: "Covey".into(),
                body: alert.message,
            });
        }
    }

    /// `None` once it no longer holds.
    fn describe(&self, view: &Snapshot, id: u64, concern: Concern) -> Option<Alert> {
        let identity = view.identity(view.me)?;
        // Isolated, so that a right-to-left name cannot reorder the sentence.
        let name = |device| format!("“\u{2068}{}\u{2069}”", names::device_name(view, device));
        let (kind, message) = match concern {
            Concern::Linked(device) => {
                identity.device(&device)?;
                (
                    AlertKind::DeviceLinked,
                    format!("{} was linked to your identity. If that was not you, unlink it.", name(device)),
                )
            }
            Concern::Recovered => {
                let message = format!(
                    "Your recovery phrase was used on {}, which is now your primary device.",
                    name(identity.primary())
                );
                (AlertKind::Recovered, message)
            }
            Concern::Adopted => {
                let has_trustees = |epoch: &Epoch| epoch.start().charter.terms.trustees.threshold > 0;
                let lost_trustees = identity.epochs().any(has_trustees) && !has_trustees(identity.current());
                let message = "What your old devices wrote has come back. If one was stolen, look through its \
                    activity under Unlinked devices, and undo what was not you.";
                let trustees = if lost_trustees {
                    " Your trustees were not carried over: choose them again."
                } else {
                    ""
                };
                (AlertKind::Recovered, format!("{message}{trustees}"))
            }
            Concern::IdentityFork => {
                let message = "Two different lists of your devices are in circulation, so someone may have a copy of \
                    your primary device. Recover with your phrase to settle which devices are yours.";
                identity.current().has_forked().then(|| (AlertKind::IdentityFork, message.into()))?
            }
            Concern::PrivateContactsStranded(device) => {
                let count = private_contacts_stranded_on(view, device).len();
                let message = format!(
                    "{} held {count} of your private contacts, who are listed under Unlinked devices. It can still \
                     write to them as you, and you cannot. Recover with your phrase to move them to this device.",
                    name(device)
                );
                (count > 0).then_some((AlertKind::PrivateContactsStranded, message))?
            }
            Concern::HiddenWrites(device) => {
                let message = format!(
                    "Some of what {} wrote is hidden, because it came after what your primary device had from it. If it was you, bring it back under Unlinked devices.",
                    name(device)
                );
                (hidden_writes(view, device) > 0).then_some((AlertKind::Recovered, message))?
            }
            Concern::LowDisk => {
                let message = "This device is nearly out of space. Files wait, and posts and messages may be \
                    late. Free some space and they will come.";
                self.room.is_low().then(|| (AlertKind::LowDisk, message.into()))?
            }
            Concern::BackupFailed => {
                let message =
                    "The daily backup could not be written. Check that its folder is there and has room.";
                (AlertKind::BackupFailed, message.into())
            }
        };
        Some(Alert { id: id.to_string(), kind, message })
    }
}
