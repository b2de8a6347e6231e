//! A link across a slow path. The new device has a network namespace of its own, and in each of the two
//! a wire holds the other device's port, so that no datagram can go round the delay.

use std::{net::Ipv4Addr, path::Path, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use tokio::{
    net::{UdpSocket, UnixDatagram},
    process::Command,
    sync::mpsc,
    time::{Instant, sleep_until},
};

use crate::{
    device::{Device, World, until},
    linking::{SMALL, timed_link},
    table::{note, seconds},
};

const ONE_WAY: Duration = Duration::from_millis(50);

pub async fn link(world: &World) -> Result<()> {
    let (primary, new) = (world.with_history("primary", SMALL).await?, world.device("new").await?);
    let (ports, folder) = ([primary.port()?, new.port()?].map(|port| port.to_string()), new.stop().await?);
    let program = std::env::current_exe()?;
    let mut near = Command::new(&program);
    let _near = near.arg("wire").arg(&world.folder).args(&ports).kill_on_drop(true).spawn()?;
    let mut far = Command::new("unshare");
    far.args(["--net", "sh", "-c", "ip link set lo up && exec \"$@\"", "-"]).arg(&program);
    let far = far.arg("wire").arg(&world.folder).args(ports.iter().rev()).kill_on_drop(true).spawn()?;
    until(async || Ok(ports.iter().all(|port| world.folder.join(port).exists()))).await?;

    let namespace = format!("--net=/proc/{}/ns/net", far.id().context("the wire ended")?);
    let timing =
        timed_link(&primary, &Device::start(&folder, &["nsenter", &namespace]).await?, SMALL).await?;
    let measured = format!("usable in {}, complete in {}", seconds(timing.usable), seconds(timing.complete));
    note("Link with 100,000 messages and a round trip of 100 ms", measured);
    Ok(())
}

/// Stands at the port `far` for the device at `near`.
pub async fn carry(folder: &Path, near: u16, far: u16) -> Result<()> {
    let udp = UdpSocket::bind((Ipv4Addr::LOCALHOST, far)).await?;
    let other_side = Arc::new(UnixDatagram::bind(folder.join(near.to_string()))?);
    let (on_the_way, mut due) = mpsc::unbounded_channel::<(Instant, Vec<u8>)>();
    let (sender, address) = (other_side.clone(), folder.join(far.to_string()));
    tokio::spawn(async move {
        while let Some((at, datagram)) = due.recv().await {
            if at > Instant::now() {
                sleep_until(at).await;
            }
            let _ = sender.send_to(&datagram, &address).await;
        }
    });
    let (mut outgoing, mut incoming) = ([0; 2048], [0; 2048]);
    loop {
        tokio::select! {
            length = udp.recv(&mut outgoing) => on_the_way.send((Instant::now() + ONE_WAY, outgoing[..length?].to_vec()))?,
            length = other_side.recv(&mut incoming) => drop(udp.send_to(&incoming[..length?], (Ipv4Addr::LOCALHOST, near)).await),
        }
    }
}
