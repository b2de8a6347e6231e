//! The owner's word on strays.

use covey_core::{Result, entry::StoreId, snapshot::StrayVerdict};

use super::{posts::MAX_DATE, security::position_before};
use crate::{
    api::{Area, DeviceWrite, Page, Strays},
    deeds::describe_write,
    input, names,
    node::Node,
    recovery::strays::{find_heap, keep_strays},
    retired::device_with,
};

impl Node {
    pub async fn list_strays(&self) -> Result<Vec<Strays>> {
        let account = self.home.account()?;
        let (view, mut listed) = (account.view(), Vec::new());
        let (identity, verdicts) = (view.own_identity()?, view.stray_verdicts());
        for heap in account.store.heaps().await? {
            let verdict = verdicts.get(&heap.log.head.hash).copied();
            if verdict == Some(StrayVerdict::Settled) {
                continue;
            }
            listed.push(Strays {
                id: heap.log.head.hash.to_string(),
                device_name: device_with(identity, heap.id.key)
                    .map(|device| names::device_name(&view, device)),
                area: if heap.id.store == StoreId::SOCIAL { Area::Social } else { Area::Private },
                count: account.store.strays(&heap, u64::MAX).await?.len() as u64,
                is_left: verdict == Some(StrayVerdict::Left),
            });
        }
        listed.retain(|it| it.count > 0);
        Ok(listed)
    }

    pub async fn list_stray_writes(
        &self,
        id: String,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<DeviceWrite>> {
        let (account, limit, before) =
            (self.home.account()?, input::page_size(limit)?, position_before(before)?);
        let (view, heap, mut items) = (account.view(), find_heap(&account.store, &id).await?, Vec::new());
        let mut strays = account.store.strays(&heap, u64::MAX).await?;
        strays.retain(|seq| *seq < before);
        let (earlier, mut page) = strays.split_at(strays.len().saturating_sub(limit));
        let next = page.first().filter(|_| !earlier.is_empty()).map(u64::to_string);
        while !page.is_empty() {
            for (position, entry) in account.store.next_strays(&heap, &mut page).await? {
                let description = describe_write(&account.store, &view, heap.id.store, &entry).await?;
                items.push(DeviceWrite {
                    position,
                    claimed_at: entry.time.millis().min(MAX_DATE),
                    description,
                    counts: false,
                });
            }
        }
        items.reverse();
        Ok(Page { items, next })
    }

    pub async fn keep_strays(&self, id: String, position: u64) -> Result<()> {
        let account = self.home.account()?;
        keep_strays(&account.store, &account.author, &id, position).await
    }
}
