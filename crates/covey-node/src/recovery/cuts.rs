//! Deciding what counts from the keys that a new epoch leaves behind, and moving that line later.

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    DeviceId, VerifyingKey,
    entry::{LogId, StoreId},
    identity::{Certificate, Change, Identity, Reach, Recut, Standing},
    payload::Set,
};
use covey_store::{Local, Snapshot};
use serde::{Deserialize, Serialize};

use crate::{
    account::{Account, Concern, Roster},
    api::Result,
    failures::{invalid, not_found},
    runtime::now,
    sync::Session,
};

/// What a primary has yet to take in after a recovery.
#[derive(Clone, Serialize, Deserialize)]
struct Adoption {
    /// Kept devices, which may have written with keys that it never knew.
    siblings_to_meet: Vec<DeviceId>,
    /// It began with nothing, so it cuts only once a follower has given the old posts back.
    contact_to_meet: bool,
}

impl Roster {
    /// Cuts each key for which `rule` has an answer, and every other key at nothing.
    pub(super) async fn recut(&mut self, rule: impl Fn(&Certificate) -> Option<Recut>) -> Result<()> {
        if !self.identity.current().rest_is_cut() {
            self.append(&Change::CutTheRest)?;
        }
        self.advance_cuts(rule).await
    }

    /// Never moves a cut back.
    async fn advance_cuts(&mut self, rule: impl Fn(&Certificate) -> Option<Recut>) -> Result<()> {
        self.recut_apps(&rule).await?;
        for (key, reaches) in self.identity.reaches(rule) {
            let mut reached = Vec::new();
            for (store, reach) in reaches {
                let log = self.log(store, key);
                let head = match reach {
                    Reach::Exactly(head) => head,
                    Reach::HeldUpTo(seq) => self.writer.head_at(&log, seq).await?,
                };
                reached.push((store, head));
            }
            if let Some(heads) = self.identity.advanced_cut(&key, &reached) {
                self.cut(key, &heads)?;
            }
        }
        Ok(())
    }

    /// Cuts the devices that are left out at what is held here, unless nothing is.
    pub(super) async fn cut_after_recovery(
        &mut self,
        before: Option<&Identity>,
        kept: &[Certificate],
    ) -> Result<()> {
        let own = *self.identity.current().primary();
        let unfinished = self.writer.snapshot().local::<Adoption>(Local::AdoptingHistory);
        let contact_to_meet = before.is_none() || unfinished.is_some_and(|it| it.contact_to_meet);
        if contact_to_meet {
            self.advance_cuts(|old| (old.seal() == own.seal()).then_some(Recut::AllHeld)).await?;
        } else {
            let was_primary = before.is_some_and(|before| before.primary() == own.device());
            let staying = [kept, &[own]].concat();
            self.recut(|old| Some(Recut::in_recovery(old, &staying, was_primary))).await?;
            self.repeat_proofs(before.filter(|_| was_primary))?;
        }
        let adoption =
            Adoption { siblings_to_meet: kept.iter().map(Certificate::device).collect(), contact_to_meet };
        Ok(self.writer.set_local(Local::AdoptingHistory, &adoption).await?)
    }

    /// Only the current epoch's proofs of older identities count, since a thief can add some too.
    pub(super) fn repeat_proofs(&mut self, before: Option<&Identity>) -> Result<()> {
        let proofs = before.iter().flat_map(|before| before.current().proofs());
        proofs.into_iter().try_for_each(|proof| self.append(&Change::AlsoKnownAs(proof.clone())))
    }

    /// Cuts now what would have been cut on meeting a follower.
    pub async fn close_earlier_epochs(&mut self) -> Result<()> {
        let adoption = self.writer.snapshot().local::<Adoption>(Local::AdoptingHistory);
        if adoption.is_some_and(|it| it.contact_to_meet) { self.adopt(|_| true).await } else { Ok(()) }
    }

    async fn adopt(&mut self, is_from: impl Fn(DeviceId) -> bool) -> Result<()> {
        let identity = self.identity.clone();
        self.recut(|old| identity.recut_on_adoption(old).filter(|_| is_from(old.device()))).await
    }
}

impl Account {
    pub fn awaits_a_contact(&self, view: &Snapshot) -> bool {
        let has_nothing = view.local::<Adoption>(Local::AdoptingHistory).is_some_and(|it| it.contact_to_meet);
        has_nothing && view.members(Set::FOLLOWS).next().is_none()
    }

    /// After a round with a peer.
    pub async fn adopt_history(self: &Arc<Self>, session: &Session) -> Result<()> {
        let is_due = |view: &Snapshot| {
            let adoption = view
                .local::<Adoption>(Local::AdoptingHistory)
                .filter(|_| self.check_primary(view).is_ok())?;
            let brought_history = if session.is_sibling() {
                adoption.siblings_to_meet.contains(&session.device)
            } else {
                adoption.contact_to_meet && session.has_returned_old_posts(view)
            };
            brought_history.then_some(adoption)
        };
        if is_due(&self.view()).is_none() {
            return Ok(());
        }
        let mut roster = self.roster().await?;
        let Some(mut adoption) = is_due(roster.writer.snapshot()) else { return Ok(()) };
        // A sibling speaks for its own keys only: it may have taken a thief's entries since the recovery.
        roster.adopt(|device| !session.is_sibling() || device == session.device).await?;
        adoption.siblings_to_meet.retain(|device| *device != session.device);
        adoption.contact_to_meet &= session.is_sibling();
        if adoption.contact_to_meet || !adoption.siblings_to_meet.is_empty() {
            roster.writer.set_local(Local::AdoptingHistory, &adoption).await?;
        } else {
            roster.writer.clear_local(Local::AdoptingHistory).await?;
        }
        if !session.is_sibling() {
            Concern::Adopted.raise_in(&mut roster.writer).await?;
        }
        roster.commit().await
    }

    /// The logs that a device has stopped writing in a store, in the order in which it wrote them.
    pub fn retired_logs(&self, identity: &Identity, device: DeviceId, store: StoreId) -> Result<Vec<LogId>> {
        let mut keys: Vec<VerifyingKey> = Vec::new();
        for key in identity.certificates().filter(|old| old.device() == device).map(Certificate::signing_key)
        {
            if !keys.contains(&key) && identity.standing(&key, store) != Standing::Writing {
                keys.push(key);
            }
        }
        if keys.is_empty() {
            return Err(not_found("That is not one of your removed devices. Pick one from the list."));
        }
        Ok(keys.into_iter().map(|key| LogId { owner: self.did, store, key }).collect())
    }

    pub fn hidden_writes(&self, view: &Snapshot, device: DeviceId) -> u64 {
        let retired = |store| self.retired_logs(view.identity(self.did)?, device, store).ok();
        StoreId::BUILT_IN
            .into_iter()
            .filter_map(retired)
            .flatten()
            .map(|id| view.log(&id))
            .map(|log| log.head.seq - log.shown)
            .sum()
    }

    /// Tells the owner, once for each removed device, that writes of its do not count.
    pub async fn point_out_hidden_writes(&self) -> Result<()> {
        let view = self.view();
        let mut shown: BTreeSet<DeviceId> = view.local(Local::HiddenWritesShown).unwrap_or_default();
        let removed: BTreeSet<_> = self
            .identity(&view)?
            .removed()
            .map(Certificate::device)
            .filter(|_| self.is_primary(&view))
            .collect();
        for device in removed.into_iter().filter(|device| self.hidden_writes(&view, *device) > 0) {
            if shown.insert(device) {
                let mut writer = self.store.begin(now()).await?;
                writer.set_local(Local::HiddenWritesShown, &shown).await?;
                Concern::HiddenWrites(device).raise_in(&mut writer).await?;
                writer.commit().await?;
            }
        }
        Ok(())
    }

    /// Makes the first `count` of what `device` wrote in `store` count, and no more.
    pub async fn move_cut(self: &Arc<Self>, device: DeviceId, store: StoreId, mut count: u64) -> Result<()> {
        let mut roster = self.roster().await?;
        // The owner has taken the matter in hand, so nothing moves a cut by itself any more.
        roster.close_earlier_epochs().await?;
        roster.writer.clear_local(Local::AdoptingHistory).await?;
        for log in self.retired_logs(&roster.identity, device, store)? {
            let head = roster.writer.head_at(&log, count).await?;
            count -= head.seq;
            if roster.identity.standing(&log.key, store) != Standing::Cut(head) {
                let mut heads = roster.cut_for(log.key);
                heads.iter_mut().filter(|(id, _)| *id == store).for_each(|(_, old)| *old = head);
                roster.cut(log.key, &heads)?;
            }
        }
        let mut shown: BTreeSet<DeviceId> =
            roster.writer.snapshot().local(Local::HiddenWritesShown).unwrap_or_default();
        shown.insert(device);
        roster.writer.set_local(Local::HiddenWritesShown, &shown).await?;
        if count > 0 {
            return Err(invalid(
                "That device wrote less than that, as far as this one knows. Pick a write from its list.",
            ));
        }
        roster.commit().await
    }
}
