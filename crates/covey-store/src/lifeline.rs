//! The little of a database that the keystore holds too, so that the device can do without the rest:
//! who its siblings are, where they were, and what no sibling could give back.

use covey_core::{
    DeviceId,
    address::Addresses,
    encoding::{decode, encode},
    identity::EpochRecord,
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Error, KnownAddresses, Local, Result, Snapshot, Writer};

const KEPT: [Local; 4] = [Local::PairwiseKeys, Local::AdoptingHistory, Local::BackupFolder, Local::Metered];

#[derive(Serialize, Deserialize)]
struct Lifeline {
    /// The current one, which stands on its own. A primary that has all of it cannot fork it.
    epoch: EpochRecord,
    siblings: Vec<(DeviceId, Addresses)>,
    local: Vec<(String, Zeroizing<Vec<u8>>)>,
}

pub fn lifeline_of(view: &Snapshot) -> Zeroizing<Vec<u8>> {
    let Some(identity) = view.identity(view.me) else { return Zeroizing::default() };
    let siblings = identity.devices().filter(|listed| listed.signing_key() != view.own_key);
    let held = |name: Local| Some((name.key(), view.local.get(&name.key())?.clone().into()));
    Zeroizing::new(encode(&Lifeline {
        epoch: identity.current().record(true),
        siblings: siblings.map(|it| (it.device(), view.addresses_of(view.me, it.device()))).collect(),
        local: KEPT.into_iter().filter_map(held).collect(),
    }))
}

/// Adds what the database lacks. One that is empty, or another identity's, adds nothing.
pub(crate) async fn restore(writer: &mut Writer, bytes: &[u8]) -> Result<()> {
    let Ok(Lifeline { epoch, siblings, local }) = decode(bytes) else { return Ok(()) };
    let me = writer.snapshot().me;
    if epoch.charter.verify()?.did != me {
        return Ok(());
    }
    writer.merge_epoch::<Error>(me, epoch).await?;
    for (device, addresses) in siblings {
        if writer.snapshot().known_addresses(me, device).is_none() {
            writer.save_addresses(me, KnownAddresses::hint(device, addresses)).await?;
        }
    }
    for (name, value) in local {
        if !writer.snapshot().local.contains_key(&name) {
            writer.set_local_bytes(name, value.to_vec()).await?;
        }
    }
    Ok(())
}
