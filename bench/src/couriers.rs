//! A long history by way of a courier, and one host with many guests.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use covey_node::api::{Event, Topic};
use tokio::{process::Command, time::sleep};

use crate::{
    crowd::Crowd,
    device::{Device, World, copy, next, run, until},
    history::{CHATS, text, write_messages},
    linking::{SMALL, timed_link},
    table::{median, millis, percentile, row, seconds},
};

const MINUTE: Duration = Duration::from_secs(60);

async fn lodge(primary: &Device, host: &Device) -> Result<()> {
    primary.use_courier(host.create_courier_invitation(None, None).await?.uri, None).await?;
    Ok(())
}

pub async fn history(world: &World) -> Result<()> {
    let prepared = World { folder: world.folder.join("prepared"), cache: world.cache.clone() };
    std::fs::create_dir(&prepared.folder)?;
    let (phone, host) = (prepared.person("Ada").await?, prepared.device("host").await?);
    let contacts = Crowd::gather(&world.folder.join("crowd"), CHATS).await?.be_followed_by(&phone).await?;
    lodge(&phone, &host).await?;
    for device in prepared.siblings(&phone, 1).await?.into_iter().chain([host]) {
        device.stop().await?;
    }
    write_messages(&phone, &contacts, SMALL).await?;
    // So that only the sibling's parcels are timed.
    for contact in contacts {
        phone.block(contact).await?;
    }
    phone.stop().await?;

    let mut times = [const { Vec::new() }; 3];
    for _ in 0..5 {
        let fresh = World { folder: world.folder.join("copy"), cache: world.cache.clone() };
        copy(&prepared.folder, &fresh.folder).await?;
        let primary = world.with_history("primary", SMALL).await?;
        let new = world.device("new").await?;
        times[0].push(timed_link(&primary, &new, SMALL).await?.complete);
        for device in [primary, new] {
            std::fs::remove_dir_all(device.stop().await?)?;
        }
        run(&mut Command::new("sync")).await?;

        let host = fresh.device("host").await?;
        for (name, times) in ["Ada", "sibling 0"].into_iter().zip(&mut times[1..]) {
            let started = Instant::now();
            let device = fresh.device(name).await?;
            device.settle_connections().await?;
            times.push(started.elapsed());
            ensure!(device.get_sync_status().await?.messages == SMALL);
            device.stop().await?;
        }
        host.stop().await?;
        std::fs::remove_dir_all(fresh.folder)?;
    }
    let [direct, up, down] = times.map(median);
    let [ups, downs] = [up, down].map(|leg| leg.div_duration_f64(direct));
    let measured = format!(
        "{} there, {} on: {ups:.2} and {downs:.2} times a link's {}",
        seconds(up),
        seconds(down),
        seconds(direct)
    );
    row("100,000 messages through a courier", measured, "1.25 times each", ups.max(downs) <= 1.25);
    Ok(())
}

pub async fn host(world: &World) -> Result<()> {
    let host = world.device("host").await?;
    for batch in 0..9 {
        Crowd::gather(&world.folder.join(format!("off {batch}")), 50).await?.lodge_with(&host).await?;
    }
    let host = Device::start(&host.stop().await?, &[]).await?;
    let mut online = Crowd::gather(&world.folder.join("on"), 50).await?;
    online.lodge_with(&host).await?;
    let before = host.processor_time()?;
    sleep(MINUTE).await;
    let share = 100.0 * (host.processor_time()? - before).div_duration_f64(MINUTE);
    let guests = host.get_hosting().await?.guests;
    ensure!(guests.len() == 500 && guests.iter().filter(|it| it.devices_online > 0).count() == 50);
    let (memory, files) = (host.peak_mib()?, host.open_files()?);
    row(
        "A host with 500 people, 50 of them on",
        format!("{memory} MiB; idle, {share:.1}% of a core; {files} open files"),
        "1 GiB; 5%; 1,024",
        memory <= 1024 && share < 5.0 && files <= 1024,
    );
    message_through(world, &host).await
}

/// The two are kept from each other by a firewall in the benchmark's own namespace.
async fn message_through(world: &World, host: &Device) -> Result<()> {
    let (ada, bo) = (world.person("Ada").await?, world.person("Bo").await?);
    let (ports, adas, bos) =
        (format!("{{ {}, {} }}", ada.port()?, bo.port()?), ada.did().await?, bo.did().await?);
    let rules = format!(
        "table inet apart {{ chain out {{ type filter hook output priority 0; udp sport {ports} udp dport {ports} drop; }}; }}"
    );
    run(Command::new("nft").arg(rules)).await?;
    tokio::try_join!(lodge(&ada, host), lodge(&bo, host))?;
    for (one, other) in [(&ada, &bo), (&bo, &ada)] {
        one.follow(other.get_contact_card(None, None).await?.uri, None, None).await?;
    }
    let has = async |id: &str| {
        Ok(bo.list_messages(adas.clone(), Some(1), None).await?.items.iter().any(|it| it.id == id))
    };
    let first = ada.send_message(bos.clone(), "Hello".into(), None, None, None).await?.id;
    until(async || has(&first).await).await?;

    let mut times = Vec::new();
    for number in 0..300 {
        sleep(Duration::from_millis(100)).await;
        let (mut events, started) = (bo.events(), Instant::now());
        let id = ada.send_message(bos.clone(), text(number), None, None, None).await?.id;
        let time = loop {
            next(&mut events, |event| {
                matches!(event, Event::Changed { topics } if topics.contains(&Topic::Messages)).then_some(())
            })
            .await?;
            let time = started.elapsed();
            if has(&id).await? {
                break time;
            }
        };
        times.push(time);
    }
    ensure!(ada.settle_connections().await?.peers == 0, "they met directly");
    run(Command::new("nft").arg("delete table inet apart")).await?;
    let [usual, slow] = [50, 99].map(|percent| percentile(times.iter().copied(), percent));
    let measured = format!("median {}, 99th percentile {}", millis(usual), millis(slow));
    row("A message through that host", measured, "median 25 ms", usual <= Duration::from_millis(25));
    Ok(())
}
