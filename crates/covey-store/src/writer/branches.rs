//! Branches of logs that lost a fork. They are kept, and never shown.

use covey_core::{
    Did, counting,
    entry::LogId,
    snapshot::{Local, StrayVerdict},
};
use sqlx::query;

use crate::{
    Result, Writer,
    logs::{LIVE, SET_ASIDE, branches},
    sql::Columns,
};

impl Writer {
    /// Takes a log that lost a fork out of its store. Its entries stay on disk.
    pub async fn set_aside(&mut self, id: &LogId) -> Result<()> {
        self.retire(id).await?;
        self.follow_cuts(id.owner, true).await
    }

    /// Of another device's log only the first and the latest branch are kept, so that no peer can pile them up.
    pub(super) async fn retire(&mut self, id: &LogId) -> Result<()> {
        let Some(log) = self.next.person_mut(id.owner).and_then(|person| person.logs.remove(id)) else {
            return Ok(());
        };
        let own = self.next.identity(id.owner).filter(|_| id.owner == self.next.me && !id.store.is_apps());
        let is_own = own.is_some_and(|it| counting::may_have_written_with(it, id.key, self.next.own_key));
        for branch in branches(self.db(), id).await?.into_iter().skip(1).filter(|_| !is_own) {
            self.delete_log(branch.row).await?;
        }
        let retire = query("UPDATE logs SET purpose = ? WHERE id = ?").bind(SET_ASIDE).bind(log.row);
        retire.execute(self.db()).await?;
        // The same branch may have been set aside before, and had no strays only because a sibling gave it back.
        let mut verdicts = self.next.stray_verdicts();
        if verdicts.get(&log.head.hash) == Some(&StrayVerdict::Settled) {
            verdicts.remove(&log.head.hash);
            self.set_local(Local::Strays, &verdicts).await?;
        }
        self.changes.people.insert(id.owner);
        Ok(())
    }

    /// The cut that set a log aside may have been a thief's. The next cut decides whether it stays.
    pub async fn revive_set_aside(&mut self, owner: Did, wanted: impl Fn(&LogId) -> bool) -> Result<()> {
        let aside = query("SELECT DISTINCT store, key FROM logs WHERE owner = ? AND purpose = ?");
        for row in aside.bind(&owner.0[..]).bind(SET_ASIDE).fetch_all(self.db()).await? {
            let id = LogId { owner, store: row.decoded(0)?, key: row.id(1)? };
            if wanted(&id)
                && self.next.log(&id).head.seq == 0
                && let Some(first) = branches(self.db(), &id).await?.first()
            {
                let revive = query("UPDATE logs SET purpose = ? WHERE id = ?").bind(LIVE).bind(first.row);
                revive.execute(self.db()).await?;
                self.save_log(id, *first).await?;
            }
        }
        Ok(())
    }
}
