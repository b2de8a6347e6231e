//! Many devices, and many followers.

use std::time::Instant;

use anyhow::Result;

use crate::{
    crowd::Crowd,
    device::{World, until},
    history::text,
    living::{bytes_a_pair, write_times},
    table::{median, millis, note, seconds},
};

const FOLLOWERS: usize = 1000;

pub async fn devices(world: &World) -> Result<()> {
    let device = world.person("Ada").await?;
    let siblings = world.siblings(&device, 15).await?;
    let time = median(write_times(&device, &siblings, 100).await?);
    let (bytes, peak) = (bytes_a_pair(&device, siblings.len()).await?, device.peak_mib()?);
    let measured =
        format!("a write is on all in {}; an empty sync is {bytes} bytes a pair; {peak} MiB", millis(time));
    note("16 devices", measured);
    Ok(())
}

pub async fn followers(world: &World) -> Result<()> {
    let (device, mut crowd) = (world.person("Ada").await?, Crowd::gather(&world.folder, FOLLOWERS).await?);
    crowd.follow(&device).await?;
    until(async || Ok(device.list_followers().await?.len() == FOLLOWERS)).await?;
    crowd.read(&device.create_post(text(0), None, None).await?.id).await?;
    let (mut times, mut costs) = (Vec::new(), Vec::new());
    for number in 1..=5 {
        let (started, before) = (Instant::now(), device.processor_time()?);
        crowd.read(&device.create_post(text(number), None, None).await?.id).await?;
        times.push(started.elapsed());
        costs.push(device.processor_time()? - before);
    }
    let (time, cost, peak) = (seconds(median(times)), seconds(median(costs)), device.peak_mib()?);
    note(
        "1,000 followers, all on",
        format!("a post is on all in {time}, for {cost} of the author's processor; {peak} MiB"),
    );
    Ok(())
}
