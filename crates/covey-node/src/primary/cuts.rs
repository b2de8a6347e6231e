//! Moving the line up to which a retired key's entries count: by the owner's hand, or as history turns up.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, Result, VerifyingKey,
    app::AppId,
    entry::{Head, StoreId},
    failures::{invalid, not_found},
    identity::{Certificate, Change},
    limits::MAX_EPOCH_BYTES_FOR_REQUESTS,
    payload::Field,
    signing::Domain,
    snapshot::{Local, Snapshot},
};
use covey_replica::Session;

use super::Primary;
use crate::{
    alerts::Concern,
    deeds::{last_before, lines},
    retired::{logs_of, removed_apps, retired_logs, was_stolen},
};

impl Primary {
    /// After a recovery, and a round with a peer that was waited for.
    pub async fn adopt_history(&self, session: &Session) -> Result<()> {
        let mut roster = self.roster().await?;
        let is_due = session.step(roster.writer.snapshot(), |machine, here| machine.brought_history(here));
        if !is_due {
            return Ok(());
        }
        if session.ends.is_sibling() {
            // A sibling speaks for its own keys only: it may have taken a thief's entries since the recovery.
            roster.adopt(|device| device == session.ends.device).await?;
            roster.append(&Change::Awaited(session.ends.device, false))?;
        } else {
            roster.stop_adopting().await?;
            Concern::Adopted.raise_in(&mut roster.writer).await?;
        }
        roster.commit().await
    }

    /// Makes the first `count` of what `device` wrote in `store` count, and no more. An earlier link of that device
    /// stays as it is if the owner undid any of it, or reported it stolen.
    pub async fn move_cut(&self, device: DeviceId, store: StoreId, mut count: u64) -> Result<()> {
        let mut roster = self.roster().await?;
        roster.stop_adopting().await?;
        let mut moves = Vec::new();
        for log in retired_logs(&roster.identity, device, store)? {
            let head = roster.writer.head_at(&log, count).await?;
            count -= head.seq;
            let link =
                roster.identity.certificates().find(|it| it.signing_key() == log.key).map(Certificate::seal);
            moves.push((log, head, link));
        }
        if count > 0 {
            return Err(invalid(
                "That device wrote less than that, as far as this one knows. Pick a write from its list.",
            ));
        }
        let chosen = moves.iter().rfind(|(_, head, _)| head.seq > 0).map(|(.., link)| *link);
        let earlier =
            chosen.and_then(|chosen| moves.iter().position(|(.., link)| *link == chosen)).unwrap_or(0);
        for (index, (log, head, link)) in moves.into_iter().enumerate() {
            let is_suspect = link.is_some_and(|link| was_stolen(roster.writer.snapshot(), device, link));
            if index < earlier && (is_suspect || roster.identity.undone(log.key, store) == Some(true)) {
                continue;
            }
            roster.set_cut(log, head)?;
        }
        roster.commit().await
    }

    /// Hides all that a removed device and its apps wrote from `since` on. Nothing that is hidden comes back.
    pub async fn undo_since(&self, device: DeviceId, since: u64) -> Result<()> {
        // A recovery that had nothing cuts only now, and the lines below start from those cuts.
        let mut roster = self.roster().await?;
        roster.stop_adopting().await?;
        roster.commit().await?;
        let (mut roster, view) = (self.roster().await?, self.store.snapshot());
        for area in StoreId::BUILT_IN {
            for (log, kept) in lines(&self.store, &view, device, area, since).await? {
                let head = roster.writer.head_at(&log, kept).await?;
                roster.set_cut(log, head)?;
            }
        }
        for installation in removed_apps(&view, device) {
            let mut heads = Vec::new();
            for (id, log) in logs_of(&view, &installation) {
                heads.push((id, last_before(&self.store, log, log.shown, since).await?));
            }
            roster.set_app_cut(&installation, heads)?;
        }
        roster.commit().await
    }

    /// On the primary: moves the cut of a key that a refill left, over what has turned up since.
    pub async fn count_late_entries(&self) -> Result<()> {
        if self.store.snapshot().check_primary().is_err() || self.late_cuts(&self.store.snapshot()).is_empty()
        {
            return Ok(());
        }
        let mut roster = self.roster().await?;
        for (key, heads) in self.late_cuts(roster.writer.snapshot()) {
            roster.cut(key, &heads)?;
        }
        roster.commit().await
    }

    fn late_cuts(&self, view: &Snapshot) -> Vec<(VerifyingKey, Vec<(StoreId, Head)>)> {
        let identity = view.identity(self.persona.did);
        let Some(identity) = identity.filter(|it| it.current().size() < MAX_EPOCH_BYTES_FOR_REQUESTS) else {
            return Vec::new();
        };
        // Where the owner has moved a cut by hand, nothing moves it by itself.
        let by_hand: BTreeSet<DeviceId> = view.local(Local::HiddenWritesShown).unwrap_or_default();
        let late_cut = |listed: &Certificate| {
            let (word, current) = (view.field(Field::Refilled(listed.device()))?, listed.signing_key());
            let earlier = identity.certificates().filter(|old| old.seal() == listed.seal());
            let mut keys = earlier.map(Certificate::signing_key).filter(|key| *key != current);
            let key = keys.rfind(|key| current.verify(Domain::Refill, &key.0, &word).is_ok())?;
            let held = StoreId::BUILT_IN.map(|store| match identity.undone(key, store) {
                Some(true) => (store, Head::default()),
                _ => (store, view.log(&view.own_log(store, key)).head),
            });
            Some((key, identity.advanced_cut(&key, &held)?))
        };
        identity.devices().filter(|listed| !by_hand.contains(&listed.device())).filter_map(late_cut).collect()
    }

    /// Each log counts up to its first entry that is dated `until` or later.
    pub async fn move_app_cut(&self, device: DeviceId, app: &AppId, until: u64) -> Result<()> {
        let (mut roster, view) = (self.roster().await?, self.store.snapshot());
        let mut removed = removed_apps(&view, device);
        removed.retain(|it| it.certificate.app == *app);
        if removed.is_empty() {
            return Err(not_found("That is not one of your removed apps. Pick one from the list."));
        }
        for installation in removed {
            roster
                .writer
                .revive_set_aside(self.persona.did, |log| log.key == installation.certificate.signing)
                .await?;
            let mut heads = Vec::new();
            for (id, log) in logs_of(roster.writer.snapshot(), &installation).collect::<Vec<_>>() {
                heads.push((id, last_before(&self.store, log, log.head.seq, until).await?));
            }
            roster.set_app_cut(&installation, heads)?;
        }
        roster.commit().await
    }
}
