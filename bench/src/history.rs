//! A person with a long history, written through the ordinary commands.

use std::{sync::LazyLock, time::Duration};

use anyhow::Result;
use covey_core::Hash;
use covey_node::api::Storage;
use futures_util::future::try_join_all;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use tokio::{process::Command, time::sleep};

use crate::{
    crowd::Crowd,
    device::{Device, World, copy, run},
};

pub const CHATS: usize = 50;
const TEXT_BYTES: usize = 120;
const POSTS: u64 = 1000;
const IN_FLIGHT: u64 = 1000;
const VOCABULARY: f64 = 50_000.0;
/// About as often as English has each.
const LETTERS: &[u8] =
    b"eeeeeeeeeeeetttttttttaaaaaaaaooooooooiiiiiiinnnnnnnsssssshhhhhhrrrrrrddddllllcccuuummwwffggyyppbvkjxqz";

/// The lower its rank, the more common and the shorter it is.
pub fn word(rank: u64) -> String {
    let letters =
        Hash::of("word", &[&rank.to_le_bytes()]).0.map(|byte| LETTERS[usize::from(byte) % LETTERS.len()]);
    letters.into_iter().map(char::from).take(2 + rank.max(1).ilog(4) as usize).collect()
}

/// Its words follow Zipf's law, as a language's do.
pub fn text(seed: u64) -> String {
    static WORDS: LazyLock<Vec<String>> = LazyLock::new(|| (0..=VOCABULARY as u64).map(word).collect());
    let (rng, mut text) = (&mut StdRng::seed_from_u64(seed), String::new());
    while text.len() < TEXT_BYTES {
        text += &WORDS[VOCABULARY.powf(rng.random()) as usize];
        text.push(' ');
    }
    text.truncate(TEXT_BYTES - 1);
    text + "."
}

/// Returns once the search index has stopped growing.
pub async fn indexed(device: &Device) -> Result<Storage> {
    let mut before = 0;
    loop {
        sleep(Duration::from_secs(4)).await;
        let storage = device.get_storage().await?;
        if std::mem::replace(&mut before, storage.search_index_bytes) == storage.search_index_bytes {
            return Ok(storage);
        }
    }
}

impl World {
    /// A fresh copy of it, whose contacts are off, in a process that has done nothing else.
    pub async fn with_history(&self, name: &str, messages: u64) -> Result<Device> {
        let filled = self.cache.join(format!("history {messages}"));
        if !filled.exists() {
            let filling = fill(self, messages).await?.stop().await?;
            std::fs::create_dir_all(&self.cache)?;
            run(Command::new("mv").arg(filling).arg(&filled)).await?;
        }
        copy(&filled, &self.folder.join(name)).await?;
        self.device(name).await
    }
}

async fn fill(world: &World, messages: u64) -> Result<Device> {
    let device = world.person("Ada").await?;
    let contacts =
        Crowd::gather(&world.folder.join("contacts"), CHATS).await?.be_followed_by(&device).await?;
    try_join_all((0..POSTS).map(|number| device.create_post(text(number), None, None))).await?;
    write_messages(&device, &contacts, messages).await?;
    indexed(&device).await?;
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
