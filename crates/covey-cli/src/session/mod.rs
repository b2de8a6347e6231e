//! One command's way to the node: over the socket of a running Covey, or to a node of its own.

mod first_run;
mod peers;
mod unlocking;

use std::{
    ops::Deref,
    path::Path,
    sync::atomic::AtomicBool,
    time::{Duration, Instant},
};

use covey_node::{
    Events, Node, Options,
    api::{Error, ErrorKind, Event, NetworkMode, Result, Work},
    rpc::{self, Client},
};
use tokio::{
    sync::broadcast::{Receiver, error::RecvError},
    time::sleep,
};

use crate::{
    failure::node_gone,
    input::absolute,
    terminal::{format::word, note, progress, prompt},
};

/// How long to wait for another brief command to free the data folder.
const FOLDER_PATIENCE: Duration = Duration::from_secs(5);
pub const POLL: Duration = Duration::from_millis(50);

pub struct Session {
    client: Client,
    /// `None` when another process holds the data folder.
    node: Option<Node>,
    assumes_yes: bool,
    /// The passphrase was given to this very command.
    knows_passphrase: AtomicBool,
}

impl Deref for Session {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Session {
    pub async fn open(options: &Options, assumes_yes: bool) -> Result<Self> {
        let started = Instant::now();
        loop {
            if let Some(client) = Client::connect(options).await? {
                return Ok(Self { client, node: None, assumes_yes, knows_passphrase: false.into() });
            }
            match Self::own(options, assumes_yes).await {
                Err(error) if error.kind == ErrorKind::FolderInUse && started.elapsed() < FOLDER_PATIENCE => {
                    sleep(POLL).await;
                }
                opened => return opened,
            }
        }
    }

    /// Refused if any other process holds the data folder.
    pub async fn own(options: &Options, assumes_yes: bool) -> Result<Self> {
        let node = start_node(options).await?;
        Ok(Self { client: Client::of(&node), node: Some(node), assumes_yes, knows_passphrase: true.into() })
    }

    /// Whether the device goes off when this command ends.
    pub fn is_own_node(&self) -> bool {
        self.node.is_some()
    }

    pub fn own_node(&self) -> Option<&Node> {
        self.node.as_ref()
    }

    /// Lets other commands in while this one runs.
    pub fn listen(&self) -> Result<()> {
        self.node.as_ref().map_or(Ok(()), rpc::listen)
    }

    pub async fn close(self) {
        if let Some(node) = self.node {
            node.shutdown().await;
        }
    }

    pub async fn with_progress<T>(&self, work: Work, command: impl Future<Output = T>) -> T {
        progress::following(self.events(), work, command).await
    }

    /// Fails unless the person says yes, or has said so with `--yes`.
    pub async fn confirm(&self, question: &str) -> Result<()> {
        if self.assumes_yes {
            return Ok(());
        }
        let message = match prompt::agrees(question).await {
            Some(true) => return Ok(()),
            Some(false) => "Nothing was changed. To go ahead, repeat the command and answer y, or add --yes.",
            None => "Nothing was changed, since no answer came. To go ahead unasked, add --yes.",
        };
        Err(Error::new(ErrorKind::NotConfirmed, message))
    }

    /// The whole path of a file to write, once the person has agreed to replace what is there.
    pub async fn destination(&self, path: &Path) -> Result<String> {
        if path.is_file() {
            self.confirm(&format!("{} exists. Replace it?", path.display())).await?;
        }
        absolute(path)
    }

    /// A flag for one command answers the running node's open question, and changes no answer.
    pub async fn offer_network(&self, flag: Option<NetworkMode>) -> Result<()> {
        if self.is_own_node() {
            return Ok(());
        }
        match (flag, self.get_status().await?.network) {
            (Some(wanted), None) => self.set_network(wanted).await?,
            (Some(wanted), Some(used)) if wanted != used => note(format!(
                "Covey is running already, in {} mode. `covey settings network` changes that.",
                word(&used)
            )),
            _ => {}
        }
        Ok(())
    }
}

pub async fn start_node(options: &Options) -> Result<Node> {
    let events = Events::default();
    progress::following(
        events.subscribe(),
        Work::Upgrade,
        Box::pin(Node::start_with(options.clone(), events)),
    )
    .await
}

/// Skips over events that were lost to a slow reader.
pub async fn next_event(events: &mut Receiver<Event>) -> Result<Event> {
    loop {
        match events.recv().await {
            Ok(event) => return Ok(event),
            Err(RecvError::Lagged(_)) => {}
            Err(RecvError::Closed) => return Err(node_gone()),
        }
    }
}
