//! One connection in one swarm.

use std::sync::Arc;

use covey_core::{
    DeviceId, Did, Hash, Result,
    encoding::{decode, encode},
    failures::{protocol, shutting_down},
    limits::{MAX_GOSSIP_FRAMES_A_MINUTE, MAX_GREETING_BYTES, MAX_QUEUED_GOSSIP},
    signing::Signed,
    wire::gossip::Announcement,
};
use covey_net::{
    frames::{self, Receiver, Sender},
    remote,
};
use covey_runtime::log_failure;
use iroh::endpoint::Connection;
use iroh_gossip::proto::{DeliveryScope, topic::Message};
use serde::{Deserialize, Serialize};
use tokio::{
    sync::{OwnedSemaphorePermit, mpsc, watch},
    time::Instant,
};

use super::{
    allowance::Allowance,
    announcement::{check_announcement, serve_log},
    shared::Shared,
    topic::Meeting,
};

#[derive(Serialize, Deserialize)]
pub enum Frame {
    /// To a device that has just connected, or that is not a member.
    Announcement(Signed<Announcement>),
    Swarm(Message<DeviceId>),
}

/// The number of variants of [`Frame`]. Those of a later version are passed over.
const KNOWN_FRAMES: u32 = 2;

pub enum News {
    Met(Box<Meeting>),
    Dialled(DeviceId, Option<Box<Meeting>>),
    Said { from: DeviceId, message: Box<Message<DeviceId>>, bytes: usize },
    Checked(Signed<Announcement>),
    Parted(Connection),
}

type Heard = Option<Signed<Announcement>>;

/// Dropping it ends the connection, once what is queued has been sent.
pub struct Link {
    pub connection: Connection,
    pub since: Instant,
    /// The topic that both sides took for the current one, if they did.
    pub common_topic: Option<Hash>,
    outbox: mpsc::Sender<Vec<u8>>,
    heard: watch::Sender<Heard>,
}

impl Link {
    /// Also gives the work of the connection, which ends with the news that it has.
    pub fn open(
        shared: Arc<Shared>,
        meeting: Meeting,
        swarm: mpsc::Sender<News>,
        place: OwnedSemaphorePermit,
    ) -> (Self, impl Future<Output = News>) {
        let Meeting { connection, streams: (sender, receiver), topic, is_current_there } = meeting;
        let ((outbox, queued), (heard, unchecked)) = (mpsc::channel(MAX_QUEUED_GOSSIP), watch::channel(None));
        let link = Self {
            connection: connection.clone(),
            since: Instant::now(),
            common_topic: (topic.is_current && is_current_there).then(|| topic.name()),
            outbox,
            heard: heard.clone(),
        };
        let work = async move {
            let device = remote(&connection);
            let ended = tokio::select! {
                ended = write(sender, queued) => ended,
                ended = read(receiver, device, &heard, &swarm) => ended,
                ended = check(&shared, topic.did, &connection, unchecked, &swarm) => ended,
                ended = serve_log(&shared.store, topic.did, &connection) => ended,
            };
            log_failure("a gossip link", ended);
            connection.close(0u8.into(), b"");
            drop(place);
            News::Parted(connection)
        };
        (link, work)
    }

    /// A neighbour who does not read is cut off, and hears the latest when it comes back.
    pub fn send(&self, frame: &Frame) {
        let bytes = encode(frame);
        if bytes.len() <= MAX_GREETING_BYTES && self.outbox.try_send(bytes).is_err() {
            self.connection.close(0u8.into(), b"");
        }
    }

    /// Only the latest waits, so a neighbour has one check under way at most.
    pub fn hear(&self, signed: Signed<Announcement>) {
        self.heard.send_replace(Some(signed));
    }
}

async fn write(mut sender: Sender, mut queued: mpsc::Receiver<Vec<u8>>) -> Result<()> {
    while let Some(bytes) = queued.recv().await {
        frames::step(sender.send_bytes(&bytes)).await?;
    }
    sender.finish().await;
    Ok(())
}

async fn read(
    mut receiver: Receiver,
    from: DeviceId,
    heard: &watch::Sender<Heard>,
    swarm: &mpsc::Sender<News>,
) -> Result<()> {
    let mut frames = Allowance::a_minute(MAX_GOSSIP_FRAMES_A_MINUTE);
    loop {
        let bytes = receiver.receive_bytes().await?;
        if !frames.take() {
            return Err(protocol("too much gossip"));
        }
        if decode::<u32>(&bytes)? >= KNOWN_FRAMES {
            continue;
        }
        match decode(&bytes)? {
            Frame::Announcement(signed) => drop(heard.send_replace(Some(signed))),
            Frame::Swarm(message) if is_for_one_hop(&message) => {
                let news = News::Said { from, message: Box::new(message), bytes: bytes.len() };
                swarm.send(news).await.map_err(|_| shutting_down())?;
            }
            Frame::Swarm(_) => return Err(protocol("a broadcast to the whole swarm")),
        }
    }
}

/// iroh-gossip would cache any other broadcast and forward it unchecked. It keeps the fields private,
/// so they are read from the encoding: variant, id, content, scope.
fn is_for_one_hop(message: &Message<DeviceId>) -> bool {
    let Message::Gossip(broadcast) = message else { return true };
    matches!(decode::<(u32, Hash, &[u8], _)>(&encode(broadcast)), Ok((0, _, _, DeliveryScope::Neighbors)))
}

async fn check(
    shared: &Shared,
    did: Did,
    connection: &Connection,
    mut unchecked: watch::Receiver<Heard>,
    swarm: &mpsc::Sender<News>,
) -> Result<()> {
    while unchecked.changed().await.is_ok() {
        let Some(signed) = unchecked.borrow_and_update().clone() else { continue };
        if check_announcement(shared, did, &signed, connection).await? {
            swarm.send(News::Checked(signed)).await.map_err(|_| shutting_down())?;
        }
    }
    Ok(())
}
