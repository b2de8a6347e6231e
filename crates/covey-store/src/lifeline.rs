//! The little of a database that the keystore holds too, so that the device can do without the rest:
//! who its siblings are, where they were, and what no sibling could give back.

use covey_core::{
    DeviceId,
    address::{Addresses, Whereabouts},
    encoding::{decode, encode},
    identity::{EpochRecord, Identity},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{KnownAddresses, Local, Result, Snapshot, Writer};

const KEPT: [Local; 4] = [Local::PairwiseKeys, Local::AdoptingHistory, Local::BackupFolder, Local::Metered];

#[derive(Serialize, Deserialize)]
struct Lifeline {
    /// The current one, which stands on its own. A primary that has all of it cannot fork it.
    epoch: EpochRecord,
    siblings: Vec<(DeviceId, Addresses)>,
    local: Vec<(String, Zeroizing<Vec<u8>>)>,
}

impl Snapshot {
    pub fn lifeline(&self) -> Zeroizing<Vec<u8>> {
        let Some(identity) = self.identity(self.me) else { return Zeroizing::default() };
        let siblings = identity.devices().filter(|listed| listed.signing_key() != self.own_key);
        let held = |name: Local| Some((name.key(), self.local.get(&name.key())?.clone().into()));
        Zeroizing::new(encode(&Lifeline {
            epoch: identity.current().record(true),
            siblings: siblings.map(|it| (it.device(), self.addresses_of(self.me, it.device()))).collect(),
            local: KEPT.into_iter().filter_map(held).collect(),
        }))
    }
}

impl Writer {
    /// Adds what the database lacks. One that is empty, or another identity's, adds nothing.
    pub(crate) async fn take_lifeline(&mut self, bytes: &[u8]) -> Result<()> {
        let Ok(Lifeline { epoch, siblings, local }) = decode(bytes) else { return Ok(()) };
        let (me, kept) = (self.next.me, Identity::new(epoch.clone())?);
        if kept.did() != me {
            return Ok(());
        }
        let mut identity = self.next.identity(me).cloned().unwrap_or(kept);
        identity.merge(epoch)?;
        self.save_identity(identity).await?;
        for (device, addresses) in siblings {
            if self.next.known_addresses(me, device).is_none() {
                let whereabouts = Whereabouts { device, serial: 0, addresses };
                self.save_addresses(me, KnownAddresses { whereabouts, signed: None }).await?;
            }
        }
        for (name, value) in local {
            if !self.next.local.contains_key(&name) {
                self.set_local_bytes(name, value.to_vec()).await?;
            }
        }
        Ok(())
    }
}
