//! Taking apps' data into a new identity. It stays in the logs that hold it, since other members know it by those.

use covey_core::{
    Result,
    failures::not_allowed,
    identity::{Change, Former, Lineage},
    limits::MAX_FORMERS,
    phrase::RecoveryKeys,
    snapshot::Snapshot,
};
use covey_replica::take_batch;
use covey_store::Store;

use crate::roster::Roster;

/// `last` is the old identity as the move leaves it. Everyone else whom it knew is in `roster` already.
pub async fn inherit_apps(
    old: &Store,
    last: &Snapshot,
    roster: &mut Roster,
    recovery: &RecoveryKeys,
) -> Result<()> {
    let identity = last.own_identity()?;
    let formers = [identity.formers(), &[Former { did: last.me, head: identity.current().head() }]].concat();
    if formers.len() > MAX_FORMERS {
        return Err(not_allowed(format!(
            "You have moved {MAX_FORMERS} times, which is as often as Covey allows. Export your data, and start anew."
        )));
    }
    roster.append(&Change::MovedFrom(Lineage::signed(recovery, formers)))?;
    roster.write(Vec::new()).await?;
    roster.writer.save_identity(identity.clone()).await?;

    for (did, person) in last.people() {
        for installation in person.apps.iter() {
            roster.writer.save_installation(installation.clone()).await?;
        }
        for (id, log) in last.logs(did).filter(|(id, _)| id.store.is_apps()) {
            let (mut after, cut) = (0, last.standing(id).cut().map(|cut| cut.seq));
            while let Some(batch) = old.batch(last, id, after, log.shown, cut).await? {
                after += batch.entries.len() as u64;
                take_batch(&mut roster.writer, batch).await?;
            }
        }
    }
    Ok(())
}
