//! Two devices show each other that they know a topic, without saying it.

use std::{collections::HashMap, sync::Mutex};

use covey_core::{
    DeviceId, Did, Error, Hash, Result, Secret, failures::protocol, limits::MAX_KEPT_TOPICS,
    wire::gossip::Claim,
};
use covey_net::{
    exported_secret,
    frames::{self, Receiver, Sender},
    remote,
};
use covey_runtime::locked;
use covey_store::Store;
use iroh::endpoint::Connection;

use super::admission::gossips_with;

#[derive(Clone)]
pub struct Topic {
    pub did: Did,
    pub secret: Secret,
    /// No later one is known here.
    pub is_current: bool,
}

/// A connection whose other end knows `topic`.
pub struct Meeting {
    pub connection: Connection,
    pub streams: (Sender, Receiver),
    pub topic: Topic,
    pub is_current_there: bool,
}

impl Topic {
    /// Covers the DID, so that nobody can take over a swarm by copying its secret into their own profile.
    pub fn name(&self) -> Hash {
        Hash::of("covey 1 topic name", &[&self.did.0, self.secret.expose()])
    }

    /// Good for one side of one connection.
    fn proof(&self, connection: &Connection, prover: DeviceId) -> Result<Hash> {
        let channel = exported_secret(connection, b"covey 1 gossip")?;
        Ok(Hash::of("covey 1 topic proof", &[self.secret.expose(), &channel, &prover.0]))
    }

    fn claim(&self, connection: &Connection, me: DeviceId) -> Result<Claim> {
        Ok(Claim { name: self.name(), proof: self.proof(connection, me)?, is_current: self.is_current })
    }

    fn check(self, claim: &Claim, connection: Connection, streams: (Sender, Receiver)) -> Result<Meeting> {
        if claim.proof != self.proof(&connection, remote(&connection))? {
            return Err(protocol("no proof of the topic"));
        }
        Ok(Meeting { connection, streams, topic: self, is_current_there: claim.is_current })
    }
}

pub async fn offer_topics(me: DeviceId, connection: Connection, topics: Vec<Topic>) -> Result<Meeting> {
    let (mut sender, mut receiver) = frames::open(&connection).await?;
    let claims = topics.iter().map(|topic| topic.claim(&connection, me));
    sender.send(&claims.collect::<Result<Vec<_>>>()?).await?;
    let claim: Claim = frames::step(receiver.receive()).await?;
    let shared = topics.into_iter().find(|topic| topic.name() == claim.name);
    shared.ok_or_else(no_shared_topic)?.check(&claim, connection, (sender, receiver))
}

/// Says nothing to a device that has no proof, or is not admitted.
pub async fn answer_offer(
    store: &Store,
    topics: &Mutex<HashMap<Hash, Topic>>,
    connection: Connection,
) -> Result<Meeting> {
    let (sender, mut receiver) = frames::accept(&connection).await?;
    let claims: Vec<Claim> = frames::step(receiver.receive()).await?;
    let known = |claim: Claim| Some((locked(topics).get(&claim.name)?.clone(), claim));
    let (topic, claim) =
        claims.into_iter().take(MAX_KEPT_TOPICS).find_map(known).ok_or_else(no_shared_topic)?;
    let mut meeting = topic.check(&claim, connection, (sender, receiver))?;
    if !gossips_with(&store.snapshot(), meeting.topic.did, remote(&meeting.connection)) {
        return Err(no_shared_topic());
    }
    let claim = meeting.topic.claim(&meeting.connection, store.snapshot().device)?;
    frames::step(meeting.streams.0.send(&claim)).await?;
    Ok(meeting)
}

fn no_shared_topic() -> Error {
    protocol("no shared topic")
}
