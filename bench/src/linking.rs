//! Linking a device to a long history, and reading it afterwards.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use covey_node::api::Event;
use tokio::process::Command;

use crate::{
    device::{Device, World, link, next},
    history::CHATS,
    table::{median, millis, note, row, seconds, timed},
};

pub const SMALL: u64 = 100_000;
pub const LARGE: u64 = 1_000_000;
const USABLE: Duration = Duration::from_millis(300);
const PAGE: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub struct Timing {
    pub usable: Duration,
    pub complete: Duration,
    peaks: [u64; 2],
}

pub async fn timed_link(primary: &Device, new: &Device, messages: u64) -> Result<Timing> {
    let (chats, mut events) = (primary.list_conversations().await?, new.events());
    let latest = chats.first().context("no chats")?;
    let started = Instant::now();
    link(primary, new).await?;
    let (profile, listed) = tokio::try_join!(new.get_profile(), new.list_conversations())?;
    let newest = new.list_messages(latest.with.clone(), Some(20), None).await?.items;
    let usable = started.elapsed();
    ensure!(profile.display_name == "Ada" && listed.len() == CHATS && newest.first() == latest.last.as_ref());

    loop {
        next(&mut events, |event| matches!(event, Event::DeviceSyncComplete { .. }).then_some(())).await?;
        if new.get_sync_status().await?.messages == messages {
            break;
        }
    }
    ensure!(new.list_messages(latest.with.clone(), Some(50), None).await?.items.len() == 50);
    Ok(Timing { usable, complete: started.elapsed(), peaks: [primary.peak_mib()?, new.peak_mib()?] })
}

/// Prints the rows that both sizes have. Gives the median time, and the last new device.
async fn runs(world: &World, messages: u64, count: usize) -> Result<(Duration, Device)> {
    let (mut timings, mut last) = (Vec::new(), None::<Device>);
    for _ in 0..count {
        if let Some(before) = last.take() {
            std::fs::remove_dir_all(before.stop().await?)?;
        }
        let (primary, new) = (world.with_history("primary", messages).await?, world.device("new").await?);
        timings.push(timed_link(&primary, &new, messages).await?);
        std::fs::remove_dir_all(primary.stop().await?)?;
        last = Some(new);
    }
    let size = if messages == SMALL { "100,000" } else { "1,000,000" };
    let usable = median(timings.iter().map(|timing| timing.usable));
    row(&format!("Link with {size} messages, until usable"), seconds(usable), "0.3 s", usable <= USABLE);
    let [old, new] = [0, 1].map(|side| timings.iter().map(|timing| timing.peaks[side]).max().unwrap_or(0));
    row(
        "Its peak memory: primary, new device",
        format!("{old} MiB, {new} MiB"),
        "64 MiB",
        old.max(new) <= 64,
    );
    Ok((median(timings.iter().map(|timing| timing.complete)), last.context("no run")?))
}

pub async fn beside_peer(world: &World, peer: Option<&Path>) -> Result<Duration> {
    let (time, _) = runs(world, SMALL, 5).await?;
    let work = "Until all are stored and listed";
    let Some(peer) = peer else {
        note(work, seconds(time));
        return Ok(time);
    };
    let mut command = Command::new("python3");
    let output =
        command.arg(peer).args([&SMALL.to_string(), "5"]).env("PEER_CACHE", &world.cache).output().await?;
    ensure!(output.status.success(), "the peer failed: {}", String::from_utf8_lossy(&output.stderr));
    let printed: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let theirs =
        Duration::from_secs_f64(printed["median_seconds"].as_f64().context("the peer gave no time")?);
    let measured = format!(
        "{}; Delta Chat {} ({:.0}%)",
        seconds(time),
        seconds(theirs),
        100.0 * time.div_duration_f64(theirs)
    );
    row(work, measured, "under half; aim for 40%", 2 * time < theirs);
    Ok(time)
}

pub async fn million(world: &World, small: Option<Duration>) -> Result<()> {
    let (time, device) = runs(world, LARGE, 3).await?;
    let work = "Until all are stored and listed";
    match small.map(|small| time.div_duration_f64(small)) {
        Some(ratio) => {
            row(work, format!("{}, {ratio:.1} times as long", seconds(time)), "12 times", ratio <= 12.0)
        }
        None => note(work, seconds(time)),
    }
    let (mut folder, mut starts) = (device.stop().await?, Vec::new());
    for _ in 0..5 {
        let started = Instant::now();
        let device = Device::start(&folder, &[]).await?;
        starts.push(started.elapsed());
        folder = device.stop().await?;
    }
    let start = median(starts);
    row("From start to first answer, with 1,000,000", seconds(start), "0.3 s", start <= USABLE);
    pages(&Device::start(&folder, &[]).await?).await
}

/// Each page is one that this process has not read before.
async fn pages(device: &Device) -> Result<()> {
    let (chats, mut times, mut before) =
        (device.list_conversations().await?, [const { Vec::new() }; 4], None);
    for chat in chats.iter().take(15) {
        let (page, time) = timed(device.list_messages(chat.with.clone(), Some(50), None)).await?;
        let (posts, timeline) = timed(device.list_posts(None, Some(50), before)).await?;
        ensure!(page.items.len() == 50 && posts.items.len() == 50);
        before = posts.next;
        let lists =
            [timed(device.list_conversations()).await?.1, timed(device.get_linked_devices()).await?.1];
        times
            .iter_mut()
            .zip([time, timeline].into_iter().chain(lists))
            .for_each(|(all, time)| all.push(time));
    }
    let medians = times.map(median);
    let work = "50 messages, 50 posts, the conversations, the devices, with 1,000,000";
    row(work, medians.map(millis).join(", "), "10 ms each", medians.iter().all(|time| *time <= PAGE));
    Ok(())
}
