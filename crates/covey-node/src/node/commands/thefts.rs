//! What was done on a lost or stolen device, and undoing it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use covey_core::{
    DeviceId, Result,
    entry::{Chained, Entry, StoreId},
    failures::not_found,
    snapshot::Snapshot,
};
use covey_store::Store;

use super::posts::MAX_DATE;
use crate::{
    api::{Activity, AppActivity, Area, Deed, DeviceWrite, DisownedMessage},
    deeds::{claimed_time, describe_deed, is_deed, last_before, lines},
    input,
    node::Node,
    retired::{logs_of, removed_apps, retired_logs, was_reported},
    verdicts::Verdicts,
};

/// Of each area.
const LISTED_DEEDS: usize = 200;
const EARLIER_DEEDS: usize = 5;
const LISTED_MESSAGES: usize = 200;

/// A deed that is yet to be put into words.
struct Found {
    /// The latest time that its log has claimed so far. So the two areas merge, and each keeps its order.
    order: u64,
    position: u64,
    counts: bool,
    entry: Entry,
}

impl Node {
    pub async fn get_device_activity(&self, device_pubkey: String, since: Option<u64>) -> Result<Activity> {
        let (account, since) = (self.home.account()?, since.unwrap_or(u64::MAX));
        let (store, view) = (&account.store, account.view());
        let device = retired_device(&view, &device_pubkey)?;
        let (mut lists, mut more) = ([Vec::new(), Vec::new()], 0);
        for area in [Area::Social, Area::Private] {
            let (found, left_out) = find_deeds(store, &view, device, area.into(), since).await?;
            more += left_out;
            for (list, found) in lists.iter_mut().zip(found) {
                for Found { order, position, counts, entry } in found {
                    // Never before what precedes it, so that any later `since` keeps the deed.
                    let claimed_at =
                        claimed_time(area.into(), &entry).unwrap_or(entry.time.millis()).max(order);
                    let claimed_at = claimed_at.min(MAX_DATE);
                    let description = describe_deed(store, &view, area.into(), &entry).await?;
                    list.push((
                        order,
                        Deed { area, write: DeviceWrite { position, claimed_at, description, counts } },
                    ));
                }
            }
        }
        let [earlier, deeds] = lists.map(|mut list| {
            list.sort_by_key(|(order, _)| *order);
            list.into_iter().rev().map(|(_, deed)| deed).collect()
        });
        let mut apps = BTreeMap::new();
        for installation in removed_apps(&view, device) {
            for (_, log) in logs_of(&view, &installation) {
                let kept = last_before(store, log, log.shown, since).await?.seq;
                *apps.entry(installation.certificate.name.clone()).or_default() += log.head.seq - kept;
            }
        }
        let apps = apps.into_iter().filter(|(_, changes)| *changes > 0);
        Ok(Activity {
            deeds,
            more,
            earlier,
            apps: apps.map(|(name, changes)| AppActivity { name, changes }).collect(),
        })
    }

    pub async fn undo_device_activity(&self, device_pubkey: String, since: u64) -> Result<()> {
        let account = self.home.account()?;
        account.primary.undo_since(retired_device(&account.view(), &device_pubkey)?, since).await?;
        account.thefts.tell_contacts().await;
        Ok(())
    }

    pub async fn keep_device_activity(&self, device_pubkey: String) -> Result<()> {
        let account = self.home.account()?;
        let view = account.view();
        let device = retired_device(&view, &device_pubkey)?;
        for area in StoreId::BUILT_IN {
            if let Ok(logs) = retired_logs(view.own_identity()?, device, area) {
                account
                    .primary
                    .move_cut(device, area, logs.iter().map(|id| view.log(id).head.seq).sum())
                    .await?;
            }
        }
        for app in
            removed_apps(&view, device).into_iter().map(|it| it.certificate.app).collect::<BTreeSet<_>>()
        {
            account.primary.move_app_cut(device, &app, u64::MAX).await?;
        }
        account.thefts.tell_contacts().await;
        Ok(())
    }

    pub async fn withdraw_report(&self, device_pubkey: String) -> Result<()> {
        let (account, device) = (self.home.account()?, input::device(&device_pubkey)?);
        let mut roster = account.primary.roster().await?;
        if !was_reported(roster.writer.snapshot(), device) {
            return Err(not_found(
                "That device is not reported as lost or stolen, so there is nothing to take back.",
            ));
        }
        roster.withdraw_report(device).await?;
        roster.commit().await?;
        account.thefts.tell_contacts().await;
        Ok(())
    }

    pub async fn list_disowned_messages(&self, with: String) -> Result<Vec<DisownedMessage>> {
        let (account, mut messages) = (self.home.account()?, Vec::new());
        let verdict = Verdicts::to(&account.store, &account.view(), input::did(&with)?).await?.in_force;
        for id in verdict.into_iter().flat_map(|it| it.findings.disowned).rev().take(LISTED_MESSAGES) {
            messages.extend(account.store.written_message(id).await?.map(|message| DisownedMessage {
                id: id.to_string(),
                files: message.attachments.iter().map(|file| input::file_name(&file.name)).collect(),
                sent_at: message.sent_at.min(MAX_DATE),
                text: message.text,
            }));
        }
        Ok(messages)
    }
}

fn retired_device(view: &Snapshot, device_pubkey: &str) -> Result<DeviceId> {
    let (identity, device) = (view.own_identity()?, input::device(device_pubkey)?);
    retired_logs(identity, device, StoreId::PRIVATE)
        .or_else(|_| retired_logs(identity, device, StoreId::SOCIAL))?;
    Ok(device)
}

/// The last deeds before the line and the last after it, and how many more there are after it.
async fn find_deeds(
    store: &Store,
    view: &Snapshot,
    device: DeviceId,
    area: StoreId,
    since: u64,
) -> Result<([VecDeque<Found>; 2], u64)> {
    let (mut found, mut left_out, mut offset, mut order) = ([VecDeque::new(), VecDeque::new()], 0, 0, 0);
    for (id, kept) in lines(store, view, device, area, since).await? {
        let (log, mut after) = (view.log(&id), 0);
        let counted = log.head.seq - view.hidden_in(&id);
        while let page = store.entries(log, after, log.head.seq).await?
            && let Some(last) = page.last()
        {
            after = last.chained.head.seq;
            for Chained { entry, head, .. } in page.into_iter().map(|stored| stored.chained) {
                order = order.max(claimed_time(area, &entry).unwrap_or(0));
                if !is_deed(area, &entry) {
                    continue;
                }
                let is_since = head.seq > kept;
                let list = &mut found[usize::from(is_since)];
                list.push_back(Found {
                    order,
                    position: offset + head.seq,
                    counts: head.seq <= counted,
                    entry,
                });
                if list.len() > if is_since { LISTED_DEEDS } else { EARLIER_DEEDS } {
                    list.pop_front();
                    left_out += u64::from(is_since);
                }
            }
        }
        offset += log.head.seq;
    }
    Ok((found, left_out))
}
