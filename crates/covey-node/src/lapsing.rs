//! Counting the days for which this device keeps what an undo could bring back.

use std::collections::BTreeMap;

use covey_core::{Result, snapshot::Local};
use covey_runtime::now;
use covey_store::Store;
use serde::{Serialize, de::DeserializeOwned};

/// As long as the trash.
pub const GRACE_DAYS: u64 = 30;

pub fn days_before(time: u64, days: u64) -> u64 {
    time.saturating_sub(days * 24 * 60 * 60 * 1000)
}

/// Those of `waiting` that began to wait before `limit`. `record` keeps when each began.
pub async fn lapsed<T>(store: &Store, record: Local, waiting: Vec<T>, limit: u64) -> Result<Vec<T>>
where
    T: Copy + Ord + Serialize + DeserializeOwned + Sync,
{
    let (before, now): (BTreeMap<T, u64>, _) = (store.snapshot().local(record).unwrap_or_default(), now());
    let since: BTreeMap<_, _> =
        waiting.into_iter().map(|it| (it, before.get(&it).copied().unwrap_or(now))).collect();
    if since != before {
        let mut writer = store.begin(now).await?;
        writer.set_local(record, &since).await?;
        writer.commit().await?;
    }
    Ok(since.into_iter().filter(|(_, since)| *since < limit).map(|(it, _)| it).collect())
}
