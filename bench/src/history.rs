//! A person with a long history, written through the ordinary commands.

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use rand::{SeedableRng, rngs::StdRng, seq::IndexedRandom};
use tokio::process::Command;

use crate::{
    crowd::Crowd,
    device::{Device, World},
};

pub const CHATS: usize = 50;
const TEXT_BYTES: usize = 120;
const POSTS: u64 = 1000;
const IN_FLIGHT: u64 = 1000;
const WORDS: [&str; 8] = ["boat", "evening", "is", "north", "ready", "soup", "until", "window"];

pub fn text(seed: u64) -> String {
    let rng = &mut StdRng::seed_from_u64(seed);
    let words = std::iter::from_fn(|| WORDS.choose(rng));
    words.flat_map(|word| word.chars().chain([' '])).take(TEXT_BYTES - 1).chain(['.']).collect()
}

impl World {
    /// A fresh copy of it, whose contacts are off, in a process that has done nothing else.
    pub async fn with_history(&self, name: &str, messages: u64) -> Result<Device> {
        let filled = self.cache.join(format!("history {messages}"));
        if !filled.exists() {
            let filling = fill(self, messages).await?.stop().await?;
            std::fs::create_dir_all(&self.cache)?;
            ensure!(Command::new("mv").arg(filling).arg(&filled).status().await?.success());
        }
        ensure!(
            Command::new("cp").arg("-a").arg(filled).arg(self.folder.join(name)).status().await?.success()
        );
        // So that flushing the copy is not timed.
        ensure!(Command::new("sync").status().await?.success());
        self.device(name).await
    }
}

async fn fill(world: &World, messages: u64) -> Result<Device> {
    let device = world.person("Ada").await?;
    let contacts =
        Crowd::gather(&world.folder.join("contacts"), CHATS).await?.be_followed_by(&device).await?;
    try_join_all((0..POSTS).map(|number| device.create_post(text(number), None, None))).await?;
    write_messages(&device, &contacts, messages).await?;
    Ok(device)
}

pub async fn write_messages(device: &Device, contacts: &[String], messages: u64) -> Result<()> {
    for first in (0..messages).step_by(IN_FLIGHT as usize) {
        let send = |number| {
            device.send_message(contacts[number as usize % CHATS].clone(), text(number), None, None, None)
        };
        try_join_all((first..messages.min(first + IN_FLIGHT)).map(send)).await?;
    }
    Ok(())
}
