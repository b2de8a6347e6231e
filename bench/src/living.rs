//! Everyday work: one write, a round with nothing to send, and doing nothing.

use std::{
    fs::File,
    io::Write,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use covey_node::api::{Event, Topic};
use futures_util::future::try_join_all;
use tokio::time::sleep;

use crate::{
    crowd::Crowd,
    device::{Device, World, next},
    history::text,
    linking::SMALL,
    table::{median, millis, percentile, row},
};

const MINUTE: Duration = Duration::from_secs(60);

/// From sending a note to self until every one of `others` has raised its event.
pub async fn write_times(device: &Device, others: &[Device], count: u64) -> Result<Vec<Duration>> {
    let (did, mut times) = (device.did().await?, Vec::new());
    let is_news =
        |event| matches!(event, Event::Changed { topics } if topics.contains(&Topic::Messages)).then_some(());
    for number in 0..count {
        let (mut events, started) =
            (Vec::from_iter(others.iter().map(|other| other.events())), Instant::now());
        let id = device.send_message(did.clone(), text(number), None, None, None).await?.id;
        try_join_all(events.iter_mut().map(|events| next(events, is_news))).await?;
        times.push(started.elapsed());
        for other in others {
            ensure!(
                other.list_messages(did.clone(), Some(1), None).await?.items.iter().any(|it| it.id == id)
            );
        }
        sleep(Duration::from_millis(5)).await;
    }
    Ok(times)
}

fn flush_time(folder: &Path) -> Result<Duration> {
    let mut file = File::create(folder.join("flush"))?;
    let flush = |_| {
        file.write_all(&[0; 4096])?;
        let started = Instant::now();
        file.sync_all().map(|()| started.elapsed())
    };
    Ok(median((0..200).map(flush).collect::<Result<Vec<_>, _>>()?))
}

/// All that has crossed this namespace's loopback, with IP and UDP headers.
fn loopback_bytes() -> Result<u64> {
    let table = std::fs::read_to_string("/proc/net/dev")?;
    Ok(table
        .split("lo:")
        .nth(1)
        .and_then(|row| row.split_whitespace().next())
        .context("no loopback")?
        .parse()?)
}

pub async fn bytes_a_pair(device: &Device, siblings: usize) -> Result<u64> {
    let mut samples = Vec::new();
    for _ in 0..21 {
        let before = loopback_bytes()?;
        let outcome = device.force_device_sync().await?;
        ensure!((outcome.devices as usize, outcome.synced_items) == (siblings, 0));
        // The last acknowledgements are sent late.
        sleep(Duration::from_millis(60)).await;
        samples.push((loopback_bytes()? - before) / siblings as u64);
    }
    Ok(median(samples))
}

pub async fn writes_and_rounds(world: &World) -> Result<()> {
    let device = world.with_history("primary", SMALL).await?;
    let siblings = world.siblings(&device, 1).await?;
    let (times, flushes) = (write_times(&device, &siblings, 1000).await?, 2 * flush_time(&world.folder)?);
    let [usual, slow] =
        [50, 99].map(|percent| percentile(times.iter().copied(), percent).saturating_sub(flushes));
    let measured = format!(
        "median {}, 99th percentile {}, beyond {} of flushes",
        millis(usual),
        millis(slow),
        millis(flushes)
    );
    let holds = usual <= Duration::from_millis(2) && slow <= Duration::from_millis(10);
    row("A write until its event on another device", measured, "2 ms, 10 ms", holds);
    drop((device, siblings));

    let mut sizes = Vec::new();
    for messages in [0, SMALL] {
        let world = World { folder: world.folder.join(messages.to_string()), cache: world.cache.clone() };
        std::fs::create_dir(&world.folder)?;
        let device = if messages == 0 {
            world.person("Ada").await?
        } else {
            world.with_history("Ada", messages).await?
        };
        let siblings = world.siblings(&device, 4).await?;
        // Dials to the contacts, who are off, would be counted too.
        for contact in device.list_follows().await? {
            device.block(contact.did).await?;
        }
        sleep(Duration::from_secs(6)).await;
        sizes.push(bytes_a_pair(&device, siblings.len()).await?);
    }
    let measured = format!("{} bytes a pair with no history, {} with 100,000", sizes[0], sizes[1]);
    row("A sync with nothing to send, 5 devices", measured, "1 KiB", sizes.iter().all(|size| *size <= 1024));
    Ok(())
}

pub async fn idle(world: &World) -> Result<()> {
    let device = world.person("Ada").await?;
    Crowd::gather(&world.folder.join("off"), 190).await?.be_followed_by(&device).await?;
    let online = Crowd::gather(&world.folder.join("on"), 10).await?;
    online.be_followed_by(&device).await?;
    let _siblings = world.siblings(&device, 4).await?;
    let (device, mut shares) = (Device::start(&device.stop().await?, &[]).await?, Vec::new());
    for _ in 0..5 {
        let before = device.processor_time()?;
        sleep(MINUTE).await;
        shares.push(100.0 * (device.processor_time()? - before).div_duration_f64(MINUTE));
    }
    ensure!(
        device.get_linked_devices().await?.iter().all(|it| it.online)
            && device.settle_connections().await?.peers == 14
    );
    let measured = shares.iter().map(|share| format!("{share:.1}%")).collect::<Vec<_>>().join(", ");
    let work = "Idle with 5 devices and 200 contacts, 10 of them on: each of the five minutes from its start";
    row(
        work,
        measured,
        "under 1% of a core, once dials have backed off",
        shares[3..].iter().all(|share| *share < 1.0),
    );
    Ok(())
}
