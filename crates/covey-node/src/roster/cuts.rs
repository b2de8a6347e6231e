//! Deciding what counts from the keys that a new epoch leaves behind, and moving that line later.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, Result, VerifyingKey,
    entry::{Head, LogId, StoreId},
    identity::{Certificate, Change, Identity, Reach, Recut, Standing},
    payload::Field,
    snapshot::{Adoption, Local},
};

use super::Roster;
use crate::{alerts::Concern, api::RemovalReason};

impl Roster {
    /// Cuts each key for which `rule` has an answer, and every other key at nothing.
    pub async fn recut(&mut self, rule: impl Fn(&Certificate) -> Option<Recut>) -> Result<()> {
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
    pub async fn cut_after_recovery(
        &mut self,
        before: Option<&Identity>,
        kept: &[Certificate],
    ) -> Result<()> {
        let own = *self.identity.current().primary();
        let contact_to_meet = before.is_none() || self.writer.snapshot().awaits_a_follower();
        if contact_to_meet {
            self.advance_cuts(|old| (old.seal() == own.seal()).then_some(Recut::AllHeld)).await?;
        } else {
            let was_primary = before.is_some_and(|before| before.primary() == own.device());
            let staying = [kept, &[own]].concat();
            self.recut(|old| Some(Recut::in_recovery(old, &staying, was_primary))).await?;
            if let Some(before) = before {
                self.review_undos(before, &staying, was_primary).await?;
            }
            self.repeat_proofs(before.filter(|_| was_primary))?;
        }
        self.await_devices(kept.iter().map(Certificate::device))?;
        if contact_to_meet {
            let adoption = Adoption { siblings_to_meet: Vec::new(), contact_to_meet };
            self.writer.set_local(Local::AdoptingHistory, &adoption).await?;
        } else {
            self.writer.clear_local(Local::AdoptingHistory).await?;
        }
        Ok(())
    }

    /// Of the links that stay. One that may be a thief's is reversed, and one that this very device made is said again.
    async fn review_undos(
        &mut self,
        before: &Identity,
        staying: &[Certificate],
        was_primary: bool,
    ) -> Result<()> {
        let stays = |old: &&Certificate| staying.iter().any(|it| it.seal() == old.seal());
        let keys: BTreeMap<_, _> =
            before.certificates().filter(stays).map(|it| (it.signing_key(), it.device())).collect();
        for (key, device) in keys {
            for store in
                StoreId::BUILT_IN.into_iter().filter(|store| before.undone(key, *store) == Some(true))
            {
                let stands = was_primary && self.identity.standing(&key, store) != Standing::Writing;
                self.decide(key, store, stands)?;
                if !stands {
                    Concern::UndoReversed(device).raise_in(&mut self.writer).await?;
                }
            }
        }
        Ok(())
    }

    pub fn await_devices(&mut self, devices: impl IntoIterator<Item = DeviceId>) -> Result<()> {
        devices.into_iter().try_for_each(|device| self.append(&Change::Awaited(device, true)))
    }

    /// Lets count what a backup that the owner gave had shown: so many entries of each log.
    pub async fn count_backup(&mut self, shown: &BTreeMap<LogId, u64>) -> Result<()> {
        self.write(Vec::new()).await?;
        self.writer.refresh().await?;
        let view = self.writer.snapshot();
        let decided_in_version_1: BTreeSet<DeviceId> =
            view.local(Local::HiddenWritesShown).unwrap_or_default();
        let is_reported = |it: &&Certificate| {
            decided_in_version_1.contains(&it.device())
                || view
                    .field(Field::RemovalReason(it.device()))
                    .is_some_and(|reason: RemovalReason| reason != RemovalReason::Removed)
        };
        let reported: BTreeSet<_> =
            self.identity.removed().filter(is_reported).map(Certificate::signing_key).collect();
        for key in
            shown.keys().map(|log| log.key).filter(|key| !reported.contains(key)).collect::<BTreeSet<_>>()
        {
            let mut reached = Vec::new();
            for store in StoreId::BUILT_IN
                .into_iter()
                .filter(|it| self.identity.standing(&key, *it) != Standing::Writing)
            {
                let log = self.log(store, key);
                let until =
                    shown.get(&log).copied().unwrap_or(0).min(self.identity.reach_of_backup(key, store));
                reached.push((store, self.writer.head_at(&log, until).await?));
            }
            if let Some(heads) = self.identity.advanced_cut(&key, &reached) {
                self.cut(key, &heads)?;
                Concern::Adopted.raise_in(&mut self.writer).await?;
            }
        }
        Ok(())
    }

    /// Makes a retired key's log count up to `head`, by the owner's word.
    pub fn set_cut(&mut self, log: LogId, head: Head) -> Result<()> {
        if self.identity.standing(&log.key, log.store) != Standing::Cut(head) {
            let mut heads = self.cut_for(log.key);
            heads.iter_mut().filter(|(store, _)| *store == log.store).for_each(|(_, old)| *old = head);
            self.cut(log.key, &heads)?;
        }
        self.decide(log.key, log.store, head != self.writer.snapshot().log(&log).head)
    }

    /// Records that the owner has set this cut, and whether it hides anything.
    pub fn decide(&mut self, key: VerifyingKey, store: StoreId, is_undone: bool) -> Result<()> {
        let stands = self.identity.current().undone(key, store) == Some(is_undone);
        if stands { Ok(()) } else { self.append(&Change::Undo(key, store, is_undone)) }
    }

    /// Only the current epoch's proofs of older identities count, since a thief can add some too.
    pub fn repeat_proofs(&mut self, before: Option<&Identity>) -> Result<()> {
        let proofs = before.iter().flat_map(|before| before.current().proofs());
        proofs.into_iter().try_for_each(|proof| self.append(&Change::AlsoKnownAs(proof.clone())))
    }

    /// Cuts now what would have been cut on meeting a follower.
    pub async fn close_earlier_epochs(&mut self) -> Result<()> {
        if self.writer.snapshot().awaits_a_follower() { self.adopt(|_| true).await } else { Ok(()) }
    }

    /// The same, and no follower's holdings move a cut after it.
    pub async fn stop_adopting(&mut self) -> Result<()> {
        self.close_earlier_epochs().await?;
        Ok(self.writer.clear_local(Local::AdoptingHistory).await?)
    }

    pub async fn adopt(&mut self, is_from: impl Fn(DeviceId) -> bool) -> Result<()> {
        let identity = self.identity.clone();
        self.recut(|old| identity.recut_on_adoption(old).filter(|_| is_from(old.device()))).await
    }
}
