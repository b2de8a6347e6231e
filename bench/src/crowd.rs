//! Many people at once: real nodes, a hundred to a process, told what to do a line at a time.

use std::{path::Path, process::Stdio, time::Duration};

use anyhow::{Context, Result, bail};
use covey_node::{
    Node, Options,
    api::{Event, NetworkMode, Topic},
};
use futures_util::future::try_join_all;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines},
    process::{Child, ChildStdout, Command},
};

use crate::device::{Device, next, until};

const PER_PROCESS: usize = 100;

pub struct Crowd {
    pub cards: Vec<String>,
    processes: Vec<(Child, Lines<BufReader<ChildStdout>>)>,
}

impl Crowd {
    pub async fn gather(folder: &Path, size: usize) -> Result<Self> {
        let mut crowd = Self { cards: Vec::new(), processes: Vec::new() };
        for first in (0..size).step_by(PER_PROCESS) {
            let size = PER_PROCESS.min(size - first);
            let mut command = Command::new(std::env::current_exe()?);
            command.arg("crowd").arg(folder.join(format!("crowd {first}"))).arg(size.to_string());
            let mut process =
                command.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn()?;
            let mut lines = BufReader::new(process.stdout.take().context("output")?).lines();
            for _ in 0..size {
                crowd.cards.push(lines.next_line().await?.context("the crowd ended")?);
            }
            crowd.processes.push((process, lines));
        }
        Ok(crowd)
    }

    /// Returns once `device` has their profiles, and gives their DIDs.
    pub async fn be_followed_by(&self, device: &Device) -> Result<Vec<String>> {
        let mut dids = Vec::new();
        for card in &self.cards {
            let did = device.follow(card.clone(), None, None).await?.did;
            until(async || Ok(!device.get_person(did.clone()).await?.profile.display_name.is_empty()))
                .await?;
            dids.push(did);
        }
        Ok(dids)
    }

    pub async fn follow(&mut self, device: &Device) -> Result<()> {
        self.order(&format!("follow {}", device.get_contact_card(None, None).await?.uri)).await
    }

    /// Each takes an invitation of `host`.
    pub async fn lodge_with(&mut self, host: &Device) -> Result<()> {
        for (index, (process, lines)) in self.processes.iter_mut().enumerate() {
            let mut order = String::from("lodge");
            for _ in self.cards.iter().skip(index * PER_PROCESS).take(PER_PROCESS) {
                order += &format!(" {}", host.create_courier_invitation(None, None).await?.uri);
            }
            process.stdin.as_mut().context("input")?.write_all(format!("{order}\n").as_bytes()).await?;
            lines.next_line().await?.context("the crowd ended")?;
        }
        Ok(())
    }

    /// Returns once everyone shows the post with this id.
    pub async fn read(&mut self, id: &str) -> Result<()> {
        self.order(&format!("read {id}")).await
    }

    async fn order(&mut self, line: &str) -> Result<()> {
        for (process, _) in &mut self.processes {
            process.stdin.as_mut().context("input")?.write_all(format!("{line}\n").as_bytes()).await?;
        }
        for (_, lines) in &mut self.processes {
            lines.next_line().await?.context("the crowd ended")?;
        }
        Ok(())
    }
}

pub async fn serve(folder: &Path, size: usize) -> Result<()> {
    let mut nodes = Vec::new();
    for number in 0..size {
        let (data_dir, key_file) = (Some(folder.join(number.to_string())), Some(folder.join("key")));
        let node = Node::start(Options {
            data_dir,
            key_file,
            network: Some(NetworkMode::Loopback),
            ..Options::default()
        })
        .await?;
        node.create_identity(format!("Person {number}"), "phone".into()).await?;
        println!("{}", node.get_contact_card(None, None).await?.uri);
        nodes.push(node);
    }
    let mut orders = BufReader::new(tokio::io::stdin()).lines();
    while let Some(order) = orders.next_line().await? {
        match order.split_once(' ') {
            Some(("follow", card)) => {
                for node in &nodes {
                    node.follow(card.into(), None, None).await?;
                    tokio::time::sleep(Duration::from_millis(200)).await;
                }
            }
            Some(("lodge", invitations)) => {
                for (node, invitation) in nodes.iter().zip(invitations.split(' ')) {
                    node.use_courier(invitation.into(), None).await?;
                }
            }
            Some(("read", id)) => drop(try_join_all(nodes.iter().map(|node| read(node, id))).await?),
            _ => bail!("an unknown order"),
        }
        println!("done");
    }
    Ok(())
}

async fn read(node: &Node, id: &str) -> Result<()> {
    let mut events = node.events();
    while node.list_posts(None, Some(1), None).await?.items.iter().all(|post| post.id != id) {
        next(&mut events, |event| {
            matches!(event, Event::Changed { topics } if topics.contains(&Topic::Posts)).then_some(())
        })
        .await?;
    }
    Ok(())
}
