//! Moving one large file: as an attachment, and with iroh-blobs alone.

use std::{
    fs::File,
    io::Write,
    path::Path,
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use covey_node::api::{Event, FileState, Topic};
use iroh::{
    Endpoint, EndpointAddr, RelayMode,
    endpoint::{PortmapperConfig, presets},
    protocol::Router,
};
use iroh_blobs::{BlobsProtocol, Hash, store::fs::FsStore};
use rand::Rng;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Command,
};

use crate::{
    device::{World, next},
    table::{median, row},
};

const MIB: usize = 1024;

pub async fn beside_plain_blobs(world: &World) -> Result<()> {
    let (path, mut chunk) = (world.folder.join("large"), vec![0; 1 << 20]);
    let mut file = File::create(&path)?;
    for _ in 0..MIB {
        rand::rng().fill_bytes(&mut chunk);
        file.write_all(&chunk)?;
    }
    let (mut ours, mut plain) = (Vec::new(), Vec::new());
    for _ in 0..3 {
        let folder = tempfile::tempdir_in(&world.folder)?;
        let world = World { folder: folder.path().to_owned(), cache: world.cache.clone() };
        ours.push(as_attachment(&world, &path).await?);
        plain.push(as_plain_blob(folder.path(), &path).await?);
    }
    let [ours, plain] = [ours, plain].map(|times| MIB as f64 / median(times).as_secs_f64());
    let measured =
        format!("{ours:.0} MiB/s; plain iroh-blobs {plain:.0} MiB/s ({:.0}%)", 100.0 * ours / plain);
    row("A 1 GiB attachment, from one device's store to the other's", measured, "70%", ours >= 0.7 * plain);
    Ok(())
}

async fn as_attachment(world: &World, path: &Path) -> Result<Duration> {
    let device = world.person("Ada").await?;
    let (did, siblings) = (device.did().await?, world.siblings(&device, 1).await?);
    let mut events = siblings[0].events();
    device
        .send_message(did.clone(), String::new(), None, Some(vec![path.display().to_string()]), None)
        .await?;
    let started = Instant::now();
    loop {
        next(&mut events, |event| {
            matches!(event, Event::Changed { topics } if topics.contains(&Topic::Messages)).then_some(())
        })
        .await?;
        let messages = siblings[0].list_messages(did.clone(), Some(1), None).await?.items;
        if messages.iter().flat_map(|message| &message.attachments).any(|file| file.state == FileState::Here)
        {
            return Ok(started.elapsed());
        }
    }
}

async fn endpoint() -> Result<Endpoint> {
    let builder = Endpoint::builder(presets::Minimal).relay_mode(RelayMode::Disabled);
    let builder = builder.portmapper_config(PortmapperConfig::Disabled).clear_ip_transports();
    Ok(builder.bind_addr("127.0.0.1:0")?.bind().await?)
}

async fn as_plain_blob(folder: &Path, path: &Path) -> Result<Duration> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("provide").arg(folder.join("provider")).arg(path).stdout(Stdio::piped());
    let mut provider = command.kill_on_drop(true).spawn()?;
    let line = BufReader::new(provider.stdout.take().context("output")?).lines().next_line().await?;
    let (address, hash): (EndpointAddr, Hash) = serde_json::from_str(&line.context("the provider ended")?)?;
    let (store, endpoint) = (FsStore::load(folder.join("fetcher")).await?, endpoint().await?);
    ensure!(Command::new("sync").status().await?.success());
    let started = Instant::now();
    store.remote().fetch(endpoint.connect(address, iroh_blobs::ALPN).await?, hash).await?;
    let time = started.elapsed();
    ensure!(store.has(hash).await?);
    endpoint.close().await;
    store.shutdown().await?;
    Ok(time)
}

pub async fn provide(folder: &Path, file: &Path) -> Result<()> {
    let (store, endpoint) = (FsStore::load(folder).await?, endpoint().await?);
    let hash = store.add_path(file).await?.hash;
    let router = Router::builder(endpoint).accept(iroh_blobs::ALPN, BlobsProtocol::new(&store, None)).spawn();
    println!("{}", serde_json::to_string(&(router.endpoint().addr(), hash))?);
    std::future::pending().await
}
