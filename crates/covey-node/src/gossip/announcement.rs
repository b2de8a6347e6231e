//! The signed hint that an identity log has grown, and fetching the log that it speaks of.

use covey_core::{
    Did, Error, Result,
    failures::{connection_lost, protocol},
    identity::EpochRecord,
    limits::{MAX_ANNOUNCED_LOG_BYTES, MAX_LOG_REQUESTS_A_MINUTE},
    signing::Signed,
    snapshot::Snapshot,
    wire::gossip::{Announcement, Version},
};
use covey_net::{frames, remote};
use covey_replica::Persona;
use covey_runtime::now;
use covey_store::Store;
use iroh::endpoint::Connection;

use super::{admission::gossips_with, allowance::Allowance, shared::Shared};

pub fn sign_announcement(persona: &Persona, view: &Snapshot) -> Option<Signed<Announcement>> {
    let (identity, (_, keys)) = (view.identity(view.me)?, persona.listed(view)?);
    let announcement = Announcement {
        did: view.me,
        version: Version::of(identity),
        digest: identity.current().digest(false),
        signer: keys.signing.public(),
    };
    Some(Signed::new(&announcement, &keys.signing))
}

/// Says whether it is true. An error means that the neighbour passed on what it had not checked.
pub async fn check_announcement(
    shared: &Shared,
    did: Did,
    signed: &Signed<Announcement>,
    neighbour: &Connection,
) -> Result<bool> {
    let announcement = signed.verify(&signed.unverified()?.signer)?;
    let held = shared.store.snapshot().identity(did).cloned().filter(|_| announcement.did == did);
    let mut identity = held.ok_or_else(|| protocol("another person's announcement"))?;
    if announcement.is_worth_fetching(&identity) {
        let record = frames::step(fetch_log(neighbour)).await?;
        identity.merge(record.clone())?;
        let has_signer = identity.certificates().any(|it| it.signing_key() == announcement.signer);
        if Version::of(&identity) < announcement.version || !has_signer {
            return Err(protocol("an announcement that its log does not bear out"));
        }
        let mut writer = shared.store.begin(now()).await?;
        writer.merge_epoch::<Error>(did, record).await?;
        writer.commit().await?;
        // A device was on a moment ago, and has the new topic.
        shared.peers.hurry(did);
    }
    Ok(announcement.is_borne_out_by(&identity))
}

/// Each further stream that a neighbour opens asks for the current epoch, which stands on its own.
pub async fn serve_log(store: &Store, did: Did, neighbour: &Connection) -> Result<()> {
    let mut requests = Allowance::a_minute(MAX_LOG_REQUESTS_A_MINUTE);
    loop {
        let streams = neighbour.accept_bi().await.map_err(|_| connection_lost())?;
        let (mut sender, _) = frames::wrap(streams);
        let view = store.snapshot();
        let is_allowed = requests.take() && gossips_with(&view, did, remote(neighbour));
        let identity = view.identity(did).filter(|_| is_allowed);
        let record = identity.ok_or_else(|| protocol("a request too many"))?.current().record(false);
        frames::step(sender.send(&record)).await?;
    }
}

async fn fetch_log(neighbour: &Connection) -> Result<EpochRecord> {
    let (mut sender, mut receiver) = frames::open(neighbour).await?;
    sender.send(&()).await?;
    receiver.allow(MAX_ANNOUNCED_LOG_BYTES);
    Ok(EpochRecord { private_heads: Vec::new(), ..receiver.receive().await? })
}
