//! What the person should know until they dismiss it.

mod concern;

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    DeviceId, Result, VerifyingKey,
    entry::StoreId,
    identity::{Certificate, Identity},
    payload::{Field, Set},
    snapshot::{Local, Snapshot},
};
use covey_replica::{Persona, Replica, Room};
use covey_runtime::now;
use covey_store::Store;

use self::concern::{Raised, raised};
use crate::{
    api::{Alert, AlertKind, Event},
    events::Events,
    retired::device_with,
};

pub use self::concern::Concern;

pub struct Alerts {
    store: Store,
    persona: Arc<Persona>,
    room: Arc<Room>,
    events: Events,
}

impl Alerts {
    pub fn new(replica: &Replica, events: Events) -> Arc<Self> {
        let Replica { store, persona, room, .. } = replica.clone();
        Arc::new(Self { store, persona, room, events })
    }

    /// Asks the owner, once for each key, about writes that do not count: on the primary about all, and on any
    /// other device about its own.
    pub async fn point_out_hidden_writes(&self) -> Result<()> {
        let view = self.store.snapshot();
        let identity = view.own_identity()?;
        let mut asked: BTreeSet<VerifyingKey> = view.local(Local::HiddenWritesAsked).unwrap_or_else(|| {
            let told: BTreeSet<DeviceId> = view.local(Local::HiddenWritesShown).unwrap_or_default();
            identity
                .removed()
                .filter(|old| told.contains(&old.device()))
                .map(Certificate::signing_key)
                .collect()
        });
        // A key whose writes all count again is asked about anew.
        let is_whole = |key: &VerifyingKey| {
            let mut logs = view.logs(view.me).filter(|(id, _)| id.key == *key).peekable();
            logs.peek().is_some() && logs.all(|(id, _)| view.hidden_in(id) == 0)
        };
        if view.local::<()>(Local::HiddenWritesAsked).is_some() && asked.iter().any(is_whole) {
            asked.retain(|key| !is_whole(key));
            let mut writer = self.store.begin(now()).await?;
            writer.set_local(Local::HiddenWritesAsked, &asked).await?;
            writer.commit().await?;
        }
        for key in view.undecided_keys() {
            let concern = match device_with(identity, key) {
                Some(device) if view.is_primary() || device == view.device => Concern::HiddenWrites(device),
                None if view.is_primary() => Concern::HiddenAppWrites(key),
                _ => continue,
            };
            if asked.insert(key) {
                let mut writer = self.store.begin(now()).await?;
                writer.set_local(Local::HiddenWritesAsked, &asked).await?;
                concern.raise_in(&mut writer).await?;
                writer.commit().await?;
            }
        }
        Ok(())
    }

    /// For one that the person has just answered here.
    pub async fn withdraw(&self, concern: Concern) -> Result<()> {
        self.change_alerts(|alert| {
            if alert.concern.later() == concern {
                (alert.dismissed, alert.remind_at) = (true, None);
            }
        })
        .await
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
                    (alert.dismissed, alert.remind_at, alert.concern) = (false, None, due.concern.later());
                }
            })
            .await?;
            self.notify_of(due.id, due.concern.later());
        }
        Ok(())
    }

    pub fn list(&self, view: &Snapshot) -> Vec<Alert> {
        let mut alerts = Vec::new();
        if view.local::<VerifyingKey>(Local::ForkedKey).is_some() {
            let message = "This device's data was copied, or restored from an older copy, and both copies were used. \
                It has stopped writing. Continue as a new device to go on with nothing lost. If you made no copy, \
                someone else may have one: unlink this device instead.";
            alerts.push(Alert::new("copied-folder", AlertKind::CopiedFolder, message));
        }
        if self.persona.voice().is_locked_out(view) {
            let message = "Your list of devices names keys that this one no longer has, so nothing written here reaches anyone. \
                Recover with your phrase on this device, and keep the others: nothing is lost.";
            alerts.push(Alert::new("locked-out", AlertKind::LockedOut, message));
        }
        if let Err(refilling) = view.check_refilled() {
            alerts.push(Alert::new("refilling", AlertKind::Refilling, refilling.message));
        }
        if let Err(expired) = view.check_not_expired(now()) {
            alerts.push(Alert::new("guest-expired", AlertKind::GuestExpired, expired.message));
        }
        if view.identity(view.me).is_some_and(Identity::has_lost_phrase)
            && view.field(Field::PhraseConfirmed) == Some(false)
        {
            let message = "You have no recovery phrase, so you can make no backup. Your trustees can give you a new one.";
            alerts.push(Alert::new("phrase-lost", AlertKind::PhraseLost, message));
        }
        if view.awaits_a_follower()
            && view.members(Set::FOLLOWS).next().is_none()
            && view.may_write(StoreId::PRIVATE)
        {
            let message = "Your identity is back. Ask one of your contacts for their card and follow them: \
                they will learn of this device, and your old posts will come back from them.";
            alerts.push(Alert::new("contact-needed", AlertKind::ContactNeeded, message));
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
        if let Some(alert) = self.describe(&self.store.snapshot(), id, concern).filter(|it| !it.is_expected) {
            self.events.emit(Event::Notification {
                tag: alert.id,
                title: "Covey".into(),
                body: alert.message,
            });
        }
    }

    fn describe(&self, view: &Snapshot, id: u64, concern: Concern) -> Option<Alert> {
        let (kind, message) = concern.describe(view, self.room.is_low())?;
        Some(Alert {
            device_pubkey: concern.device().map(|device| device.to_string()),
            is_expected: concern.is_expected(view),
            ..Alert::new(id.to_string(), kind, message)
        })
    }
}
