//! Work that follows from the state of things, whatever brought it about. Each step is safe to repeat.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use covey_core::{DeviceId, payload::Field};
use tokio::time::{Instant, timeout};

use super::Account;
use crate::{
    api::{RemovalReason, Result},
    limits::{CONFIRMATION_TIMEOUT, ENVELOPE_LIFETIME},
    runtime::{log_failure, now},
};

const TICK: Duration = Duration::from_secs(5);
const HOUSEKEEPING_INTERVAL: Duration = Duration::from_secs(60 * 60);

impl Account {
    pub(super) async fn keep_up(self: Arc<Self>) {
        self.tasks.spawn(self.clone().keep_house());
        let (mut unconfirmed_since, mut ousted) = (HashMap::new(), HashSet::new());
        loop {
            if let Some(cause) = self.unlinking() {
                self.host.seal_soon(self.clone(), cause);
            } else {
                log_failure("tending the device list", self.tend_roster(&mut unconfirmed_since).await);
                log_failure("keeping the lifeline", self.keep_lifeline().await);
                log_failure("counting late entries", self.count_late_entries().await);
                log_failure("noting who was asked again", self.note_asked_again().await);
                log_failure("forgetting old keys", self.forget_replaced_keys().await);
                log_failure("leaving a forked key", self.finish_leaving_fork().await);
                log_failure("writing stranded entries again", self.rewrite_stranded().await);
                log_failure("watching the free space", self.watch_room().await);
                log_failure("reminding", self.remind().await);
                log_failure("forgetting the phrase", self.forget_confirmed_phrase().await);
                log_failure("pointing out hidden writes", self.point_out_hidden_writes().await);
                self.tell_ousted(&mut ousted);
                self.start_pairwise();
                self.follow_relay_setting();
            }
            let _ = timeout(TICK, self.upkeep_due.notified()).await;
        }
    }

    async fn tend_roster(
        self: &Arc<Self>,
        unconfirmed_since: &mut HashMap<(DeviceId, u64), Instant>,
    ) -> Result<()> {
        let view = self.view();
        if !self.is_primary(&view) {
            return Ok(());
        }
        let mut overdue = Vec::new();
        for listed in self.identity(&view)?.devices() {
            let never_confirmed = view.sibling(listed.device()).unconfirmed
                && unconfirmed_since
                    .entry((listed.device(), listed.issued_at))
                    .or_insert_with(Instant::now)
                    .elapsed()
                    >= CONFIRMATION_TIMEOUT;
            if never_confirmed || listed.has_expired(now()) {
                overdue.push(*listed);
            }
        }
        if !overdue.is_empty() || self.has_unlisted_keys(&view) {
            let mut roster = self.roster().await?;
            for listed in overdue {
                let is_overdue = roster.writer.snapshot().sibling(listed.device()).unconfirmed
                    || listed.has_expired(now());
                if is_overdue && roster.identity.device(&listed.device()) == Some(&listed) {
                    roster.revoke(listed.device(), RemovalReason::Removed).await?;
                }
            }
            roster.commit().await?;
        }
        Ok(())
    }

    async fn keep_lifeline(&self) -> Result<()> {
        if self.view().lifeline() == self.host.keys()?.lifeline {
            return Ok(());
        }
        let writer = self.store.begin(now()).await?;
        self.host.keep_lifeline(writer.snapshot()).await?;
        Ok(writer.commit().await?)
    }

    /// A charter signed on a sibling shows that the phrase is written down. A sibling's mere word does
    /// not: a thief could have this device forget the only copy.
    async fn forget_confirmed_phrase(&self) -> Result<()> {
        let is_held = self.host.keys()?.membership.is_some_and(|membership| membership.phrase.is_some());
        let was_used = self.identity(&self.view())?.current().start().rank.phrase > 0;
        if is_held && was_used {
            self.host.forget_phrase().await?;
            self.host.changed(&[crate::api::Topic::Status]);
        }
        Ok(())
    }

    fn follow_relay_setting(self: &Arc<Self>) {
        let relays = self.view().field::<Vec<String>>(Field::Relays);
        let Some(relays) = relays.filter(|relays| crate::net::parse_relays(relays).is_ok()) else { return };
        let account = self.clone();
        self.host.tasks.spawn(async move {
            if account.host.relays().await != relays {
                // Siblings must get the new list over the old relay.
                account.settle_connected().await;
                let relays = account.view().field(Field::Relays).unwrap_or(relays);
                log_failure("changing relays", account.host.set_relays(relays).await);
            }
        });
    }

    async fn keep_house(self: Arc<Self>) {
        // Not at the very start, which is when a person is waiting.
        tokio::time::sleep(TICK).await;
        loop {
            log_failure("emptying the trash", self.empty_trash().await);
            log_failure("removing unused files", self.remove_unused_files().await);
            self.back_up_if_due().await;
            tokio::time::sleep(HOUSEKEEPING_INTERVAL).await;
        }
    }

    async fn empty_trash(&self) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        writer.empty_old_trash().await?;
        writer.expire_envelopes(now().saturating_sub(ENVELOPE_LIFETIME.as_millis() as u64)).await?;
        writer.commit().await?;
        Ok(self.store.checkpoint().await?)
    }
}
