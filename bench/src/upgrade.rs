//! Version 1's folder with years of history, opened by today's program: undisturbed, killed, and on a full disk.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use covey_node::api::Message;
use tokio::process::Command;

use crate::{
    device::{Device, World, copy, run},
    history::{indexed, word},
    linking::{LARGE, timed_link},
    table::{note, seconds},
};

const KILLS: usize = 10;
const RARE_RANK: u64 = 40_000;
const SPARE_BYTES: u64 = 4 << 20;

/// What the person would miss.
#[derive(PartialEq)]
struct Contents {
    messages: u64,
    chats: Vec<(String, Option<String>)>,
    found: Vec<String>,
}

impl Contents {
    async fn of(device: &Device) -> Result<Self> {
        let text = |message: Message| message.text;
        let chats = device.list_conversations().await?.into_iter().map(|it| (it.with, it.last.map(text)));
        let found = device.search_messages(word(RARE_RANK), None, None).await?.items.into_iter().map(text);
        let messages = device.get_sync_status().await?.messages;
        Ok(Self { messages, chats: chats.collect(), found: found.collect() })
    }

    async fn ensure_on(&self, device: Device) -> Result<()> {
        ensure!(Self::of(&device).await? == *self, "the upgrade changed what the device shows");
        ensure!(device.check().await?.problems.is_empty(), "the upgrade left damage");
        device.stop().await.map(drop)
    }
}

pub async fn from_version_1(world: &World, program: &Path) -> Result<()> {
    let primary = world.with_history("primary", LARGE).await?;
    let old = Device::start_program(program, &world.folder.join("old"), &[]).await?;
    timed_link(&primary, &old, LARGE).await?;
    let contents = Contents::of(&primary).await?;
    ensure!(contents.messages == LARGE && !contents.found.is_empty());
    std::fs::remove_dir_all(primary.stop().await?)?;
    let old = old.stop().await?;

    let time = undisturbed(&copied(&old, "undisturbed").await?, &contents).await?;
    killed(&old, time, &contents).await?;
    let disk = old.with_file_name("disk");
    std::fs::create_dir(&disk)?;
    run(Command::new("mount").args(["--types", "tmpfs", "tmpfs"]).arg(&disk)).await?;
    let outcome = on_a_full_disk(&old, &disk, &contents).await;
    run(Command::new("umount").arg("--lazy").arg(&disk)).await?;
    outcome
}

async fn copied(folder: &Path, name: &str) -> Result<PathBuf> {
    let to = folder.with_file_name(name);
    copy(folder, &to).await?;
    Ok(to)
}

async fn undisturbed(folder: &Path, contents: &Contents) -> Result<Duration> {
    let started = Instant::now();
    let device = Device::start(folder, &[]).await?;
    device.list_conversations().await?;
    let time = started.elapsed();
    ensure!(Contents::of(&device).await? == *contents, "something is missing until the index is whole");
    indexed(&device).await?;
    let measured = format!(
        "{}; the search index is whole within {:.0} s; {} MiB",
        seconds(time),
        started.elapsed().as_secs_f64(),
        device.peak_mib()?
    );
    note("Upgrade version 1's folder, with 1,000,000", measured);
    contents.ensure_on(device).await?;
    Ok(time)
}

async fn killed(old: &Path, time: Duration, contents: &Contents) -> Result<()> {
    let mut kills = 0;
    while kills < KILLS {
        let folder = copied(old, "killed").await?;
        while kills < KILLS {
            let after = format!("{:.3}", time.as_secs_f64() * rand::random_range(0.01..1.0));
            match Device::start(&folder, &["timeout", "--foreground", "--signal=KILL", &after]).await {
                Ok(quicker_than_its_kill) => {
                    quicker_than_its_kill.ended().await?;
                    break;
                }
                Err(_) => kills += 1,
            }
        }
        contents.ensure_on(Device::start(&folder, &[]).await?).await?;
        std::fs::remove_dir_all(folder)?;
    }
    note("The same, killed at random points", format!("whole after {kills} kills"));
    Ok(())
}

/// The room doubles until the upgrade gets through.
async fn on_a_full_disk(old: &Path, disk: &Path, contents: &Contents) -> Result<()> {
    let folder = disk.join("device");
    copy(old, &folder).await?;
    let used = Command::new("du").args(["--summarize", "--block-size=1"]).arg(disk).output().await?.stdout;
    let used: u64 = String::from_utf8(used)?.split_whitespace().next().context("no size")?.parse()?;
    let leave = async |bytes: u64| {
        run(Command::new("mount").arg(format!("--options=remount,size={}", used + bytes)).arg(disk)).await
    };
    let (mut spare, mut refusals) = (SPARE_BYTES, 0);
    loop {
        ensure!(spare < 8 * used, "no room is enough");
        leave(spare).await?;
        if let Ok(device) = Device::start(&folder, &[]).await {
            let opened = device.list_conversations().await.is_ok();
            device.stop().await?;
            if opened {
                break;
            }
        }
        (spare, refusals) = (2 * spare, refusals + 1);
    }
    leave(4 * used).await?;
    contents.ensure_on(Device::start(&folder, &[]).await?).await?;
    let (spare, used) = (spare >> 20, used >> 20);
    let measured =
        format!("whole after {refusals} refusals; a folder of {used} MiB opens with {spare} MiB free");
    note("The same, on a full disk", measured);
    Ok(())
}
