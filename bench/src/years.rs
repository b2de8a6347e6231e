//! Everyday acts with years of history.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use covey_node::api::Area;

use crate::{
    device::{Device, World, until},
    history::{indexed, word},
    linking::{LARGE, timed_link},
    table::{median, millis, note, row, seconds, timed},
};

const MIB: u64 = 1 << 20;

pub async fn run(world: &World) -> Result<()> {
    let device = world.with_history("primary", LARGE).await?;
    search(&device).await?;
    let (checked, time) = timed(device.check()).await?;
    ensure!(checked.problems.is_empty() && checked.views_rebuilt);
    row("`covey check`, with 1,000,000", seconds(time), "10 s", time <= Duration::from_secs(10));
    undo(world, &device).await
}

pub fn program_size() -> Result<()> {
    let bytes = std::env::current_exe()?.with_file_name("covey").metadata()?.len();
    row("The `covey` program", format!("{:.1} MB", bytes as f64 / 1e6), "25 MB", bytes <= 25_000_000);
    Ok(())
}

async fn search(device: &Device) -> Result<()> {
    let storage = indexed(device).await?;
    let (index, all) = (storage.search_index_bytes / MIB, storage.database_bytes / MIB);
    note("The search index, with 1,000,000", format!("{index} MiB of a database of {all} MiB"));
    let mut medians = Vec::new();
    // The ranks of rare words, of words that no message has, and of common ones.
    for (first, is_found) in [(40_000, true), (60_000, false), (20, true)] {
        let mut times = Vec::new();
        for rank in first..first + 15 {
            let (page, time) = timed(device.search_messages(word(rank), None, None)).await?;
            ensure!(page.items.is_empty() != is_found, "{} was not as expected", word(rank));
            times.push(time);
        }
        medians.push(median(times));
    }
    let holds = medians[..2].iter().all(|time| *time <= Duration::from_millis(50));
    let measured = Vec::from_iter(medians.into_iter().map(millis)).join(", ");
    row(
        "Search 1,000,000 messages for a rare word; an absent one; a common one",
        measured,
        "50 ms for the first two",
        holds,
    );
    Ok(())
}

async fn undo(world: &World, device: &Device) -> Result<()> {
    let (laptop, me) = (world.device("laptop").await?, device.did().await?);
    timed_link(device, &laptop, LARGE).await?;
    let key = laptop.get_status().await?.device_pubkey.context("no key")?;
    for number in 0..5 {
        laptop.send_message(me.clone(), word(number), None, None, None).await?;
    }
    let notes = async || anyhow::Ok(device.list_messages(me.clone(), None, None).await?.items.len());
    until(async || Ok(notes().await? == 5)).await?;
    laptop.stop().await?;
    device.unlink_device(key.clone(), None).await?;
    let (writes, mut times) =
        (device.list_device_writes(key.clone(), Area::Private, Some(5), None).await?, Vec::new());
    for write in writes.items {
        times.push(timed(device.move_cut(key.clone(), Area::Private, write.position - 1)).await?.1);
    }
    ensure!(notes().await? == 0);
    let time = median(times);
    row(
        "Undo one write of a removed device, with 1,000,000",
        millis(time),
        "100 ms",
        time <= Duration::from_millis(100),
    );
    Ok(())
}
