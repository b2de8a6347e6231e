//! Many devices, many contacts and many followers.

use std::time::{Duration, Instant};

use anyhow::Result;
use covey_core::{
    Did,
    code::{Card, Code},
    encoding::Trailing,
};

use crate::{
    crowd::Crowd,
    device::{World, until},
    history::text,
    living::{bytes_a_pair, write_times},
    table::{median, millis, note, row, seconds, timed},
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
    row(
        "1,000 followers, all on",
        format!("a post is on all in {time}, for {cost} of the author's processor; {peak} MiB"),
        "150 MiB",
        peak <= 150,
    );
    Ok(())
}

pub async fn contacts(world: &World) -> Result<()> {
    let (device, mut dids, mut medians) = (world.person("Ada").await?, Vec::new(), Vec::new());
    for count in [5, 5000] {
        while dids.len() < count {
            let card = Card {
                did: Did(rand::random()),
                name: format!("Person {}", dids.len()),
                devices: Vec::new(),
            };
            dids.push(device.follow(Code::Contact(card, Trailing(None)).to_string(), None, None).await?.did);
        }
        let mut times = Vec::new();
        for number in 0..101 {
            tokio::time::sleep(Duration::from_millis(50)).await;
            times.push(
                timed(device.set_nickname(dids[number % count].clone(), format!("Name {number}"))).await?.1,
            );
        }
        medians.push(median(times));
    }
    let measured = format!("{}; {} with 5", millis(medians[1]), millis(medians[0]));
    row(
        "Change a nickname, with 5,000 contacts",
        measured,
        "within half as much again",
        medians[1] <= medians[0] * 3 / 2,
    );
    Ok(())
}
