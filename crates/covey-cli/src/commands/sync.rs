//! `covey sync`, and the wait for a new device's history.

use std::{collections::BTreeMap, time::Duration};

use covey_node::api::{Event, FileState, Result, Transfer};
use tokio::{
    sync::broadcast::Receiver,
    time::{Instant, interval, sleep},
};

use crate::{
    naming::Known,
    session::{POLL, Session, next_event},
    terminal::{Report, format::count, progress},
};

/// A peer that stays away, or a file that stands still, for this long is not waited for.
const PATIENCE: Duration = Duration::from_secs(10);
/// For a fetch to begin, once a device that has the file is connected.
const FETCH_START: Duration = Duration::from_secs(1);

pub async fn run(session: &Session) -> Result<Report> {
    let mut events = session.events();
    session.prepare().await?;
    let (bar, mut moving) = (progress::entries("Syncing"), BTreeMap::new());
    let mut syncing =
        std::pin::pin!(async { tokio::join!(session.force_device_sync(), session.catch_up()).0 });
    progress::advance(&bar, 0, 0);
    let outcome = loop {
        tokio::select! {
            outcome = &mut syncing => break outcome?,
            event = next_event(&mut events) => if let Event::DeviceSyncProgress(step) = event? {
                moving.insert(step.device_pubkey, (step.done, step.total));
                let (done, total) = moving.values().fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
                progress::advance(&bar, done, total);
            },
        }
    };
    drop(bar);
    let devices = session.get_linked_devices().await?;
    let mut lines = vec![match (devices.len(), outcome.devices) {
        (1, _) => "You have no other device to sync with. `covey device link` adds one.".into(),
        (_, 0) => "No other device answered. Open Covey on one, or run `covey serve` there.".into(),
        (_, answered) => {
            format!(
                "In step with {}; {} moved.",
                count(answered.into(), "device"),
                count(outcome.synced_items, "item")
            )
        }
    }];
    for device in devices.iter().filter(|device| !device.online) {
        lines.push(format!(
            "{}: {}",
            Known::from(device),
            device.unreachable.as_deref().unwrap_or("It is off.")
        ));
    }
    lines.extend(fetch_files(session).await?);
    Ok(Report::view(outcome, lines))
}

/// Shows progress until this device and `peer` agree. False if the peer went away first.
/// `events` must be from before the link, since a short history arrives at once.
pub async fn await_history(session: &Session, events: &mut Receiver<Event>, peer: &str) -> Result<bool> {
    let (bar, mut checks, mut last_seen) =
        (progress::entries("Copying history"), interval(POLL * 4), Instant::now());
    loop {
        tokio::select! {
            biased;
            event = next_event(events) => match event? {
                Event::DeviceSyncProgress(step) if step.device_pubkey == peer => {
                    progress::advance(&bar, step.done, step.total);
                    last_seen = Instant::now();
                }
                Event::DeviceSyncComplete { device_pubkey, .. } if device_pubkey == peer => return Ok(true),
                _ => {}
            },
            _ = checks.tick() => {
                if is_online(session, peer).await? {
                    last_seen = Instant::now();
                } else if last_seen.elapsed() > PATIENCE {
                    return Ok(false);
                }
            }
        }
    }
}

pub async fn is_online(session: &Session, device: &str) -> Result<bool> {
    Ok(session.get_linked_devices().await?.iter().any(|it| it.device_pubkey == device && it.online))
}

/// Stays while files are arriving, then says what is still missing.
pub async fn fetch_files(session: &Session) -> Result<Option<String>> {
    let missing = await_files(session, FETCH_START, |file| file.state != FileState::OnRequest).await?;
    let sentence =
        || format!("{} will come when a device that has them is on.", count(missing, "attached file"));
    Ok((missing > 0).then(sentence))
}

/// Returns how many of the `wanted` files have not come. `start` is how long to wait while none is moving.
pub async fn await_files(
    session: &Session,
    start: Duration,
    wanted: impl Fn(&Transfer) -> bool,
) -> Result<u64> {
    let bar = progress::bytes("Fetching files");
    let (mut total, mut left_before, mut last_moved) = (0, 0, Instant::now());
    loop {
        let files: Vec<_> = session.get_sync_status().await?.transfers.into_iter().filter(&wanted).collect();
        let left: u64 = files.iter().map(|file| file.size.saturating_sub(file.received)).sum();
        if left != left_before {
            (total, left_before, last_moved) = (total.max(left), left, Instant::now());
        }
        let is_moving = files.iter().any(|file| file.state == FileState::Downloading);
        if files.is_empty() || last_moved.elapsed() > if is_moving { PATIENCE } else { start } {
            return Ok(files.len() as u64);
        }
        progress::advance(&bar, total - left, total);
        sleep(POLL * 2).await;
    }
}
