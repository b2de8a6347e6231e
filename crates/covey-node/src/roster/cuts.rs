//! Deciding what counts from the keys that a new epoch leaves behind, and moving that line later.

use covey_core::{
    DeviceId, Result,
    identity::{Certificate, Change, Identity, Reach, Recut},
    snapshot::{Adoption, Local},
};

use super::Roster;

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
    pub fn repeat_proofs(&mut self, before: Option<&Identity>) -> Result<()> {
        let proofs = before.iter().flat_map(|before| before.current().proofs());
        proofs.into_iter().try_for_each(|proof| self.append(&Change::AlsoKnownAs(proof.clone())))
    }

    /// Cuts now what would have been cut on meeting a follower.
    pub async fn close_earlier_epochs(&mut self) -> Result<()> {
        let adoption = self.writer.snapshot().local::<Adoption>(Local::AdoptingHistory);
        if adoption.is_some_and(|it| it.contact_to_meet) { self.adopt(|_| true).await } else { Ok(()) }
    }

    pub async fn adopt(&mut self, is_from: impl Fn(DeviceId) -> bool) -> Result<()> {
        let identity = self.identity.clone();
        self.recut(|old| identity.recut_on_adoption(old).filter(|_| is_from(old.device()))).await
    }
}
